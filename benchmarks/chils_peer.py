"""CHILS (Langedal, Großmann and Schulz) as a peer: prints its cover as `grals solve --json` does.

python -m benchmarks.chils_peer FILE SECONDS

Reading is left out of its time. It runs its local search alone, because a round of its concurrent
search, whose length the PyPI package does not expose, takes longer than these limits.
"""

import json
import sys

import numpy as np

from grals_jax.io import labels_of, read_graph


def main(path: str, seconds: str) -> None:
    import chils

    graph, solver = read_graph(path), chils.CHILS()
    for _ in range(graph.capacity):
        solver.add_vertex(1)
    for u, v in graph.edges().tolist():
        solver.add_edge(u, v)
    solver.run_local_search_only(float(seconds), 1)
    chosen = map(solver.get_solution_vertex_configuration, range(graph.capacity))
    cover = ~np.fromiter(chosen, bool)
    print(json.dumps({"size": int(cover.sum()), "solution": labels_of(graph, cover)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
