"""Every operation of the intermediate form, as C++, on the values where C++ and XLA differ."""

import operator
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import toy_engine as toy
from jax import lax

from benchmarks.compiling import gpu_kernel
from grals_jax.backends.kernel import Kernel, recorded
from grals_jax.engines import grals
from grals_jax.machine import Scalar, building, form
from grals_jax.machine.arithmetic import machine_multiply_high
from grals_jax.machine.cpp import source_of

INTEGERS = np.int32([0, 1, -1, 2, -7, 31, 32, 33, 2**24 + 1, 2**31 - 1, -(2**31), 123456789])
FLOATS = np.float32([0, 1, -1, 0.3, -2.5, 7.7, 2**31, 2**32, -3e9, np.inf, -np.inf, np.nan])
ON_NUMBERS = [lax.add, lax.sub, lax.mul, lax.div, lax.min, lax.max, lambda a, _: -a]
ON_NUMBERS += [lax.eq, lax.ne, lax.lt, lax.le, lax.gt, lax.ge]
ON_BITS = [operator.and_, operator.or_, operator.xor, lambda a, _: ~a]
ON_INTEGERS = [lax.rem, lax.shift_left, lax.shift_right_logical, lax.shift_right_arithmetic]
ON_INTEGERS += [lambda a, _: lax.population_count(a), lambda a, _: a.astype(np.float32)]
ROOM = 128  # for the results of one pair


class State(NamedTuple):
    integers: np.ndarray
    floats: np.ndarray
    exact: np.ndarray
    approximate: np.ndarray


def results(i, j, x, y):
    for a, b in ((i, j), (i.astype(np.uint32), j.astype(np.uint32))):
        yield from (f(a, b) for f in ON_NUMBERS + ON_BITS + ON_INTEGERS)
    yield machine_multiply_high(a, b)
    yield from (f(i > 0, j > 0) for f in ON_BITS)
    yield from (f(x, y) for f in ON_NUMBERS)
    yield from (f(x) for f in (lax.sqrt, lax.floor, lax.ceil, jnp.int32, jnp.uint32))
    yield jnp.where(
        x < np.inf, np.float32(-np.inf), lax.bitcast_convert_type(2**30 | j, np.float32)
    )


def program(machine, graph, state, params, steps):
    @machine.for_each(0, steps)
    def _(pair):
        a, b = divmod(pair, len(INTEGERS))
        x = state.floats[a]
        for k, z in enumerate(results(state.integers[a], state.integers[b], x, state.floats[b])):
            z = jnp.where(z == z, z, 5) if z.dtype == np.float32 else z.astype(np.int32)
            state.exact[ROOM * pair + k] = lax.bitcast_convert_type(z, np.int32)
        state.approximate[a] = lax.exp(x) + lax.log(x) + lax.tanh(x)


def init(*_):
    return State(INTEGERS, FLOATS, np.zeros(144 * ROOM, np.int32), np.zeros(12, np.float32))


ENGINE = SimpleNamespace(Params=toy.Params, init=init, program=program)


def test_every_operation_gives_what_jax_gives():
    statements = form.statements_in(recorded(ENGINE).body)
    assert {x.operation for x in statements if isinstance(x, form.Compute)} == set(form.OPERATIONS)
    start, params = toy.starts(1)[0], toy.Params()
    runner = Kernel()._start(ENGINE, [start], params)
    runner.advance([params], np.array([144]))
    expected = jax.jit(partial(Scalar.execute, program))(start.graph, init(), params, 144)
    np.testing.assert_array_equal(runner.state(0).exact, expected.exact)
    np.testing.assert_allclose(runner.state(0).approximate, expected.approximate, rtol=1e-5)


def test_every_operation_compiles_for_a_gpu_with_exact_division_and_roots(tmp_path):
    kernel = building.kernel_of(source_of(recorded(ENGINE)), building.WARP)
    ptx = building.compile_into(str(tmp_path / "ptx"), kernel, 75, as_ptx=True).read_text()
    assert all(name in ptx for name in ("popc.b32", "div.rn.f32", "sqrt.rn.f32", "mul.rn.f32"))


def test_grals_compiles_for_a_gpu_without_spills_or_fused_floats():
    _, registers, spilled, fused = gpu_kernel.compiled(grals, 90)
    assert (spilled, fused) == (0, 0) and registers > 32
