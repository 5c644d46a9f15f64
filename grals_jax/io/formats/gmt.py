"""GMT, the format of gene sets: a name, a description and the members, separated by tabs."""

from __future__ import annotations

import re
from itertools import chain

import numpy as np

from grals_jax.io.file import File
from grals_jax.io.labels import label_array, typed
from grals_jax.io.limits import require_memory
from grals_jax.io.memberships import Memberships, from_members
from grals_jax.io.messages import quoted
from grals_jax.io.text.scan import unquote

_DESCRIPTION = re.compile(rb"(?i)https?://.*|na|n/a|null|none")


def detect(file: File) -> bool:
    """Without the suffix, the evidence is a link, or "na", in the second field of every line."""
    rows = [line.split(b"\t") for line in file.top]
    if file.is_declared_table or not rows:
        return False
    if file.suffix == ".gmt":
        return True
    if min(map(len, rows)) < 3 or len({row[0] for row in rows}) < len(rows):
        return False
    is_described = all(_DESCRIPTION.fullmatch(row[1]) for row in rows)
    is_ragged = len(set(map(len, rows))) > 1
    has_links = any(b"://" in row[2] for row in rows)
    if file.wants_sets and is_ragged and len(rows) > 1:
        members = {member for row in rows for member in row[2:]}
        is_prose = all(b" " in row[1] or row[1] in (b"", row[0]) for row in rows)
        is_described = is_described or (is_prose and not any(b" " in x for x in members))
    return is_described and not has_links and (is_ragged or file.wants_sets)


def read(file: File) -> Memberships:
    text = file.text
    require_memory(60 * len(text.data), "a list of sets")
    sets: dict[str, list[str]] = {}
    for position, line in text.lines(0, b"#"):
        name, *rest = map(unquote, line.split(b"\t"))
        if not name and not any(rest):
            continue
        if not rest:
            cause = "lacks the tabs between the name, the description and the members."
            raise text.error(position, f"{quoted(line)} {cause}")
        if not name or name in sets:
            raise text.error(position, f"{quoted(line)} needs a name that no other set has.")
        sets[name] = list(filter(None, rest[1:]))
    members = typed(list(chain.from_iterable(sets.values())))
    lengths = np.fromiter(map(len, sets.values()), np.int64, len(sets))
    found = from_members(members, lengths, file.options.universe)
    found.labels = label_array(typed(list(sets)))
    return found.transposed() if file.is_hitting else found
