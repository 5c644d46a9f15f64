"""The interpreter gives what machine code gives, or else gives up and changes nothing."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import sample_routines as routines

import grals_jax
from grals_jax.native import dispatch
from grals_jax.native.interpreter import GaveUp, interpret

EDGES = [0, 1, 2, 7, 63, 64, 255, 2**31 - 1, 2**31, 2**32 - 1, 2**53 + 1, 2**63 - 1, 2**63]


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    """A plain call then runs machine code, and only `interpret` interprets."""

    def give_up(*_):
        raise GaveUp

    monkeypatch.setattr(dispatch.HostRoutine, "_interpreted", give_up)


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


def both_ways(routine, arguments, compiled=dispatch.HostRoutine.__call__):
    """Interpret a call, undo it, and require the same of machine code. GaveUp passes through."""
    arrays = [array for array in arrays_in(arguments) if array.flags.writeable]
    before = [array.copy() for array in arrays]
    expected = routines.comparable((interpret(routine, arguments, 60), arguments))
    for array, old in zip(arrays, before, strict=True):
        array[...] = old
    result = compiled(routine, *arguments)
    assert routines.comparable((result, arguments)) == expected, (
        routine.__name__,
        arguments[0],
        before,
    )
    return result


def edge_values(dtype):
    if np.dtype(dtype).kind == "f":
        return np.array([0, 0.1, -1 / 3, 1, 2**24 + 1, 2.0**53, 1e30], dtype)
    signed = [*EDGES, *(-value for value in EDGES)]
    return np.unique(np.array([value % 2**64 for value in signed], np.uint64).astype(dtype))


def share_interpreted(routine, operations, left, right, *outputs):
    cases = list(product(range(operations), edge_values(left), edge_values(right)))
    done = 0
    for operation, a, b in cases:
        arguments = operation, np.array([a]), np.array([b]), *(np.zeros(2, x) for x in outputs)
        try:
            both_ways(routine, arguments)
            done += 1
        except GaveUp:
            assert arguments[1][0] == a and not any(x.any() for x in arguments[3:])
    return done / len(cases)


@pytest.mark.parametrize("types", ["int64 int64", "int32 uint64", "uint32 uint8"])
def test_integers_overflow_and_change_sign_as_in_machine_code(types):
    operations = routines.WHOLE_OPERATIONS
    assert share_interpreted(routines.whole, operations, *types.split(), "int64", "float64") > 0.3


@pytest.mark.parametrize("types", ["float32 float32", "float32 int64"])
def test_floats_round_as_in_machine_code(types):
    operations = routines.REAL_OPERATIONS
    assert share_interpreted(routines.real, operations, *types.split(), "float64") > 0.5


def test_the_intrinsics_are_the_same_both_ways():
    for word in filter(None, edge_values("int64").tolist()):
        assert both_ways(routines.of_bits, (word,))[0] == f"{word % 2**64:b}".count("1")


@pytest.mark.parametrize(("turns", "divisor"), [(10**9, 1), (5, 0)])
def test_running_out_of_time_or_into_an_error_undoes_all_changes(turns, divisor):
    values = np.arange(6)
    with pytest.raises(GaveUp):
        interpret(routines.count_up, (values[:4], values[2:], turns, divisor), 0.01)
    assert values.tolist() == list(range(6))


def test_every_call_in_small_solves_is_interpreted_with_the_result_of_machine_code(
    monkeypatch, tmp_path
):
    calls = Counter()

    def call(routine, *arguments):
        calls[routine.__name__] += 1
        return both_ways(routine, arguments)

    monkeypatch.setattr(dispatch.HostRoutine, "__call__", call)
    graph = grals_jax.generate("er", 30, degree=7)
    path = tmp_path / "named.txt"
    path.write_text("".join(f"v{u} {v}\n" for u, v in graph.edges()))
    weights = np.random.default_rng(0).integers(10, 30, 30)
    for source in (path, replace(graph, weights=weights)):
        for problem in ("vertex-cover", "clique", "dominating-set"):
            grals_jax.solve(source, problem=problem, max_steps=0)
    grals_jax.solve(graph, method="grals", prior="deep", max_steps=0)
    assert {"scan_rows", "intern", "apply_local_rules"} <= calls.keys()
