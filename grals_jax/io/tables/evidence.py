"""What the values of a table say about its columns.

The two ends of an edge draw on the same labels, yet are rarely equal within a row. Weights, times
and the numbers of the rows do not behave so.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.sample import (
    NO_VALUE,
    SAMPLE_ROWS,
    Row,
    column_of,
    counts_up,
    is_fraction,
    is_number,
    rises,
    split_rows,
    usual_width,
)
from grals_jax.io.text.decoding import Text

MOST_COLUMNS = 24
_SPREAD_ROWS = 300
_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d\b.*|\d{4}-\d\d-\d\dT.*|\d\d?[/.]\d\d?[/.]\d{2,4}\b.*|\d\d?:\d\d(:.*)?"
)
Columns = tuple[int, int]


class Evidence:
    """The columns of the first rows, and of rows from all over a long table."""

    def __init__(self, text: Text, layout: Layout) -> None:
        self.is_whole = len(layout.rows) + len(layout.title) + 1 < SAMPLE_ROWS
        rows = layout.rows + ([] if self.is_whole else _spread_rows(text, layout))
        self.width = min(max(usual_width(layout.rows), len(layout.names)), 200)
        self.cells = [column_of(rows, column) for column in range(self.width)]
        self.values = [set(cells) - NO_VALUE - {""} for cells in self.cells]
        self.size = len(rows)
        self._is_whole = [all(x.isdecimal() and len(x) < 30 for x in set(c)) for c in self.cells]

    def could_be_labels(self, column: int) -> bool:
        """Fractions, dates and times of day are hardly ever the names of vertices."""
        if column >= self.width or not self.size:
            return not self.size
        if self._is_whole[column]:
            return True
        values = self.values[column]
        is_measured = all(map(is_number, values)) and any(map(is_fraction, values))
        is_moment = all(map(_MOMENT.fullmatch, values)) and not any(
            v.count(".") > 2 for v in values
        )
        return not is_measured and not is_moment

    def is_words(self, column: int) -> bool:
        return not (self._is_whole[column] or all(map(is_number, self.values[column])))

    def is_whole_numbers(self, column: int) -> bool:
        return self._is_whole[column]

    def counts_rows(self, column: int) -> bool:
        """Whether the column could number the rows, of which some may have been filtered out."""
        return column < self.width and rises(self.cells[column], strictly=True)

    def loops(self, columns: Columns) -> int:
        """In how many rows the two columns are equal."""
        a, b = columns
        return sum(
            x == y and x in self.values[a]
            for x, y in zip(self.cells[a], self.cells[b], strict=True)
        )

    def is_ordered(self, columns: Columns) -> bool:
        """Whether the smaller number always comes first, as many programs write an edge."""
        a, b = (self.cells[column] for column in columns)
        is_whole = all(map(self.is_whole_numbers, columns))
        return is_whole and all(int(x) < int(y) for x, y in zip(a, b, strict=True))

    def affinity(self, columns: Columns) -> float:
        """From 0 to 1: how far the two columns draw on the same values."""
        a, b = (self.values[column] for column in columns)
        if len(a | b) < 3:
            return 0.0
        shared = len(a & b) / len(a | b)
        # A sample of a large graph repeats few ids, but shows their range.
        return shared if self.is_whole else max(shared, self.overlap(columns))

    def overlap(self, columns: Columns) -> float:
        """From 0 to 1: how far two columns of whole numbers span the same range."""
        if not all(map(self.is_whole_numbers, columns)):
            return 0.0
        lows, highs = ([pick(map(int, self.values[c])) for c in columns] for pick in (min, max))
        return max(min(highs) - max(lows), 0) / max(max(highs) - min(lows), 1)

    def is_alias(self, columns: Columns) -> bool:
        """Whether the columns name the same thing in two ways, as a symbol and an id do."""
        a, b = (self.cells[column] for column in columns)
        pairs = set(zip(a, b, strict=True))
        return not set(a) & set(b) and 1 < len(set(a)) == len(set(b)) == len(pairs) < self.size

    def ranked(self, columns: Sequence[int]) -> list[Columns]:
        """The pairs among `columns` that could be the ends, from the likeliest down."""
        usable = [column for column in columns[:MOST_COLUMNS] if self.could_be_labels(column)]

        def merit(pair: Columns) -> tuple[bool, bool, float, float]:
            is_counter = self.size > 2 and counts_up(self.cells[pair[0]][:100])
            return (
                not is_counter,
                self.loops(pair) <= self.size // 50,
                round(self.affinity(pair), 2),
                self.overlap(pair),
            )

        return sorted(combinations(usable, 2), key=merit, reverse=True)


def _spread_rows(text: Text, layout: Layout) -> list[Row]:
    """Rows from evenly spaced places. The top of a sorted table shows too few of its labels."""
    start = text.after(layout.rows[-1].position)
    width = usual_width(layout.rows)
    step = max((len(text.data) - start) // _SPREAD_ROWS, 1)
    starts = sorted({text.after(at) for at in range(start - 1, len(text.data) - 1, step)})
    lines = [(at, text.data[at : min(text.after(at) - 1, at + 2**12)]) for at in starts]
    plain = [(at, line.decode(errors="replace")) for at, line in lines if line[:1] not in b"#%"]
    return [row for row in split_rows(plain, layout.delimiter) if len(row.fields) == width]
