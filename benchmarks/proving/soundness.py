"""Holds the provers to brute force and HiGHS, on seeded random problems with random pauses.

python -m benchmarks.proving.soundness [COUNT] [--seed S] [--kinds KIND...]

Each problem goes to the whole prover, and to each strategy alone. After every turn the bound must
not have fallen or passed the optimum, and any cover must be one. In the end both must be optimal.
"""

import argparse
import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import LinearConstraint, milp

from grals_jax import presolve
from grals_jax.graph import Graph, Mask, from_pairs
from grals_jax.presolve import covering
from grals_jax.presolve.covers import is_cover
from grals_jax.provers import Prover, Turn, factories
from grals_jax.provers.base import Strategy
from grals_jax.provers.maxsat import encoding, oracle, process, search
from grals_jax.provers.maxsat.messages import MaxSatFormula, Reply
from grals_jax.provers.maxsat.strategy import MaxSat
from grals_jax.provers.portfolio import Entry, Portfolio
from grals_jax.provers.proof_state import ProofState
from grals_jax.provers.tree_strategy import Trees
from grals_jax.provers.tuning import SHARING, TUNING
from grals_jax.provers.unreduced import Unreduced
from grals_jax.provers.weighted_tree import WeightedTree
from grals_jax.sets import from_memberships
from grals_jax.trees.covering_tree import CoveringTree
from grals_jax.trees.dense_tree import DenseTree
from grals_jax.trees.sparse_tree import SparseTree

KINDS = ("unweighted", "weighted", "covering")
BRUTE_FORCE = 16  # choices; larger problems go to HiGHS
Random = np.random.Generator


class Truth(NamedTuple):
    """A problem as a matrix with a row for each demand, and its cheapest cover."""

    demands: Mask
    costs: np.ndarray
    best: Mask

    def cost_of(self, cover: Mask) -> int:
        chosen = cover[: len(self.costs)]
        assert (self.demands & chosen).any(axis=1).all(), "this is no cover"
        return int(self.costs @ chosen)


def truth_of(demands: Mask, costs: np.ndarray) -> Truth:
    n = len(costs)
    if n <= BRUTE_FORCE:
        subsets = np.arange(1 << n)
        for row in demands @ (1 << np.arange(n)):
            subsets = subsets[subsets & row > 0]
        covers = subsets[:, None] >> np.arange(n) & 1
        return Truth(demands, costs, covers[(covers @ costs).argmin()] > 0)
    rows, exactly = LinearConstraint(demands.astype(float), lb=1), {"mip_rel_gap": 0}
    found = milp(costs, constraints=rows, integrality=1, bounds=(0, 1), options=exactly)
    return Truth(demands, costs, found.x > 0.5)


def graph_truth(graph: Graph) -> Truth:
    demands = np.zeros((graph.num_edges, graph.capacity), bool)
    demands[np.arange(graph.num_edges)[:, None], graph.edges()] = True
    ones = np.ones(graph.capacity, np.int64)
    return truth_of(demands, ones if graph.weights is None else graph.weights)


