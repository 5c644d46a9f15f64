"""Plain text with the labels of one set a line, perhaps after the set's name and a colon."""

from __future__ import annotations

import csv
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import chain, compress, count, islice, repeat
from operator import itemgetter

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.edges import from_one
from grals_jax.io.file import File, Variant
from grals_jax.io.formats import dimacs, metis
from grals_jax.io.formats.counted_sets import why_not_counted
from grals_jax.io.formats.hitting_set import read_hitting_set
from grals_jax.io.labels import label_array, typed
from grals_jax.io.limits import require_memory
from grals_jax.io.memberships import Memberships, from_members
from grals_jax.io.messages import LineError, not_sets, quoted
from grals_jax.io.tables.declared import declares_edge_list
from grals_jax.io.tables.ends import labels_from
from grals_jax.io.tables.names import kind_of, named_ends
from grals_jax.io.tables.sample import is_number
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import counts_in

_AS_SETS = "--format sets reads every line as a set."
_NAMED = re.compile(r"[^:]*:([\s,;|{\[(]|$)")
_BRACKETED = re.compile(r"\s*[\[{(](.*)[\]})],?\s*")
_QUOTED = re.compile(r'"[^"\n]*"')
_NO_VALUE = re.compile(r"NA|N/A|#N/A|NaN|nan|NULL|null|None|<NA>")
_SEVERAL_NUMBERS = re.compile(r"\d+(\s+\d+)+")


@dataclass
class _Lines:
    """The lines that hold a set, each of which can be traced back to the file."""

    text: Text
    pattern: re.Pattern[bytes]
    start: int

    def error(self, row: int | np.integer, cause: str) -> LineError:
        found = next(islice(self.pattern.finditer(self.text.data, self.start), int(row), None))
        cause = cause.replace("{row}", self.text.quote(found.start()), 1)
        return self.text.error(found.start(), cause)


def detect(file: File) -> bool:
    """Any text is claimed, and `read` refuses what could as well be something else."""
    return True


def read(file: File) -> Memberships:
    """A set without a name is known by its number from 1. Blank lines do not count."""
    text = file.text
    options = file.options
    is_hitting = file.is_hitting
    if options.columns is not None:
        raise InputError("--columns is for a long table, and not for a set a line.")
    if options.format is None and declares_edge_list(text):
        raise InputError(f"{not_sets()} {_AS_SETS}")
    if dimacs.problem_kind(text) == "hs":
        found = read_hitting_set(text)
        return found if is_hitting else found.transposed()
    require_memory(60 * len(text.data), "a list of sets")
    comments = b"#%" if options.comments is None else options.comments.encode()
    pattern = re.compile(rb"(?m)^(?![ \t,;|]*$)[ \t]*[^ \t\n" + re.escape(comments) + rb"].*")
    hint = re.match(rb'(?i)"?sep=([\t,;|])"?[,;]*\n', text.data)  # Excel's
    where = _Lines(text, pattern, hint.end() if hint else 0)
    if options.header and (header := pattern.search(text.data, where.start)):
        where.start = header.end()
    lines = list(map(bytes.decode, pattern.findall(text.data, where.start)))
    if not lines:
        raise InputError("the file is empty, but for comments and separators.")
    names, lines = _split_names(lines, where)
    if all(map(_BRACKETED.fullmatch, lines)):
        lines = list(map(_BRACKETED.sub, repeat(r"\1"), lines))
    delimiter = options.delimiter or (hint[1].decode() if hint else _delimiter(lines, where))
    rows = _split(lines, delimiter, where)
    if options.format == "named-sets" and not names:
        names = _distinct(["".join(row[:1]) for row in rows], where)
        rows = [row[1:] for row in rows]
    index: dict[str, int] = defaultdict(count().__next__)  # by first appearance
    picks = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int64)
    distinct = list(index)
    if options.format is None:
        if not names:
            _require_no_edges(rows, where)
            uses = Counter(dict(zip(distinct, np.bincount(picks).tolist(), strict=True)))
            _require_plain_sets(rows, uses, where, options)
        if missing := next(filter(_NO_VALUE.fullmatch, distinct), None):
            cause = f"{quoted(missing)} may be a missing value. Delete it, or pass --format sets."
            raise where.error(_row_of(missing, rows), cause)
    if options.comments is None and not all(map(is_number, distinct)):
        _require_plain_comments(text)
    if not options.delimiter and (odd := next(filter(_SEVERAL_NUMBERS.fullmatch, distinct), None)):
        raise where.error(
            _row_of(odd, rows),
            f"{quoted(odd)} could be one label or several. Use one separator, or name it with "
            "--delimiter.",
        )
    if delimiter != " " and (phrase := next(filter(re.compile(".* ").match, distinct), None)):
        text.notes.append(f"Split the lines at {delimiter!r}, so {quoted(phrase)} is one label.")
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    found = from_members(labels_from(distinct, text.notes), lengths, options.universe, picks=picks)
    found.labels = label_array(typed(names)) if names else from_one(len(rows))
    if not names:
        known_by = "" if is_hitting else " The sets are numbered from 1."
        found.notes.append(f"Read each line as a set.{known_by}")
    return found.transposed() if is_hitting else found


