"""The graphs to train or evaluate on, from files, folders, objects and generated families."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grals_jax.errors import InputError
from grals_jax.generators import FAMILIES, generate
from grals_jax.graph import Graph, Mask
from grals_jax.io import as_graph, mask_of, read_solution
from grals_jax.presolve.covers import uncovered_edge

COVER_SUFFIXES = (".cover", ".sol", ".vc")
_NOT_GRAPHS = (*COVER_SUFFIXES, ".md", ".png", ".svg", ".pdf", ".resume")


class Source(NamedTuple):
    name: str
    graph: Graph
    path: Path | None = None
    cover: Mask | None = None


def read_sources(
    graphs: Any, read_options: Mapping[str, Any], skip: Collection[Path] = ()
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
    for name, item in named:
        if not isinstance(item, str | os.PathLike):
            yield Source(name, as_graph(item))
            continue
        for path in _files_in(Path(item), skip) if os.path.isdir(item) else [Path(item)]:
            yield Source(str(path), as_graph(path, **read_options), path)


def _files_in(folder: Path, skip: Collection[Path]) -> list[Path]:
    skipped = {path.resolve() for path in skip}
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.suffix not in _NOT_GRAPHS
        and path.stem.upper() not in ("README", "LICENSE")
        and path.resolve() not in skipped
    ]
    if not files:
        raise InputError(f"{folder}: the folder holds no graph files.")
    return files


def with_covers(sources: list[Source], covers: Any) -> list[Source]:
    """Attach covers: those in the list `covers`, or the files in that folder or beside a graph."""
    if covers is None or isinstance(covers, str | os.PathLike):
        folder, covers = covers, [_cover_file(source.path, covers) for source in sources]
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


def _checked_cover(source: Source, cover: Any) -> Mask:
    graph, place = source.graph, f"the cover of {source.name}"
    if isinstance(cover, str | os.PathLike):
        mask, place = read_solution(cover, graph), os.fspath(cover)
    elif getattr(cover, "dtype", None) == np.bool_:
        if cover.shape != (graph.capacity,):
            raise InputError(f"{place} is a mask of shape {cover.shape}, not ({graph.capacity},).")
        mask = np.array(cover)
    else:
        mask = mask_of(graph, cover)
    if (edge := uncovered_edge(graph, mask)) is not None:
        u, v = edge if graph.labels is None else graph.labels[list(edge)]
        raise InputError(
            f"{place}: it leaves the edge between {u} and {v} uncovered. Does it belong to "
            "another graph? Without a cover, the solver labels the graph."
        )
    return mask


def generate_families(recipes: Sequence[str], first_seed: int) -> dict[str, Graph]:
    """The graphs that each FAMILY:VERTICES[:COUNT[:DEGREE]] describes, with seeds that count up."""
    graphs: dict[str, Graph] = {}
    for recipe in recipes:
        match = re.fullmatch(r"(\w+):(\d{1,12})(?::([1-9]\d{0,6})(?::(\d+\.?\d*))?)?", recipe)
        if match is None:
            raise InputError(
                f"--generate takes FAMILY:VERTICES[:COUNT[:DEGREE]], such as mesh:2000:20, not "
                f"{recipe!r}. The families are {', '.join(FAMILIES)}."
            )
        family, vertices, count, degree = match.groups()
        for _ in range(int(count or 1)):
            seed = first_seed + len(graphs)
            name = f"{family}-{vertices}{f'-degree{degree}' if degree else ''}-seed{seed}"
            graphs[name] = generate(
                family, int(vertices), degree=float(degree) if degree else None, seed=seed
            )
    return graphs
