"""The solver as a layer: a solution for predicted weights, with a gradient in those weights."""

import math
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.buffer_callback import buffer_callback
from jax.typing import ArrayLike
from numpy.typing import NDArray

from grals_jax.batch import solve_batch
from grals_jax.catalog.parameters import whole_number
from grals_jax.catalog.problems import PROBLEMS
from grals_jax.engines.traced import as_key, per_vertex
from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices
from grals_jax.system.deferred import is_traced

GRADIENTS = ("perturbation", "interpolation")
NOISE_SHARE = 0.6  # of the mean size of the weights


def solver_layer(
    graph: Graph,
    weights: ArrayLike,
    key: ArrayLike,
    problem: str = "vertex-cover",
    *,
    gradient: str = "perturbation",
    noise: float | None = None,
    samples: int = 8,
    smoothed: bool = False,
    step: float = 1.0,
    max_steps: int = 10_000,
) -> Array:
    """Return 1.0 for each vertex of the best solution that is found under `weights`, and else 0.0.

    This works under `jit`, `vmap` and `grad`. The true gradient of a solution is zero nearly
    everywhere, so a useful one stands in for it. `solve_batch` solves on the host's cores.
    Weights that are not finite give NaN.

    Args:
        graph: a `Graph`, which may be padded or traced.
        weights: a weight of either sign for each vertex, padding included.
        key: a `jax.random.key` or an integer, which draws the noise and seeds the search.
        problem: "vertex-cover", "independent-set", "clique" or "dominating-set".
        gradient: "perturbation" estimates, without bias, the gradient of the mean solution under
            Gaussian noise on the weights. "interpolation" solves once more, with the weights moved
            along the gradient of the loss, and takes the difference of the two solutions.
        noise: the standard deviation of the perturbation, in units of the weights. By default it
            is 0.6 times their mean size, which the gradient takes for a constant.
        samples: how many perturbed problems a gradient solves.
        smoothed: return the mean of the perturbed solutions, in place of the solution itself.
        step: how far the interpolation moves the weights, as a multiple of the loss's gradient.
        max_steps: the steps of each search. Small graphs are solved exactly long before.
    """
    on_graphs = [name for name, facts in PROBLEMS.items() if not facts.on_sets]
    for name, value, choices in (
        ("problem", problem, on_graphs),
        ("gradient", gradient, GRADIENTS),
    ):
        if value not in choices:
            raise InputError(
                f"the layer has no {name} {value!r}. Choose from {', '.join(choices)}."
            )
    for name, amount in (("noise", 1 if noise is None else noise), ("step", step)):
        is_number = isinstance(amount, Real | Array) and not np.ndim(amount)
        if not (is_number and (is_traced(amount) or 0 < float(amount) < math.inf)):
            raise InputError(f"{name} is a number above 0, not {amount!r}")
    if smoothed and gradient != "perturbation":
        raise InputError("only the perturbation has a smoothed solution. Leave `smoothed` out.")
    weights = per_vertex(graph, weights, "weights", padding=0)
    for_noise, for_search = jax.random.split(as_key(key))
    task = _Task(problem, whole_number("max_steps", max_steps, 0), graph.loops, graph.arcs)
    given = (
        graph.offsets,
        graph.neighbours,
        graph.num_vertices,
        jax.random.bits(for_search, (), "u4"),
    )
    arrays = tuple(map(jnp.asarray, given))
    if gradient == "interpolation":
        return _interpolated(task, arrays, weights, jnp.asarray(step, weights.dtype))
    mean_size = lax.stop_gradient(abs(weights).sum() / jnp.maximum(graph.num_vertices, 1))
    spread = jnp.where(mean_size > 0, NOISE_SHARE * mean_size, 1) if noise is None else noise
    shape = whole_number("samples", samples, 1), graph.capacity
    draws = jax.random.normal(for_noise, shape, weights.dtype)
    return _perturbed(
        task, bool(smoothed), arrays, weights, draws, jnp.asarray(spread, weights.dtype)
    )


