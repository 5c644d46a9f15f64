"""A formula: straight-line arithmetic on scalars, as plain data that can be stored and compiled."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from grals_jax.system.deferred import Array, ArrayLike, jnp, lax

# A term is ("constant", type, value), ("input", name, index), or an operation's name followed by
# the places of its operands among the earlier terms. A lookup is ("lookup", place, start, rows,
# stride): the term at that place chooses one of so many rows, evenly spaced in the table.
Term = tuple[str | float, ...]
Reader = Callable[[str, int], ArrayLike]  # gives an input's value, from its name and its index
Finder = Callable[
    [Array, int, int, int], Array
]  # gives a lookup's value, from its row and the rest

LOOKUP = "lookup"
TYPES = ("bool", "int32", "uint32", "float32")  # each is also the operation that converts to it
_IN_LAX = (
    *("add", "sub", "mul", "div", "rem", "neg", "abs", "sign", "min", "max", "floor", "ceil"),
    *("sqrt", "exp", "log", "tanh", "eq", "ne", "lt", "le", "gt", "ge"),
)


class Formula(NamedTuple):
    """Terms in the order in which they are computed, and the places of the results among them."""

    terms: tuple[Term, ...]
    results: tuple[int, ...]


def _power(x: Array, y: Array) -> Array:
    size = jnp.exp(y * jnp.log(jnp.abs(x)))
    half = y / 2
    sign = jnp.where(jnp.floor(half) == half, 1.0, jnp.where(jnp.floor(y) == y, -1.0, jnp.nan))
    return jnp.where(y == 0, 1.0, jnp.where(x < 0, sign * size, size))


# JAX's other operations, in terms of those that a program may use.
_SPELLED_OUT: dict[str, Callable[..., Array]] = {
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "not": lambda a: ~a,
    "select_n": lambda which, no, yes: jnp.where(which, yes, no),
    "square": lambda x: x * x,
    "rsqrt": lambda x: 1 / jnp.sqrt(x),
    "log1p": lambda x: jnp.log(1 + x),
    "expm1": lambda x: jnp.exp(x) - 1,
    "logistic": lambda x: 0.5 + 0.5 * jnp.tanh(0.5 * x),
    "pow": lambda x, y: _power(x, jnp.float32(y)),
}
OPERATIONS = frozenset((*TYPES, *_IN_LAX, *_SPELLED_OUT))


def evaluate(formula: Formula, read: Reader, find: Finder) -> list[Array]:
    """Return the formula's results. If `read` gives arrays, it is applied to each entry."""
    values: list[Array] = []
    for name, *rest in formula.terms:
        if name == "constant":
            values.append(
                jnp.asarray(float(rest[1]) if rest[0] == "float32" else rest[1], str(rest[0]))
            )
        elif name == "input":
            values.append(jnp.asarray(read(str(rest[0]), int(rest[1]))))
        elif name == LOOKUP:
            place, start, rows, stride = cast(list[int], rest)
            values.append(find(values[place], start, rows, stride))
        else:
            values.append(_apply(str(name), [values[i] for i in cast(list[int], rest)]))
    return [values[place] for place in formula.results]


def _apply(name: str, operands: Sequence[Array]) -> Array:
    if name not in OPERATIONS:
        raise ValueError(f"there is no operation {name!r}")
    if name in TYPES:
        return lax.convert_element_type(operands[0], name)
    return (_SPELLED_OUT.get(name) or getattr(lax, name))(*operands)


def operands_of(term: Term) -> tuple[int, ...]:
    """Return the places of the terms that this one is computed from."""
    if term[0] == LOOKUP:
        return cast(tuple[int, ...], term[1:2])
    if term[0] in OPERATIONS:
        return cast(tuple[int, ...], term[1:])
    return ()


def part_for(terms: Sequence[Term], results: Sequence[int]) -> Formula:
    """Return the formula of only those terms that the results depend on."""
    needed = set()
    waiting = list(results)
    while waiting:
        if (place := waiting.pop()) not in needed:
            needed.add(place)
            waiting += operands_of(terms[place])
    new = {old: place for place, old in enumerate(sorted(needed))}

    def renumbered(term: Term) -> Term:
        operands = [new[old] for old in operands_of(term)]
        return term[0], *operands, *term[1 + len(operands) :]

    kept = tuple(renumbered(terms[old]) for old in sorted(needed))
    return Formula(kept, tuple(new[place] for place in results))
