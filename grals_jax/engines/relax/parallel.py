"""`relax` on whole arrays, for an accelerator: each step multiplies by the adjacency matrix."""

from collections.abc import Callable

import numpy as np

from grals_jax.engines import gains, rng
from grals_jax.engines.anneal.folding import fold, folding_of, pick
from grals_jax.engines.relax.rule import Params, State, flips, is_decoded, tired
from grals_jax.graph import Graph
from grals_jax.machine.tiled import most
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax

PAIRS_PER_ARC = 256  # the dense product handles so many pairs while the sparse one follows an arc


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more steps."""
    # Without the barrier, XLA would slowly fold the tables of a constant graph.
    graph = lax.optimization_barrier(jax.tree.map(jnp.asarray, graph))
    params = Params(*map(jnp.float32, params))
    vertices = lax.iota(jnp.int32, graph.capacity)
    dense = graph.capacity**2 <= PAIRS_PER_ARC * max(len(graph.neighbours), PAIRS_PER_ARC)
    times_adjacency = _dense_product(graph) if dense else _sparse_product(graph)

    def step(done: Array, old: State[Array]) -> State[Array]:
        x = old.members
        conflicts = old.conflicts
        due = done < steps
        decoded = is_decoded(x, conflicts)
        size = jnp.int32(graph.num_vertices) - decoded.sum(dtype=jnp.int32)
        better = due & (size < old.best_size)
        word = old.rng * rng.MULTIPLIER + rng.INCREMENT
        best = jnp.where(better, decoded, old.best)
        fatigue = jnp.where(due, tired(x, conflicts, old.fatigue, params), old.fatigue)
        flipping = flips(vertices, x, conflicts, fatigue, word, params)
        flipped = jnp.where(due, flipping & (vertices < graph.num_vertices), old.flipped)
        # On a GPU, x is copied unless all that reads it comes before the kernel that replaces it.
        x, fatigue, flipped, best = lax.optimization_barrier((x, fatigue, flipped, best))
        x ^= due & (flipped != 0)
        size = jnp.where(better, size, old.best_size)
        word = jnp.where(due, word, old.rng)
        log = gains.after_step(old.gains, due, better, size)
        conflicts = times_adjacency(x).astype(jnp.int32)
        return State(x, conflicts, fatigue, flipped, best, size, log, word)

    return lax.fori_loop(0, most(jnp.int32(steps)), step, state)


def _dense_product(graph: Graph) -> Callable[[Array], Array]:
    """Return x -> Ax for a dense graph: a word holds 32 entries, and a dot product counts bits."""
    words = (graph.capacity + 31) // 32
    bits = lax.iota(jnp.uint32, 32)
    bit, word = jnp.divmod(graph.neighbours, words)
    matrix = jnp.zeros((words, graph.capacity), jnp.uint32)
    matrix = matrix.at[word, graph.senders].add(np.uint32(1) << bit.astype(jnp.uint32))

    def product(x: Array) -> Array:
        x = jnp.pad(x, (0, -graph.capacity % 32)).reshape(32, words)
        packed = (x.astype(jnp.uint32) << bits[:, None]).sum(axis=0, dtype=jnp.uint32)
        return lax.population_count(matrix & packed[:, None]).sum(axis=0, dtype=jnp.uint32)

    return product


def _sparse_product(graph: Graph) -> Callable[[Array], Array]:
    """Return x -> Ax for any graph, in time that grows with its edges."""
    folding = folding_of(graph)

    def product(x: Array) -> Array:
        ends = pick(jnp.pad(x, (0, 1)), folding.ends)
        return fold(folding, ends.astype(jnp.uint32), lax.add)[:-1]

    return product
