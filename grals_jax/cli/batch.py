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
import os
from functools import partial

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.cli import process
from grals_jax.cli.arguments import (
    add_result_arguments,
    add_solve_arguments,
    options_from,
    side_files,
)
from grals_jax.cli.batch_files import SUFFIXES, find_files, output_paths
from grals_jax.cli.batch_lines import Lines
from grals_jax.cli.batch_options import (
    add_own_arguments,
    filled_in,
    patterns_in,
    read_targets,
    request_for,
)
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import check_inputs
from grals_jax.cli.launch import add_launch_arguments, launched
from grals_jax.errors import InputError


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
        from grals_jax.cli.progress import BatchProgress
        from grals_jax.solver.batch import solve_many
        from grals_jax.solver.job import Job

        index, count = (hosts.index, hosts.count) if hosts else (0, 1)
        own = files[index::count]
        targets = read_targets(arguments.targets, files) if arguments.targets else {}
        requests = [request_for(file, arguments, reading, targets.get(file)) for file in own]
        with process.deferred_signals() as signalled:
            lines = Lines(console, arguments.json, hosts)
            job = Job(
                options,
                BatchProgress(console, signalled, lines, len(files)),
                spent=process.clock() - arguments.started,
                resume=arguments.resume,
                process=index,
            )
            outputs = output_paths(files, arguments.output, arguments.output_suffix)[index::count]
            with job:
                solve_many(job, requests, partial(lines.add_among, own, outputs))
            if hosts:
                hosts.gather("interrupted" if job.interrupted else "done", lines.receive)
        if index == 0:
            console.say(lines.summary(job.elapsed))
    return 2 if lines.tally["failed"] else process.INTERRUPTED if lines.tally["unread"] else 0
