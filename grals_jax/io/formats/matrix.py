"""An adjacency matrix as text, as NumPy, pandas, R and spreadsheets save it."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from grals_jax.graph import Mask
from grals_jax.io.edges import Edges
from grals_jax.io.file import File
from grals_jax.io.labels import label_array, typed
from grals_jax.io.matrices import VALUES, from_dense
from grals_jax.io.messages import counted
from grals_jax.io.tables.grid import Grid, could_be_grid, read_grid
from grals_jax.io.tables.layout import require_rows
from grals_jax.io.tables.names import is_generic, named_ends, plain_name
from grals_jax.io.tables.sample import counts_up, is_number, rises
from grals_jax.io.tables.sides import sided_labels

_OR_ROWS = "--format edgelist reads each row as an edge."


def grid_of(file: File) -> Grid:
    require_rows(file.text, file.sample)
    return read_grid(file.text, file.sample)


def detect(file: File) -> bool:
    """Whether the table is a matrix, or so much like one that `read` must ask."""
    options = file.options
    layout = file.sample
    is_told = file.is_declared_table and (
        options.columns or options.where or options.header is None
    )
    if (
        options.bipartite
        and not is_told
        and len(layout.rows) > 1
        and layout.rows[0].fields[0] == ""
    ):
        grid = file.parsed(grid_of) if file.fits(grid_of) else None
        if grid and grid.side and not rises(grid.side, strictly=True):  # as an index would
            return True
    if is_told or not could_be_grid(file.text, layout):
        return False
    if not file.fits(grid_of):
        last = layout.rows[-1].fields
        return len(last) > 8 and set(last[1:]) <= {"0", "1"}  # a damaged one
    grid = file.parsed(grid_of)
    (rows, columns) = grid.values.shape
    values = grid.values
    has_same_labels = bool(grid.top) and set(grid.top) == set(grid.side)
    if options.header is (not grid.top) or (named_ends(grid.top) and not has_same_labels):
        return False
    if rows != columns or rows < 3:
        is_pair = has_same_labels and (not counts_up(grid.top) or _is_undirected(values))
        return is_pair or (grid.is_binary and columns > 2 and rows > 2)
    if (
        has_same_labels
        or grid.is_binary
        or (values == values.T).all()
        or not _present(values).diagonal().any()
    ):
        return True
    return (rows >= 6 and not grid.top) or (
        rows > 3 and 3 * int(_present(values).sum()) < 2 * values.size
    )


def _present(values: NDArray[np.float64]) -> Mask:
    return np.isfinite(values) & (values != 0)


def _is_undirected(values: NDArray[np.float64]) -> bool:
    present = _present(values)
    return not present.diagonal().any() and bool(
        (np.where(present, values, 0) == np.where(present, values, 0).T).all()
    )


def read(file: File) -> Edges:
    grid = file.parsed(grid_of)
    is_told = file.options.format == "matrix"
    if file.options.bipartite:
        return _two_sided(grid, file)
    rows, columns = grid.values.shape
    two_kinds = (
        "If they are different things, pass --problem set-cover, or --bipartite for a graph."
    )
    if rows != columns:
        cause = f"the matrix has {rows} rows and {columns} columns, so it is not square."
        raise file.text.error(grid.position, f"{cause} {two_kinds}")
    values = grid.values
    names = grid.side or grid.top
    if grid.top and set(grid.top) == set(grid.side):
        place = dict(zip(grid.top, range(rows), strict=True))
        values = values[:, [place[name] for name in grid.side]]
    elif grid.top and grid.side:
        is_renamed = [plain_name(x).removeprefix("x") for x in grid.top] == [
            plain_name(x).removeprefix("x") for x in grid.side
        ]
        is_made_up = all(map(is_generic, grid.top)) or (counts_up(grid.side) and not grid.corner)
        if not (is_renamed or is_made_up or is_told or _is_undirected(values)):
            cause = "the rows and the columns have different labels."
            raise file.text.error(
                grid.position, f"{cause} {two_kinds} If not, pass --format matrix."
            )
        names = (
            grid.top
            if counts_up(grid.side) and not all(map(is_generic, grid.top)) and not is_renamed
            else grid.side
        )
    if not (is_told or _is_clearly_a_matrix(grid, values)):
        raise file.text.error(
            grid.position,
            f"the table is a square of numbers, which starts {file.sample.first_rows(file.text)}. "
            f"--format matrix reads it as an adjacency matrix, and {_OR_ROWS}",
        )
    values = _without_fillers(values, file, grid.position)
    edges = from_dense(_finite(values, file.notes))
    edges.labels = label_array(typed(names)) if names else None
    if not is_told:
        edges.notes.append(f"Read the table as an adjacency matrix. {_OR_ROWS}")
    return edges


def _is_clearly_a_matrix(grid: Grid, values: NDArray[np.float64]) -> bool:
    n = len(values)
    has_loops = _present(values).diagonal().any()
    if grid.is_binary or _is_undirected(values) or (n > 3 and (values == values.T).all()):
        return True
    if grid.top and set(grid.top) == set(grid.side):
        return n > 3 or not counts_up(grid.top)  # pandas numbers the rows and columns of any table
    return not has_loops and (n >= 6 or (n > 3 and bool(grid.top)))


def _without_fillers(values: NDArray[np.float64], file: File, position: int) -> NDArray[np.float64]:
    """Where no pair has a 0 or inf, a -1 or a 999 may stand for no edge. --missing says so."""
    options = file.options
    if options.missing is not None:
        fillers = [float(word) for word in options.missing if is_number(word) and "," not in word]
        return np.where(np.isin(values, fillers), 0, values)
    others = values[~np.eye(len(values), dtype=np.bool_)]
    if options.format is None and len(others) and _present(others).all():
        distinct = np.unique(others)
        low = distinct[0]
        high = f"{distinct[-1]:.20g}"
        is_far = (
            len(distinct) > 1
            and distinct[-1] > 4 * distinct[-2]
            and re.fullmatch(r"9{2,}|10{3,}|\d{9,}", high)
        )
        if is_far or (low == -1 and len(distinct) > 1 and distinct[1] > 0):
            filler = high if is_far else "-1"
            raise file.text.error(
                position,
                f"every pair has a value, and {filler} could stand for no edge. Pass "
                f"--missing {filler} if it does, or --format matrix if all pairs are edges.",
            )
    return values


def _finite(values: NDArray[np.float64], notes: list[str]) -> NDArray[np.float64]:
    """A distance of inf is no edge, and nor is a missing value."""
    if (count := np.count_nonzero(~np.isfinite(values))) > 0:
        notes.append(
            f"Took {counted(int(count), 'infinite or missing value')} for no edge, as 0 is."
        )
    return np.where(np.isfinite(values), values, 0)


def _two_sided(grid: Grid, file: File) -> Edges:
    """The rows and the columns are vertices of their own."""
    rows, columns = grid.values.shape
    first, second = np.nonzero(_finite(grid.values, file.notes))
    left = typed(grid.side) or range(1, rows + 1)
    right = typed(grid.top) or range(1, columns + 1)
    labels = sided_labels(left, right, ("row", "column"), file.notes)
    return Edges(rows + columns, first, second + rows, labels, [] if grid.is_binary else [VALUES])
