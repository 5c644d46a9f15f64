"""From a path to a `Graph`: unpack, decode, tell the format, parse, assemble."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io import adjacency, arrays, detect, dimacs
from grals_jax.io.cnf import read_cnf
from grals_jax.io.declared import declares_edge_list
from grals_jax.io.edges import Edges
from grals_jax.io.gml import read_gml
from grals_jax.io.graphml import read_graphml
from grals_jax.io.layout import sample_table
from grals_jax.io.matrix_market import read_matrix_market
from grals_jax.io.messages import naming, quoted
from grals_jax.io.metis import read_metis
from grals_jax.io.pajek import read_pajek
from grals_jax.io.table import read_table, require_rows
from grals_jax.io.text import Text, decode
from grals_jax.io.unpack import Content, display_name, unpack
from grals_jax.read_options import ReadOptions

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
    or ignored. A file that is malformed or ambiguous raises `InputError`.
    """
    options = options_from({"format": format, "self_loops": self_loops, **read_options})
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_graph takes a path, not a {type(path).__name__}.")
    name = os.fsdecode(path)
    with naming(display_name(name)):
        return _parse(unpack(name, options.member), options).to_graph(options.self_loops)


def options_from(keywords: dict[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [name for name in keywords if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}. Reading takes {', '.join(known)}.")
    return ReadOptions(**keywords)


def _parse(content: Content, options: ReadOptions) -> Edges:
    data = content.data
    if not data:
        raise InputError("the file is empty.")
    format = options.format or detect.binary_format(data, content.suffix)
    if format == "mat":
        edges = arrays.read_mat(data, content.member)
    elif format == "npz":
        edges = arrays.read_npz(data, content.member)
    elif content.member is not None:
        raise InputError(f"there is no --member {quoted(content.member)} in it.")
    elif format == "dimacs-binary" or (format == "dimacs" and dimacs.is_binary(data)):
        edges = dimacs.read_binary(data)
    else:
        text = decode(data, options.encoding)
        edges = _parse_text(text, content.suffix, options)
        edges.notes[:0] = text.notes
    edges.notes[:0] = content.notes
    return edges


def _parse_text(text: Text, suffix: str, options: ReadOptions) -> Edges:
    if text.data.isspace():
        raise InputError("the file is empty.")
    format = options.format or detect.marked_format(text)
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
