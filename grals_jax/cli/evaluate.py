"""Compare priors on your graphs, beside the degree and random priors.

examples:
  grals evaluate unseen/ --prior meshes.npz
  grals evaluate roads.gr --prior gcn --prior deep --time-limit 30
  grals evaluate --generate mesh:20000:5 --prior meshes.npz --time-limit 0 --json
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from grals_jax.cli.train import add_graph_arguments, graph_keywords
from grals_jax.read_options import add_read_arguments

if TYPE_CHECKING:
    from grals_jax.learn import Evaluation

_FIRST_SEED = 1_000_000_000  # so that --generate never gives a graph that `train` saw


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
        help="for each prior on each graph, inference included; 0 for no search (default: 2)",
    )
    parser.add_argument(
        "--method", default="grals", metavar="M", help="as in solve (default: grals)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_read_arguments(parser, weights=False)


def run(arguments: argparse.Namespace) -> int:
    keywords = graph_keywords(arguments, _FIRST_SEED)
    from grals_jax.learn import evaluate

    if arguments.prior:
        keywords["priors"] = arguments.prior
    settings = {"method": arguments.method, "time_limit": arguments.time_limit}
    results = evaluate(**settings, **keywords)
    if arguments.json:
        rows = [result._asdict() for result in results]
        print(
            json.dumps({"format_version": 1, **settings, "seed": arguments.seed, "results": rows})
        )
    else:
        print(
            table(results, arguments.time_limit), summary(results, arguments.time_limit), sep="\n\n"
        )
    return 0


def table(results: list[Evaluation], time_limit: float) -> str:
    from grals_jax.io import printable

    rows = [
        ["graph", "prior", "constructed", f"after {time_limit:g} s", "inference", "first cover"]
    ]
    for graph, prior, constructed, searched, *times in results:
        cells = graph, prior, constructed, searched, *(f"{1000 * t:.1f} ms" for t in times)
        rows.append([printable(str(cell)) for cell in cells])
    columns = [0, 1, 2, 3, 4, 5] if time_limit else [0, 1, 2, 4, 5]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(f"{row[i]:{'<' if i < 2 else '>'}{widths[i]}}" for i in columns) for row in rows
    )


def summary(results: list[Evaluation], time_limit: float) -> str:
    from grals_jax.learn.evaluation import record_against
    from grals_jax.prior.scoring import BASELINES

    measures = {"constructed": "constructed"}
    if time_limit:
        measures["searched"] = f"after {time_limit:g} s"
    lines = ["wins-ties-losses"]
    for prior in dict.fromkeys(result.prior for result in results if result.prior != "random"):
        for rival in (name for name in BASELINES if name != prior):
            records = (
                f"{title} {'-'.join(map(str, record_against(results, prior, rival, measure)))}"
                for measure, title in measures.items()
            )
            lines.append(f"{prior} against {rival}: {', '.join(records)}")
    return "\n".join(lines)
