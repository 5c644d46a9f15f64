"""From a path to a `Graph`: unpack, decode, tell the format, parse, assemble."""

from __future__ import annotations

import os
import re
from dataclasses import fields
from itertools import islice
from typing import Any

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io import arrays, dimacs, matrix_market, metis
from grals_jax.io.edges import Edges
from grals_jax.io.messages import naming, quoted
from grals_jax.io.scan import counts_in
from grals_jax.io.table import read_table
from grals_jax.io.text import Text, decode
from grals_jax.io.unpack import Content, display_name, unpack
from grals_jax.read_options import ReadOptions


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
    if content.data.startswith(b"MATLAB"):
        return arrays.read_mat(content.data, content.member)
    if dimacs.is_binary(content.data):
        return dimacs.read_binary(content.data)
    text = decode(content.data, options.encoding)
    if matrix_market.BANNER.match(text.data):
        return matrix_market.read_matrix_market(text)
    if dimacs.PROBLEM_LINE.search(text.data, 0, 2**16):
        return dimacs.read_dimacs(text)
    if content.suffix == ".graph":
        return metis.read_metis(text)
    return read_table(text, options)