def _row_of(word: str, rows: list[list[str]]) -> int:
    return next(i for i, row in enumerate(rows) if word in row)


def _require_plain_comments(text: Text) -> None:
    """Among words, a line such as "#python #jax" may be a set rather than a comment."""
    if line := re.search(rb"(?m)^[ \t]*[#%][^\s#%].*", text.data):
        raise text.error(
            line.start(),
            f"{quoted(line[0])} could be a comment or a set. "
            "Pass --comments '#%' for a comment, or --comments '' for a set.",
        )


def _split_names(lines: list[str], where: _Lines) -> tuple[list[str], list[str]]:
    """The names, if the lines start as "name:" does, and the rest of each line."""
    if b":" not in where.text.data or not any(map(_NAMED.match, lines)):
        return [], lines
    parts = list(map(str.partition, lines, repeat(":")))
    if not all(has_name := list(map(itemgetter(1), parts))):
        row = has_name.index("")
        remedy = "--header skips it." if row == 0 else "Name every set, or none."
        raise where.error(row, f"{{row}} does not start with 'name:', as others do. {remedy}")
    names = list(map(str.strip, map(itemgetter(0), parts), repeat(' \t"')))
    return _distinct(names, where), list(map(itemgetter(2), parts))


def _distinct(names: list[str], where: _Lines) -> list[str]:
    if len(set(names)) < len(names) or "" in names:
        seen = {""}
        for row, name in enumerate(names):
            if name in seen:
                raise where.error(row, "{row} needs a name that no other set has.")
            seen.add(name)
    return names


def _delimiter(lines: list[str], where: _Lines) -> str:
    bare = _QUOTED.sub("", "\n".join(map(str.strip, lines)))
    found = [mark for mark in ",;|" if mark in bare]
    if not found and "\t" in bare and re.search(r"[^\d\s.+-]", bare):
        found = ["\t"]  # between words, a tab keeps "New York" whole
    if len(found) == 1:
        mark = re.escape(found[0])
        only_blanks = len(re.findall(rf"(?m)^[^{mark}\n ]+ [^{mark}\n]+$", bare))
        if only_blanks > len(re.findall(rf"{mark}.*", bare)):
            found.append(" ")
    if len(found) > 1:
        raise where.error(
            next(i for i, line in enumerate(lines) if found[1] in line),
            f"both {found[0]!r} and {found[1]!r} could separate the labels. Name the --delimiter.",
        )
    return found[0] if found else " "


