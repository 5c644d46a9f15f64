"""The searches of the pipeline: GRALS, and under vertex weights an annealer."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from grals_jax.catalog.parameters import GRALS_PARAMS
from grals_jax.engines import grals, weighted
from grals_jax.engines.traced import real_vertices
from grals_jax.engines.weighted.rule import init_with_costs, whole_costs
from grals_jax.graph import Graph
from grals_jax.machine import routing
from grals_jax.pipeline.pruning import pruned

TEMPERATURES = 16
# An anneal cools from its first temperature to COOL over most of its way, and then to COLD. A short
# one starts warm, to keep its first cover's merits. A long one starts hot, to leave its faults.
WARM = 0.2
HOT = 0.7
COOL = 0.08
COLD = 0.005
FEW_SWEEPS = 10
MANY_SWEEPS = 300


def smaller_cover(
    form: str, graph: Graph, cover: Array, key: Array, steps: ArrayLike, params: grals.Params
) -> Array:
    """Return the best cover that GRALS meets within `steps` steps from `cover`, made minimal."""
    in_range = {name: jnp.clip(getattr(params, name), *ends) for name, ends in GRALS_PARAMS.items()}
    params = params._replace(**in_range)  # type: ignore[arg-type]  # they may be traced
    state = grals.init(graph, cover, key, params)
    state = routing.execute_as(
        form, grals.program, graph, state, params, steps, grals.TOGETHER, is_trusted=True
    )
    return pruned(form, graph, grals.best_cover(state), costs=None)


def lighter_cover(
    form: str, graph: Graph, cover: Array, key: Array, steps: ArrayLike, costs: Array
) -> Array:
    """Return a cover that is no heavier than `cover`, after about the work of `steps` of GRALS."""
    steps = jnp.asarray(steps, np.int32)
    sweep_cost = weighted.sweep_cost(graph.num_vertices, graph.offsets[-1])
    sweeps = (steps + sweep_cost - 1) // sweep_cost
    length = jnp.log(jnp.maximum(sweeps, 1).astype(np.float32))
    first = jnp.interp(length, np.log([FEW_SWEEPS, MANY_SWEEPS]), np.array([WARM, HOT]))
    logarithms = jnp.log(jnp.stack([first, COOL, COLD]))

    def cool(level: Array, state: weighted.State[Array]) -> weighted.State[Array]:
        # The coldest levels get the sweeps that are left over.
        due = (sweeps + level) // TEMPERATURES
        progress = (level + 1) / TEMPERATURES
        temperature = jnp.exp(jnp.interp(progress, np.array([0, 0.85, 1]), logarithms))
        params = weighted.Params(temperature.astype(np.float32))  # type: ignore[arg-type]
        if form == "lockstep":
            return weighted.run(graph, state, params, due)
        return routing.execute_as(form, weighted.program, graph, state, params, due)

    state = init_with_costs(graph, cover, key, whole_costs(graph, costs))
    state = lax.fori_loop(jnp.int32(0), jnp.int32(TEMPERATURES), cool, state)
    found = pruned(form, graph, weighted.best_cover(state) & real_vertices(graph), costs)
    gain = ((cover.astype(np.int32) - found.astype(np.int32)) * costs).sum()
    return jnp.where(gain > 0, found, cover)
