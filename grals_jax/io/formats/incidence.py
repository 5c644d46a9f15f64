"""Set cover as a matrix of zeros and ones, whose columns or whose rows are the sets."""

from __future__ import annotations

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import from_one
from grals_jax.io.file import File
from grals_jax.io.formats.matrix import grid_of
from grals_jax.io.labels import label_array, typed
from grals_jax.io.memberships import Memberships
from grals_jax.io.tables.grid import Grid, is_bit
from grals_jax.io.tables.names import kind_of


def detect(file: File) -> bool:
    """Rows of mostly zeros and ones. A set has no reason to repeat them, so they are no lists."""
    options = file.options
    rows = file.sample.rows
    if options.sets or options.columns or options.where or len(rows) < 2:
        return bool(options.sets)
    cells = [cell for row in rows[1:] for cell in row.fields[1:200]]
    bits = [sum(map(is_bit, filter(None, row.fields[:200]))) for row in rows]
    if 3 * sum(map(is_bit, cells)) < 2 * len(cells) or not cells:
        return False
    if not file.fits(grid_of) or not (grid := file.parsed(grid_of)).is_binary:
        return (
            2 * sum(count > 2 for count in bits) >= len(rows) - 1
        )  # a damaged one, which `read` explains
    return grid.values.shape[1] > (1 if len(rows) > 2 else 2)


def read(file: File) -> Memberships:
    grid = file.parsed(grid_of)
    if not grid.is_binary:
        row, column = np.argwhere((grid.values != 0) & (grid.values != 1))[0]
        place = f"row {row + 1} has {grid.values[row, column]:g} in column {column + 1}"
        raise InputError(f"a matrix of sets holds only zeros and ones, and {place}.")
    (m, n) = grid.values.shape
    (rows, columns) = np.nonzero(grid.values)
    above, beside = (
        label_array(typed(names)) if names else from_one(k)
        for names, k in ((grid.top, n), (grid.side, m))
    )
    found = Memberships(n, m, columns, rows, above, beside)
    sets = file.options.sets or _place_of_sets(grid, file)
    if sets == "rows":
        found = found.transposed()
    found.is_hitting = False
    found.details = f"whose {sets} are the sets"
    return found.transposed() if file.is_hitting else found


def _place_of_sets(grid: Grid, file: File) -> str:
    """Whether the "rows" or the "columns" are the sets, if the labels say so."""
    votes = {
        "columns": [
            kind_of([grid.corner]) == "element",
            kind_of(grid.top) == "set",
            kind_of(grid.side) == "element",
        ],
        "rows": [
            kind_of([grid.corner]) == "set",
            kind_of(grid.side) == "set",
            kind_of(grid.top) == "element",
        ],
    }
    places = [place for place, signs in votes.items() if any(signs)]
    if len(places) == 1:
        other = "rows" if places == ["columns"] else "columns"
        file.notes.append(
            f"Took the {places[0]} for the sets, by their labels. --sets {other} turns that round."
        )
        return places[0]
    raise file.text.error(
        grid.position,
        f"each line is a row of a matrix, which starts {file.sample.first_rows(file.text)}. Pass "
        "--sets columns if each column is a set that covers rows, or --sets rows if each row is "
        "a set.",
    )
