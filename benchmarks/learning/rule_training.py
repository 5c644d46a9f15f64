"""Training a linear selection rule, for `python -m benchmarks.learning.research rule`.

Each episode draws its weights from a Gaussian and then chooses greedily. The score-function
estimate so has one draw an episode, and far less variance than with a draw at each step.
"""

import time
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
import optax

from grals_jax import differentiable
from grals_jax.backends.base import Start
from grals_jax.backends.cores import Cores
from grals_jax.engines import grals
from grals_jax.engines.base import Engine
from grals_jax.graph import Graph
from grals_jax.presolve.greedy import greedy_cover

STEPS, EPISODES, UPDATES, SPREAD = 1000, 24, 24, 0.5
# Close to the paper's rule: remove the oldest of least loss, and add the end that is not taboo.
FIRST_WEIGHTS = (1.0, 0.0, 3.0, 1.0, 0.0, 0.1, 0.0)


def remove(w: jax.Array, c: grals.Candidates) -> jax.Array:
    return w[0] * jnp.log(1 + c.age) + w[1] * c.degree / 4 - 10 * c.loss


def add(w: jax.Array, c: grals.Candidates) -> jax.Array:
    redundancy = w[3] * c.loss + w[4] * c.releases
    return w[2] * c.conf_change + redundancy + w[5] * jnp.log(1 + c.age) + w[6] * c.degree / 4


def trained(graphs: Sequence[Graph]) -> grals.Rule:
    """Return the rule after a few updates, each on one of the graphs."""
    optimiser, params = optax.adam(0.15), grals.Params()

    def loss(mean: jax.Array, graph: Graph, cover: jax.Array, key: jax.Array) -> jax.Array:
        def episode(key: jax.Array) -> tuple[jax.Array, jax.Array]:
            for_weights, for_search = jax.random.split(key)
            drawn = jax.lax.stop_gradient(mean) + SPREAD * jax.random.normal(
                for_weights, mean.shape
            )
            rule = grals.Rule(drawn, remove, add, greedy=True)
            state = grals.init(graph, cover, for_search, params)
            state, _ = grals.run_with(rule, graph, state, params, STEPS)
            return grals.best_cover(state).sum(), -((drawn - mean) ** 2).sum() / (2 * SPREAD**2)

        sizes, log_probabilities = jax.vmap(episode)(jax.random.split(key, EPISODES))
        return differentiable.score_function_mean(sizes, log_probabilities)

    slopes_of, weights = jax.jit(jax.grad(loss)), jnp.array(FIRST_WEIGHTS)
    room = max(g.capacity for g in graphs) + 1, max(len(g.neighbours) for g in graphs)
    moments = optimiser.init(weights)
    for update in range(UPDATES):
        graph = graphs[update % len(graphs)]
        cover = np.pad(greedy_cover(graph), (0, room[0] - graph.capacity))
        slopes = slopes_of(weights, graph.padded(*room), cover, jax.random.key(update))
        changes, moments = optimiser.update(slopes, moments)
        weights += changes
    return grals.Rule(weights, remove, add, greedy=True)


def reached(name: str, engine: Engine, graphs: Sequence[Graph], steps: int) -> list[float]:
    """Return each graph's mean cover over two seeds, from the greedy cover, and print the speed."""
    starts = [Start(graph, greedy_cover(graph), seed) for graph in graphs for seed in range(2)]
    runner = Cores().start(engine, starts, grals.Params())
    started = time.process_time()
    runner.advance([grals.Params()] * len(starts), np.full(len(starts), steps))
    print(f"{name}: {1e9 * (time.process_time() - started) / steps / len(starts):.0f} ns a step")
    sizes = [int(runner.state(lane).best_size) for lane in range(len(starts))]
    return np.reshape(sizes, (-1, 2)).mean(axis=1).tolist()
