"""Small files in place of those that an example names but does not make."""

import os
from pathlib import Path

import numpy as np

from grals_jax import generate, write_graph
from grals_jax.io.unpack import pack

N = 60  # every stand-in has this many vertices or sets, so that one file of weights fits all


def provide(name, problem="vertex-cover", weighted=False):
    """Write the input `name`, or a folder of them if it ends in a slash, unless it exists."""
    if not isinstance(name, str | os.PathLike) or name == "-" or os.path.exists(name):
        return
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    graph = generate("er", N, degree=6, seed=len(list(path.parent.iterdir())))
    pairs, costs = (graph.edges() + 1).tolist(), [1 + i % 7 for i in range(N)]
    if str(name).endswith("/"):
        for index in range(3):
            provide(path / f"{index}.gr", problem, weighted)
    elif problem == "hitting-set":
        _write(path, [["p hs", N, len(pairs)], *pairs])
    elif problem == "set-cover":
        _write(path, [[len(pairs), N], costs, *([2, *pair] for pair in pairs)])
    elif weighted and path.suffix in (".graph", ".metis"):
        rows = np.split(graph.neighbours + 1, graph.offsets[1:-1])
        _write(path, [[N, len(pairs), 10], *([c, *r] for c, r in zip(costs, rows, strict=True))])
    elif weighted:
        vertices = (["n", v, cost] for v, cost in enumerate(costs, 1))
        _write(path, [["p edge", N, len(pairs)], *vertices, *(["e", *pair] for pair in pairs)])
    else:
        write_graph(path, graph)


def provide_weights(name):
    if isinstance(name, str) and Path(name).suffix and not os.path.exists(name):
        _write(Path(name), ([1 + i % 5] for i in range(N)))


def _write(path, rows):
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    path.write_bytes(pack(str(path), text.encode()))
