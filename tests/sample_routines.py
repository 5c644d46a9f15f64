"""Native routines for the tests of start-up. A compiler process must be able to import them."""

import numpy as np

from grals_jax.native import helper, native
from grals_jax.native.bits import lowest, popcount, without_lowest

WHOLE_OPERATIONS, REAL_OPERATIONS = 16, 7


def comparable(value):
    """Scratch space may hold NaNs, so arguments and results are compared by their bytes."""
    if isinstance(value, tuple):
        return [comparable(item) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    fields = [value[name] for name in value.dtype.names] if value.dtype.names else [value]
    return value.dtype, value.shape, [field.tobytes() for field in fields]


@native
def whole(operation, left, right, bits, value):
    """`value` shows whether the result is signed, and its second entry what a further step does."""
    a, b = left[0], right[0]
    if operation == 0:
        bits[0], value[0], value[1] = a + b, a + b, a + b - a - a
    elif operation == 1:
        bits[0], value[0] = a - b, a - b
    elif operation == 2:
        bits[0], value[0] = a * b, a * b
    elif operation == 3:
        bits[0], value[0] = a // b, a // b
    elif operation == 4:
        bits[0], value[0] = a % b, a % b
    elif operation == 5:
        bits[0], value[0], value[1] = a & b, a & b, (a & b) - b
    elif operation == 6:
        bits[0], value[0] = a | b, a | b
    elif operation == 7:
        bits[0], value[0] = a ^ b, a ^ b
    elif operation == 8:
        bits[0], value[0] = a << b, a << b
    elif operation == 9:
        bits[0], value[0], value[1] = a >> b, a >> b, (a >> b) - b
    elif operation == 10:
        bits[0], value[0] = -a, -a
    elif operation == 11:
        bits[0], value[0] = ~a, ~a
    elif operation == 12:
        value[0], value[1] = a < b, a == b
    elif operation == 13:
        value[0], value[1] = min(a, b), max(a, b) - a
    elif operation == 14:
        bits[0], value[0], value[1] = np.uint64(a), np.uint32(a), np.int32(a)
    else:
        left[0] = b


@native
def real(operation, left, right, value):
    a, b = left[0], right[0]
    if operation == 0:
        value[0] = a + b
    elif operation == 1:
        value[0] = a * b - a
    elif operation == 2:
        value[0] = a / b
    elif operation == 3:
        value[0], value[1] = a < b, a == b
    elif operation == 4:
        value[0] = max(a, b) * a
    elif operation == 5:
        value[0] = -abs(a) * a
    else:
        left[0] += b


@native
def of_bits(word):
    return popcount(word), lowest(word), without_lowest(word)


@helper
def step(value):
    return value + 1


@native
def count_up(first, second, turns, divisor):
    """Change two arrays, which may overlap, and then return a new array and a view."""
    for turn in range(turns):
        first[turn % len(first)] = step(second[turn % len(second)])
        second[0] += 1
    made = np.empty(len(first), np.int64)
    for i in range(len(first)):
        made[i] = first[i] // divisor
    return made, second[1:]


@native
def with_a_list(count):
    """A list needs Numba's own library, so this code cannot stand alone."""
    return [count]
