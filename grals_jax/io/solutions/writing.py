"""Writing a solution file, in the form that its suffix names."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.io.atomic import PathLike, write_atomically
from grals_jax.io.edges import from_one
from grals_jax.io.labels import all_labels, count_of, labels_of
from grals_jax.io.spelling import cell, guard, spell
from grals_jax.io.unpack import pack, suffix_of
from grals_jax.sets import Input, nouns

FORMAT_VERSION = 1
FORMS = {
    ".csv": "csv",
    ".tsv": "csv",
    ".json": "json",
    ".vc": "pace",
    ".sol": "sol",
    ".bits": "bits",
}
_PACE_KINDS = {
    "vertex-cover": "vc",
    "independent-set": "is",
    "dominating-set": "ds",
    "hitting-set": "hs",
    "set-cover": "sc",
}
# The problems whose PACE solutions start with a bare count.
COVERING_PROBLEMS = [name for name, problem in PROBLEMS.items() if problem.covering]


def write_solution(
    path: PathLike, graph: Input, mask: Mask, *, problem: str, report: Mapping[str, object]
) -> None:
    """Write what `mask` marks, atomically, in the form that the suffix names.

    .json holds `report`; .csv and .tsv a column "vertex", "set" or "element"; .vc and .sol a PACE
    solution; .bits a line 0 or 1 for each. Any other file holds a label a line.
    """
    name = os.fspath(path)
    labels = labels_of(graph, mask)
    form = FORMS.get(suffix_of(name))
    n = count_of(graph)
    chosen = np.asarray(mask)[:n]
    (one, many) = nouns(graph)
    if form == "json":
        facts = {"format_version": FORMAT_VERSION, "problem": problem, **report, "solution": labels}
        lines = [json.dumps(facts, default=jsonable)]
    elif form == "bits":
        lines = list(np.where(chosen, ord("1"), ord("0")).astype(np.uint8).tobytes().decode())
    elif form in ("pace", "sol"):
        is_bare = form == "sol" and problem in COVERING_PROBLEMS
        head = "" if is_bare else f"s {_PACE_KINDS.get(problem, problem)} {n} "
        lines = [head + str(len(labels))]
        if not np.array_equal(all_labels(graph), from_one(n)):
            lines.insert(0, f"c The numbers count the {many} from 1. They are not the labels.")
        lines += map(str, (np.flatnonzero(chosen) + 1).tolist())
    elif form == "csv":
        words = spell_all(graph, labels)
        is_text = all_labels(graph).dtype == object
        lines = [one, *(map(cell, map(guard, words)) if is_text else words)]
    else:
        lines = spell_all(graph, labels, problem)
    write_atomically(path, pack(name, "\n".join([*lines, ""]).encode()))


def jsonable(value: object) -> object:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def spell_all(graph: Input, labels: Sequence[Hashable], problem: str | None = None) -> list[str]:
    """A line for each label. Given the `problem`, a first that would pass for a count goes last."""
    if problem in COVERING_PROBLEMS and labels and str(labels[0]) == str(len(labels) - 1):
        labels = [*labels[1:], labels[0]]
    known = all_labels(graph)
    if known.dtype != object:
        return list(map(str, labels))
    among_text = all(issubclass(kind, str) for kind in set(map(type, known)))
    if not among_text and len({spell(label, among_text=False) for label in known}) < len(known):
        raise InputError("two labels print alike, so only a .bits file can tell them apart.")
    return [spell(label, among_text=among_text) for label in labels]
