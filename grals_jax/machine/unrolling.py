"""Unrolling a JAX function of small arrays into terms on scalars.

An array becomes a NumPy array of the places of its entries' terms. So an operation that only moves
entries about is done on those places, and leaves no term.

An array that is known beforehand, as weights are, is unrolled only if its entries are used one by
one. If it is indexed, it becomes a table, and so it may be of any size.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce

import numpy as np
from jax import lax
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal, Var
from numpy.typing import ArrayLike, NDArray

from grals_jax.machine.formula import LOOKUP, OPERATIONS, TYPES, Term

Places = NDArray[np.int64]
Known = NDArray[np.generic]

MOST_TERMS = 400_000
_IDENTITIES = ("copy", "copy_p", "device_put", "stop_gradient", "stage")
_CALLS = ("jit", "pjit", "closed_call", "custom_jvp_call", "custom_vjp_call")
_REDUCTIONS = {"sum": "add", "prod": "mul", "max": "max", "min": "min", "and": "and", "or": "or"}


class CannotUnroll(Exception):
    """The function does something that a formula cannot. The message says what."""


class Value:
    """An array in the function. Its `places` are made when they are first asked for.

    `known` gives its entries, unless they depend on an input that changes from call to call.
    """

    def __init__(
        self, places: Callable[[], Places], known: Callable[[], Known] | None = None
    ) -> None:
        self.places = cache(places)
        self.known = known and cache(known)


class Unroller:
    """Collects terms. One that is met again keeps its first place.

    `table_start` puts an array into the table that lookups read, and returns where it starts.
    """

    def __init__(self, table_start: Callable[[Known], int]) -> None:
        self._table_start = table_start
        self.places: dict[Term, int] = {}

    def term(self, *term: str | float) -> int:
        """Return the place of a term, which is added if it is new."""
        if len(self.places) > MOST_TERMS:
            raise CannotUnroll(f"it takes more than {MOST_TERMS:,} operations")
        return self.places.setdefault(term, len(self.places))

    def inputs(self, name: str, shape: Sequence[int], first: int = 0) -> Places:
        """Return the places of an array whose entries are those of an input, from `first` on."""
        places = [self.term("input", name, first + i) for i in range(math.prod(shape))]
        return np.array(places, np.int64).reshape(shape)

    def constants(self, values: ArrayLike, dtype: object) -> Places:
        """Return the places of a constant array's entries. A float is kept as its exact text."""
        kind = _checked_type(dtype)
        array = np.asarray(values).astype(kind)
        entries = map(repr, array.ravel().tolist()) if kind == "float32" else array.ravel().tolist()
        places = [self.term("constant", kind, entry) for entry in entries]
        return np.array(places, np.int64).reshape(array.shape)

    def constant(self, values: ArrayLike, dtype: object) -> Value:
        """Return the value of a constant array."""
        return Value(lambda: self.constants(values, dtype), lambda: np.asarray(values, str(dtype)))

    def call(self, traced: ClosedJaxpr, arguments: Sequence[Value]) -> list[Value]:
        """Unroll a traced function, and return its results."""
        values = dict(zip(traced.jaxpr.invars, arguments, strict=True))
        for variable, array in zip(traced.jaxpr.constvars, traced.consts, strict=True):
            values[variable] = self.constant(array, _type_of(variable))

        def operand(x: Var | Literal) -> Value:
            return self.constant(x.val, _type_of(x)) if isinstance(x, Literal) else values[x]

        for equation in traced.jaxpr.eqns:
            x = [operand(x) for x in equation.invars]
            params = equation.params
            if equation.primitive.name in _CALLS:
                results = self.call(params.get("jaxpr") or params["call_jaxpr"], x)
            else:
                results = self._results(equation, x)
            values.update(zip(equation.outvars, results, strict=True))
        return [operand(x) for x in traced.jaxpr.outvars]

    def _results(self, equation: JaxprEqn, operands: list[Value]) -> list[Value]:
        @cache
        def places() -> list[Places]:
            if equation.primitive.name == "gather" and operands[0].known:
                return [self._looked_up(equation, operands[0].known(), operands[1].places())]
            x = [operand.places() for operand in operands]
            return list(map(np.asarray, _moved(equation, x) or [self._computed(equation, x)]))

        @cache
        def known() -> list[Known]:
            arrays = [operand.known() for operand in operands if operand.known]
            if equation.primitive.name in _IDENTITIES:
                return arrays
            results = equation.primitive.bind(*arrays, **equation.params)
            return list(
                map(np.asarray, results if equation.primitive.multiple_results else [results])
            )

        is_known = all(operand.known for operand in operands) and bool(equation.outvars)
        if not is_known:
            places()  # at once, so that a long chain of operations needs no deep recursion
        return [
            Value(lambda i=i: places()[i], (lambda i=i: known()[i]) if is_known else None)  # type: ignore[misc]
            for i in range(len(equation.outvars))
        ]

    def _looked_up(self, equation: JaxprEqn, table: Known, indices: Places) -> Places:
        """Unroll a gather from a known array, in which at most one axis has a changing index."""
        axes = equation.params["dimension_numbers"]
        sizes = equation.params["slice_sizes"]
        kind = _checked_type(table.dtype)
        if axes.operand_batching_dims or not table.size:
            raise CannotUnroll("it indexes an empty table, or another table for each candidate")
        if not np.array_equal(table.astype(np.float32), table, equal_nan=kind == "float32"):
            raise CannotUnroll("it reads a table of integers above 2^24")
        strides = [math.prod(table.shape[axis + 1 :]) for axis in range(table.ndim)]
        within = np.tensordot(strides, np.indices(sizes), 1).squeeze(axes.collapsed_slice_dims)
        spread = (..., *[None] * within.ndim)  # from one value for each index to one for each entry

        terms = list(self.places)
        starts = self._table_start(table) + within
        changing = []
        for axis, places in zip(axes.start_index_map, np.moveaxis(indices, -1, 0), strict=True):
            rows = table.shape[axis] - sizes[axis] + 1
            given = [terms[place] for place in np.ravel(places)]
            if all(term[0] == "constant" for term in given):
                numbers = np.reshape([term[2] for term in given], np.shape(places))
                starts = starts + strides[axis] * np.clip(numbers, 0, rows - 1)[spread]
            else:
                changing.append((np.asarray(places)[spread], rows, strides[axis]))
        if len(changing) > 1:
            raise CannotUnroll("it indexes a table by two changing numbers")
        index, rows, stride = changing[0] if changing else (self.constants(0, "int32"), 1, 1)

        found = self._each(LOOKUP, index, starts, np.array(rows), np.array(stride))
        if kind != "float32":
            found = self._each(kind, found)
        if equation.params["mode"] == lax.GatherScatterMode.FILL_OR_DROP:
            unsigned = self._each("uint32", index)  # a negative index is then beyond the rows too
            is_inside = self._each("lt", unsigned, self.constants(rows, "uint32"))
            fill = self.constants(equation.params["fill_value"], kind)
            found = self._each("select_n", is_inside, fill, found)
        return np.moveaxis(found, range(indices.ndim - 1, found.ndim), axes.offset_dims)

    def _each(self, name: str, *operands: Places) -> Places:
        together = np.broadcast(*operands)
        places = [self.term(name, *map(int, entry)) for entry in together]
        return np.array(places, np.int64).reshape(together.shape)

    def _fold(self, name: str, x: Places, axes: Sequence[int]) -> Places:
        if not x.size:
            raise CannotUnroll("it reduces an empty array")
        first = np.moveaxis(x, axes, range(len(axes)))
        return reduce(partial(self._each, name), first.reshape(-1, *first.shape[len(axes) :]))

    def _computed(self, equation: JaxprEqn, x: list[Places]) -> Places:
        name = equation.primitive.name
        params = equation.params
        kind = _checked_type(_type_of(equation.outvars[0])) if equation.outvars else ""
        if name == "convert_element_type":
            return x[0] if _type_of(equation.invars[0]) == kind else self._each(kind, *x)
        if name == "iota":
            return self.constants(np.indices(params["shape"])[params["dimension"]], kind)
        if name == "integer_pow":
            one = self.constants(np.ones(x[0].shape), kind)
            power = reduce(partial(self._each, "mul"), x * abs(params["y"]) or [one])
            return power if params["y"] >= 0 else self._each("div", one, power)
        if name.startswith("reduce_") and name[7:] in _REDUCTIONS:
            return self._fold(_REDUCTIONS[name[7:]], x[0], params["axes"])
        if name == "dot_general":
            left, right = (
                side if _type_of(variable) == kind else self._each(kind, side)
                for side, variable in zip(x, equation.invars, strict=True)
            )
            return self._product(left, right, *params["dimension_numbers"])
        if name in OPERATIONS and (name != "select_n" or len(x) == 3):
            return self._each(name, *x)
        raise CannotUnroll(f"it uses the JAX operation {name!r}")

    def _product(
        self, a: Places, b: Places, summed: Sequence[Sequence[int]], batch: Sequence[Sequence[int]]
    ) -> Places:
        """Put the summed axes first and the batch axes next, multiply, and add up the first."""
        shared = len(summed[0]) + len(batch[0])
        a, b = (
            np.moveaxis(x, [*summed[i], *batch[i]], range(shared)) for i, x in enumerate((a, b))
        )
        wide_a = np.expand_dims(a, tuple(range(a.ndim, a.ndim + b.ndim - shared)))
        wide_b = np.expand_dims(b, tuple(range(shared, a.ndim)))
        return self._fold("add", self._each("mul", wide_a, wide_b), range(len(summed[0])))


