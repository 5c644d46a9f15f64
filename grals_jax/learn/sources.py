"""The graphs to train or evaluate on, from files, folders, objects and generated families."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from grals_jax.errors import InputError
from grals_jax.generators import FAMILIES, drawn_size, generate
from grals_jax.graph import Graph, Mask
from grals_jax.io import as_graph
from grals_jax.problems import pose
from grals_jax.problems.given import given_solution
from grals_jax.system.folders import files_in

COVER_SUFFIXES = (".cover", ".sol", ".vc")
_RECIPE = re.compile(r"(\w+):(\d{1,12})(?:-(\d{1,12}))?(?::([1-9]\d{0,6})(?::(\d+\.?\d*))?)?")

Covers = str | os.PathLike[str] | Sequence[object] | None  # a folder, or one for each graph


class Source(NamedTuple):
    name: str
    graph: Graph
    path: Path | None = None
    cover: Mask | None = None


def read_sources(
    graphs: object, read_options: Mapping[str, object], skip: Collection[Path] = ()
) -> Iterator[Source]:
    """Read a path, a `Graph`, or a list or dictionary of anything that `as_graph` takes.

    A folder stands for the graph files in it and below it, other than those in `skip`.
    """
    if isinstance(graphs, Mapping):
        named = [(str(name), item) for name, item in graphs.items()]
    elif isinstance(graphs, Sequence | Iterator) and not isinstance(graphs, str):
        named = [(f"graph {index}", item) for index, item in enumerate(graphs)]
    else:
        named = [("graph 0", graphs)]
    is_skipped = set(map(os.path.realpath, skip)).__contains__
    for name, item in named:
        if not isinstance(item, str | os.PathLike):
            yield Source(name, as_graph(item))
            continue
        paths = files_in(os.fspath(item), is_skipped) if os.path.isdir(item) else [item]
        for path in sorted(map(Path, paths)):
            yield Source(str(path), as_graph(path, **read_options), path)


def with_covers(sources: list[Source], covers: Covers) -> list[Source]:
    """Attach covers: those in the list `covers`, or the files in that folder or beside a graph."""
    if covers is None or isinstance(covers, str | os.PathLike):
        folder = covers
        covers = [_cover_file(source.path, covers) for source in sources]
        if folder is not None and not any(covers):
            raise InputError(
                f"{folder}: no cover there is named after a graph. The cover of roads.gr is "
                f"roads.gr.cover or roads.cover (or {' or '.join(COVER_SUFFIXES[1:])})."
            )
    elif len(covers) != len(sources):
        raise InputError(
            f"there are {len(sources)} graphs and {len(covers)} covers. "
            "Put None in the place of a graph that has no cover."
        )
    return [
        source if cover is None else source._replace(cover=_checked_cover(source, cover))
        for source, cover in zip(sources, covers, strict=True)
    ]


def _cover_file(path: Path | None, folder: str | os.PathLike[str] | None) -> Path | None:
    if path is None:
        return None
    name = path.name
    while True:  # roads.gr.xz, then roads.gr, then roads
        for suffix in COVER_SUFFIXES:
            if (candidate := Path(folder or path.parent, name + suffix)).is_file():
                return candidate
        name, extension = os.path.splitext(name)
        if not extension[1:2].isalpha():  # the .9 of C125.9 is part of its name
            return None


def _checked_cover(source: Source, cover: object) -> Mask:
    """Training ignores self-loops, so a cover may too."""
    graph = replace(source.graph, loops=source.graph.loops[:0])
    try:
        return given_solution(
            pose(replace(graph, weights=None), "vertex-cover"), cover, f"the cover of {source.name}"
        )
    except InputError as error:
        remedy = "Does it belong to another graph? Without a cover, the solver labels the graph."
        raise InputError(f"{error} {remedy}") from None


def generate_families(recipes: Sequence[str], first_seed: int) -> dict[str, Graph]:
    """The graphs that each FAMILY:VERTICES[:COUNT[:DEGREE]] describes, with seeds that count up.

    VERTICES may be a range such as 200-300, from which each graph's size is drawn.
    """
    graphs: dict[str, Graph] = {}
    for recipe in recipes:
        match = _RECIPE.fullmatch(recipe)
        if match is None or int(match[3] or match[2]) < int(match[2]):
            raise InputError(
                "--generate takes FAMILY:VERTICES[:COUNT[:DEGREE]], such as mesh:2000:20 or "
                f"rb:200-300:50, not {recipe!r}. The families are {', '.join(FAMILIES)}."
            )
        family, least, most, count, degree = match.groups()
        for _ in range(int(count or 1)):
            seed = first_seed + len(graphs)
            vertices = drawn_size(int(least), int(most or least), seed)
            name = f"{family}-{vertices}{f'-degree{degree}' if degree else ''}-seed{seed}"
            graphs[name] = generate(
                family, vertices, degree=float(degree) if degree else None, seed=seed
            )
    return graphs
