"""Solve many graphs within one time limit.

examples:
  grals batch graphs/ --time-limit 300 --json > answers.jsonl
  grals batch a.gr b.gr more/ --problem independent-set --output sets/
  grals batch graphs/ --time-limit 36000 --resume graphs.resume
  grals batch graphs/ --initial 'old/{name}.cover' --targets best.txt

A line is printed for each graph as it finishes. A file that cannot be read has its own line, and
makes the exit status 2. Ctrl-C ends the search and gives the best solutions so far.
"""

from __future__ import annotations

import argparse
import json
import os
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, Any

from grals_jax.cli import process
from grals_jax.cli.arguments import (
    add_result_arguments,
    add_solve_arguments,
    options_from,
    side_files,
)
from grals_jax.cli.batch_files import SUFFIXES, find_files, output_paths
from grals_jax.cli.batch_options import add_own_arguments, filled_in, patterns_in, read_targets
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import check_inputs
from grals_jax.cli.launch import add_launch_arguments, launched
from grals_jax.errors import InputError
from grals_jax.read_options import ReadOptions

if TYPE_CHECKING:
    from grals_jax.solution import Solution
    from grals_jax.solver.hosts import Hosts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE_OR_FOLDER", help="a folder is searched, to any depth"
    )
    parser.add_argument("--output", "-o", metavar="FOLDER", help="write each solution in here")
    parser.add_argument(
        "--output-suffix",
        choices=SUFFIXES,
        default=".cover",
        metavar="S",
        help=f"{', '.join(SUFFIXES)}: forms as in solve (default: .cover, a label a line)",
    )
    add_result_arguments(parser)
    add_solve_arguments(parser)
    add_own_arguments(parser)
    add_launch_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    patterns = patterns_in(arguments)
    left_out = ["initial", "prior", "model"] if "prior" in patterns else ["initial"]
    options = options_from(arguments, **dict.fromkeys(left_out))
    reading = ReadOptions.from_arguments(arguments).keywords()
    check_inputs(*arguments.files, arguments.include, arguments.exclude)
    if "-" in (reading.get("weights"), reading.get("vertices")):
        raise InputError(
            "a batch reads --weights and --vertices for each graph, so each must be a file."
        )
    has_json = arguments.json or (arguments.output and arguments.output_suffix == ".json")
    if (options.solutions or options.curves) and not has_json:
        wanted = "lists of --solutions" if options.solutions else "--curves"
        raise InputError(
            f"only JSON holds a batch's {wanted}. "
            "Add --json, or --output with --output-suffix .json."
        )
    files = find_files(arguments.files, arguments.output, arguments.resume, arguments.weights)
    # A folder of graphs may also hold the lists that apply to them.
    others = [*side_files(arguments), arguments.targets]
    others += [path for file in files for path in filled_in(patterns, file).values()]
    lists = {os.path.realpath(path) for path in others if path}
    files = [
        file
        for file in files
        if file.path in arguments.files or os.path.realpath(file.path) not in lists
    ]
    with Console(arguments.quiet) as console, launched(arguments) as hosts:
        from grals_jax.io import as_input
        from grals_jax.prior import resolve_prior
        from grals_jax.runtime.clock import now
        from grals_jax.solver.resume import SavedRun
        from grals_jax.solver.run import budget_for
        from grals_jax.solver.ties import ListingBatch
        from grals_jax.solver.watching import Watcher

        if options.prior is not None:
            resolve_prior(options.prior)
        index, count = (hosts.index, hosts.count) if hosts else (0, 1)
        saved, own = None, files[index::count]
        if arguments.resume is not None:
            saved = SavedRun(arguments.resume, options, console.note, index)
        outputs = output_paths(files, arguments.output, arguments.output_suffix)[index::count]
        budget = budget_for(options, spent=process.clock() - arguments.started)
        whose = f"Process {index} of {count}: " if hosts else ""
        lines = Lines(console, arguments.json, hosts)

        def deliver(place: int, result: Solution | InputError) -> None:
            lines.add(own[place].path, result, outputs[place])

        class Progress(Watcher):
            def look(self, run: object) -> bool:
                super().look(None)
                done = f"{lines.tally['all']:,} of {len(files):,} graphs done"
                console.show(f"{batch.phase:<9}  {now() - budget.started:.1f} s   {done}")
                return lines.others_have_stopped() or signalled()

        targets = read_targets(arguments.targets, files) if arguments.targets else {}
        readers, solving = [], []
        for file in own:
            paths: dict[str, object] = {**filled_in(patterns, file)}
            read = {name: paths.pop(name) for name in ("weights", "features") if name in paths}
            readers.append(partial(as_input, file.path, options.problem, **reading | read))
            if "prior" in paths:
                paths["model"] = arguments.model
            solving.append(paths | {"target": targets.get(file, options.target)})
        progress = Progress(console.note, lambda text: console.say(whose + text))
        batch = ListingBatch(readers, options, budget, progress, deliver, saved)
        batch.own = solving if patterns or targets else ()
        with process.deferred_signals() as signalled:
            batch.run()
            if hosts:
                hosts.gather("interrupted" if batch.interrupted else "done", lines.receive)
        if index == 0:
            console.say(lines.summary(now() - budget.started))
    return 2 if lines.tally["failed"] else process.INTERRUPTED if lines.tally["unread"] else 0


class Lines:
    """Prints and counts the results. Of several processes, process 0 prints for all."""

    def __init__(self, console: Console, as_json: bool, hosts: Hosts | None) -> None:
        self.console, self.as_json, self.hosts = console, as_json, hosts
        self.tally: Counter[str] = Counter()

    def add(self, file: str, result: Solution | InputError, output: str | None) -> None:
        from grals_jax.io import printable
        from grals_jax.solution import FORMAT_VERSION, report
        from grals_jax.solver.batch import Unread
        from grals_jax.weights import written

        if isinstance(result, InputError):
            counts: dict[str, Any]
            facts: dict[str, Any] = {"format_version": FORMAT_VERSION, "file": file}
            counts, error = {"unread" if isinstance(result, Unread) else "failed": 1}, str(result)
            text = printable(file)
        else:
            facts, error = report(result, file) if self.as_json else {}, _save(result, output, file)
            counts = {"solved": 1, "proven": result.optimal, "weight": result.weight}
            counts |= {"weighted": result.graph.weights is not None}
            counts |= {"failed": bool(error), "unsearched": _missed_its_turn(result)}
            weight, bound = (written(w).replace(",", "") for w in (result.weight, result.bound))
            proof = "optimal" if result.optimal else f"bound {bound}"
            text = f"{printable(file)}\t{weight}\t{proof}"
            if result._listing:
                text += f"\t{'all ' * result.complete}{len(result.solutions)} listed"
            for note in result.notes:
                self.console.note(f"{printable(file)}: {note}")
        if error:
            facts["error"], text = error, f"{text}\terror: {printable(error)}"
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
        tally, solved = self.tally, self.tally["solved"]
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
