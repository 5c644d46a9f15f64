"""Solve one graph or set system.

examples:
  grals solve roads.gr > roads.cover
  grals solve roads.gr --time-limit 60 --initial roads.cover --output roads.cover
  grals solve friends.csv --problem clique --json
  grals solve roads.gr --problem dominating-set --weights costs.txt
  grals solve roads.gr --include must.txt --exclude never.txt --solutions 5
  grals solve scp41.txt --problem set-cover --weighted
  grals solve mesh.graph --method grals --max-steps 1000000 --seeds 4 --plot seeds.png
  grals solve mesh.graph --prior mine.npz --model nets:build --json --curves

The solution goes to standard output, a label a line, unless --output takes it.
With --solutions, standard output gets a solution a line, with tabs between its labels.
Ctrl-C ends the search and gives the best solution so far.
"""

import argparse
from functools import partial

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.cli import listing, process, results
from grals_jax.cli.arguments import (
    OUTPUT_HELP,
    add_graph_argument,
    add_plot_argument,
    add_result_arguments,
    add_solve_arguments,
    options_from,
    side_files,
)
from grals_jax.cli.console import Console
from grals_jax.cli.inputs import check_inputs
from grals_jax.cli.launch import add_launch_arguments, launched
from grals_jax.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_argument(parser)
    parser.add_argument(
        "--output", "-o", metavar="FILE", help=f"{OUTPUT_HELP}; it is kept current during the run"
    )
    add_result_arguments(parser)
    parser.add_argument(
        "--initial", metavar="FILE", help="start from this solution; the answer is no worse"
    )
    add_plot_argument(parser)
    add_solve_arguments(parser)
    add_launch_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    options = options_from(arguments)
    reading = ReadOptions.from_arguments(arguments).keywords()
    file = arguments.file
    output = arguments.output
    if options.curves and not (arguments.json or str(output).lower().endswith(".json")):
        raise InputError("only JSON holds the --curves. Add --json, or an --output FILE.json.")
    check_inputs(file, arguments.initial, *side_files(arguments))
    with Console(arguments.quiet) as console, launched(arguments) as hosts:
        if follows := bool(hosts and hosts.index):  # process 0 gives the answer
            output = None
        console.show("starting")
        from grals_jax.cli.progress import Progress
        from grals_jax.io import is_stream
        from grals_jax.io.plots import check_picture
        from grals_jax.solution import write
        from grals_jax.solver.job import Job, Request
        from grals_jax.solver.single import solve_one

        results.check_output(
            output, file, *side_files(arguments), arguments.resume, as_json=arguments.json
        )
        if arguments.plot is not None:
            check_picture(arguments.plot)
        is_file = output is not None and not is_stream(output)
        save = partial(write, path=output, file=file) if is_file else None
        with process.deferred_signals() as signalled:
            job = Job(
                options,
                Progress(console, signalled, save, plots=arguments.plot is not None),
                spent=process.clock() - arguments.started,
                resume=arguments.resume,
                process=hosts.index if hosts else 0,
                hosts=hosts,
            )
            with job:
                solution = solve_one(job, Request(file, reading))
            if follows:
                return 0
            listing.deliver(solution, file, output, arguments.json, console, options.solutions)
            if arguments.plot is not None:
                solution.plot(arguments.plot)
    return 0
