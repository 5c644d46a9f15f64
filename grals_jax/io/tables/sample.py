"""The first rows of a table, split into fields, and the separator that they reveal."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from grals_jax.io.tables.names import named_ends
from grals_jax.io.text.decoding import Text

SAMPLE_ROWS = 200
# How R, pandas, databases and spreadsheets write a value that is missing.
NO_VALUE = frozenset(
    [
        "NA",
        "N/A",
        "n/a",
        "#N/A",
        "<NA>",
        "NaN",
        "nan",
        "NaT",
        "NULL",
        "null",
        "(null)",
        "None",
        "\\N",
        "undefined",
        "missing",
        "?",
        "-",
        ".",
    ]
)
_SAMPLE_BYTES = 2**14  # of each line
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_REMARK = re.compile(r"(?<![,;|\s])[ \t]+(\{.*\}\s*|#\s.*)$")  # NetworkX's attributes, or a comment
_NUMBERED_PAIR = re.compile(r"\s*-?[0-9]+[ \t]+-?[0-9]+(\s|$)")
_DECIMAL_COMMA = re.compile(r"\s*[^\s,]+ +[^\s,]+ +-?[0-9]+,[0-9]+\s*")


class Row(NamedTuple):
    position: int
    fields: list[str]  # up to the last that is not empty
    separators: int = 0  # how many the line has, which shows the empty fields at its end


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def split(line: str, delimiter: str) -> list[str]:
    """The fields up to the last that is not empty, as the compiled scanner will see them."""
    if delimiter == " ":
        words = _WORD.findall(line)
        remarks = [i for i, (_, bare) in enumerate(words) if i > 1 and bare.startswith(("{", "#"))]
        fields = [
            inside.replace('""', '"') or bare
            for inside, bare in words[: min(remarks, default=None)]
        ]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:  # a field beyond the module's limit
            cells = line.split(delimiter)
        fields = [cell.strip() for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def sample_lines(text: Text, start: int, comments: bytes) -> list[tuple[int, str]]:
    lines = islice(text.lines(start, comments), SAMPLE_ROWS)
    return [(position, line[:_SAMPLE_BYTES].decode(errors="replace")) for position, line in lines]


def split_rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    return [
        Row(at, fields, line.count(delimiter))
        for at, line in lines
        if (fields := split(line, delimiter))
    ]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of fields; of equally common ones, the latest."""
    widths = Counter(len(row.fields) for row in reversed(rows))
    return widths.most_common(1)[0][0] if rows else 0


def find_delimiters(lines: list[tuple[int, str]]) -> list[str]:
    """The separators that fit, the likeliest first. A space stands for any run of blanks."""
    lines = [
        (at, _REMARK.sub("", line.rstrip()) if len(line) < 1000 else line) for at, line in lines
    ]
    ranked = []
    for delimiter in "\t;,|":
        if not any(delimiter in line for _, line in lines):
            continue
        rows = split_rows(lines, delimiter)
        parted = [row for row in rows if len(row.fields) > 1]
        has_header = any(named_ends(row.fields) for row in parted[:20])
        below_title = len(parted) > 1 and parted == rows[-len(parted) :]
        # Below a header, a column may be empty all the way down.
        is_table = parted[:1] == rows[:1] != [] and len({row.separators for row in rows}) == 1
        if not (has_header or below_title or is_table or 2 * len(parted) > len(rows)):
            continue
        numeric = 2 * sum(all(map(is_number, row.fields[:2])) for row in parted) > len(parted)
        if _blanks_come_first(lines, delimiter, parted):
            continue
        regular = len({len(row.fields) for row in parted}) == 1
        ranked.append(((has_header, numeric, len(parted), regular), delimiter))
    best = max((rank for rank, _ in ranked), default=None)
    return [delimiter for rank, delimiter in ranked if rank == best] or [" "]


def _blanks_come_first(lines: list[tuple[int, str]], delimiter: str, parted: list[Row]) -> bool:
    """Whether blanks separate the ends, and `delimiter` only turns up among them or later."""
    if delimiter == "," and all(
        _DECIMAL_COMMA.fullmatch(line) for _, line in lines[-len(parted) :]
    ):
        return True
    paired = [line for _, line in lines if _NUMBERED_PAIR.match(line)]
    if 2 * len(paired) <= len(lines):
        return False
    if delimiter == "\t":
        return any(" " in line.strip().partition("\t")[0].strip() for line in paired) or any(
            re.match(r"\s*\S+\s*\t\s*\S+ +\S", line) for line in paired
        )
    # Labels with blanks, such as telephone numbers, have them in the second field too.
    return 2 * sum(" " in row.fields[1] for row in parted) <= len(parted)


def is_fraction(field: str) -> bool:
    return is_number(field) and bool(re.search(r"[.,][0-9]*[1-9][0-9]*$|[eE]-0*[1-9]", field))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells count from 0 or from 1, as the numbers of rows do."""
    return any(list(cells) == [str(i + base) for i in range(len(cells))] for base in (0, 1))


def rises(cells: Sequence[str], *, strictly: bool) -> bool:
    """Whether the cells are whole numbers in ascending order."""
    if not all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        return False
    least_rise = 1 if strictly else 0
    return all(int(a) + least_rise <= int(b) for a, b in pairwise(cells))


def column_of(rows: Sequence[Row], column: int) -> list[str]:
    return [row.fields[column] if column < len(row.fields) else "" for row in rows]
