"""From a path to a `Graph` or a `SetSystem`: unpack, tell the format, read and assemble."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import cast

from grals_jax.catalog.formats import COUNTED_SETS, FORMATS, GRAPH, SETS
from grals_jax.catalog.read_options import ReadOptions
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.edges import Edges
from grals_jax.io.features import with_features
from grals_jax.io.file import File, Found, format_named, require_options_apply
from grals_jax.io.messages import naming, not_a_graph, not_sets, quoted
from grals_jax.io.unpack import Content, display_name, unpack
from grals_jax.io.vertex_table import with_vertices
from grals_jax.io.weights.choosing import weighed
from grals_jax.sets import Input

_MATRIX_HINT = " To choose among a matrix's columns, load it with SciPy and pass it to `solve`."


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    self_loops: str | None = None,
    **read_options: object,
) -> Graph:
    """Read a graph file, or standard input for "-". The keywords are those of `ReadOptions`.

    Format and compression are told from the content. `Graph.notes` says what was merged, dropped
    or ignored. Vertex weights are kept if `weighted` or `weights` asks for them. A file that is
    malformed or ambiguous raises `InputError`.
    """
    options = options_from({"format": format, "self_loops": self_loops, **read_options})
    return cast(Graph, read_file(path, options, "vertex-cover"))


def read_any(path: str | os.PathLike[str], **read_options: object) -> Input:
    """The graph or the set system that a file holds, whichever its content shows."""
    return read_file(path, options_from(read_options), None)


def options_from(keywords: Mapping[str, object]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [name for name in keywords if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}. Reading takes {', '.join(known)}.")
    return ReadOptions(**keywords)  # type: ignore[arg-type]  # which checks each value


def refuse_universe(options: ReadOptions) -> None:
    if options.universe is not None:
        raise InputError("universe= is for lists of sets, under set-cover or hitting-set.")


def read_file(path: str | os.PathLike[str], options: ReadOptions, problem: str | None) -> Input:
    """The input of `problem` that a file holds. Without a problem, the content decides."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_graph takes a path, not a {type(path).__name__}.")
    name = os.fsdecode(path)
    if name == "-" and isinstance(options.weights, str) and options.weights == "-":
        raise InputError("only one file can come from standard input.")
    with naming(display_name(name)):
        format, found = _parse(unpack(name, options.member), options, problem)
        built = found.to_graph(options) if isinstance(found, Edges) else found.to_system()
    origin = ", ".join(filter(None, [FORMATS[format].title, found.details]))
    built, stated = with_vertices(replace(built, origin=origin), found.stated, options)
    return weighed(with_features(built, options), stated, options, display_name(name))


def _parse(content: Content, options: ReadOptions, problem: str | None) -> tuple[str, Found]:
    """The name of the format, and what it reads."""
    if not content.data:
        raise InputError("the file is empty.")
    file = File(content.data, content.suffix, options, problem, content.member)
    try:
        format = _corrected(options.format, file) if options.format else _detected(file)
        found = _read_as(format, file)
    except InputError:
        # Numbers below two counts are only tried as sets once they have failed as a graph.
        if options.format or file.wants_sets or not (counted := _counted_sets(file)):
            raise
        format = counted
        file = File(content.data, content.suffix, options, problem)
        found = _read_as(format, file)
    found.notes[:0] = content.notes + file.notes
    return format, found


def _corrected(format: str, file: File) -> str:
    """--format dimacs also stands for the relatives that the content tells from it."""
    relatives = ("dimacs-binary", "hs") if format in ("dimacs", "pace") else ()
    return next((name for name in relatives if format_named(name).detect(file)), format)


def _detected(file: File) -> str:
    """The first format of the catalog that claims the file. The last of each kind claims any."""
    unwanted = GRAPH if file.wants_sets else SETS
    return next(
        name
        for name, entry in FORMATS.items()
        if not (entry.loose and entry.holds == unwanted) and format_named(name).detect(file)
    )


def _counted_sets(file: File) -> str | None:
    if not file.is_decoded:
        return None
    as_sets = File(file.text.data, file.suffix, replace(file.options, encoding=None), "set-cover")
    return next((name for name in COUNTED_SETS if format_named(name).detect(as_sets)), None)


def _read_as(format: str, file: File) -> Found:
    """Read `file`, unless the format is of no use to the problem or to one of the options."""
    entry = FORMATS[format]
    options = file.options
    if entry.holds == GRAPH and file.wants_sets:
        hint = _MATRIX_HINT if format in ("mtx", "mat", "npz") else ""
        hint += " --format sets reads a set a line." if format == "metis" or entry.loose else ""
        raise InputError(not_sets() + hint)
    if entry.holds == SETS and file.problem and not file.wants_sets:
        hint = (
            " For a graph, name its --format."
            if format in COUNTED_SETS and not options.format
            else ""
        )
        raise InputError(not_a_graph(is_hitting=format in ("hs", "hmetis")) + hint)
    if file.member is not None and "member" not in entry.takes:
        raise InputError(f"there is no --member {quoted(file.member)} in it.")
    require_options_apply(format, options)
    return file.parsed(format_named(format).read)
