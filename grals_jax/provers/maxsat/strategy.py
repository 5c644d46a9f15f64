"""MaxSAT as a strategy of a prover: it builds the formula, and then keeps the child at work."""

import logging
import math
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING

import numpy as np

from grals_jax.graph import Graph
from grals_jax.provers.forecast import GapForecast
from grals_jax.provers.maxsat.cliques import cliques_of
from grals_jax.provers.maxsat.encoding import Demands, Encoding, clique_costs, encode
from grals_jax.provers.maxsat.messages import Reply
from grals_jax.provers.proof_state import FalseProof, ProofState
from grals_jax.provers.tuning import TUNING
from grals_jax.trees.arguments import Halt

if TYPE_CHECKING:
    from grals_jax.provers.maxsat.process import Session

_LOOK_SECONDS = 0.005  # between two looks at `halt` while the child works


class MaxSat:
    """Raises the bounds in `proof`. `demands_of` says what a cover of its graph is."""

    def __init__(self, proof: ProofState, demands_of: Callable[[Graph], Demands]) -> None:
        self._proof = proof
        self._demands_of = demands_of
        self._preparing: Generator[float, None, None] | None = self._prepare()
        self._forecast: GapForecast | None = None
        self._encoding: Encoding | None = None
        self._session: Session | None = None
        self._pending: Future[Reply] | None = None
        self._floors = np.zeros_like(proof.bounds)  # each component's bound by cliques alone
        self._components = self._goals = np.empty(0, np.int64)  # for each of the formula's
        self._unit = 1.0  # the weight of a typical soft clause
        self._has_given_up = False

    @property
    def is_starting(self) -> bool:
        return self._forecast is None

    @property
    def remaining(self) -> float:
        if self._has_given_up:
            return math.inf
        cost = self._proof.cost / self._unit
        gap = cost - self._proof.bound / self._unit
        return 0.0 if self._forecast is None else self._forecast.remaining(gap, cost)

    def step(self, work: float, halt: Halt, deadline: float) -> float:
        if self._preparing is not None:
            if (done := next(self._preparing, None)) is not None:
                return done
            self._preparing = None
        from grals_jax.provers.maxsat.process import SolverLost

        try:
            self._pending = self._pending or self._ask(work)
            while not wait([self._pending], _LOOK_SECONDS).done:
                if halt[0] or time.monotonic() >= deadline:
                    return 0.0  # the reply is read in the next turn
            reply = self._pending.result()
            self._pending = None
        except SolverLost as error:
            logging.getLogger("grals_jax").info("The MaxSAT prover has stopped: %s.", error)
            self.close()
            return 0.0
        self._read(reply)
        return reply.work

    def close(self) -> None:
        session = self._session
        self._session = None
        self._has_given_up = True
        self._encoding = None
        self._preparing = None
        if session is not None:
            session.close()

    def _prepare(self) -> Generator[float, None, None]:
        proof = self._proof
        demands = self._demands_of(proof.graph)
        n = demands.pairs.capacity
        arcs = len(demands.pairs.neighbours)
        cliques = yield from cliques_of(demands.pairs, n - int(np.count_nonzero(proof.cover)))
        members, costs = clique_costs(cliques)
        np.add.at(self._floors, proof.component[members], costs)
        proof.prove(np.arange(len(self._floors)), self._floors)
        self._unit = float(cliques.weights.mean())
        degree = len(proof.graph.neighbours) / proof.graph.capacity
        self._forecast = GapForecast(len(cliques.sizes), degree, len(demands.sizes) > 0)
        seconds = min(TUNING.partition_seconds, TUNING.partition_seconds_per_item * (n + arcs))
        yield seconds + TUNING.partition_seconds_per_arc * arcs
        self._encoding = encoding = yield from encode(demands, cliques)
        firsts = np.asarray(encoding.formula.components)[:-1]
        self._components = proof.component[encoding.vertices[firsts]]  # as `proof` numbers them
        self._goals = np.zeros(len(firsts), np.int64)

    def _ask(self, work: float) -> Future[Reply]:
        from grals_jax.provers.maxsat.process import Session

        assert self._encoding is not None
        self._session = self._session or Session(self._encoding.formula)
        proof = self._proof
        goals = np.where(proof.is_open, proof.costs - self._floors, 0)[self._components]
        changed = np.flatnonzero(goals != self._goals)
        self._goals = goals
        return self._session.ask(
            work, dict(zip(changed.tolist(), goals[changed].tolist(), strict=True))
        )

    def _read(self, reply: Reply) -> None:
        proof = self._proof
        before = self._proof.bound
        assert self._encoding is not None and self._forecast is not None
        if reply.models:
            cover = proof.cover.copy()
            for number, model in reply.models.items():
                cuts = self._encoding.formula.components
                cover[self._encoding.vertices[cuts[number] : cuts[number + 1]]] = True
                cover[self._encoding.left_out(number, model)] = False
            proof.offer(cover)
        which = self._components[list(reply.penalties)]
        proof.prove(which, self._floors[which] + np.array([*reply.penalties.values()], np.int64))
        if proof.is_open[self._components[list(reply.models)]].any():
            raise FalseProof("an optimal model costs more than the bound")
        self._forecast.record(reply.work, (proof.bound - before) / self._unit, reply.stalled)
