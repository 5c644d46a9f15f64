"""GCNInitVC, the paper's Algorithm 1, as a traced function. `prior.construct` explains it."""

from typing import Generic, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, Field, GraphCells, Machine, routing
from grals_jax.pipeline.pruning import pruned
from grals_jax.pipeline.residual import Reducer, Residual, residual_of
from grals_jax.prior.construct import FREE_WORK, RESCANS, SHORT_ROW


class Params(NamedTuple):
    work: int = 0  # that checking stale keys may cost before the maximum is relaxed


class State(NamedTuple, Generic[Field]):
    residual: Residual[Field]
    score: Field
    alpha: Field  # a vertex's remaining neighbours with a lower score
    ceiling: Field  # no neighbour of the vertex has a higher degree
    census: Field  # how many vertices have each degree
    top_degree: Field

    # Doubly linked lists of the vertices, by their ceiling less their degree.
    bucket: Field
    previous: Field
    next: Field
    heads: Field
    top_bucket: Field


def gcn_init_vc(form: str, graph: Graph, scores: Array) -> Array:
    """Return the mask of a minimal cover. Only the order of the `scores` matters."""
    zeros = jnp.zeros(graph.capacity, np.int32)
    state = State(
        residual=residual_of(graph),
        score=scores,
        alpha=zeros,
        ceiling=zeros,
        census=zeros.at[graph.degrees].add(1),
        top_degree=graph.degrees.max(),
        bucket=zeros + NONE,
        previous=zeros,
        next=zeros,
        heads=zeros + NONE,
        top_bucket=jnp.int32(0),
    )
    params = Params(min(FREE_WORK + RESCANS * len(graph.neighbours), 2**31 - 1))
    cover = routing.execute_as(form, program, graph, state, params, 1).residual.cover
    return pruned(form, graph, cover, costs=None)


def program(m: Machine, graph: GraphCells, state: State[Cell], params: Params, _: Array) -> None:
    """Lines 3 to 20 of Algorithm 1."""
    construction = _Construction(m, graph, state, params)
    construction.apply_rules()
    construction.file_all()
    m.repeat_while(lambda: state.top_bucket.value >= 0)(construction.step)


class _Construction(Reducer):
    def __init__(self, m: Machine, graph: GraphCells, state: State[Cell], params: Params) -> None:
        super().__init__(m, graph, state.residual)
        self.state = state
        self.work = m.variable(jnp.int32(params.work))
        self.slack = m.variable(jnp.int32(0))

    def before_covering(self, v: Array) -> None:
        self.state.census[self.residual.degree[v]] -= 1
        self.refile(v, jnp.int32(NONE))

    def after_losing(self, u: Array, v: Array) -> None:
        s = self.state
        degree = self.residual.degree[u]
        s.census[degree + 1] -= 1
        s.census[degree] += 1
        s.alpha[u] -= (s.score[u] > s.score[v]).astype(np.int32)
        self.refile(u, jnp.where(degree > 0, s.ceiling[u] - degree, NONE))

    def pscore(self, v: Array) -> Array:
        return self.residual.degree[v] + self.state.alpha[v]

    def file_all(self) -> None:
        """Compute α and the ceiling of each vertex that has an edge, and put it in its bucket."""
        m = self.machine
        s = self.state
        degree = self.residual.degree
        cursor = m.variable(self.graph.num_vertices.value)

        @m.repeat_while(lambda: cursor.value > 0)
        def _() -> None:
            cursor.value -= 1
            v = cursor.value

            def count(u: Array) -> None:
                s.alpha[v] += (s.score[v] > s.score[u]).astype(np.int32)
                s.ceiling[v] = jnp.maximum(s.ceiling[v], degree[u])

            @m.when(degree[v] > 0)
            def _() -> None:
                s.alpha[v] = 0
                self.each_neighbour(v, count)
                self.refile(v, s.ceiling[v] - degree[v])

    def step(self) -> None:
        """Look at the first vertex of the highest bucket, or pass on to the next bucket."""
        m = self.machine
        s = self.state
        key = s.top_bucket.value
        v = s.heads[key]
        s.top_bucket.value = jnp.where(v == NONE, key - 1, key)
        m.when(v != NONE)(lambda: self.examine(v, key))

    def examine(self, v: Array, key: Array) -> None:
        """If the key of v is still right, cover one end of its edge. If not, file v again."""
        m = self.machine
        s = self.state
        degree = self.residual.degree

        @m.repeat_while(lambda: s.census[s.top_degree.value] == 0)
        def _() -> None:
            s.top_degree.value -= 1

        s.ceiling[v] = jnp.minimum(s.ceiling[v], s.top_degree.value)
        least_key = key - self.spend_work()
        highest = m.variable(jnp.int32(NONE))

        @m.when((degree[v] <= SHORT_ROW) | (s.ceiling[v] - degree[v] >= least_key))
        def _() -> None:
            self.work.value -= self.graph.offsets[v + 1] - self.graph.offsets[v]
            self.find_highest_neighbour(v, highest)
            s.ceiling[v] = degree[highest.value]

        true_key = s.ceiling[v] - degree[v]
        m.when(true_key < least_key)(lambda: self.refile(v, true_key))

        @m.when(true_key >= least_key)
        def _() -> None:
            u = highest.value
            self.select(jnp.where(self.pscore(v) > self.pscore(u), v, u))
            self.apply_rules()

    def spend_work(self) -> Array:
        """Pay for one look, and return by how much a key may fall short of the highest."""
        vertices = self.graph.num_vertices.value
        self.work.value -= 4

        @self.machine.when(self.work.value < 0)
        def _() -> None:
            self.work.value = self.graph.offsets[vertices]
            self.slack.value = jnp.minimum(2 * self.slack.value + 1, vertices)

        return self.slack.value

    def find_highest_neighbour(self, v: Array, highest: Cell) -> None:
        """Find a neighbour of the highest degree, and among those one of the highest pscore."""
        best_degree, best_alpha = self.machine.variables([jnp.int32(0)] * 2)

        def compare(u: Array) -> None:
            degree = self.residual.degree[u]
            alpha = self.state.alpha[u]
            wins_tie = (degree == best_degree.value) & (alpha > best_alpha.value)

            @self.machine.when((degree > best_degree.value) | wins_tie)
            def _() -> None:
                highest.value = u
                best_degree.value = degree
                best_alpha.value = alpha

        self.each_neighbour(v, compare)

    def refile(self, v: Array, bucket: Array) -> None:
        """Move v to the front of `bucket`. A negative one means none."""
        m = self.machine
        s = self.state

        def store(cell: Cell, index: Array, value: Array, only_if: Array) -> None:
            m.when(only_if)(lambda: cell.__setitem__(index, value))

        old = s.bucket[v]
        before = s.previous[v]
        after = s.next[v]
        store(s.next, before, after, only_if=(old >= 0) & (before != NONE))
        store(s.heads, old, after, only_if=(old >= 0) & (before == NONE))
        store(s.previous, after, before, only_if=(old >= 0) & (after != NONE))
        s.bucket[v] = bucket

        @m.when(bucket >= 0)
        def _() -> None:
            first = s.heads[bucket]
            s.previous[v] = NONE
            s.next[v] = first
            store(s.previous, first, v, only_if=first != NONE)
            s.heads[bucket] = v
            s.top_bucket.value = jnp.maximum(s.top_bucket.value, bucket)
