"""Reading the input of a command that has no time limit."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.cli.console import Console
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.sets import Input


def check_inputs(*files: str | None) -> None:
    if files.count("-") > 1:
        raise InputError("only one file can come from standard input.")


def read_input(arguments: argparse.Namespace, console: Console, *other_files: str | None) -> Input:
    """What FILE, --problem and the reading flags name. Its notes go to `console`.

    Where --problem is None, the content says whether it is a graph or a set system.
    """
    check_inputs(arguments.file, arguments.weights, arguments.vertices, *other_files)
    reading = ReadOptions.from_arguments(arguments).keywords()
    console.show("reading")
    from grals_jax.io import as_input, read_any

    console.announce_compiling()
    if problem := getattr(arguments, "problem", "vertex-cover"):
        graph = as_input(arguments.file, problem, **reading)
    else:
        graph = read_any(arguments.file, **reading)
    console.clear()
    for note in graph.notes:
        console.note(note)
    return graph