def _split(lines: list[str], delimiter: str, where: _Lines) -> list[list[str]]:
    if delimiter == " ":
        if b'"' not in where.text.data:
            return list(map(str.split, lines))
        lines = re.sub(r"[^\S\n ]", " ", "\n".join(lines)).split("\n")
    reader = csv.reader(map(str.strip, lines), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error:
        raise where.error(reader.line_num - 1, "{row} has a label that is too long.") from None
    is_open = np.fromiter(map(str.count, lines, repeat('"')), np.int64, len(lines)) % 2
    if is_open.any() or len(rows) != len(lines):
        raise where.error(np.argmax(is_open), "a quotation mark in {row} does not close.")
    return list(map(list, map(filter, repeat(None), map(map, repeat(str.strip), rows))))


def _require_no_edges(rows: list[list[str]], where: _Lines) -> None:
    widths = set(map(len, rows))
    cause = None
    if widths == {2} and len(rows) > 1:
        cause = "every line has two fields."
    elif len(widths) == 1 and len(rows) > 1 and named_ends(rows[0]):
        cause = "{row} may be the header of an edge list."
    elif widths == {3} and len(rows) > 1:
        last = set(map(itemgetter(2), rows))
        others = set(map(itemgetter(0), rows))
        if all(map(is_number, last)) and _kind_of_number(last) != _kind_of_number(others):
            cause = "the third field of {row} may be an edge's weight."
    if cause:
        raise where.error(
            0,
            f"{cause} For a graph's edges, pass --problem vertex-cover or dominating-set. "
            "If each line has a set and one of its elements, pass --columns 1,2, or --columns 2,1 "
            f"if the set comes second. {_AS_SETS}",
        )


def _kind_of_number(words: set[str]) -> tuple[bool, bool]:
    return all(map(is_number, words)), all(map(str.isdecimal, words))


def _require_plain_sets(
    rows: list[list[str]], uses: Counter[str], where: _Lines, options: ReadOptions
) -> None:
    """Refuse what may be another kind of table, since any text at all could be read as sets."""
    if options.header is None:
        _require_no_counts(rows, where)
        _require_no_header(rows, uses, where)
    if (
        len(rows) == 1
        and len(rows[0]) > 1
        and all(map(kind_of, zip(rows[0])))
        and options.header is None
    ):
        raise where.error(
            0, "{row} could be a header or a set. Say which with --header or --no-header."
        )
    if len(rows) > 2 and all(rows) and max(uses.values()) > 1:
        if set(uses) == {"0", "1"} and len(rows[0]) > 2:
            raise where.error(
                0, f"{{row}} may be a row of a matrix, whose rows differ in length. {_AS_SETS}"
            )
        if max(map(uses.__getitem__, map(itemgetter(0), rows))) == 1 and min(map(len, rows)) > 1:
            cause = "the first field of each line never comes again, as in {row}."
            raise where.error(0, f"{cause} If it is a name, pass --format named-sets. {_AS_SETS}")


def _require_no_counts(rows: list[list[str]], where: _Lines) -> None:
    counts = counts_in(" ".join(rows[0]).encode()) or []
    below = len(rows) - 1
    remedy = f"--header skips a line of counts, and {_AS_SETS}"
    if len(counts) == 2 and below:
        if min(counts) == 0 or counts[0] == 1:  # no instance worth a file has these counts
            where.text.notes.append(f"Read {quoted(' '.join(rows[0]))} as a set, not as counts.")
            return
        if error := why_not_counted(where.text, f"If it is no such file, {remedy}"):
            raise error
    has_fmt = len(counts) > 2 and counts[2] in metis.FMT_VALUES and below >= counts[0] > 1
    if below and (len(counts) == 2 or counts == [below] or (has_fmt and below <= sum(counts[:2]))):
        raise where.error(0, f"{{row}} could be counts or a set. {remedy}")


def _require_no_header(rows: list[list[str]], uses: Counter[str], where: _Lines) -> None:
    """A first line of words that never come again is a set on its own, or a title."""
    own = Counter(rows[0])
    if len(rows) < 2 or all(map(is_number, own)):
        return
    words = [word for word in own if not is_number(word)]
    if any(uses[word] > own[word] for word in words):
        return
    among_numbers = all(map(is_number, uses.keys() - own.keys()))
    shared = set(compress(uses, map((1).__lt__, uses.values())))
    if among_numbers or (len(rows) > 2 and not any(map(shared.isdisjoint, rows[1:]))):
        cause = "{row} could be a header or a set. Say which with --header or --no-header."
        raise where.error(0, cause)
    where.text.notes.append("Read the first line as a set. --header skips it.")


NAMED = Variant(lambda file: False, read)  # only the user can say that a first field is a name
