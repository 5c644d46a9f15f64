"""Adjacency matrices, sparse and dense, and arrays of edges."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Edges
from grals_jax.io.labels import from_integers, from_names, integer_array, plain_scalar
from grals_jax.io.limits import require_graph_fits, require_memory
from grals_jax.io.messages import counted, quoted
from grals_jax.io.text.decoding import Text

if TYPE_CHECKING:
    from scipy.sparse import sparray

VALUES = "Ignored the matrix's values: each entry that is not zero is an edge."


def zeros_note(count: int | np.integer) -> str:
    return f"Ignored {counted(int(count), 'stored zero')}: a zero is no edge."


def require_square(shape: Sequence[int]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"the matrix is {' x '.join(map(str, shape))}, not square like an adjacency matrix."
        )
    return int(shape[0])


def from_sparse(matrix: sparray) -> Edges:
    n = require_square(matrix.shape)
    require_graph_fits(n, matrix.nnz)
    return _from_entries(n, *sparse_entries(matrix))


def sparse_entries(matrix: sparray) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each entry that the matrix stores."""
    try:
        if matrix.format in ("csr", "csc", "bsr"):
            matrix = matrix.copy()
            matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("the index pointer decreases")
        entries = matrix.tocoo()
        for ends, size in zip(entries.coords, matrix.shape, strict=True):
            if len(ends) and not 0 <= ends.min() <= ends.max() < size:
                raise ValueError("an index is outside the shape")
    except ValueError as error:
        raise InputError(f"the sparse matrix is malformed: {error}.") from None
    return entries.row, entries.col, entries.data


def from_dense(matrix: Array) -> Edges:
    n = require_square(matrix.shape)
    require_graph_fits(n, int(np.count_nonzero(matrix)))
    first, second = np.nonzero(matrix)
    return _from_entries(n, first, second, matrix[first, second])


def _from_entries(n: int, first: Array, second: Array, values: Array) -> Edges:
    if values.dtype.kind not in "biufc" or np.isnan(values).any():
        raise InputError("the matrix holds values that are not numbers. Use 0 for no edge.")
    notes = []
    nonzero = values != 0
    if (infinite := np.isinf(values)).any():
        notes.append(f"Took {counted(int(infinite.sum()), 'infinite value')} for no edge.")
        first, second, values, nonzero = (x[~infinite] for x in (first, second, values, nonzero))
    if not nonzero.all():
        notes.append(zeros_note(len(values) - np.count_nonzero(nonzero)))
        first = first[nonzero]
        second = second[nonzero]
        values = values[nonzero]
    notes += [VALUES] if (values != 1).any() else []
    return Edges(n, first, second, None, notes, is_matrix=True, is_mirrored=True)


def from_array(array: Array) -> Edges:
    """Edges as rows or as columns, or an adjacency matrix. The shape must leave no doubt."""
    if array.shape == (2, 2) and array.dtype.kind in "biuf":
        is_edge = array.tolist() == [[0, 1], [1, 0]]  # which every reading agrees on
        if not is_edge and (array[0, 1] != array[1, 0] or np.isin(array, (0, 1)).all()):
            raise InputError(
                "a 2 x 2 array is ambiguous. Pass array.tolist() if its rows are edges, "
                "array.T.tolist() if its columns are, or scipy.sparse.csr_array(array) for "
                "a matrix."
            )
        return from_edge_array(array.astype(int) if is_edge else array)
    if array.ndim == 2 and array.shape[1] != 2:
        if array.shape[0] == 2:
            return from_edge_array(array.T)
        if array.shape[0] == array.shape[1]:
            return from_adjacency(array)
    return from_edge_array(array)


def from_adjacency(matrix: Array) -> Edges:
    """A square array, unless it could as well be three edges with weights."""
    if len(matrix) == 3 and matrix.dtype.kind in "iuf" and matrix.diagonal().any():
        is_binary = np.isin(matrix, (0, 1)).all()
        if not is_binary and (matrix != matrix.T).any():
            raise InputError(
                "a 3 x 3 table is ambiguous. Pass its first two columns if its rows are edges "
                "with weights, or scipy.sparse.csr_array(array) for an adjacency matrix."
            )
    return from_dense(matrix)


def from_edge_array(array: Array) -> Edges:
    """An (m, 2) array, whose entries are labels."""
    if array.ndim != 2 or array.shape[1] != 2:
        if array.shape == (0,):
            return from_pair_list([])
        raise InputError(
            "an array has the shape (m, 2) or (2, m) for edges, or (n, n) for an adjacency "
            f"matrix, not {array.shape}. For edges with weights, pass array[:, :2]."
        )
    require_graph_fits(0, len(array))
    kind = array.dtype.kind
    if kind in "OUS" or not array.size or (kind == "u" and array.max() >= 2**63):
        return from_pair_list(array.tolist())
    if kind == "f":
        exact = 2.0 ** min(np.finfo(array.dtype).nmant + 1, 62)
        if not ((np.abs(array) < exact) & (array == np.floor(array))).all():
            raise InputError(
                f"an array of edges holds integers, and this {array.dtype} array has values that "
                "are fractions, missing, or too large to be exact."
            )
    elif kind not in "iu":
        raise InputError(f"an array of edges holds integers or strings, not {array.dtype}.")
    return from_integers(array[:, 0].astype(np.int64), array[:, 1].astype(np.int64))


def from_pair_list(pairs: Sequence[Sequence[Hashable]]) -> Edges:
    require_graph_fits(0, len(pairs))
    if not set(map(type, pairs)) <= {tuple, list} or set(map(len, pairs)) != {2}:
        pairs = list(map(_pair, range(len(pairs)), pairs))
    ends = list(chain.from_iterable(pairs))
    if any(hasattr(kind, "dtype") for kind in set(map(type, ends))):  # NumPy's and JAX's scalars
        ends = list(map(plain_scalar, ends))
    if (numbers := integer_array(ends)) is not None:
        return from_integers(numbers[0::2], numbers[1::2])
    try:
        distinct = set(ends)
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error}).") from None
    if None in distinct or any(end != end for end in distinct if isinstance(end, float)):
        raise InputError("an edge has None or NaN for an end. Drop the rows with missing values.")
    return from_names(ends, np.arange(0, len(ends), 2), np.arange(1, len(ends), 2))


def _pair(number: int, edge: object) -> tuple[Hashable, Hashable]:
    ends = cast(Iterable[Hashable], () if isinstance(edge, str | bytes | dict) else edge)
    try:
        u, v = ends
    except (TypeError, ValueError):
        raise InputError(f"edge {number} is {quoted(edge)}, not a pair of labels.") from None
    return u, v


def parse_numbers(text: Text, start: int, comments: bytes) -> NDArray[np.float64]:
    """All the blank-separated numbers from `start` on."""
    require_memory(8 * len(text.data), "a dense matrix")
    rows = [np.empty(0)]
    for position, line in text.lines(start, comments):
        try:
            rows.append(np.array(line.lower().replace(b"d", b"e").split(), np.float64))
        except ValueError:
            raise text.error(position, f"{quoted(line)} is not a row of numbers.") from None
    return np.concatenate(rows)
