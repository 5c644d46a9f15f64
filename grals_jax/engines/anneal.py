"""An annealer of 32 independent sets at once, one to each bit of a word per vertex.

In a sweep, every vertex tries to enter every set, and evicts its neighbours where it does. It
enters for certain if it has no neighbour in the set, with probability 1/2 if it has one, and with
probability exp(-β) if it has two.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from grals_jax.engines import rng
from grals_jax.engines.arrays import namespace
from grals_jax.engines.layer import Machine
from grals_jax.engines.layer.tiled import most
from grals_jax.graph import Graph

REPLICAS = 32
EVERY = np.uint32(2**32 - 1)
FAN_IN = 4

TOGETHER = ()


class Params(NamedTuple):
    beta: Any = 6.0  # the inverse temperature. Below ln 32, nothing gets any hotter


class State(NamedTuple):
    words: Any  # bit r of a vertex's word: whether it is in replica r's independent set
    rng: Any


class Count(NamedTuple):
    """In which replicas a vertex has at least one, two and three neighbours."""

    one: Any
    two: Any
    three: Any

    def plus(self, other: "Count") -> "Count":
        return Count(
            self.one | other.one,
            self.two | other.two | (self.one & other.one),
            self.three | other.three | (self.two & other.one) | (self.one & other.two),
        )


def _single(word: Any) -> Count:
    return Count(word, jnp.zeros_like(word), jnp.zeros_like(word))


def _heat(params: Params) -> Array:
    """One random replica may go uphill if a random 24-bit number lies below this."""
    return (jnp.minimum(REPLICAS * jnp.exp(-jnp.float32(params.beta)), 1) * 2**24).astype(jnp.uint32)


def _entering(word: Array, count: Count, noise: Array, heat: Array) -> Array:
    """The replicas that a vertex enters."""
    luck = noise * rng.MULTIPLIER
    uphill = jnp.where(luck >> np.uint32(8) < heat, np.uint32(1) << (luck & np.uint32(31)), 0)
    return ~word & (~count.one | (~count.two & noise) | (~count.three & uphill))


def init(graph: Graph, cover: Any, seed: Any, params: Params) -> State:
    """The state in which every replica is the complement of `cover`."""
    xp = namespace(graph, cover, seed)
    outside = ~cover & (xp.arange(graph.capacity) < graph.num_vertices)
    return State(outside * EVERY, rng.first_word(seed))


def program(machine: Machine, graph: Graph, state: State, params: Params, steps: Array) -> None:
    """Sweeps that visit the vertices in turn, which is the fastest way on a CPU core."""
    m, words, heat = machine, state.words, _heat(params)

    def visit(v: Array) -> None:
        start, stop = graph.offsets[v], graph.offsets[v + 1]
        arc, count = m.variable(start), m.variables(_single(jnp.uint32(0)))

        @m.repeat_while(lambda: (arc.value < stop) & (count.three.value != EVERY))
        def _() -> None:
            word = words[graph.neighbours[m.claim(arc)]]
            total = Count(*(cell.value for cell in count)).plus(_single(word))
            for cell, value in reversed(list(zip(count, total, strict=True))):
                cell.value = value

        noise = rng.scramble(rng.next_word(state.rng))
        entering = _entering(words[v], Count(*(cell.value for cell in count)), noise, heat)

        @m.when(entering != 0)
        def _() -> None:
            words[v] |= entering

            @m.for_each(start, stop)
            def _(arc: Array) -> None:
                words[graph.neighbours[arc]] &= ~entering

    m.repeat(steps)(lambda: m.for_each(0, graph.num_vertices.value)(visit))


def run(graph: Graph, state: State, params: Params, steps: Any) -> State:
    """The state after `steps` sweeps in which all vertices move at once, with no scatter."""
    offsets, neighbours = jnp.asarray(graph.offsets), jnp.asarray(graph.neighbours)
    graph = Graph(offsets, neighbours, graph.num_vertices)
    vertices, heat = jnp.arange(graph.capacity, dtype=jnp.uint32), _heat(params)
    real, isolated = vertices < graph.num_vertices, graph.degrees == 0
    remaining = offsets[graph.senders + 1] - jnp.arange(len(neighbours))  # in the arc's row
    longest = most(graph.degrees.max())

    def over_neighbours(values: Any, combine: Any) -> Any:
        """Fold each row of arcs into its first, in strides that grow, so that hubs cost little."""

        def fold(carry: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
            stride, parts = carry
            total = parts
            for shift in (stride * k for k in range(1, FAN_IN)):
                source = jnp.arange(len(neighbours)) + shift
                ahead = [part.at[source].get(mode="clip") for part in parts]
                total = combine(total, [jnp.where(shift < remaining, x, 0) for x in ahead])
            return stride * FAN_IN, list(total)

        _, parts = lax.while_loop(lambda carry: carry[0] < longest, fold, fold((1, list(values))))
        return [jnp.where(isolated, 0, part.at[offsets[:-1]].get(mode="clip")) for part in parts]

    def any_neighbour(words: Array) -> Array:
        return over_neighbours([words], lambda a, b: [a[0] | b[0]])[0]

    def sweep(done: Array, state: State) -> State:
        word = state.rng * rng.MULTIPLIER + rng.INCREMENT
        noise = rng.scramble(rng.scramble(vertices) + word)
        count = over_neighbours(
            _single(state.words[neighbours]), lambda a, b: Count(*a).plus(Count(*b))
        )
        proposed = jnp.where(real, _entering(state.words, Count(*count), noise, heat), 0)
        # Of two neighbours that propose the same replica, the one with less noise gives way.
        yields = noise[graph.senders] <= noise[neighbours]
        entering = proposed & ~any_neighbour(jnp.where(yields, proposed[neighbours], 0))
        words = (state.words | entering) & ~any_neighbour(entering[neighbours])
        due = done < steps
        return State(jnp.where(due, words, state.words), jnp.where(due, word, state.rng))

    return lax.fori_loop(0, most(jnp.int32(steps)), sweep, state)


def best_cover(state: State) -> Any:
    """The complement of the largest replica. Padding counts as covered."""
    xp = namespace(state)
    sizes = xp.stack([(state.words >> r & 1).sum() for r in range(REPLICAS)])
    return state.words >> sizes.argmax().astype(np.uint32) & 1 == 0