def _moved(equation: JaxprEqn, x: list[Places]) -> list[Places]:
    """Return the results of an operation that only moves entries, and nothing for any other."""
    name = equation.primitive.name
    p = equation.params
    shape = getattr(equation.outvars[0].aval, "shape", ()) if equation.outvars else ()

    def broadcast() -> list[Places]:
        new = tuple(axis for axis in range(len(shape)) if axis not in p["broadcast_dimensions"])
        return [np.broadcast_to(np.expand_dims(x[0], new), shape)]

    def sliced() -> list[Places]:
        strides = p["strides"] or [1] * x[0].ndim
        return [x[0][tuple(map(slice, p["start_indices"], p["limit_indices"], strides))]]

    moves: dict[str, Callable[[], list[Places]]] = {
        "broadcast_in_dim": broadcast,
        "slice": sliced,
        "squeeze": lambda: [x[0].reshape(shape)],
        "reshape": lambda: [x[0].transpose(p["dimensions"] or range(x[0].ndim)).reshape(shape)],
        "transpose": lambda: [x[0].transpose(p["permutation"])],
        "rev": lambda: [np.flip(x[0], p["dimensions"])],
        "concatenate": lambda: [np.concatenate(x, p["dimension"])],
        "stack": lambda: [np.stack(x, p["axis"])],
        "unstack": lambda: list(np.moveaxis(x[0], p["axis"], 0)),
        "split": lambda: np.split(x[0], np.cumsum(p["sizes"])[:-1], p["axis"]),
    }
    return x if name in _IDENTITIES else moves.get(name, list)()


def _type_of(variable: Var | Literal) -> str:
    return str(getattr(variable.aval, "dtype", ""))


def _checked_type(dtype: object) -> str:
    if str(dtype) not in TYPES:
        raise CannotUnroll(f"it computes with the type {dtype}")
    return str(dtype)
