"""Solver-made labels: for each vertex, the share of many good covers that hold it."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices, Mask
from grals_jax.learn.solving import solve_fully
from grals_jax.learn.sources import Source
from grals_jax.native import native
from grals_jax.presolve import Reduction, reduce_by_paper_rules
from grals_jax.prior.architecture import Floats
from grals_jax.prior.checkpoint import read_archive, write_archive
from grals_jax.system.caches import cache_folder

LABEL_FORMAT = "grals-labels"
PLATEAU_SWEEPS = 200


class Example(NamedTuple):
    name: str
    graph: Graph
    labels: Floats
    labelled_by: str  # "given", "exact" or "search"; or "none", and the labels are all 0

    @property
    def labelled(self) -> bool:
        return self.labelled_by != "none"


def fingerprint(graph: Graph) -> str:
    digest = hashlib.sha256(np.ascontiguousarray(graph.offsets).data)
    digest.update(np.ascontiguousarray(graph.neighbours).data)
    for described in (graph.weights, graph.features):
        if described is not None:
            digest.update(np.ascontiguousarray(described).tobytes())
    return digest.hexdigest()


def default_cache() -> Path:
    return cache_folder() / "labels"


@dataclass(frozen=True)
class Labeller:
    runs: int  # independent anneals of a graph whose optimum is not proven
    sweeps: int  # of each: a sweep visits every vertex, so the effort grows with the graph
    cache: Path | None
    report: Callable[[str], None]
    supervised: bool = True
    reduce: Callable[[Graph], Reduction] = reduce_by_paper_rules

    def example(self, source: Source) -> Example:
        """What the reductions leave of a graph, since the prior is asked only about that.

        If they leave nothing, it is the whole graph. So it is under weights, where the prior is
        asked before the reductions.
        """
        graph, origin = self._asked_about(source.graph)
        graph = graph.described_as(source.graph, origin)
        cover = None if source.cover is None else source.cover[origin]
        if not self.supervised:
            return Example(source.name, graph, np.zeros(graph.capacity, np.float32), "none")
        if cover is not None:
            return Example(source.name, graph, cover.astype(np.float32), "given")
        return Example(source.name, graph, *self._cached_labels(graph.bare()))

    def _asked_about(self, whole: Graph) -> tuple[Graph, Indices]:
        """Return the part of `whole` that a prior scores, without loops, and its vertices there."""
        graph = Graph(whole.offsets, whole.neighbours, whole.num_vertices, weights=whole.weights)
        if whole.weights is not None:
            is_open = whole.weights >= 0  # a negative weight is in every lightest cover
            return graph.induced(is_open), np.flatnonzero(is_open).astype(np.int32)
        reduction = self.reduce(whole.bare())
        if reduction.kernel.num_edges:
            return reduction.kernel, reduction.origin
        return graph, np.arange(whole.capacity, dtype=np.int32)

    def _cached_labels(self, graph: Graph) -> tuple[Floats, str]:
        if self.cache is None:
            return self._solve(graph)
        path = self.cache / f"{fingerprint(graph)[:32]}-{self.runs}x{self.sweeps}.npz"
        with suppress(InputError, KeyError):  # a missing or damaged entry is made again
            description, arrays = read_archive(path, LABEL_FORMAT)
            if arrays["labels"].shape == (graph.capacity,):
                return arrays["labels"], str(description["labelled_by"])
        labels, labelled_by = self._solve(graph)
        try:
            self.cache.mkdir(parents=True, exist_ok=True)
            write_archive(path, LABEL_FORMAT, {"labelled_by": labelled_by}, {"labels": labels})
        except (OSError, InputError) as error:
            self.report(f"note: the labels are not cached: {error}")
        return labels, labelled_by

    def _solve(self, graph: Graph) -> tuple[Floats, str]:
        shares = []
        for seed in range(self.runs):
            solution = solve_fully(graph, "anneal", "degree", seed, max_steps=self.sweeps)
            if graph.weights is None or len(np.unique(graph.weights)) == 1:
                shares.append(plateau_shares(graph, solution.mask, seed))
            else:  # a swap would change the weight
                shares.append(solution.mask.astype(np.float32))
            if solution.optimal:
                return shares[-1], "exact"
        return np.mean(shares, axis=0), "search"


def plateau_shares(graph: Graph, cover: Mask, seed: int) -> Floats:
    """How often each vertex is in the cover on a random walk over covers of the same size.

    A graph has a great many best covers, and a label from just one of them is mostly noise.
    """
    rng = np.random.default_rng(seed)
    cover = np.array(cover, np.bool_)
    edges = np.stack([graph.senders, graph.neighbours])[:, ~cover[graph.neighbours]]
    loss = np.bincount(edges[0], minlength=graph.capacity).astype(np.int32)
    partner = np.zeros(graph.capacity, np.int32)
    np.bitwise_xor.at(partner, edges[0], edges[1])
    counts = np.zeros(graph.capacity, np.float32)
    for _ in range(PLATEAU_SWEEPS):
        # Independent draws make a swap as likely as its reverse. A scan in order would drift.
        chosen = rng.integers(graph.capacity, size=graph.capacity)
        _swap_critical(graph.offsets, graph.neighbours, cover, loss, partner, chosen)
        counts += cover
    return counts / np.float32(PLATEAU_SWEEPS)


@native
def _swap_critical(
    offsets: Indices,
    neighbours: Indices,
    cover: Mask,
    loss: Indices,
    partner: Indices,
    chosen: NDArray[np.int64],
) -> None:
    """Swap each chosen vertex of loss 1 with its outside neighbour, whose number is `partner`."""
    for v in chosen:
        if loss[v] == 1:
            outside = partner[v]
            cover[v] = False
            cover[outside] = True
            for u in neighbours[offsets[v] : offsets[v + 1]]:
                loss[u] += 1
                partner[u] ^= v
            for u in neighbours[offsets[outside] : offsets[outside + 1]]:
                loss[u] -= 1
                partner[u] ^= outside
