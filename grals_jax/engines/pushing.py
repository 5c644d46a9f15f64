"""A taboo search for a heavy independent set in a small, dense graph. It is not public.

A step pushes into the set the vertex that loses the least weight by evicting its neighbours. Those
may not return for a while. At intervals a few random vertices are pushed in instead, which
begins a new period. A period that has lost too much can be undone.
"""

from __future__ import annotations

from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import rng
from grals_jax.engines.arrays import namespace, real_vertices, sum_over_neighbours
from grals_jax.graph import Graph, Indices
from grals_jax.machine import Cell, Field, GraphCells, Machine, routing
from grals_jax.machine.machine import SCAN_BLOCK
from grals_jax.system.deferred import Array, ArrayLike, jnp

PLACE_BITS = 12
COST_BITS = 16
MOST_VERTICES = 1 << PLACE_BITS
# A score is a vertex's loss plus EVEN, with one of these bits if it cannot be pushed.
EVEN = np.uint32(1 << COST_BITS)
TABOO = np.uint32(2**30)
MEMBER = np.uint32(2**31)

TOGETHER = ()


class Params(NamedTuple):
    tenure: int = 4  # an evicted vertex stays out for between one and two times so many steps
    period: int = 4000  # of these steps, the first `kicks` push random vertices
    kicks: int = 10
    # A period is undone if it lost more than a random cost below this. By default none is.
    tolerance: int = 2**30


