"""From the two columns of a table to labels, with the ends that are missing set aside."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.graph import Indices, Mask
from grals_jax.io.edges import Edges
from grals_jax.io.labels import PLAIN_INTEGER, from_integers, from_names, typed
from grals_jax.io.messages import counted, quoted
from grals_jax.io.spelling import guard, unguard
from grals_jax.io.tables.cells import Words, is_quoted, joined, scan_columns, words_in
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.missing import missing_values
from grals_jax.io.tables.sample import is_number
from grals_jax.io.text.scan import Rows, whole_number

FAILED_CELL = re.compile(rb"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)(?=[\s,;|])")
_PAIR = re.compile(r"[(\[{][^,]+,[^,]+[)\]}]")
_ROUNDED = re.compile(r"-?[0-9]([.,][0-9]+)?[eE]\+[0-9]+")


@dataclass
class Ends:
    """The two labels of each row, as the ends of an edge."""

    rows: Rows
    edges: Edges  # one for each of `rows`
    absent: Mask | None = None  # for each row and column. An absent end repeats the other end


def read_ends(rows: Rows, layout: Layout, options: ReadOptions) -> Ends:
    """Label the ends of `rows`. Repeats of the header and rows without any end are dropped."""
    text = rows.text
    is_plain = not layout.qualifiers and not any(options.missing or ())
    if not len(rows) or (is_plain and min(rows.first.min(), rows.second.min()) >= 0):
        return Ends(rows, from_integers(rows.first, rows.second))
    words = words_in(text, rows.first, rows.second)
    is_header = _repeats_header(words, layout, text.notes)
    missing = missing_values(words, rows, layout, options)
    absent = words.among(missing) if missing else None
    if absent is not None and options.missing is None:  # "NA" in quotation marks is a label
        absent &= ~is_quoted(text, np.stack([rows.first, rows.second], axis=1))
    if layout.qualifiers:
        outer = scan_columns(text, layout, layout.qualifiers).select(rows.numbers)
        words = joined(words_in(text, outer.first, outer.second), words)
    names = words.names
    pairs = words.ids
    if absent is not None or is_header.any():
        absent = np.zeros(pairs.shape, np.bool_) if absent is None else absent
        kept = np.flatnonzero(~is_header & ~absent.all(axis=1))
        used, places = np.unique(np.where(absent, pairs[:, ::-1], pairs)[kept], return_inverse=True)
        names = [names[i] for i in used.tolist()]
        pairs = places.astype(np.int32).reshape(-1, 2)
        rows = rows.select(kept)
        absent = absent[kept]
    if names and not options.columns:
        names = _without_terminator(names, pairs, text.notes)
    if names and not options.columns and (doubt := _doubt(names, pairs, words.bare, text.notes)):
        index, cause = doubt
        raise rows.error(
            np.argmax((pairs == index).any(axis=1)),
            f"{{row}} has {quoted(names[index])}, {cause} "
            f"If it is a label, pass {layout.columns_option}.",
        )
    if layout.delimiter != " " and b"'" in text.data:
        names = _unguarded(names, text.notes)
    return Ends(rows, from_names(labels_from(names, text.notes), pairs[:, 0], pairs[:, 1]), absent)


def _repeats_header(words: Words, layout: Layout, notes: list[str]) -> Mask:
    """The rows that repeat the header, as files that were joined with `cat` do."""
    again = np.zeros(len(words.ids), np.bool_)
    if layout.header and max(layout.columns) < len(layout.names):
        names = [layout.names[column] for column in layout.columns]
        if all(name and not is_number(name) and name in words.names for name in names):
            found = (words.ids == [words.names.index(name) for name in names]).all(axis=1)
            if found.any() and not words.among(names)[~found].any():
                notes.append(f"Skipped {counted(int(found.sum()), 'repeat')} of the header.")
                again = found
    return again


def _unguarded(names: list[str], notes: list[str]) -> list[str]:
    """Take off the apostrophes that keep a spreadsheet from running labels such as @ann."""
    marked = [name for name in names if name.startswith("'")]
    example = next((name for name in marked if unguard(name) != name), None)
    if example is None or any(guard(name) != name for name in names if not name.startswith("'")):
        return names  # with a formula in the open, the apostrophes are part of the labels
    plain = list(map(unguard, names))
    if len(set(plain)) < len(names):
        return names
    notes.append(
        f"Took the apostrophe off labels such as {quoted(example)}, as a spreadsheet does."
    )
    return plain


def _without_terminator(names: list[str], pairs: Indices, notes: list[str]) -> list[str]:
    """Take off the semicolon or the point that ends every row, as in "a -- b;"."""
    mark = names[pairs[0, 1]][-1]
    if mark not in ";.," or len(pairs) < 2:
        return names
    is_marked = np.array([len(name) > 1 and name.endswith(mark) for name in names])[pairs]
    if is_marked[:, 0].any() or not is_marked[:-1, 1].all():
        return names
    notes.append(f"Ignored the {quoted(mark)} at the end of each row.")
    return [name.removesuffix(mark) or name for name in names]


def _open_brackets(name: str) -> int:
    return sum(map(name.count, "([{")) - sum(map(name.count, ")]}"))


def _doubt(
    names: list[str], pairs: Indices, bare: set[str], notes: list[str]
) -> tuple[int, str] | None:
    """A name that is more likely a fault than a label, and why."""
    numeric = np.fromiter(map(is_number, names), np.bool_, len(names))
    has_odd_letters = re.search("[#\n]", "".join(names))
    for index, name in enumerate(names if has_odd_letters else ()):
        if name[0] == "#" and name in bare and FAILED_CELL.match(f"{name} ".encode()):
            return index, "a spreadsheet's error."
        if "\n" in name:
            notes.append(f"A label such as {quoted(name)} runs over lines. Is a quote unclosed?")
            break
    first, second = (names[index] for index in pairs[0])
    if (
        first in bare
        and _open_brackets(first) > 0
        and (first[0] in "([{" or _open_brackets(second) < 0)
    ):
        return int(pairs[0, 0]), "whose bracket does not close. Is the row a pair in brackets?"
    if first in bare and (
        ((first[0], second[-1]) == ("<", ">") and ">" not in first) or re.match(r"1[).] ", first)
    ):
        return int(pairs[0, 0]), "which may hold a bracket or the row's number. Take that off."
    if bool(_PAIR.fullmatch(first)) != bool(_PAIR.fullmatch(second)):
        is_pair = np.fromiter(map(bool, map(_PAIR.fullmatch, names)), np.bool_, len(names))[pairs]
        if is_pair.all(axis=0).any() and not is_pair.all(axis=1).any():
            cause = "which may be a whole edge. Save its ends in two columns."
            return int(pairs[0, np.argmax(is_pair[0])]), cause
    if numeric.all():
        for index, name in enumerate(names):
            if _ROUNDED.fullmatch(name) and whole_number(name) is None:
                return index, "a number that was rounded, so that vertices may have merged."
        fraction = np.array([bool(re.search(r"[.,]0*[1-9][0-9]*$", name)) for name in names])
        if fraction.any() and not (fraction[pairs[:, 0]].any() and fraction[pairs[:, 1]].any()):
            return int(
                np.argmax(fraction)
            ), "which may be a weight: the other column has whole numbers."
        return None
    words = np.flatnonzero(~numeric)
    wordy_rows = np.count_nonzero(~numeric[pairs].all(axis=1))
    if len(words) <= 8 and 2 * len(words) <= len(names):
        for index in words.tolist():
            if names[index].lower() in ("inf", "infinity", "na", "nan", "null", "none"):
                return index, "a missing value among numbers."
        if 10 * wordy_rows <= len(pairs):
            return int(words[0]), "while nearly all other ends are numbers. Is the line damaged?"
    if numeric.any():
        notes.append(f"Some labels are numbers and some, as {quoted(names[words[0]])}, are not.")
    return None


def labels_from(names: list[str], notes: list[str]) -> Sequence[Hashable]:
    """A label for each name: integers if all are, and else text. Equal labels are one vertex."""
    if all(map(is_number, names)):
        # "7.0" is how NumPy and pandas write 7, but "007" is a label of its own.
        spelt = [name for name in names if not PLAIN_INTEGER.fullmatch(name)]
        if spelt and all(
            re.search("[.eE]", name) and whole_number(name) is not None for name in spelt
        ):
            notes.append(f"Read numbers such as {quoted(spelt[0])} as integers.")
            return typed(
                [
                    name if PLAIN_INTEGER.fullmatch(name) else str(whole_number(name))
                    for name in names
                ]
            )
        return typed(names)
    # One letter with its accent, or the letter and then the accent: the same text to any reader.
    merged = names
    is_ascii = "".join(names).isascii()
    if not is_ascii:
        spellings: dict[str, str] = {}
        merged = [spellings.setdefault(unicodedata.normalize("NFC", x), x) for x in names]
    if merged != names:
        notes.append("Merged labels that only differ in how Unicode composes their accents.")
    seen: dict[str, str] = {}
    for name in merged:
        plain = name if is_ascii else unicodedata.normalize("NFKC", name)
        other = seen.setdefault(plain.casefold().strip(" ."), name)
        if other != name:
            notes.append(f"Kept labels such as {quoted(other)} and {quoted(name)} apart.")
            break
    return merged
