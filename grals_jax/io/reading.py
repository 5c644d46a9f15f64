"""From a path to a `Graph` or a `SetSystem`: unpack, decode, tell the format, parse, assemble."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any, cast

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io import adjacency, arrays, detect, dimacs, set_files
from grals_jax.io.cnf import read_cnf
from grals_jax.io.declared import declares_edge_list
from grals_jax.io.edges import Edges
from grals_jax.io.gml import read_gml
from grals_jax.io.graphml import read_graphml
from grals_jax.io.layout import sample_table
from grals_jax.io.matrix_market import read_matrix_market
from grals_jax.io.memberships import Memberships
from grals_jax.io.messages import naming, not_a_graph, not_sets, quoted
from grals_jax.io.metis import read_metis
from grals_jax.io.pajek import read_pajek
from grals_jax.io.set_lists import read_set_lists
from grals_jax.io.table import read_table, require_rows
from grals_jax.io.text import Text, decode
from grals_jax.io.unpack import Content, display_name, unpack
from grals_jax.io.weighing import weighed
from grals_jax.read_options import SET_FORMATS, ReadOptions
from grals_jax.sets import Input, SetSystem

_Parser = Callable[[Text, str | None, str, ReadOptions], Edges | Memberships]
_MATRIX_HINT = " To choose among a matrix's columns, load it with SciPy and pass it to `solve`."
_TEXT_READERS: dict[str | None, Callable[[Text], Edges]] = {
    "dimacs": dimacs.read_dimacs,
    "pace": dimacs.read_dimacs,
    "metis": read_metis,
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gml": read_gml,
    "pajek": read_pajek,
    "cnf": read_cnf,
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    self_loops: str | None = None,
    **read_options: Any,
) -> Graph:
    """Read a graph file, or standard input for "-". The keywords are those of `ReadOptions`.

    Format and compression are told from the content. `Graph.notes` says what was merged, dropped
    or ignored. Vertex weights are kept if `weighted` or `weights` asks for them. A file that is
    malformed or ambiguous raises `InputError`.
    """
    options = options_from({"format": format, "self_loops": self_loops, **read_options})
    refuse_universe(options)
    return cast(Graph, _read(path, options, _graph_only))


def read_any(path: str | os.PathLike[str], **read_options: Any) -> Input:
    """The graph or the set system that a file holds, whichever its content shows."""
    return _read(path, options_from(read_options), _either)


def read_sets(path: str | os.PathLike[str], options: ReadOptions, is_hitting: bool) -> SetSystem:
    return cast(SetSystem, _read(path, options, partial(_sets_only, is_hitting=is_hitting)))


def options_from(keywords: dict[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [name for name in keywords if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}. Reading takes {', '.join(known)}.")
    return ReadOptions(**keywords)


def refuse_universe(options: ReadOptions) -> None:
    if options.universe is not None:
        raise InputError("universe= is for lists of sets, under set-cover or hitting-set.")


def _read(path: str | os.PathLike[str], options: ReadOptions, parse: _Parser) -> Input:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_graph takes a path, not a {type(path).__name__}.")
    name = os.fsdecode(path)
    if name == "-" and isinstance(options.weights, str) and options.weights == "-":
        raise InputError("only one file can come from standard input.")
    file = display_name(name)
    with naming(file):
        found = _parse(unpack(name, options.member), options, parse)
        built = (
            found.to_graph(options.self_loops) if isinstance(found, Edges) else found.to_system()
        )
    return weighed(built, found.stated, options, file)


def _parse(content: Content, options: ReadOptions, parse: _Parser) -> Edges | Memberships:
    data = content.data
    if not data:
        raise InputError("the file is empty.")
    format = options.format or detect.binary_format(data, content.suffix)
    is_binary = format == "dimacs-binary" or (format == "dimacs" and dimacs.is_binary(data))
    found: Edges | Memberships
    if (is_binary or format in ("mat", "npz")) and parse not in (_graph_only, _either):
        raise InputError(not_sets() + _MATRIX_HINT * (not is_binary))
    if format == "mat":
        found = arrays.read_mat(data, content.member)
    elif format == "npz":
        found = arrays.read_npz(data, content.member)
    elif content.member is not None:
        raise InputError(f"there is no --member {quoted(content.member)} in it.")
    elif is_binary:
        found = dimacs.read_binary(data)
    else:
        text = decode(data, options.encoding)
        if text.data.isspace():
            raise InputError("the file is empty.")
        found = parse(text, _format_of(text, options), content.suffix, options)
        found.notes[:0] = text.notes
    found.notes[:0] = content.notes
    return found


def _format_of(text: Text, options: ReadOptions) -> str | None:
    format = options.format or detect.marked_format(text)
    return "hs" if format in ("dimacs", "pace") and dimacs.problem_kind(text) == "hs" else format


def _graph_only(text: Text, format: str | None, suffix: str, options: ReadOptions) -> Edges:
    if format in SET_FORMATS:
        raise InputError(not_a_graph(is_hitting=format == "hs"))
    found = _either(text, format, suffix, options)
    if isinstance(found, Memberships):
        raise InputError(f"{not_a_graph(is_hitting=False)} For a graph, name its --format.")
    return found


def _either(
    text: Text, format: str | None, suffix: str, options: ReadOptions
) -> Edges | Memberships:
    if format in SET_FORMATS:
        return _sets_only(text, format, suffix, options, is_hitting=format == "hs")
    may_be_sets = format is None and options.columns is None and options.header is None
    # Columns of one length would pass for edges with weights. Other sets fail as a graph.
    is_like_rail = may_be_sets and set_files.likeliest_format(text) == "rail"
    found = set_files.recognise(text) if is_like_rail else None
    if found and len(found.sets) > found.num_sets:  # with one row each, they could be a star
        return found
    decode_notes = list(text.notes)
    try:
        return _parse_graph(text, format, suffix, options)
    except InputError:
        if may_be_sets and (found := set_files.recognise(text)):
            text.notes[:] = decode_notes
            return found
        raise


def _sets_only(
    text: Text, format: str | None, suffix: str, options: ReadOptions, is_hitting: bool
) -> Memberships:
    if options.columns is not None:
        raise InputError("--columns is for the edges of a graph, not for sets.")
    found = _counted_sets(text, format, suffix, is_hitting)
    if found is None:
        return read_set_lists(text, options, is_hitting)
    if options.universe is not None:
        raise InputError("universe= is for lists of sets. This file counts its own elements.")
    found.is_hitting = is_hitting
    return found


def _counted_sets(
    text: Text, format: str | None, suffix: str, is_hitting: bool
) -> Memberships | None:
    """The instance in a format with counts, or None for a plain list of sets."""
    if format == "hs" and not is_hitting:
        raise InputError(
            "this is a hitting-set instance. Pass --problem hitting-set to choose vertices, "
            "or --format sets to cover the vertices with the fewest lines."
        )
    if format == "hs" or (format == "sets" and dimacs.problem_kind(text) == "hs"):
        found = set_files.read_hitting_set(text)
        return found if is_hitting else found.transposed()
    if format == "sets":
        return None
    if format in set_files.COUNTED_FORMATS:
        return set_files.read_counted_sets(text, format)
    if format in ("dimacs", "pace"):
        dimacs.read_problem_line(text)  # which names the other kinds of 'p' line
    if format is None and not declares_edge_list(text):
        if recognised := set_files.recognise(text):
            return recognised
        if not _is_unmarked_graph(text, suffix):
            return None
    hint = _MATRIX_HINT if format in ("mtx", "matrix") else " --format sets reads a set a line."
    raise InputError(not_sets() + hint * (format not in _TEXT_READERS or format == "mtx"))


def _is_unmarked_graph(text: Text, suffix: str) -> bool:
    with contextlib.suppress(InputError):
        return detect.read_unmarked(text, suffix) is not None
    return False


def _parse_graph(text: Text, format: str | None, suffix: str, options: ReadOptions) -> Edges:
    if format in _TEXT_READERS:
        return _TEXT_READERS[format](text)
    may_guess = format is None and options.columns is None and options.header is None
    may_guess = may_guess and not declares_edge_list(text)
    if may_guess and options.delimiter is None and (edges := detect.read_unmarked(text, suffix)):
        return edges
    layout = sample_table(text, suffix, options)
    require_rows(text, layout)
    is_list = suffix == ".adjlist" or adjacency.is_adjacency_list(layout)
    if format == "adjlist" or (may_guess and is_list):
        return adjacency.read_adjacency_list(text, layout)
    if layout.rows and (format == "matrix" or (may_guess and adjacency.looks_square(text, layout))):
        edges = adjacency.read_matrix(text, layout, is_sure=format == "matrix")
        if edges:
            return edges
    return read_table(text, layout, options)
