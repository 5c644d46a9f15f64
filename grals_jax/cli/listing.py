"""How several solutions, and the constraints under which they hold, are handed over."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from grals_jax.cli import results
from grals_jax.cli.console import Console

if TYPE_CHECKING:
    from grals_jax.solution import Solution

MOST_LINES_ON_A_TERMINAL = 20
MOST_LABELS_SHOWN = 12


def deliver(
    solution: Solution,
    file: str,
    output: str | None,
    as_json: bool,
    console: Console,
    wanted: int | str | None = None,
) -> None:
    """Like `results.deliver`, where `wanted` is the value of --solutions.

    JSON holds the whole list. Any other file holds the first solution, so that it can be verified
    and started from, and standard output then gets the list.
    """
    from grals_jax.io.unpack import suffix_of

    is_printed = wanted is not None and not as_json and suffix_of(output or "") != ".json"
    if is_printed:
        console.clear()
    if is_printed and output in (None, "-"):
        _print_list(solution, console)
        console.say(results.summary(solution))
    else:
        try:
            results.deliver(solution, file, output, as_json, console)
        finally:
            if is_printed:
                _print_list(solution, console)
    if solution.constraints:
        included, excluded = (int(mask.sum()) for mask in solution.constraints)
        console.say(f"This holds with {included:,} included and {excluded:,} excluded.")
    if wanted is not None:
        console.say(f"{_extent(solution, wanted)}\n{_shared(solution)}")


def _print_list(solution: Solution, console: Console) -> None:
    """Print a solution a line, with tabs between its labels."""
    from grals_jax.io.solutions import spell_all

    lists = solution.solutions
    is_whole = console.quiet or not sys.stdout.isatty()
    if not is_whole:
        lists = [
            labels[: results.MOST_ON_A_TERMINAL] for labels in lists[:MOST_LINES_ON_A_TERMINAL]
        ]
    used = list(set().union(*lists))
    words = dict(zip(used, spell_all(solution.graph, used), strict=True))
    for labels in lists:
        print(("\t" if is_whole else ", ").join(map(words.__getitem__, labels)))
    if sum(map(len, lists)) < sum(map(len, solution.solutions)):
        print("... and more. Use --json, or a pipe, to get them all.")
    sys.stdout.flush()


def _extent(solution: Solution, wanted: int | str) -> str:
    """Say how many solutions are listed, and whether there are more."""
    from grals_jax.listing.answer import most_listed

    count = len(solution.solutions)
    if solution.complete:
        return "It is the only optimum." if count == 1 else f"These are all {count:,} optima."
    text = f"{count:,} equally good solutions are listed" if count > 1 else "One solution is listed"
    if count == wanted:
        return f"{text}. There may be more."
    if count == most_listed(solution, wanted):
        remedy = " A number after --solutions raises it." if wanted == "all" else ""
        return f"{text}, which is the cap for this input. There may be more.{remedy}"
    return f"{text}. The list is not proven complete: a longer --time-limit may find more."


def _shared(solution: Solution) -> str:
    from grals_jax.io.solutions import spell_all
    from grals_jax.sets import nouns

    labels = solution.in_every_solution
    (one, many) = nouns(solution.graph)
    if not labels:
        return f"No {one} is in every listed solution."
    words = spell_all(solution.graph, labels[:MOST_LABELS_SHOWN])
    more = f" and {len(labels) - len(words):,} more" if len(labels) > len(words) else ""
    counted = f"1 {one} is" if len(labels) == 1 else f"{len(labels):,} {many} are"
    return f"{counted} in every listed solution: {', '.join(words)}{more}."
