"""How well the time limit is kept on a huge weighted graph, where single steps take longest.

python -m benchmarks.speed.limit 8 12 15
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.tools.command import pinned, row
from grals_jax.graph import from_pairs
from grals_jax.io import write_graph

VERTICES, EDGES = 2_000_000, 10_000_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("limits", type=float, nargs="+", metavar="SECONDS")
    limits, random = parser.parse_args().limits, np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        graph, weights = Path(folder, "random.gr"), Path(folder, "random.weights")
        write_graph(graph, from_pairs(VERTICES, *random.integers(0, VERTICES, (2, EDGES))))
        weights.write_text("\n".join(map(str, random.integers(1, 201, VERTICES).tolist())))
        row("limit", "wall seconds", "weight", "steps")
        for limit in limits:
            flags = ["--weights", weights, "--time-limit", limit, "--json", "--quiet"]
            report, seconds, _ = pinned(["grals_jax", "solve", graph, *flags])
            row(limit, f"{seconds:.2f}", report["weight"], report["steps"])


if __name__ == "__main__":
    main()
