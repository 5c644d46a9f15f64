"""Compare priors on your graphs, beside the degree and random priors.

examples:
  grals evaluate unseen/ --prior meshes.npz
  grals evaluate roads.gr --prior gcn --prior deep --time-limit 30
  grals evaluate --generate mesh:20000:5 --prior meshes.npz --time-limit 0 --json
  grals evaluate --generate rb:200-300:20 --problem independent-set --max-steps 300
"""

from __future__ import annotations

import argparse
import json
from operator import attrgetter
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from grals_jax.catalog.read_options import add_read_arguments
from grals_jax.cli.arguments import add_network_arguments
from grals_jax.cli.train import add_graph_arguments, graph_keywords

if TYPE_CHECKING:
    from grals_jax.learn.results import Evaluations
    from grals_jax.prior import Prior

_FIRST_SEED = 1_000_000_000  # so that --generate never gives a graph that `train` saw
_TIMES = ("inference_seconds", "construction_seconds")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument(
        "--prior",
        action="append",
        metavar="NAME_OR_CHECKPOINT",
        help="may be repeated (default: gcn and deep)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for each run, inference included; 0 for no search (default: 2)",
    )
    parser.add_argument(
        "--max-steps", type=int, metavar="N", help="steps for each run, in place of a time limit"
    )
    parser.add_argument(
        "--problem",
        choices=("vertex-cover", "independent-set", "clique"),
        default="vertex-cover",
        metavar="P",
        help="vertex-cover (default), independent-set or clique: what the sizes count",
    )
    add_network_arguments(parser)
    parser.add_argument(
        "--method", default="grals", metavar="M", help="as in solve (default: grals)"
    )
    parser.add_argument(
        "--seeds",
        type=int,
        default=3,
        metavar="N",
        help="runs of each prior on each graph; more give narrower intervals (default: 3)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    keywords = graph_keywords(arguments, _FIRST_SEED)
    seeds = arguments.seeds
    from grals_jax.learn import evaluate
    from grals_jax.learn.evaluation import DEFAULT_SECONDS

    limit = arguments.time_limit
    steps = arguments.max_steps
    settings = {
        "method": arguments.method,
        "time_limit": DEFAULT_SECONDS if limit is None and steps is None else limit,
        "seeds": seeds,
        "max_steps": steps,
        "problem": arguments.problem,
        "construction": arguments.construction,
    }
    results = evaluate(priors=_priors(arguments), **settings, **keywords)
    if arguments.json:
        report = {
            "format_version": 1,
            **settings,
            "seed": arguments.seed,
            "results": [result._asdict() for result in results[::seeds]],
            "runs": [
                result._asdict() | {"seed": arguments.seed + index % seeds}
                for index, result in enumerate(results)
            ],
            "differences": [comparison.as_json() for comparison in results.differences],
            "best": results.best,
            "gaps": results.gaps,
        }
        print(json.dumps(report))
    else:
        effort = f"{settings['time_limit']:g} s" if steps is None else f"{steps:,} steps"
        print(table(results, effort), summary(results, effort), sep="\n\n")
    return 0


def _priors(arguments: argparse.Namespace) -> dict[str, Prior]:
    """Return the priors by name. --model opens those that hold a user's own network."""
    from grals_jax.learn.evaluation import DEFAULT_PRIORS
    from grals_jax.prior.checkpoint import needs_module
    from grals_jax.prior.sources import with_model

    model = arguments.model
    names = arguments.prior
    if model is None:
        return {name: name for name in names or DEFAULT_PRIORS}
    priors: dict[str, Prior] = {name: name for name in names or ()}
    own = {name: with_model(name, model) for name in priors if needs_module(Path(name))}
    return priors | (own or {model: with_model(None, model)})


def table(results: Evaluations, effort: str) -> str:
    """Return a row of means for each graph and prior. Its last size is compared with degree's."""
    from grals_jax.io import printable

    measures = results.measures
    seeds = results.seeds
    titles = ["constructed", f"after {effort}"][: len(measures)]
    rows = [["graph", "prior", *titles, "inference", "first cover", "against degree"]]
    differences = {
        prior: iter(results.on_each_graph(prior, "degree", measures[-1]))
        for prior in {result.prior for result in results} - {"degree"}
    }
    for start in range(0, len(results), seeds):
        runs = results[start : start + seeds]
        graph, prior = runs[0][:2]
        sizes = [f"{fmean(map(attrgetter(name), runs)):.{int(seeds > 1)}f}" for name in measures]
        times = [f"{1000 * fmean(map(attrgetter(name), runs)):.1f} ms" for name in _TIMES]
        difference = "" if prior == "degree" else next(differences[prior]).described(1)
        rows.append([printable(graph), printable(prior), *sizes, *times, difference])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = "<<" + ">" * (len(widths) - 3) + "<"
    lines = ("  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows)
    return "\n".join(lines)


def summary(results: Evaluations, effort: str) -> str:
    """Return each prior's gap to the best, and then its differences from the baselines."""
    from grals_jax.io import printable
    from grals_jax.learn.comparison import interval_text

    titles = {"constructed": "constructed", "searched": f"after {effort}"}
    lines = ["mean gap to the best solution known"]
    for prior, gaps in results.gaps.items():
        parts = (f"{gap:.3f}% {titles[measure]}" for measure, gap in gaps.items())
        lines.append(f"{printable(prior)}: {', '.join(parts)}")
    lines.append("\ndifference in size (95% interval), verdict; wins-ties-losses by graph")
    for row in results.differences:
        difference = interval_text(row.percent, row.low, row.high, 3, "%")
        lines.append(
            f"{printable(row.prior)} against {row.against}, {titles[row.measure]}: {difference}, "
            f"{row.verdict}; {row.wins}-{row.ties}-{row.losses}"
        )
    return "\n".join(lines)