class State(NamedTuple, Generic[Field]):
    cost: Field  # the weights, scaled down to COST_BITS
    score: Field
    release: Field  # the step at which a taboo ends
    taboos: Field  # the vertices under a taboo
    taboo_count: Field
    evicted: Field  # scratch lists
    missing: Field
    best: Field  # the heaviest set so far
    behind: Field  # by how much the set is lighter than that
    home: Field  # the set with which the period began
    lost: Field  # by how much the set is lighter than that
    clock: Field
    rng: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which the set is what `cover` leaves, of at most MOST_VERTICES.

    The weights stay on the host, so under a JAX transformation every vertex costs 1.
    """
    xp = namespace(graph, cover, seed)
    n = graph.capacity
    inside = real_vertices(graph, xp) & ~xp.asarray(cover)
    cost = xp.asarray(costs_of(graph))
    score = (sum_over_neighbours(graph, cost * inside) - cost).astype(np.uint32) + EVEN
    score = score | (inside | ~real_vertices(graph, xp)) * MEMBER
    return State(
        cost=cost.astype(np.uint32),
        score=xp.concatenate([score, xp.full(SCAN_BLOCK, MEMBER)]),
        release=xp.zeros(n, np.int32),
        taboos=xp.zeros(n, np.int32),
        taboo_count=xp.int32(0),
        evicted=xp.zeros(n, np.int32),
        missing=xp.zeros(n, np.int32),
        best=inside,
        behind=xp.int32(0),
        home=inside.copy(),
        lost=xp.int32(0),
        clock=xp.int32(0),
        rng=rng.first_word(seed),
    )


def costs_of(graph: Graph) -> Indices:
    """Return the weights, divided by a power of two if they need more than COST_BITS."""
    weights = np.ones(graph.capacity, np.int64) if graph.weights is None else graph.weights
    shift = max(int(weights.max(initial=0)).bit_length() - COST_BITS, 0)
    return (weights >> shift).astype(np.int32)


class _Moves:
    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], params: Params
    ) -> None:
        self.machine = machine
        self.graph = graph
        self.state = state
        self.params = params
        self.vertices = graph.num_vertices.value

    def step(self) -> None:
        m = self.machine
        s = self.state
        params = self.params
        phase = s.clock.value % params.period
        arcs = self.graph.offsets[self.vertices]
        allowed = rng.below(s.rng, jnp.int32(params.tolerance))
        is_lost = (phase == 0) & (s.lost.value > allowed) & (params.tolerance < 2**30)
        m.when(is_lost)(self.go_back)
        m.when((phase == 0) & ~is_lost)(lambda: self.record(s.home, s.lost))
        self.end_taboos(is_lost)
        # A kick goes by degree, since the search itself seldom pushes a vertex of many neighbours.
        chosen = m.variable(self.least_loss())

        @m.when((phase < params.kicks) & (arcs > 0))
        def _() -> None:
            chosen.value = self.graph.neighbours[rng.below(s.rng, arcs)]

        v = chosen.value
        m.when((v < self.vertices) & (s.score[v] < TABOO))(lambda: self.push(v))
        s.clock.value = (s.clock.value + 1) & (2**30 - 1)
        m.when(s.behind.value < 0)(lambda: self.record(s.best, s.behind))

    def record(self, members: Cell, shortfall: Cell) -> None:
        """Copy the set to `members`, from which it then falls short by nothing."""
        shortfall.value = 0

        @self.machine.for_each(0, self.vertices)
        def _(u: Array) -> None:
            members[u] = self.state.score[u] >= MEMBER

    def go_back(self) -> None:
        """Push in all of the set with which the period began."""
        m = self.machine
        s = self.state
        self.end_taboos(True)
        count = m.variable(jnp.int32(0))

        @m.for_each(0, self.vertices)
        def _(u: Array) -> None:
            @m.when(s.home[u] & (s.score[u] < MEMBER))
            def _() -> None:
                s.missing[m.claim(count)] = u

        @m.repeat_while(lambda: count.value > 0)
        def _() -> None:
            count.value -= 1
            self.push(s.missing[count.value])

    def end_taboos(self, early: Array | bool) -> None:
        m = self.machine
        s = self.state
        listed = s.taboo_count.value
        s.taboo_count.value = 0

        @m.for_each(0, listed)
        def _(slot: Array) -> None:
            u = s.taboos[slot]
            is_over = (s.release[u] == s.clock.value) | early

            @m.when(is_over)
            def _() -> None:
                s.score[u] ^= TABOO

            @m.when(~is_over)
            def _() -> None:
                s.taboos[m.claim(s.taboo_count)] = u

    def least_loss(self) -> Array:
        """Return the vertex of least score, with ties at random. It may be one that is barred."""
        shuffle = rng.next_word(self.state.rng) >> np.uint32(8)
        places = np.uint32(MOST_VERTICES - 1)
        highest = np.uint32(2 ** (32 - PLACE_BITS) - 1)

        def key(i: Array, score: Array) -> Array:
            place = (i.astype(jnp.uint32) ^ shuffle) & places
            return jnp.minimum(score, highest) << PLACE_BITS | place

        least = self.machine.least(
            self.state.score, jnp.int32(0), self.vertices, MOST_VERTICES, key
        )
        return ((least ^ shuffle) & places).astype(jnp.int32)

    def push(self, v: Array) -> None:
        m = self.machine
        s = self.state
        graph = self.graph
        cost = s.cost[v]
        count = m.variable(jnp.int32(0))
        loss = (s.score[v] - EVEN).astype(jnp.int32)
        s.behind.value, s.lost.value = s.behind.value + loss, s.lost.value + loss
        s.score[v] |= MEMBER

        @m.for_each(graph.offsets[v], graph.offsets[v + 1])
        def _(arc: Array) -> None:
            u = graph.neighbours[arc]
            s.score[u] = score = s.score[u] + cost

            @m.when(score >= MEMBER)
            def _() -> None:
                s.evicted[m.claim(count)] = u

        @m.repeat_while(lambda: count.value > 0)
        def _() -> None:
            count.value -= 1
            self.evict(s.evicted[count.value])

    def evict(self, v: Array) -> None:
        m = self.machine
        s = self.state
        graph = self.graph
        cost = self.state.cost[v]
        tenure = jnp.maximum(self.params.tenure, 1)
        s.score[v] ^= MEMBER | TABOO
        s.release[v] = (s.clock.value + 1 + tenure + rng.below(s.rng, tenure + 1)) & (2**30 - 1)
        s.taboos[s.taboo_count.value] = v
        s.taboo_count.value += 1

        @m.for_each(graph.offsets[v], graph.offsets[v + 1])
        def _(arc: Array) -> None:
            s.score[graph.neighbours[arc]] -= cost


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    machine.repeat(steps)(_Moves(machine, graph, state, params).step)


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    return routing.execute(program, graph, state, params, steps)


def best_cover(state: State[Array]) -> Array:
    """Return the mask of what the heaviest set so far leaves."""
    return ~state.best
