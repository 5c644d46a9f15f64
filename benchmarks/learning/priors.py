"""What the shipped priors gain and cost, and how well the default training does.

python -m benchmarks.learning.priors covers DATA [--time-limit 30] [--method auto]
python -m benchmarks.learning.priors ablation DATA
python -m benchmarks.learning.priors inference FILE_OR_FAMILY...    such as FLA.gr.xz or ba:6000000
python -m benchmarks.learning.priors training
"""

import argparse
import csv
import multiprocessing
import os
import statistics
import sys
import time
import tracemalloc
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from grals_jax.cli.evaluate import summary, table
from grals_jax.generators import mesh
from grals_jax.graph import Graph
from grals_jax.io import read_graph
from grals_jax.learn import evaluate, train
from grals_jax.learn.comparison import wins_ties_losses
from grals_jax.learn.results import Evaluations
from grals_jax.learn.sources import generate_families
from grals_jax.presolve import reduce_by_paper_rules
from grals_jax.prior import construct_from_prior, score_vertices
from grals_jax.prior.architecture import Floats
from grals_jax.prior.checkpoint import SHIPPED
from grals_jax.prior.construct import gcn_init_vc
from grals_jax.prior.ordered import construct_in_order


def best_peers(data: Path) -> dict[str, int]:
    """The smallest cover that a public solver found, for each graph in DATA/bench."""
    sizes: dict[str, list[int]] = {}
    with (data / "peers.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["problem"] == "vertex-cover" and row["file"].startswith("bench/"):
                sizes.setdefault(Path(row["file"]).name, []).append(int(row["size"]))
    return {name: min(found) for name, found in sizes.items()}


def record_against(results: Evaluations, prior: str, rival: str) -> tuple[int, int, int]:
    return wins_ties_losses(*(results.sizes(name, "constructed") for name in (prior, rival)))


def gap_closed(ours: Iterable[float], degree: Iterable[float], best: Iterable[int]) -> float:
    """The median share of the way from the degree prior's cover to the best one."""
    rows = zip(ours, degree, best, strict=True)
    return statistics.median((start - size) / max(start - goal, 1) for size, start, goal in rows)


def covers(data: Path, time_limit: float, method: str) -> bool:
    peers = best_peers(data)
    graphs = {name: read_graph(data / "bench" / name) for name in peers}
    results = evaluate(graphs, time_limit=time_limit, method=method)
    print(table(results, f"{time_limit:g} s"), summary(results, f"{time_limit:g} s"), sep="\n\n")
    if method != "grals":  # the targets are for the paper's construction
        return True
    deep, degree = ([r.constructed for r in results if r.prior == p] for p in ("deep", "degree"))
    closed = gap_closed(deep, degree, peers.values())
    random_wins = record_against(results, "gcn", "random")[0]
    wins, _, losses = record_against(results, "gcn", "degree")
    print(f"\ngcn against random: {random_wins} wins (target: at least 10)")
    print(f"gcn against degree: {wins} wins, {losses} losses (target: more wins than losses)")
    print(f"deep closes {closed:.0%} of the gap to the best peer (target: a third)")
    return random_wins >= 10 and wins > losses and closed >= 1 / 3


def ablation(data: Path) -> bool:
    """Which of the deep prior's gains are the network's, and which the construction's."""

    def by_degree(graph: Graph) -> Floats:
        """The log-odds in a random greedy cover, which leaves out about 1 / (d + 1)."""
        return np.log(np.maximum(graph.degrees, 1), dtype=np.float32)

    peers = best_peers(data)
    sizes: dict[str, list[int]] = {}
    for name in peers:
        reduction = reduce_by_paper_rules(graph := read_graph(data / "bench" / name))
        kernel = reduction.kernel
        deep, whole = score_vertices(kernel, "deep"), score_vertices(graph, "gcn")
        for variant, cover in {
            "degree, Algorithm 1": construct_from_prior(kernel, "degree"),
            "gcn, Algorithm 1": construct_from_prior(kernel, "gcn"),
            "gcn of the whole graph, Algorithm 1": gcn_init_vc(kernel, whole[reduction.origin]),
            "deep, Algorithm 1": gcn_init_vc(kernel, deep),
            "degree, in order, rescored": construct_in_order(kernel, by_degree(kernel), by_degree),
            "deep, in order": construct_in_order(kernel, deep),
            "deep, in order, rescored": construct_from_prior(kernel, "deep", scores=deep),
        }.items():
            sizes.setdefault(variant, []).append(reduction.offset + int(cover.sum()))
    print("variant", "gap closed", *peers, sep="\t")
    for variant, found in sizes.items():
        closed = gap_closed(found, sizes["degree, Algorithm 1"], peers.values())
        print(variant, f"{closed:.0%}", *found, sep="\t")
    return True


def first_scoring(graph: Graph, prior: str) -> tuple[float, float, float]:
    """CPU seconds of a process's first and second scoring, and the gigabytes that one allocates."""
    graph.induced(np.zeros(graph.capacity, np.bool_))  # reading has started Numba in a real run
    times = [time.process_time()]
    for _ in range(2):
        score_vertices(graph, prior)
        times.append(time.process_time())
    tracemalloc.start()
    score_vertices(graph, prior)
    return times[1] - times[0], times[2] - times[1], tracemalloc.get_traced_memory()[1] / 1e9


def inference(names: list[str], priors: list[str]) -> bool:
    print("graph\tvertices\tedges\tprior\tfirst s\tsecond s\tpeak GB")
    for name in names:
        graph = (
            read_graph(name) if os.path.exists(name) else generate_families([name], 0).popitem()[1]
        )
        for prior in priors:
            with multiprocessing.get_context("spawn").Pool(1) as fresh:
                figures = (f"{figure:.3f}" for figure in fresh.apply(first_scoring, (graph, prior)))
            print(Path(name).name, graph.capacity, graph.num_edges, prior, *figures, sep="\t")
    return True


def training() -> bool:
    started, cpu_started = time.perf_counter(), time.process_time()
    checkpoint = train([mesh(2000, seed) for seed in range(20)], cache=False)
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    unseen = [mesh(20_000, seed) for seed in range(100, 105)]
    results = evaluate(unseen, {"trained": checkpoint}, time_limit=0)
    print(table(results, "0 s"), summary(results, "0 s"), sep="\n\n")
    print(f"\nlabelling and training: {seconds:.0f} s, {cpu_seconds:.0f} s of CPU (target: 300 s)")
    wins, _, losses = record_against(results, "trained", "random")
    return seconds < 300 and wins > losses


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    parsers = {
        run: commands.add_parser(run.__name__) for run in (covers, ablation, inference, training)
    }
    for run, command in parsers.items():
        command.set_defaults(run=run)
    parsers[covers].add_argument("data", type=Path)
    parsers[covers].add_argument("--time-limit", type=float, default=0)
    parsers[covers].add_argument("--method", default="grals")
    parsers[ablation].add_argument("data", type=Path)
    parsers[inference].add_argument("names", nargs="+")
    parsers[inference].add_argument("--priors", nargs="+", default=SHIPPED)
    arguments = vars(parser.parse_args())
    sys.exit(not arguments.pop("run")(**arguments))


if __name__ == "__main__":
    main()
