"""The annealer on an accelerator: all vertices at once."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from grals_jax.engines import rng
from grals_jax.engines.anneal.rule import Count, Params, State, entering_replicas, heat_of, single
from grals_jax.engines.layer.tiled import most
from grals_jax.graph import Graph

FAN_IN = 4


def run(graph: Graph, state: State, params: Params, steps: Any) -> State:
    """The state after `steps` sweeps in which all vertices move at once, with no scatter."""
    offsets, neighbours = jnp.asarray(graph.offsets), jnp.asarray(graph.neighbours)
    graph = Graph(offsets, neighbours, graph.num_vertices)
    vertices, heat = jnp.arange(graph.capacity, dtype=jnp.uint32), heat_of(params)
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
            single(state.words[neighbours]), lambda a, b: Count(*a).plus(Count(*b))
        )
        proposed = jnp.where(real, entering_replicas(state.words, Count(*count), noise, heat), 0)
        # Of two neighbours that propose the same replica, the one with less noise gives way.
        yields = noise[graph.senders] <= noise[neighbours]
        entering = proposed & ~any_neighbour(jnp.where(yields, proposed[neighbours], 0))
        words = (state.words | entering) & ~any_neighbour(entering[neighbours])
        due = done < steps
        return State(jnp.where(due, words, state.words), jnp.where(due, word, state.rng))

    return lax.fori_loop(0, most(jnp.int32(steps)), sweep, state)
