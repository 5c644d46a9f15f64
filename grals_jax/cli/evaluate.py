"""Compare priors on your graphs, beside the degree and random priors.

examples:
  grals evaluate unseen/ --prior meshes.npz
  grals evaluate roads.gr --prior gcn --prior deep --time-limit 30
  grals evaluate --generate mesh:20000:5 --prior meshes.npz --time-limit 0 --json
"""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator
from itertools import product
from operator import attrgetter
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from grals_jax.cli.train import add_graph_arguments, graph_keywords
from grals_jax.read_options import add_read_arguments

if TYPE_CHECKING:
    from grals_jax.learn import Evaluation
    from grals_jax.learn.comparison import Difference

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
        default=2.0,
        metavar="SECONDS",
        help="for each run, inference included; 0 for no search (default: 2)",
    )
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
    add_read_arguments(parser, weights=False)


def run(arguments: argparse.Namespace) -> int:
    keywords, seeds = graph_keywords(arguments, _FIRST_SEED), arguments.seeds
    from grals_jax.learn import evaluate
    from grals_jax.learn.evaluation import DEFAULT_PRIORS

    settings = {"method": arguments.method, "time_limit": arguments.time_limit, "seeds": seeds}
    results = evaluate(priors=arguments.prior or DEFAULT_PRIORS, **settings, **keywords)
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
            "differences": [match.as_json() for match in _matches(results, seeds)],
        }
        print(json.dumps(report))
    else:
        limit = arguments.time_limit
        print(table(results, limit, seeds), summary(results, limit, seeds), sep="\n\n")
    return 0


class _Match(NamedTuple):
    """A prior against a baseline, by one measure, over all the graphs."""

    prior: str
    against: str
    measure: str
    percent: Difference
    record: tuple[int, int, int]

    def as_json(self) -> dict[str, object]:
        numbers = [value if math.isfinite(value) else None for value in self.percent]
        return {
            "prior": self.prior,
            "against": self.against,
            "measure": self.measure,
            **dict(zip(("percent", "low", "high"), numbers, strict=True)),
            "verdict": self.percent.verdict,
            **dict(zip(("wins", "ties", "losses"), self.record, strict=True)),
        }


def _matches(results: list[Evaluation], seeds: int) -> Iterator[_Match]:
    from grals_jax.learn.comparison import overall, wins_ties_losses
    from grals_jax.learn.evaluation import sizes_of
    from grals_jax.prior.sources import BASELINES

    priors = dict.fromkeys(result.prior for result in results if result.prior != "random")
    measures = ["constructed"] if results[0].searched is None else ["constructed", "searched"]
    for prior, rival, measure in product(priors, BASELINES, measures):
        if prior != rival:
            sizes = [sizes_of(results, name, measure, seeds) for name in (prior, rival)]
            yield _Match(prior, rival, measure, overall(*sizes), wins_ties_losses(*sizes))


def table(results: list[Evaluation], time_limit: float, seeds: int = 1) -> str:
    """Return a row of means for each graph and prior. Its last size is compared with degree's."""
    from grals_jax.io import printable
    from grals_jax.learn.comparison import on_each_graph
    from grals_jax.learn.evaluation import sizes_of

    measures = ["constructed", "searched"] if time_limit else ["constructed"]
    titles = ["constructed", f"after {time_limit:g} s"][: len(measures)]
    rows = [["graph", "prior", *titles, "inference", "first cover", "against degree"]]
    degree = sizes_of(results, "degree", measures[-1], seeds)
    differences = {
        prior: iter(on_each_graph(sizes_of(results, prior, measures[-1], seeds), degree))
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


def summary(results: list[Evaluation], time_limit: float, seeds: int = 1) -> str:
    titles = {"constructed": "constructed", "searched": f"after {time_limit:g} s"}
    lines = ["difference in size (95% interval), verdict; wins-ties-losses by graph"]
    lines += [
        f"{prior} against {rival}, {titles[measure]}: {percent.described(3, '%')}; "
        + "-".join(map(str, record))
        for prior, rival, measure, percent, record in _matches(results, seeds)
    ]
    return "\n".join(lines)