def random_graph(rng: Random) -> Graph:
    """Sparse, dense, geometric or made of linked cliques, and sometimes in several pieces."""
    n, family = int(rng.integers(2, rng.choice([17, 45, 75]))), rng.integers(4)
    noise, points, group = rng.random((n, n)), rng.random((n, 2)), rng.integers(n // 3 + 1, size=n)
    adjacent = [
        noise * n < rng.uniform(3, 7),
        noise < rng.uniform(0.2, 0.9) * (1 if n < 30 else 10 / n),
        ((points[:, None] - points) ** 2).sum(axis=2) * n < rng.uniform(1, 3),
        (group[:, None] == group) | (noise * n < 2.5),
    ][family]
    piece = rng.integers(rng.choice([1, 1, 2, 3]), size=n)
    return from_pairs(n, *np.nonzero(np.triu(adjacent & (piece[:, None] == piece), 1)))


def random_weights(rng: Random, count: int, least: int) -> np.ndarray:
    return rng.integers(least, rng.choice([2, 4, 30, 10_000]), size=count)


class _InProcess:
    """Stands in for a session in a child process, so that the search's settings can be patched."""

    def __init__(self, formula: MaxSatFormula) -> None:
        self._search = search.CoreSearch(formula)
        self.close = self._search.close

    def ask(self, work: float, goals: dict[int, int]) -> Future[Reply]:
        reply: Future[Reply] = Future()
        reply.set_result(self._search.advance(work, goals))
        return reply


@contextmanager
def strained(rng: Random) -> Iterator[None]:
    """Tiny steps, regions and limits make a small problem meet all that a large one does."""
    tiny = replace(
        TUNING,
        smallest_region=rng.choice([3, 10, 100]),
        first_conflicts=int(rng.choice([1, 1, 10])),
        few_cores=rng.choice([0.0, 1.0]),
        minimised_sizes=range(2, rng.choice([2, 100])),
    )
    settings: list[AbstractContextManager[object]] = [
        patch.object(process, "Session", _InProcess),
        *(patch.object(module, "TUNING", tiny) for module in (encoding, search, oracle)),
        patch(
            "grals_jax.provers.portfolio.SHARING",
            replace(SHARING, shortest_step=1e-7, longest_step=10 ** rng.uniform(-6, -4)),
        ),
    ]
    with ExitStack() as stack:
        for setting in settings:
            stack.enter_context(setting)
        yield


def hold_to_truth(prover: Prover, truth: Truth, nodes: int, rng: Random) -> None:
    """Run a prover to its end. Now and then a search seems to have found a better cover."""
    padding, optimum = (0, nodes - len(truth.costs)), truth.cost_of(truth.best)
    incumbent, bound, luck = np.pad(np.ones_like(truth.best), padding), 0, rng.choice([0, 0.1])
    while prover.priority:
        if rng.random() < luck:
            lucky = np.pad(truth.best | (rng.random(len(truth.best)) < rng.random() / 5), padding)
            incumbent = min(incumbent, lucky, key=truth.cost_of)
        halt = np.array([rng.random() < 0.05], np.uint8)
        turn = Turn(10 ** rng.uniform(-6, -2), rng.choice([1e-4, math.inf]), halt)
        if (found := prover.advance(turn, incumbent)) is not None:
            assert truth.cost_of(found) < truth.cost_of(incumbent), "this cover is no better"
            incumbent = found
        assert bound <= prover.bound <= optimum, f"{bound}, then {prover.bound}, for {optimum}"
        bound = prover.bound
    assert bound == truth.cost_of(incumbent) == optimum, "the proof was not finished"


def _alone(
    kernel: Graph,
    make: Callable[[ProofState], Strategy],
    check: Callable[[Graph, Mask], bool] = is_cover,
) -> Prover:
    return Portfolio(kernel, check, lambda proof: [Entry(make(proof))], 1.0)


def _graph_provers(graph: Graph, rng: Random) -> Iterator[tuple[str, Prover, Graph]]:
    yield "maxsat", _alone(graph, lambda proof: MaxSat(proof, encoding.demands_of_graph)), graph
    yield "dense tree", _alone(graph, lambda proof: Trees(proof, DenseTree)), graph
    if graph.weights is not None:
        yield "sparse tree", _alone(graph, lambda proof: Trees(proof, WeightedTree)), graph
        yield "whole", factories.weighted_prover(graph, presolve.Reduction(graph)), graph
        return
    yield "sparse tree", _alone(graph, lambda proof: Trees(proof, SparseTree)), graph
    yield "whole", factories.vertex_cover_prover(graph, presolve.Reduction(graph)), graph
    looped = rng.random(graph.capacity) < rng.choice([0, 0.05])
    graph = replace(graph, loops=np.flatnonzero(looped).astype(np.int32))
    first = presolve.Reduction(graph).deciding(looped, looped)
    rest = presolve.reduce(first.kernel, rules=presolve.Rule.DEGREE)
    both = presolve.Reduction(rest.kernel, first.offset + rest.offset, first.stages + rest.stages)
    if both.kernel.capacity:
        with patch("grals_jax.provers.unreduced.TUNING", replace(TUNING, unreduced_tolerance=1e9)):
            prover = _alone(both.kernel, lambda proof: Unreduced(proof, graph, both))
            yield "unreduced", prover, both.kernel


def check_graph(rng: Random, has_weights: bool) -> Iterator[str]:
    graph = random_graph(rng)
    if has_weights:
        graph = replace(graph, weights=random_weights(rng, graph.capacity, rng.choice([0, 1, 1])))
    truth = graph_truth(graph)
    for name, prover, kernel in _graph_provers(graph, rng):
        hold_to_truth(
            prover, truth if kernel is graph else graph_truth(kernel), kernel.capacity, rng
        )
        yield name


def check_covering(rng: Random) -> Iterator[str]:
    sets = int(rng.integers(2, rng.choice([17, 36])))
    elements = int(rng.integers(1, 2 * sets))
    holds = rng.random((elements, sets)) * sets < rng.uniform(0, 3)
    holds[np.arange(elements)[:, None], rng.integers(sets, size=(elements, 2))] = True
    holds = holds[:, holds.any(axis=0)]
    costs = random_weights(rng, holds.shape[1], 1)
    system = replace(from_memberships(len(costs), elements, *np.nonzero(holds.T)), weights=costs)
    whole, truth = covering.unreduced(system), truth_of(holds, costs)
    kernel = whole.kernel
    alone = _alone(
        kernel, lambda proof: MaxSat(proof, encoding.demands_of_covering), factories.covers_all
    )
    tree = _alone(kernel, lambda proof: Trees(proof, CoveringTree), factories.covers_all)
    provers = {"maxsat": alone, "tree": tree, "whole": factories.covering_prover(whole)}
    for name, prover in provers.items():
        hold_to_truth(prover, truth, kernel.capacity, rng)
        yield name


def check(kind: str, seed: int) -> list[str]:
    """Check one problem, and return the names of the provers that have solved it."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    with strained(rng):
        return list(
            check_covering(rng) if kind == "covering" else check_graph(rng, kind == "weighted")
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=1000, help="problems of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first problem")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    for kind in options.kinds:
        proofs: Counter[str] = Counter()
        for seed in range(options.seed, options.seed + options.count):
            try:
                proofs.update(check(kind, seed))
            except AssertionError as error:
                raise SystemExit(f"{kind} problem {seed}: {error}") from error
        print(
            kind,
            *(f"{name}: {count} right" for name, count in proofs.items()),
            sep="\t",
            flush=True,
        )


if __name__ == "__main__":
    main()