class _Task:
    """What the host needs beside the arrays. A graph's loops and directions are never traced."""

    def __init__(self, problem: str, max_steps: int, loops: Indices, arcs: Indices | None) -> None:
        self.problem = problem
        self.max_steps = max_steps
        self.loops = loops
        self.arcs = arcs

    def solution(self, arrays: tuple[Array, ...], weights: Array) -> Array:
        """Return the solution as floats. `arrays` are those of the graph, and the seed."""
        result = jax.ShapeDtypeStruct(weights.shape, weights.dtype)
        arguments = *arrays, lax.stop_gradient(weights)
        if jax.default_backend() != "cpu":
            return jax.pure_callback(
                self._solve_lanes, result, *arguments, vmap_method="expand_dims"
            )

        # On a CPU, `pure_callback` copies on XLA's own threads, and may wait for one for ever.
        def in_place(_context: object, output: ArrayLike, *inputs: ArrayLike) -> None:
            np.asarray(output)[...] = self._solve_lanes(*inputs)

        return buffer_callback(in_place, result, vmap_method="expand_dims")(*arguments)

    def _solve_lanes(self, *arguments: ArrayLike) -> NDArray[np.floating]:
        """Solve for each lane. The leading axes are those of `vmap`, and 1 where lanes share."""
        offsets, neighbours, counts, seeds, weights = map(np.asarray, arguments)
        lanes = np.broadcast_shapes(*(x.shape[: counts.ndim] for x in map(np.asarray, arguments)))
        chosen = np.zeros((*lanes, weights.shape[-1]), weights.dtype)

        def of_lane(array: NDArray[np.generic], lane: tuple[int, ...]) -> NDArray[np.generic]:
            return np.array(
                array[tuple(i % size for i, size in zip(lane, array.shape, strict=False))]
            )

        by_seed: dict[int, dict[tuple[int, ...], Graph]] = {}
        for lane in np.ndindex(lanes):
            own_weights = of_lane(weights, lane).astype(float)
            if not np.isfinite(own_weights).all():
                chosen[lane] = np.nan
                continue
            graph = Graph(of_lane(offsets, lane), of_lane(neighbours, lane), of_lane(counts, lane))
            graph = replace(graph, weights=own_weights, loops=self.loops, arcs=self.arcs)
            by_seed.setdefault(int(of_lane(seeds, lane)), {})[lane] = graph
        for seed, graphs in by_seed.items():
            results = solve_batch(
                list(graphs.values()),
                problem=self.problem,
                max_steps=self.max_steps,
                seed=seed,
                backend="cores",
                directed=self.arcs is not None and self.problem == "dominating-set",
            )
            for lane, result in zip(graphs, results, strict=True):
                if isinstance(result, InputError):
                    raise result
                chosen[lane][: len(result.mask)] = result.mask
        return chosen


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _perturbed(
    task: _Task,
    smoothed: bool,
    arrays: tuple[Array, ...],
    weights: Array,
    draws: Array,
    noise: Array,
) -> Array:
    if not smoothed:
        return task.solution(arrays, weights)
    return jax.vmap(partial(task.solution, arrays))(weights + noise * draws).mean(axis=0)


@_perturbed.defjvp
def _(task: _Task, smoothed: bool, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """By Stein's lemma, the Jacobian is the mean of solution · drawᵀ / noise.

    The unperturbed solution is subtracted first. That adds no bias, and removes most variance.
    """
    arrays, weights, draws, noise = primals
    all_weights = jnp.vstack([weights, weights + noise * draws])
    solutions = jax.vmap(partial(task.solution, arrays))(all_weights)
    plain = solutions[0]
    perturbed = solutions[1:]
    slope = (draws @ tangents[1]) @ (perturbed - plain) / (noise * len(draws))
    return perturbed.mean(axis=0) if smoothed else plain, slope


class _Forward(NamedTuple):
    arrays: tuple[Array, ...]
    weights: Array
    step: Array
    solution: Array


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _interpolated(task: _Task, arrays: tuple[Array, ...], weights: Array, step: Array) -> Array:
    return task.solution(arrays, weights)


def _interpolated_forward(
    task: _Task, arrays: tuple[Array, ...], weights: Array, step: Array
) -> tuple[Array, _Forward]:
    solution = task.solution(arrays, weights)
    return solution, _Forward(arrays, weights, step, solution)


def _interpolated_backward(
    task: _Task, forward: _Forward, slope: Array
) -> tuple[None, Array, None]:
    """Make the vertices that raise the loss less attractive, and see how the solution answers."""
    step = forward.step if PROBLEMS[task.problem].minimises else -forward.step
    moved = task.solution(forward.arrays, forward.weights + step * slope)
    return None, (moved - forward.solution) / step, None


_interpolated.defvjp(_interpolated_forward, _interpolated_backward)
