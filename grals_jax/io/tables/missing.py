"""Telling the fields that stand for no vertex, such as NA, from labels that look like them."""

from __future__ import annotations

import re
import shlex

import numpy as np

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.io.messages import counted, quoted
from grals_jax.io.tables.cells import Words
from grals_jax.io.tables.layout import Layout
from grals_jax.io.tables.sample import NO_VALUE, is_number
from grals_jax.io.text.scan import Rows

_LESSER = frozenset(["na", "Na", "NAN", "Nan", "Null", "none", "NONE", "nil", "NIL"])
ASK_ADJACENCY = "For lists of neighbours there are --format adjlist, metis and sif."


def missing_values(words: Words, rows: Rows, layout: Layout, options: ReadOptions) -> set[str]:
    """The fields that stand for no vertex. Where that is in doubt, the table is refused."""
    if options.missing is not None:
        found = {"", *options.missing}.intersection(words.names)
    else:
        found = {""}.intersection(words.names)
        if found:
            _require_empty_cells(words, rows, layout)
        suspects = sorted(NO_VALUE.intersection(words.names)) + _lesser_suspects(words)
        found |= {word for word in suspects if _is_missing(word, words, rows, layout, options)}
    if found:
        count = counted(int(words.among(found).any(axis=1).sum()), "row has", "rows have")
        shown = " or ".join(quoted(word) if word else "an empty cell" for word in sorted(found))
        hint = (
            " --missing '' makes it a label." if options.missing is None and found != {""} else ""
        )
        rows.text.notes.append(f"{count} {shown} for an end, which is no vertex and no edge.{hint}")
    return found


def _lesser_suspects(words: Words) -> list[str]:
    """Words such as "none", and a -1 among positive ids, if only one of the columns has them."""
    suspects = [name for name in sorted(_LESSER & words.bare) if words.among({name}).sum() > 1]
    if "-1" in words.bare and sum(not name.isdecimal() for name in words.names) == 1:
        suspects.append("-1")
    return [name for name in suspects if not words.among({name}).any(axis=0).all()]


def _require_empty_cells(words: Words, rows: Rows, layout: Layout) -> None:
    """Below a header, "7," is a vertex without a partner, as a left join writes it.

    But an empty first cell may mean "as above", and a short row may have been cut off.
    """
    empty = words.among({""})
    text = rows.text
    lacking = np.flatnonzero(empty.any(axis=1))
    if layout.header and layout.delimiter != " " and lacking[0] < len(rows) - 1:
        marks = re.escape(layout.delimiter.encode() + layout.comments)
        unparted = re.compile(rb"(?m)^ *[^\s" + marks + rb"][^\n" + marks + rb"]*$")
        only_second = not (empty[:, 0] & ~empty[:, 1]).any() and not empty[:, 1].all()
        if only_second and not unparted.search(text.data, layout.rows[0].position):
            return
    raise rows.error(
        lacking[0],
        "{row} lacks an edge's two ends. If such a row is a vertex without an edge, pass "
        f"--missing ''. Or is the file cut short, or the --delimiter another? {ASK_ADJACENCY}",
    )


def _is_missing(word: str, words: Words, rows: Rows, layout: Layout, options: ReadOptions) -> bool:
    """Whether a field such as NA is a missing value, rather than a label like Namibia's code."""
    is_all_quoted = not words.bare - {""} and rows.text.data.lstrip().startswith(b'"')
    if word not in words.bare and not is_all_quoted:
        return False  # the writer has quoted it on purpose
    others = [name for name in words.names if name and name not in NO_VALUE]
    where = words.among({word})
    is_code = word == "NA" and all(len(name) < 5 and name.isupper() for name in others)
    is_code = (
        is_code
        and not words.bare.isdisjoint(others)
        and bool(where[:, 0].any() or where.sum() == 1)
    )
    is_code = is_code or (word == "NA" and is_all_quoted)  # R never quotes a missing value
    is_symbol = len(word) == 1 and any(len(name) == 1 and not name.isalnum() for name in others)
    is_plain_word = word in ("missing", "undefined") and where[:, 0].any()
    if options.columns or is_code or is_symbol or is_plain_word:
        rows.text.notes.append(
            f"Took {quoted(word)} for a label. --missing {shlex.quote(word)} does not."
        )
        return False
    stands_out = not is_all_quoted and (
        words.bare.isdisjoint(others) or all(map(is_number, others))
    )
    if layout.header and others and stands_out and word not in ("#N/A", "-1"):
        return True
    what = "a spreadsheet's error" if word == "#N/A" else "a missing value"
    raise rows.error(
        np.argmax(where.any(axis=1)),
        f"{{row}} has {quoted(word)}, which could be {what} or a label. The table starts "
        f"{layout.first_rows(rows.text)}. Pass --missing {shlex.quote(word)} if it is no vertex, "
        f"or {layout.columns_option} if it is one.",
    )
