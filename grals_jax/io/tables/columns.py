"""Which two columns of a table hold the ends of the edges.

An option decides first, then pairs of names such as SNP_A and SNP_B, and then the values. Where
two readings are plausible, the table is refused with the option for each.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.io.messages import listed
from grals_jax.io.tables.declared import declares_edge_list
from grals_jax.io.tables.evidence import Columns, Evidence
from grals_jax.io.tables.layout import Layout, ask_columns
from grals_jax.io.tables.names import (
    ROLES,
    is_attribute,
    is_generic,
    is_row_number,
    named_ends,
    plain_name,
    words_of,
)
from grals_jax.io.tables.pairs import choose_by_pairs
from grals_jax.io.tables.sample import column_of, counts_up, is_fraction, rises, usual_width
from grals_jax.io.text.decoding import Text

_ARROWS = {"-", "--", "->", "<->", "<-", "-->", "=>", "→", "—", "–", ",", ";", ":"}
_SHARED = 0.25  # the affinity from which two columns look like the ends of edges


def choose_columns(text: Text, layout: Layout, options: ReadOptions) -> None:
    """Set `layout.columns`, and `layout.qualifiers` if a label takes two columns."""
    width = max(usual_width(layout.rows), len(layout.names))
    if options.columns:
        _as_requested(layout, options.columns)
    elif width <= 2 or not layout.rows:
        layout.columns = (layout.rows and named_ends(layout.names)) or (0, 1)
    elif layout.names:
        evidence = Evidence(text, layout)
        if not choose_by_pairs(text, layout, evidence):
            layout.columns = _by_names(text, layout, evidence)
    else:
        evidence = Evidence(text, layout)
        used = [column for column, cells in enumerate(evidence.cells) if any(cells)]
        layout.columns = _by_values(text, layout, evidence, used)


def require_no_vertex_table(text: Text, layout: Layout) -> None:
    """Refuse columns such as "id" and "label", or "x" and "y", which describe vertices."""
    if not layout.rows or max(layout.columns) >= len(layout.names):
        return
    first, second = (plain_name(layout.names[column]) for column in layout.columns)
    own, other = (column_of(layout.rows, column) for column in layout.columns)
    is_described = second in ("label", "name") or is_attribute(layout.names[layout.columns[1]])
    is_listed = first in ("id", "name", "node", "vertex", "label") and is_described
    is_located = (first, second) == ("x", "y") or all(map(is_attribute, (first, second)))
    is_located = is_located and any(map(is_fraction, own))
    if (is_listed or is_located) and len(set(own)) == len(own) and set(own).isdisjoint(other):
        cause = "this looks like a table of vertices, which goes with --vertices, and not of edges"
        raise ask_columns(text, layout, cause, [layout.columns], " if it does hold edges")


def _as_requested(layout: Layout, wanted: Sequence[str]) -> None:
    parts = [[name] if name in layout.names else name.split("+", 1) for name in wanted]
    first, second = ([layout.require_column(name) for name in names] for names in parts)
    if len(first) != len(second):
        raise InputError("--columns joins two columns for one end, and must do so for the other.")
    if first[-1] == second[-1]:
        raise InputError("--columns names one column twice.")
    layout.columns = first[-1], second[-1]
    layout.qualifiers = (first[0], second[0]) if len(first) > 1 else None


def _by_names(text: Text, layout: Layout, evidence: Evidence) -> Columns:
    """The two columns that are left when those of attributes and row numbers are set aside."""
    names = layout.names + [""] * (evidence.width - len(layout.names))
    left = [column for column, cells in enumerate(evidence.cells) if any(cells)]
    if link := _id_and_reference(names, left, evidence):
        return link
    while len(left) > 2 and _is_index(names[left[0]], left[0], evidence):
        del left[0]
    if len(left) > 2 and all(is_generic(names[c]) or not names[c] for c in left):
        return _by_values(text, layout, evidence, left)
    everything = left
    for is_no_end in (
        lambda column: not evidence.could_be_labels(column),
        lambda column: is_attribute(names[column]),
        lambda column: is_row_number(names[column]) and _is_unique(column, evidence),
    ):
        if len(left) > 2 and len(rest := [c for c in left if not is_no_end(c)]) >= 2:
            left = rest
    if len(left) < 3:
        return (left[0], left[1]) if len(left) == 2 else (0, 1)
    if len(roles := [c for c in left if ROLES.intersection(words_of(names[c]))]) == 2:
        return roles[0], roles[1]
    first, second, *others = (evidence.values[column] for column in left)
    if first & second and not (first | second) & set().union(*others):
        return left[0], left[1]
    readings = evidence.ranked(left)
    sharing = [pair for pair in readings if evidence.affinity(pair) > 0]
    if (
        len(sharing) == 1
        and evidence.affinity(sharing[0]) >= _SHARED
        and not evidence.loops(sharing[0])
    ):
        return sharing[0]
    cause = f"the header has {listed(layout.names)}, and does not say which two are the ends"
    raise ask_columns(text, layout, cause, readings[:3] or [(everything[0], everything[1])])


def _id_and_reference(names: list[str], used: list[int], evidence: Evidence) -> Columns | None:
    """In a table "id, name, manager_id", each row is a vertex, and names another."""
    roles = [column for column in used if ROLES.intersection(words_of(names[column]))]
    if len(roles) != 1 or not used or plain_name(names[used[0]]) != "id":
        return None
    rest = [column for column in used[1:] if column != roles[0] and not is_attribute(names[column])]
    has_partner = any(evidence.affinity((column, roles[0])) for column in rest)
    return (
        None if has_partner or not evidence.affinity((used[0], roles[0])) else (used[0], roles[0])
    )


def _is_index(name: str, column: int, evidence: Evidence) -> bool:
    """Whether a leading column holds the numbers of the rows, by its name and by its values."""
    if not name or plain_name(name).startswith("unnamed"):
        return True
    if re.fullmatch(r"X(\.\d)?|\.\.\.\d", name):  # R's names for row names that it reads back
        return _is_unique(column, evidence)
    return is_row_number(name) and _is_unique(column, evidence)


def _is_unique(column: int, evidence: Evidence) -> bool:
    return len(evidence.values[column]) == evidence.size


def _by_values(text: Text, layout: Layout, evidence: Evidence, used: list[int]) -> Columns:
    """The first two of the `used` columns, unless the values speak for others."""
    if len(used) > 2 and (arrows := set(evidence.cells[used[1]])) <= _ARROWS:
        used = [used[2], used[0], *used[3:]] if arrows == {"<-"} else [used[0], *used[2:]]
    if len(used) < 2:
        return 0, 1
    usual = used[0], used[1]
    width = usual_width(layout.rows)
    regular = sum(len(row.fields) == width for row in layout.rows)
    is_ragged = 5 * regular < 4 * len(layout.rows) and width < 6  # which a later check explains
    if len(used) == 2 or is_ragged or declares_edge_list(text):
        return usual
    readings = evidence.ranked(used)
    rival = next((pair for pair in readings if pair != usual), None)
    if rival and _is_clearly_better(evidence, rival, usual):
        return rival
    if cause := _doubt(layout, evidence, used, rival):
        raise ask_columns(text, layout, cause, list(dict.fromkeys([*readings[:2], usual])))
    return usual


def _is_clearly_better(evidence: Evidence, rival: Columns, usual: Columns) -> bool:
    if evidence.affinity(rival) < _SHARED or evidence.loops(rival) > evidence.size // 50:
        return False
    if evidence.affinity(usual) > 0:
        return False
    if not all(map(evidence.could_be_labels, usual)):
        return bool(set(rival) & set(usual))
    if evidence.is_alias(usual):  # a gene's symbol and id, and then those of its partner
        return bool(set(rival) & set(usual)) and evidence.size >= 6
    is_time_first = rises(evidence.cells[usual[0]], strictly=False) and rival[0] == usual[1]
    is_apart = evidence.affinity((usual[0], rival[1])) == 0
    return is_time_first and is_apart and evidence.size >= 8 and evidence.affinity(rival) >= 0.5


def _doubt(
    layout: Layout, evidence: Evidence, used: list[int], rival: Columns | None
) -> str | None:
    """Why the first two columns may not be the ends, if there is a reason."""
    (x, y, z) = used[:3]
    size = evidence.size
    a = evidence.cells[x]
    b = evidence.cells[y]
    words, whole = (
        [test(i) for i in (x, y, z)] for test in (evidence.is_words, evidence.is_whole_numbers)
    )
    is_shared = evidence.values[z] & evidence.values[x]
    is_split = layout.delimiter == " " or not words[0] or is_shared
    if words[1] and words[2] and is_split and evidence.could_be_labels(z):
        return "any two of the fields could be the ends, or the labels hold blanks"
    if words[0] and words[2] and not words[1] and is_shared:
        return "the first and the third field share their labels"
    if words[0] and whole[1] and whole[2]:
        return "the numbers after the first field could be the ends"
    is_path = b[: len(layout.rows) - 1] == a[1 : len(layout.rows)]
    if all(whole) and not is_path and evidence.counts_rows(x):
        is_from_pandas = layout.delimiter != " " and a[0] == "0"
        is_counter = counts_up(a[: len(layout.rows)]) and (size > 4 or is_from_pandas)
        if is_counter or (
            size > 5 and evidence.affinity((y, z)) >= _SHARED and not evidence.loops((y, z))
        ):
            return "the first field could be the row's number"
    ids = [evidence.cells[column][: 2 if size == 3 else size] for column in used]  # 3: and weights
    if len(used) > max(2 * size, 5) and all(map(str.isdecimal, chain.from_iterable(ids))):
        return "each column could be an edge (which --format edge-index reads)"
    is_first_apart = size >= 8 and all(whole) and not evidence.overlap((x, y))
    if is_first_apart and evidence.overlap((y, z)) >= _SHARED and not evidence.loops((y, z)):
        return "the second and the third field span the same ids, and the first does not"
    if not rival:
        return None
    if not (evidence.could_be_labels(x) and evidence.could_be_labels(y)):
        return "a column that could be an end holds fractions or times"
    own = evidence.affinity((x, y))
    other = evidence.affinity(rival)
    if evidence.is_alias((x, y)) and size >= 6:
        return "the first two fields could be two names of one vertex"
    if other < _SHARED / 2 or evidence.loops(rival) > size // 50 or size < 4:
        return None
    if own and evidence.is_ordered((x, y)) and not evidence.is_ordered(rival):
        return None
    is_stranger = (
        own < min(_SHARED, other / 2) and (other >= _SHARED or not own) and len(set(a)) > 1
    )
    is_looped = evidence.loops((x, y)) > max(1, size // 50) and other >= 0.5
    is_ordered = size >= 10 and evidence.is_ordered(rival) and not evidence.is_ordered((x, y))
    if is_stranger or (rival[0] in (x, y) and (is_looped or (is_ordered and other >= _SHARED))):
        return "other columns than the first two share their values as the ends of edges do"
    return None
