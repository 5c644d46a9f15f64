"""What `grals batch` prints: a line for each graph, and a summary."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from grals_jax.cli.batch_files import File
from grals_jax.cli.console import Console
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.solution import Solution
    from grals_jax.solver.hosts import Hosts


class Lines:
    """Prints and counts the results. Of several processes, process 0 prints for all."""

    def __init__(self, console: Console, as_json: bool, hosts: Hosts | None) -> None:
        self.console = console
        self.as_json = as_json
        self.hosts = hosts
        self.tally: Counter[str] = Counter()

    def add_among(
        self,
        files: Sequence[File],
        outputs: Sequence[str | None],
        index: int,
        result: Solution | InputError,
    ) -> None:
        """Print and save the result of the file with this index."""
        self.add(files[index].path, result, outputs[index])

    def add(self, file: str, result: Solution | InputError, output: str | None) -> None:
        from grals_jax.io import printable
        from grals_jax.solution import FORMAT_VERSION, report
        from grals_jax.solver.stages import Unread
        from grals_jax.weights import written

        if isinstance(result, InputError):
            counts: dict[str, Any]
            facts: dict[str, Any] = {"format_version": FORMAT_VERSION, "file": file}
            counts = {"unread" if isinstance(result, Unread) else "failed": 1}
            error = str(result)
            text = printable(file)
        else:
            facts = report(result, file) if self.as_json else {}
            error = _save(result, output, file)
            counts = {"solved": 1, "proven": result.optimal, "weight": result.weight}
            counts |= {"weighted": result.graph.weights is not None}
            counts |= {"failed": bool(error), "unsearched": _missed_its_turn(result)}
            weight, bound = (written(w).replace(",", "") for w in (result.weight, result.bound))
            proof = "optimal" if result.optimal else f"bound {bound}"
            text = f"{printable(file)}\t{weight}\t{proof}"
            if result._listing:
                text += f"\t{'all ' if result.complete else ''}{len(result.solutions)} listed"
            for note in result.notes:
                self.console.note(f"{printable(file)}: {note}")
        if error:
            facts["error"] = error
            text = f"{text}\terror: {printable(error)}"
        line = json.dumps(facts) if self.as_json else text
        if self.hosts and self.hosts.index:
            self.tally.update(counts, all=1)
            self.hosts.send(json.dumps([line, counts]))
        else:
            self._print(line, counts)

    def receive(self, message: str) -> None:
        self._print(*json.loads(message))

    def _print(self, line: str, counts: dict[str, Any]) -> None:
        self.tally.update(counts, all=1)
        self.console.clear()
        print(line, flush=True)

    def others_have_stopped(self) -> bool:
        if not self.hosts:
            return False
        for message in self.hosts.poll():
            self.receive(message)
        return bool(self.hosts.lost) or "interrupted" in self.hosts.last_words.values()

    def summary(self, seconds: float) -> str:
        tally = self.tally
        solved = self.tally["solved"]
        text = f"{solved:,} of {tally['all']:,} graphs solved in {seconds:.1f} s"
        if solved:
            mean = f"{'weight' if tally['weighted'] else 'size'} {tally['weight'] / solved:,.3f}"
            text += f", {tally['proven']:,} proven optimal. Mean {mean}"
        if tally["failed"]:
            text += f". Errors: {tally['failed']:,}"
        if tally["unsearched"]:
            text += f". No time was left to search {tally['unsearched']:,}: raise --time-limit"
        return f"{text}."


def _missed_its_turn(solution: Solution) -> bool:
    return solution.stopped == "time-limit" and not solution.steps


def _save(solution: Solution, output: str | None, file: str) -> str:
    """Returns why the solution could not be written, if so."""
    from grals_jax.solution import write

    try:
        if output is not None:
            write(solution, output, file)
    except InputError as error:
        return str(error)
    return ""
