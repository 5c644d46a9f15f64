"""The ordered construction as traced functions. `prior.ordered` explains it."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.engines.arrays import sum_over_neighbours
from grals_jax.engines.traced import real_vertices, without
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine, routing
from grals_jax.pipeline.pruning import pruned, pruned_in_order
from grals_jax.pipeline.residual import Reducer, Residual, residual_of
from grals_jax.prior import ranking
from grals_jax.prior.ordered import FEW_VERTICES
from grals_jax.prior.ranking import LEAST_CHANCE, LEVELS, LEVELS_PER_DOUBLING

_LEVEL_BITS = 12
# The least burden of each level. A table gives the same levels on every kind of hardware.
_LEAST_BURDENS = np.minimum(
    np.ceil(LEAST_CHANCE * np.exp2((np.arange(1 << _LEVEL_BITS) - 1) / LEVELS_PER_DOUBLING)),
    2**31 - 1,
).astype(np.int32)


class Params(NamedTuple):
    leave: int = 0  # it stops once at most this many vertices have an edge
    has_rules: bool = True


class State(NamedTuple, Generic[Field]):
    residual: Residual[Field]
    pull: Field
    burden: Field  # the sum of the pulls of a vertex's remaining neighbours
    head_start: Field
    least_burdens: Field
    tops: Field  # of each level's stack of vertices
    below: Field  # the next vertex down in its stack


def construct_by_ranks(form: str, graph: Graph, scores: Array, costs: Array | None) -> Array:
    """Return the mask of a minimal cover, for scores of any scale."""
    real = real_vertices(graph)
    scores = jnp.where(real, scores, jnp.inf)
    rising = pruned_in_order(
        form, graph, real, ranking.rising_order(jnp, scores, graph.degrees, costs)
    )
    chances = ranking.chances_by_rank(jnp, scores, graph.num_vertices, (real & ~rising).sum())
    peeled = pruned(form, graph, _peeled(form, graph, chances, costs, leave=0), costs)
    gain = (rising.astype(np.int32) - peeled.astype(np.int32)) * (1 if costs is None else costs)
    return jnp.where(gain.sum() > 0, peeled, rising)


def construct_in_order(form: str, graph: Graph, log_odds_of: Callable[[Graph], Array]) -> Array:
    """Return the mask of a minimal cover. The log-odds are renewed as half of the vertices go."""
    last_round = max(math.ceil(math.log2(graph.capacity / FEW_VERTICES)), 0)

    def one_round(number: Array, cover: Array) -> Array:
        rest = without(graph, cover)
        vertices = jnp.where(number == 0, graph.num_vertices, (rest.degrees > 0).sum())
        is_last = (vertices <= FEW_VERTICES) | (number == last_round)
        chances = ranking.chances_by_log_odds(jnp, log_odds_of(rest))
        return cover | _peeled(form, rest, chances, None, jnp.where(is_last, 0, vertices // 2))

    cover = lax.fori_loop(0, last_round + 1, one_round, jnp.zeros(graph.capacity, bool))
    return pruned(form, graph, cover, costs=None)


def _peeled(
    form: str, graph: Graph, chances: Array, costs: Array | None, leave: ArrayLike
) -> Array:
    """Return the vertices that are covered until at most `leave` have an edge."""
    pulls = ranking.pulls_of(jnp, chances, graph.degrees, costs)
    pulls = jnp.clip(pulls, 1, 2 * ranking.FINEST_PULL)  # a NaN must not lead out of the tables
    zeros = jnp.zeros(graph.capacity, np.int32)
    head_starts = zeros if costs is None else ranking.head_starts(jnp, costs)
    state = State(
        residual=residual_of(graph),
        pull=pulls,
        burden=sum_over_neighbours(graph, pulls),
        head_start=jnp.clip(head_starts, 0, ranking.COST_DOUBLINGS * LEVELS_PER_DOUBLING),
        least_burdens=jnp.asarray(_LEAST_BURDENS),
        tops=jnp.full(LEVELS, NONE, np.int32),
        below=zeros,
    )
    params = Params(leave, has_rules=costs is None)  # type: ignore[arg-type]  # it may be traced
    return routing.execute_as(form, program, graph, state, params, 1).residual.cover


def program(m: Machine, graph: GraphCells, state: State[Cell], params: Params, _: Array) -> None:
    """Cover vertices by falling burden. A vertex is weighed again when it comes to the top."""
    peeling = _Peeling(m, graph, state, params)
    peeling.reduce()
    peeling.stack_all()
    m.repeat_while(lambda: state.residual.remaining.value > params.leave)(peeling.step)


class _Peeling(Reducer):
    def __init__(self, m: Machine, graph: GraphCells, state: State[Cell], params: Params) -> None:
        super().__init__(m, graph, state.residual)
        self.state = state
        self.params = params
        self.level = m.variable(jnp.int32(0))  # no stack above this one holds a vertex

    def after_losing(self, u: Array, v: Array) -> None:
        self.state.burden[u] -= self.state.pull[v]

    def reduce(self) -> None:
        """Apply the rules, unless weights have made them wrong."""
        count = self.residual.pending_count
        count.value = jnp.where(self.params.has_rules, count.value, 0)
        self.apply_rules()

    def level_of(self, v: Array) -> Array:
        s = self.state
        level = jnp.int32(0)
        for bit in reversed(range(_LEVEL_BITS)):
            higher = level | 1 << bit
            level = jnp.where(s.burden[v] >= s.least_burdens[higher], higher, level)
        return level + s.head_start[v]

    def push(self, v: Array, level: Array) -> None:
        self.state.below[v] = self.state.tops[level]
        self.state.tops[level] = v
        self.level.value = jnp.maximum(self.level.value, level)

    def stack_all(self) -> None:
        m = self.machine
        turns = m.variable(jnp.int32(0))

        @m.repeat(self.graph.num_vertices.value)
        def _() -> None:
            v = m.claim(turns)
            m.when(self.residual.degree[v] > 0)(lambda: self.push(v, self.level_of(v)))

    def step(self) -> None:
        """Take the top vertex of the highest stack, or pass on to the next stack."""
        m = self.machine
        s = self.state
        level = self.level.value
        v = s.tops[level]
        self.level.value = jnp.where(v == NONE, level - 1, level)

        @m.when(v != NONE)
        def _() -> None:
            s.tops[level] = s.below[v]
            m.when(self.residual.degree[v] > 0)(lambda: self.weigh(v, level))

    def weigh(self, v: Array, level: Array) -> None:
        """Cover v if its burden still reaches this level. If not, let it fall."""
        fallen = self.level_of(v)
        self.machine.when(fallen < level)(lambda: self.push(v, fallen))

        @self.machine.when(fallen >= level)
        def _() -> None:
            self.select(v)
            self.reduce()
