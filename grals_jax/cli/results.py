"""How a solution is handed over: to a file, to standard output, and in a summary."""

from __future__ import annotations

import json
import os
import sys
import textwrap
from typing import TYPE_CHECKING

from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.cli.console import Console
    from grals_jax.sets import Input
    from grals_jax.solution import Solution

ALLOWED_OVERRUN = 0.25
MOST_ON_A_TERMINAL = 200
MOST_SEEDS_SHOWN = 12
_ENDINGS = {
    "rounding": "found the best that rounded weights can tell",
    "target": "reached the target",
    "time-limit": "reached the time limit",
    "max-steps": "took all its steps",
    "interrupted": "was interrupted",
}


def check_output(output: str | None, *inputs: str | None, as_json: bool = False) -> None:
    """Refuse before the work an output that cannot be written, or that would replace an input."""
    from grals_jax.io import check_writable, is_stream, printable

    if output is None:
        return
    if as_json and output == "-":
        raise InputError("--json and --output - would both print. Leave one of them out.")
    check_writable(output)
    if not is_stream(output) and any(name and _is_same_file(output, name) for name in inputs):
        raise InputError(f"writing {printable(output)} would replace an input. Name another file.")


def time_to_deliver(source: Input, plot: bool) -> float:
    """The seconds by which the search must end early, for the command to keep its limit."""
    from grals_jax.sets import graph_of

    seconds = 2e-7 * source.capacity + 4e-9 * len(graph_of(source).neighbours)
    if plot:
        seconds += 0.4
    return max(seconds - ALLOWED_OVERRUN, 0)


def deliver(
    solution: Solution, file: str, output: str | None, as_json: bool, console: Console
) -> None:
    """Write and print the result. If `output` fails after all, it is printed instead."""
    from grals_jax.solution import write

    console.clear()
    try:
        if output is not None:
            write(solution, output, file)
    except InputError:
        _print(solution, file, as_json, whole=True)
        raise
    if as_json or output is None:
        _print(solution, file, as_json, whole=console.quiet or not sys.stdout.isatty())
    console.say(summary(solution))


def summary(solution: Solution) -> str:
    """What was found, what is proven about it, and why the search ended."""
    from grals_jax.sets import counts_of
    from grals_jax.solution import headline
    from grals_jax.weights import written

    problem = PROBLEMS[solution.problem]
    is_weighted = solution.graph.weights is not None
    if problem.minimises:
        best = "minimum"
        better = "lighter" if is_weighted else "smaller"
    else:
        best = "maximum"
        better = "heavier" if is_weighted else "larger"
    proof = f"not proven {best}. None is {better} than {written(solution.bound)}"
    lines = [f"{headline(solution)}: {f'proven {best}' if solution.optimal else proof}."]
    ending = _ENDINGS.get(solution.stopped)
    counts = counts_of(solution.graph)
    lines.append(
        "".join(f"{count:,} {part}, " for count, part in zip(counts, problem.parts, strict=True))
        + f"{solution.seconds:.1f} s"
        + (f", {solution.steps:,} steps." if solution.steps else ".")
        + (f" The search {ending}." if ending else "")
    )
    if origin := solution.graph.origin:
        lines.append(f"Read as {origin}.")
    sizes = solution.seed_sizes
    if solution.stopped == "time-limit" and not solution.steps:
        lines.append("Starting and compiling left no time to search. Try a longer --time-limit.")
    if (solution.steps or solution.method == "merge") and len(sizes) > 1:
        each = "  ".join(map(written, sizes))
        span = f"{written(min(sizes))} to {written(max(sizes))}"
        parts = f"{len(sizes)} {'seeds' if solution.steps else 'solutions'}"
        lines.append(f"The {parts}: {each if len(sizes) <= MOST_SEEDS_SHOWN else span}")
    return "\n".join(lines)


def _print(solution: Solution, file: str, as_json: bool, whole: bool) -> None:
    from grals_jax.io.solutions import spell_all
    from grals_jax.solution import report

    if as_json:
        print(json.dumps(report(solution, file)), flush=True)
        return
    labels = solution.vertices if whole else solution.vertices[:MOST_ON_A_TERMINAL]
    words = spell_all(solution.graph, labels, solution.problem if whole else None)
    if whole:
        print("\n".join([*words, ""]), end="", flush=True)
        return
    lines = textwrap.wrap(", ".join(words), 80, break_on_hyphens=False)
    if more := solution.size - len(words):
        lines.append(f"... and {more:,} more. Use --output FILE, or a pipe, to get them all.")
    print("\n".join(lines), flush=True)


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False
