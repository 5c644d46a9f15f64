"""Maximum weight clique: the best known weights of the DIMACS graphs, and large sparse graphs.

python -m benchmarks.quality.weighted_cliques dimacs FOLDER [--only NAME...] [--time-limit 10]
    [--seeds 2]
python -m benchmarks.quality.weighted_cliques sparse [--vertices 1000000]

Vertex i, counted from 1, weighs i mod 200 + 1. A DIMACS run stops at the best known weight. A file
with "complement" in its name holds the complement of the graph in which the clique is sought.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from benchmarks.tools.command import row
from grals_jax import Graph, generate, read_graph, solve
from grals_jax.trees.complement import complement

# The best known weights under this weighting. They have not been checked against a published
# table, and those of the larger graphs are unproven.
BEST_KNOWN = {
    "C250.9": 5092,
    "C500.9": 6955,
    "C1000.9": 9254,
    "C2000.9": 10999,
    "DSJC1000.5": 2186,
    "MANN_a27": 12283,
    "MANN_a45": 34265,
    "MANN_a81": 111400,
    "brock400_2": 3350,
    "brock400_4": 3626,
    "brock800_4": 2971,
    "gen400_p0.9_55": 6718,
    "hamming10-4": 5129,
    "keller5": 3317,
    "keller6": 8062,
}


def weights_for(graph: Graph) -> np.ndarray:
    return np.arange(1, graph.capacity + 1) % 200 + 1


def dimacs(arguments: argparse.Namespace) -> None:
    row("graph", "best known", "found", "short by", "bound", "seconds", "CPU seconds")
    for name in arguments.only or BEST_KNOWN:
        for path in Path(arguments.folder).glob(f"{name}[.-]*"):
            graph, best, before = read_graph(path), BEST_KNOWN[name], time.process_time()
            graph = complement(graph) if "complement" in path.name else graph
            found = solve(
                graph,
                problem="clique",
                weights=weights_for(graph),
                target=best,
                time_limit=arguments.time_limit,
                seeds=arguments.seeds,
                seed=arguments.seed,
            )
            spent = time.process_time() - before
            row(name, best, found.weight, best - found.weight, found.bound, found.seconds, spent)


def sparse(arguments: argparse.Namespace) -> None:
    """Time the proof with and without weights. Each figure is the least of three runs."""
    row("family", "edges", "unweighted CPU s", "weighted CPU s", "ratio", "both proven")
    for family in ("er", "ba"):
        graph = generate(family, arguments.vertices, degree=10)
        seconds, proven = np.empty((3, 2)), True
        for repeat, weighted in np.ndindex(3, 2):
            weights, before = weights_for(graph) if weighted else None, time.process_time()
            proven &= solve(graph, problem="clique", weights=weights, time_limit=60).optimal
            seconds[repeat, weighted] = time.process_time() - before
        plain, heavy = seconds.min(axis=0).tolist()
        row(family, graph.num_edges, plain, heavy, heavy / plain, proven)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=("dimacs", "sparse"))
    parser.add_argument("folder", nargs="?", default=".")
    parser.add_argument("--only", nargs="+", choices=BEST_KNOWN, metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--vertices", type=int, default=1_000_000)
    arguments = parser.parse_args()
    (dimacs if arguments.part == "dimacs" else sparse)(arguments)


if __name__ == "__main__":
    main()
