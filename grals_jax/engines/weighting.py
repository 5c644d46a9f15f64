"""An edge-weighting search for small, dense, hard graphs, after NuMVC (Cai et al., 2013).

An edge grows heavier in every step that leaves it uncovered. A step removes the cover vertex of
least weighted loss, and adds an end of a random uncovered edge.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple

import numpy as np

from grals_jax.engines import best, gains, rng, taboo
from grals_jax.engines.arrays import namespace, real_vertices, stable_order, sum_over_neighbours
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine, routing
from grals_jax.machine.machine import SCAN_BLOCK, Visit
from grals_jax.system.deferred import Array, ArrayLike, jnp

OUTSIDE = np.uint32(2**31)
# A removal looks at every vertex of a graph up to this size, and at a random window of a larger.
WINDOW_BITS = 12
MAX_TOTAL_WEIGHT = 2**29  # so that no score reaches OUTSIDE
MOST_KEPT = 0.99  # weights that never shrank would get there in the end

TOGETHER = (("weight", "reverse"),)  # a CPU keeps these in one cache line


class Params(NamedTuple):
    """How calm the search is. They are traced, so changing one compiles nothing."""

    # Each step adds 1, so the mean weight acts as an inverse temperature, and 1 is far too hot.
    start_weight: int = 100
    keep: float = 0.3  # the share of each weight that is kept, whenever that restores their mean


class State(NamedTuple, Generic[Field]):
    """One seed's candidate set C, and the edges' weights."""

    score: Field  # the weight of a vertex's edges to those outside C, plus OUTSIDE if it is too
    conf_change: Field
    time_stamp: Field
    at_best: Field  # see `engines.best`
    weight: Field  # of each arc's edge
    reverse: Field  # each arc's twin
    uncovered_arcs: Field  # an arc of each uncovered edge
    uncovered: Field
    total_weight: Field
    forget_at: Field  # the total weight above which the weights are shrunk
    last_added: Field
    size: Field
    best_size: Field
    gains: Field  # see `engines.gains`
    clock: Field
    rng: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which all edges weigh the same, and C is the given cover of them."""
    xp = namespace(graph, cover, seed)
    cover = real_vertices(graph, xp) & cover
    edges = xp.maximum(graph.offsets[-1] // 2, 1)
    weight = xp.maximum(xp.minimum(params.start_weight, MAX_TOTAL_WEIGHT // 4 // edges), 1)
    total = (weight * edges).astype(np.int32)
    score = (sum_over_neighbours(graph, ~cover) * weight).astype(np.uint32) | ~cover * OUTSIDE
    arcs = len(graph.neighbours)
    size = cover.sum(dtype=np.int32)
    zero = xp.int32(0)
    return State(
        score=xp.concatenate([score, xp.full(SCAN_BLOCK, OUTSIDE)]),
        conf_change=xp.ones(graph.capacity, bool),
        time_stamp=xp.zeros(graph.capacity, np.int32),
        at_best=xp.full(graph.capacity, NONE, np.int32),
        weight=xp.full(arcs, weight, np.uint32),
        reverse=stable_order(graph.neighbours),  # because every row is ascending
        uncovered_arcs=xp.zeros(max(1, arcs // 2), np.int32),
        uncovered=zero,
        total_weight=total,
        forget_at=xp.minimum(total / params.keep, MAX_TOTAL_WEIGHT + total).astype(np.int32),
        last_added=zero + NONE,
        size=size,
        best_size=size,
        gains=gains.empty_log(xp),
        clock=zero,
        rng=rng.first_word(seed),
    )


class _Moves:
    def __init__(
        self, machine: Machine, graph: GraphCells, state: State[Cell], params: Params
    ) -> None:
        self.machine = machine
        self.graph = graph
        self.state = state
        self.params = params
        self.vertices = graph.num_vertices.value
        self.arcs = graph.offsets[self.vertices]

    def step(self) -> None:
        """Remove a vertex, and unless that starts from a cover, add another."""
        m = self.machine
        s = self.state
        feasible = s.uncovered.value == 0

        @m.when(feasible)
        def _() -> None:
            s.best_size.value = jnp.minimum(s.best_size.value, s.size.value)
            s.last_added.value = NONE

        leaving = self.least_loss()
        m.when(leaving != NONE)(lambda: self.remove(leaving))
        # Without a removal, adding would let C grow past the best size.
        m.when(~feasible & (s.size.value < s.best_size.value - 1))(self.cover_an_edge)
        m.when(s.total_weight.value > s.forget_at.value)(self.forget)
        s.clock.value += 1

    def least_loss(self) -> Array:
        """Return the cover vertex of least loss, but not the last added. Ties fall at random."""
        m = self.machine
        s = self.state
        width = 1 << WINDOW_BITS
        word = rng.next_word(s.rng)
        count = jnp.minimum(self.vertices, width)
        start = jnp.clip(rng.scaled(word, self.vertices + width) - width, 0, self.vertices - count)
        shuffle = word >> np.uint32(8)
        places = np.uint32(width - 1)

        def key(i: Array, score: Array) -> Array:
            loss = jnp.minimum(score, (OUTSIDE - 1) >> WINDOW_BITS)
            return score & OUTSIDE | loss << WINDOW_BITS | (i.astype(jnp.uint32) ^ shuffle) & places

        def toggle_last_added() -> None:
            s.score[s.last_added.value] ^= OUTSIDE

        # Passing it off as outside keeps the scan free of branches.
        m.when(s.last_added.value != NONE)(toggle_last_added)
        least = m.least(s.score, start, count, width, key)
        m.when(s.last_added.value != NONE)(toggle_last_added)
        return jnp.where(
            least < OUTSIDE, start + ((least ^ shuffle) & places).astype(jnp.int32), NONE
        )

    def ends(self, arc: Array) -> tuple[Array, Array]:
        return self.graph.neighbours[arc], self.graph.neighbours[self.state.reverse[arc]]

    def flip(self, v: Array, was_inside: int) -> Callable[[Visit], None]:
        """Move v into or out of C, and run the decorated block on each of its arcs."""
        s = self.state
        best.note_move(s.at_best, s.best_size.value, v, was_inside)
        s.score[v] ^= OUTSIDE
        s.time_stamp[v] = s.clock.value
        s.size.value += -1 if was_inside else 1
        return self.machine.for_each(self.graph.offsets[v], self.graph.offsets[v + 1])

    def remove(self, v: Array) -> None:
        m = self.machine
        s = self.state
        s.conf_change[v] = False

        @self.flip(v, was_inside=1)
        def _(arc: Array) -> None:
            u = self.graph.neighbours[arc]
            s.score[u] = score = s.score[u] + s.weight[arc]

            @m.when(score >= OUTSIDE)
            def _() -> None:
                s.uncovered_arcs[m.claim(s.uncovered)] = arc
                s.conf_change[u] = True

    def cover_an_edge(self) -> None:
        """Add an end of a random uncovered edge, and make the edges that stay uncovered heavier."""
        m = self.machine
        s = self.state
        ends = self.ends(s.uncovered_arcs[rng.below(s.rng, s.uncovered.value)])
        s.last_added.value = v = taboo.choose_end(
            *((u, s.conf_change[u], s.score[u], s.clock.value - s.time_stamp[u]) for u in ends)
        )

        @self.flip(v, was_inside=0)
        def _(arc: Array) -> None:
            s.score[self.graph.neighbours[arc]] -= s.weight[arc]

        listed = s.uncovered.value
        s.uncovered.value = 0

        @m.for_each(0, listed)
        def _(slot: Array) -> None:
            arc = s.uncovered_arcs[slot]
            a, b = self.ends(arc)
            covered = (a == v) | (b == v)

            @m.when(covered)
            def _() -> None:
                s.conf_change[a + b - v] = True

            @m.when(~covered)
            def _() -> None:
                s.uncovered_arcs[m.claim(s.uncovered)] = arc
                s.weight[arc] = s.weight[s.reverse[arc]] = s.weight[arc] + 1
                s.score.accumulate(a, 1)
                s.score.accumulate(b, 1)

        s.total_weight.value += s.uncovered.value

    def forget(self) -> None:
        """Shrink every edge's weight to the share `keep`, and the scores with them."""
        s = self.state
        keep = jnp.minimum(jnp.float32(self.params.keep), MOST_KEPT)
        s.total_weight.value = (keep * s.total_weight.value).astype(jnp.int32)

        @self.machine.for_each(0, self.arcs)
        def _(arc: Array) -> None:
            old = s.weight[arc]
            (u, v) = self.ends(arc)
            s.weight[arc] = new = jnp.maximum((keep * old).astype(jnp.uint32), 1)
            s.score.accumulate(v, jnp.where(s.score[u] >= OUTSIDE, new - old, 0))


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    gains.repeat_logged(machine, state, steps, _Moves(machine, graph, state, params).step)


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    return routing.execute(program, graph, state, params, steps)


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the best cover so far."""
    inside = state.score[: len(state.at_best)] < OUTSIDE
    return best.recorded(state.at_best, state.best_size, inside)


def completed_cover(state: State[Array]) -> Array:
    """Return the mask of a cover near the present set: C and both ends of each uncovered edge."""
    return state.score[: len(state.at_best)] != OUTSIDE
