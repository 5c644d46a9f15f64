"""Set systems from Python objects: lists or mappings of sets, matrices, and `SetSystem` itself."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Set
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, cast

import numpy as np

from grals_jax.catalog.read_options import FOR_FRAMES, ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import Stated
from grals_jax.io.labels import label_array, plain_scalar
from grals_jax.io.limits import require_sets_fit
from grals_jax.io.matrices import sparse_entries
from grals_jax.io.memberships import Memberships, from_members, require_solvable, sort_key
from grals_jax.io.messages import not_sets, quoted
from grals_jax.io.objects.checking import checked_graph, checked_labels
from grals_jax.io.objects.frames import read_frame
from grals_jax.io.objects.kinds import is_edge_view, is_frame, is_library_graph, is_sparse
from grals_jax.io.weights.choosing import weighed
from grals_jax.sets import SetSystem

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import sparray


def sets_of(source: object, options: ReadOptions, problem: str) -> SetSystem:
    """The set system that a Python object holds, with the weights that `options` ask for."""
    is_plain = not any(getattr(options, name) is not None for name in FOR_FRAMES)
    if is_frame(source) and not (is_plain and _is_binary(source)):
        found = cast(Memberships, read_frame(source, options, problem))
        return weighed(found.to_system(), found.stated, options)
    return weighed(_system_of(source, options, problem), Stated(), options)


def _is_binary(frame: DataFrame) -> bool:
    return bool(frame.isin([0, 1]).to_numpy().all())


def _system_of(source: object, options: ReadOptions, problem: str) -> SetSystem:
    universe = options.universe
    is_hitting = problem == "hitting-set"
    if is_library_graph(source) or is_edge_view(source) or isinstance(source, Graph):
        raise InputError(not_sets())
    is_matrix = is_sparse(source) or (hasattr(source, "__array__") and np.ndim(source) == 2)
    if not is_matrix and not isinstance(source, SetSystem):
        found = _from_family(source, universe)
        return (found.transposed() if is_hitting else found).to_system()
    if universe is not None:
        raise InputError(f"universe= is for lists of sets, not for a {type(source).__name__}.")
    if isinstance(source, SetSystem):
        return _checked(replace(source, is_hitting=is_hitting))
    return replace(_from_matrix(source), is_hitting=is_hitting).to_system()


def _from_family(family: object, universe: Iterable[Hashable] | None) -> Memberships:
    names = None
    if hasattr(family, "items"):  # a mapping, or a pandas Series
        names, sets = tuple(map(list, zip(*family.items(), strict=True))) or ([], [])
    elif isinstance(family, Set):  # it has no indices, so each set is its own name
        names = sets = sorted(family, key=sort_key)
    elif _is_collection(family):
        sets = list(cast(Iterable[object], family))
    else:
        raise InputError(
            f"a {type(family).__name__} holds no sets. Pass a path, a list or a mapping of sets, "
            "or a matrix whose columns are chosen."
        )
    kinds = set(map(type, sets))
    in_order = not any(issubclass(kind, Set) for kind in kinds)
    if not kinds <= {list, tuple, set, frozenset, range}:
        sets = list(map(_members, range(len(sets)) if names is None else names, sets))
    lengths = np.fromiter(map(len, sets), np.int64, len(sets))
    require_sets_fit(len(sets), 0, int(lengths.sum()))
    members = list(chain.from_iterable(sets))
    if any(hasattr(kind, "dtype") for kind in set(map(type, members))):  # NumPy's and JAX's scalars
        members = list(map(plain_scalar, members))
    is_table = len(sets) and lengths.min() == lengths.max() > 2
    if is_table and set(map(type, members)) <= {int, bool, float} and set(members) <= {0, 1}:
        raise InputError(
            "the lists hold only zeros and ones, as the rows of a matrix do. "
            "Pass numpy.array(rows) for a matrix, or Python sets."
        )
    found = from_members(members, lengths, universe, in_order=in_order)
    found.labels = None if names is None else checked_labels(names, len(names))
    return found


def _is_collection(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _members(name: object, members: Iterable[Hashable]) -> list[Hashable]:
    if not _is_collection(members):
        raise InputError(f"set {quoted(name)} is {quoted(members)}, not a collection of labels.")
    return members.tolist() if hasattr(members, "tolist") else list(members)


def _from_matrix(matrix: sparray | DataFrame) -> Memberships:
    """The columns are chosen. A pandas table's names for its rows and columns are the labels."""
    if len(matrix.shape) != 2:
        raise InputError(f"a matrix has rows and columns, not the shape {matrix.shape}.")
    m, n = map(int, matrix.shape)
    notes = []
    if is_sparse(matrix):
        require_sets_fit(n, m, matrix.nnz)
        rows, columns, values = sparse_entries(matrix)
        if values.dtype.kind not in "biuf" or np.isnan(values).any():
            raise InputError("the matrix holds values that are not numbers. Use 0 and 1.")
        rows = rows[values != 0]
        columns = columns[values != 0]
        if not np.isin(values, (0, 1)).all():
            notes.append("Ignored the matrix's values: each entry that is not zero counts as 1.")
    else:
        dense = np.asarray(matrix)
        if dense.dtype.kind not in "biuf" or ((dense != 0) & (dense != 1)).any():
            raise InputError(
                "a dense matrix holds only 0 and 1. Pass `matrix != 0`, or `array.tolist()` if "
                "each row lists the elements of a set."
            )
        require_sets_fit(n, m, int(np.count_nonzero(dense)))
        rows, columns = np.nonzero(dense)
    found = Memberships(n, m, columns, rows, notes=notes)
    if is_frame(matrix):
        found.labels = checked_labels(matrix.columns, n)
        found.element_labels = label_array(matrix.index.tolist())
    return found


def _checked(system: SetSystem) -> SetSystem:
    """Compiled code trusts a `SetSystem`, so one that was built by hand is checked in full."""
    if not isinstance(system.incidence, Graph):
        raise InputError("the incidence of a SetSystem must be a Graph.")
    graph = checked_graph(system.incidence, None)
    n = system.num_sets
    if not isinstance(n, int | np.integer) or not 0 <= n <= graph.capacity:
        raise InputError(f"num_sets must be an integer of 0..{graph.capacity}.")
    of_sets, of_elements = np.split(graph.neighbours, [graph.offsets[n]])
    if (of_sets < n).any() or (of_elements >= n).any():
        raise InputError("each edge of the incidence graph must join a set and an element.")
    system = replace(
        system,
        incidence=graph,
        num_sets=int(n),
        labels=checked_labels(system.labels, n),
        element_labels=checked_labels(system.element_labels, graph.capacity - n),
    )
    require_solvable(system)
    return system
