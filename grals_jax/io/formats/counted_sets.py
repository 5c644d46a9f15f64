"""Set cover below two counts: the OR-Library's two formats, and Steiner triples."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.io.edges import WEIGHT, Listed, Stated, from_one
from grals_jax.io.file import File, Variant
from grals_jax.io.limits import require_sets_fit
from grals_jax.io.memberships import Memberships
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.tables.sample import SAMPLE_ROWS, is_number
from grals_jax.io.text.counts import wrong_count
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.loops import Codes
from grals_jax.io.text.scan import IntegerLines, counts_in
from grals_jax.native import native

_COMMENTS = b"%#"
_MAX_TITLE_ROWS = 20
_NAMES = {"orlib": "OR-Library", "rail": "rail", "steiner": "Steiner triples"}


@dataclass(frozen=True)
class Counted:
    """Two counts at `position`, and the numbers below them."""

    position: int
    counts: tuple[int, int]
    lines: IntegerLines

    def error(self, cause: str) -> LineError:
        return self.lines.text.error(self.position, cause)

    def wrong_count(self, declared: int, found: int, what: str) -> LineError:
        return wrong_count(self.lines.text, self.position, declared, found, what)

    def require_fits(self, sets: int, elements: int) -> None:
        try:
            require_sets_fit(sets, elements, len(self.lines.values))
        except InputError as error:
            raise self.error(f"{error} Is the header right?") from None

    def members(self, n: int, what: str, among: NDArray[np.bool_] | None = None) -> Codes:
        """The values that `among` marks, which must be numbers of 1..n, as indices."""
        values = self.lines.values
        if (wrong := ((values < 1) | (values > n)) & (True if among is None else among)).any():
            value = values[index := np.argmax(wrong)]
            hint = "Is the header's count too small?" if value > 0 else "They count from 1."
            raise self.lines.error(index, f"{{word}} is not {what} of 1..{n}. {hint}")
        return (values if among is None else values[among]) - 1

    def costs(self, at: Codes) -> Stated:
        lines = self.lines
        values = lines.values[at]
        listed = Listed(lines.numbers(at), error=lambda entry, cause: lines.error(at[entry], cause))
        if isinstance(listed.values, list) and not all(numeric := [*map(is_number, listed.values)]):
            raise lines.error(at[numeric.index(False)], "{word} is not a cost.")
        return Stated({WEIGHT: lambda: listed}, all_one=bool((values == 1).all()))


def numbered_sets(n: int, m: int, sets: Codes, elements: Codes, stated: Stated) -> Memberships:
    return Memberships(n, m, sets, elements, from_one(n), from_one(m), stated=stated)


def _steiner(file: Counted) -> Memberships:
    """The counts of columns and rows, then the three columns that cover each row on a line."""
    (n, m) = file.counts
    lines = file.lines
    file.require_fits(n, m)
    lengths = np.diff(lines.offsets)
    if (wrong := (lengths != 3) & (lengths > 0)).any():
        position = int(lines.positions[np.argmax(wrong)])
        cause = f"{lines.text.quote(position)} is not a triple. Is the file damaged or cut short?"
        raise lines.text.error(position, cause)
    columns = file.members(n, "a set")
    if len(columns) != 3 * m:
        raise file.wrong_count(m, len(columns) // 3, "triples")
    triples = columns.reshape(-1, 3)
    if (twice := (triples == np.roll(triples, 1, axis=1)).ravel()).any():
        raise lines.error(np.argmax(twice), "the triple has {word} twice.")
    return numbered_sets(n, m, columns, np.arange(3 * m) // 3, Stated(all_one=True))


def _orlib(file: Counted) -> Memberships:
    """The counts of rows and columns, the costs, then for each row a count and its columns."""
    (m, n) = file.counts
    values = file.lines.values
    file.require_fits(n, m)
    if len(values) < n:
        raise file.wrong_count(n, len(values), "costs")
    counts, is_member = _records(file, n, m, 0, "rows")
    columns = file.members(n, "a column", is_member)
    rows = np.repeat(np.arange(m), values[counts])
    return numbered_sets(n, m, columns, rows, file.costs(np.arange(n)))


def _rail(file: Counted) -> Memberships:
    """The counts of rows and columns, then for each column its cost, a count and its rows."""
    m, n = file.counts
    file.require_fits(n, m)
    counts, is_member = _records(file, 0, n, 1, "columns")
    rows = file.members(m, "a row", is_member)
    columns = np.repeat(np.arange(n), file.lines.values[counts])
    return numbered_sets(n, m, columns, rows, file.costs(counts - 1))


def _records(
    file: Counted, start: int, declared: int, lead: int, what: str
) -> tuple[Codes, NDArray[np.bool_]]:
    """Where the count of each record is, and which values are the members that it counts.

    Line ends mean nothing in these formats. But a record that starts in the middle of a line,
    after others that all started a line, shows where a count went wrong.
    """
    lines = file.lines
    values = file.lines.values
    counts = np.empty(min(declared, len(values)), np.int64)
    found, end = _walk(values, start, lead, counts)
    counts = counts[:found]
    if found < declared or end < len(values):
        astray = ~np.isin(np.append(counts - lead, end), lines.offsets)
        if astray.any() and (record := int(np.argmax(astray))):
            cause = "the count {word} does not match the numbers after it. Is one missing or extra?"
            raise lines.error(counts[record - 1], cause)
        if found == declared:
            cause = f"{{word}} comes after the header's {declared} {what}. Is that count too small?"
            raise lines.error(end, cause)
        if end + lead < len(values) and values[end + lead] < 0:
            raise lines.error(end + lead, "{word} is not a count.")
        raise file.wrong_count(declared, found, what)
    is_member = np.arange(len(values)) >= start
    is_member[counts] = is_member[counts - lead] = False
    return counts, is_member


@native
def _walk(values: Codes, at: int, lead: int, counts: Codes) -> tuple[int, int]:
    """Hop from count to count. Return how many records are whole, and where the last one ends."""
    for record in range(len(counts)):
        if at + lead >= len(values) or not 0 <= values[at + lead] < len(values) - at - lead:
            return record, at
        counts[record] = at + lead
        at += lead + 1 + values[at + lead]
    return len(counts), at


_READERS: dict[str, Callable[[Counted], Memberships]] = {
    "orlib": _orlib,
    "rail": _rail,
    "steiner": _steiner,
}


def _header(text: Text) -> tuple[int, tuple[int, int], int] | None:
    """The position of the two counts, which a title may precede; their values; and their end."""
    for position, line in islice(text.lines(0, _COMMENTS), _MAX_TITLE_ROWS):
        if len(counts := counts_in(line) or []) == 2:
            return position, (counts[0], counts[1]), text.after(position)
        if re.match(rb"[ \t]*\d+(\s|$)", line):
            break
    return None


def _scan(text: Text) -> Counted | None:
    if not (header := _header(text)):
        return None
    return Counted(header[0], header[1], IntegerLines.scan(text, header[2], _COMMENTS))


def _titled(found: Memberships, file: Counted) -> Memberships:
    text = file.lines.text
    if (top := next(text.lines(0, _COMMENTS))[0]) < file.position:
        found.notes.append(f"Skipped the text above the counts: {text.quote(top)}.")
    return found


def read_counted_sets(text: Text, format: str) -> Memberships:
    if not (file := _scan(text)):
        position, line = next(text.lines(0, _COMMENTS), (0, b""))
        raise text.error(position, f"expected two counts, found {quoted(line)}.")
    return _titled(_READERS[format](file), file)


def likeliest_format(text: Text) -> str | None:
    """The format that the first lines suggest, whether or not the counts hold."""
    if not (header := _header(text)):
        return None
    sample = islice(text.lines(header[2], _COMMENTS), SAMPLE_ROWS)
    rows = [line[:9999].split() for _, line in sample]
    if 4 * sum(row[1:2] == [b"%d" % (len(row) - 2)] for row in rows) > 3 * len(rows):
        return "rail"
    return "steiner" if 4 * sum(len(row) == 3 for row in rows) > 3 * len(rows) else "orlib"


def why_not_counted(text: Text, remedy: str) -> InputError | None:
    """The fault of a file that starts with two counts, in the format that it is closest to."""
    if format := likeliest_format(text):
        try:
            read_counted_sets(text, format)
        except LineError as error:
            return LineError(error.line, f"read as {_NAMES[format]}, {error} {remedy}")
    return None


def _detect(format: str, file: File) -> bool:
    """These formats have no keyword, so the evidence is that all numbers fit the counts."""
    if file.is_declared_table or not _header(file.text):
        return False
    if not file.wants_sets:
        # Columns of one length would pass for edges with weights. Other sets fail as a graph.
        if not ("rail" == format == likeliest_format(file.text) and file.fits(RAIL.read)):
            return False
        found = cast(Memberships, file.parsed(RAIL.read))
        if len(found.sets) <= found.num_sets:  # with one row each, they could be a star
            return False
    if not file.fits(_VARIANTS[format].read):
        return False
    fitting = [name for name, variant in _VARIANTS.items() if file.fits(variant.read)]
    if len(fitting) > 1 and len(file.top) > 1:
        choices = " or ".join(f"--format {name}" for name in fitting)
        raise InputError(
            f"the numbers fit several formats of --problem set-cover. Choose {choices}."
        )
    return True


def _read(format: str, file: File) -> Memberships:
    found = read_counted_sets(file.text, format)
    found.is_hitting = file.is_hitting
    return found


_VARIANTS = {name: Variant(partial(_detect, name), partial(_read, name)) for name in _READERS}
ORLIB, RAIL, STEINER = _VARIANTS.values()
