"""The annealer on an accelerator: all vertices at once."""

from grals_jax.engines import rng
from grals_jax.engines.anneal.folding import fold, folding_of, pick
from grals_jax.engines.anneal.rule import (
    Count,
    Params,
    State,
    entering_replicas,
    heat_of,
    single,
    uphill_replica,
)
from grals_jax.graph import Graph
from grals_jax.machine.tiled import most
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` sweeps in which all vertices move at once, with no scatter."""
    folding = folding_of(jax.tree.map(jnp.asarray, graph))
    heat = heat_of(params)
    vertices = lax.iota(jnp.int32, graph.capacity + 1)
    ends = folding.ends

    def any_neighbour(words: Array) -> Array:
        return fold(folding, words, lax.bitwise_or)

    def sweep(done: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        words, last_word = carry
        due = done < steps
        word = last_word * rng.MULTIPLIER + rng.INCREMENT

        def rank(v: Array) -> Array:
            return (v.astype(jnp.uint32) ^ word) * rng.MULTIPLIER

        noise = rng.scramble(rng.scramble(vertices.astype(jnp.uint32)) + word)
        count = fold(folding, single(pick(words, ends)), Count.plus)
        proposed = entering_replicas(words, count, noise, uphill_replica(noise, heat))
        proposed = jnp.where(due & (vertices < graph.num_vertices), proposed, 0)
        # Of two neighbours that propose the same replica, the one of lower rank gives way.
        outranked = rank(folding.owners) < rank(ends)
        entering = proposed & ~any_neighbour(jnp.where(outranked, pick(proposed, ends), 0))
        words = (words | entering) & ~any_neighbour(pick(entering, ends))
        return words, jnp.where(due, word, last_word)

    with_blank = jnp.pad(state.words, (0, 1)), state.rng
    words, word = lax.fori_loop(0, most(jnp.int32(steps)), sweep, with_blank)
    return state._replace(words=words[:-1], rng=word)
