"""The weighted annealer on an accelerator: all vertices at once.

What an eviction frees cannot enter before the next sweep, so `reach` has no effect here.
"""

from grals_jax.engines import rng
from grals_jax.engines.anneal.folding import fold, folding_of, pick
from grals_jax.engines.weighted.rule import INSIDE, Params, State, variate
from grals_jax.graph import Graph
from grals_jax.machine.tiled import most
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` sweeps in which all vertices move at once, with no scatter."""
    folding = folding_of(jax.tree.map(jnp.asarray, graph))
    vertices = lax.iota(jnp.int32, graph.capacity + 1)
    ends = folding.ends
    cost, blocked, best = (jnp.pad(array, (0, 1)) for array in state[:3])
    heat = params.temperature * cost

    def total(values: Array) -> Array:
        return fold(folding, values.astype(jnp.uint32), lax.add).astype(jnp.int32)

    def sweep(done: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        blocked, best, behind, last_word = carry
        due = done < steps
        word = last_word * rng.MULTIPLIER + rng.INCREMENT

        def rank(v: Array) -> Array:
            return (v.astype(jnp.uint32) ^ word) * rng.MULTIPLIER

        noise = rng.scramble(rng.scramble(vertices.astype(jnp.uint32)) + word)
        was_inside = blocked == INSIDE
        lucky = blocked - cost < heat * variate(noise)
        proposed = due & (vertices < graph.num_vertices) & ~was_inside & lucky
        # Of two neighbours that propose, the one of lower rank gives way.
        outranked = rank(folding.owners) < rank(ends)
        entering = proposed & (total(outranked & pick(proposed, ends)) == 0)
        evicted = was_inside & (total(pick(entering, ends)) > 0)
        inside = (was_inside & ~evicted) | entering
        behind += (cost * evicted - cost * entering).astype(jnp.float32).sum()
        blocked = jnp.where(inside, INSIDE, total(pick(cost * inside, ends)))
        best = jnp.where(behind < 0, inside, best)
        return blocked, best, jnp.maximum(behind, 0), jnp.where(due, word, last_word)

    first = blocked, best, state.behind, state.rng
    blocked, best, behind, word = lax.fori_loop(0, most(jnp.int32(steps)), sweep, first)
    return state._replace(blocked=blocked[:-1], best=best[:-1], behind=behind, rng=word)
