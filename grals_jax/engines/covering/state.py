"""What the covering search remembers, and how it starts from a cover."""

from typing import Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines import best, gains, rng
from grals_jax.engines.arrays import namespace, stable_order, sum_over_neighbours
from grals_jax.graph import Graph
from grals_jax.machine import Field
from grals_jax.system.deferred import Array, ArrayLike

MOST_COST = 2**28  # of the first cover, and of one set
MOST_WEIGHT = 2**30  # of all elements together

# Fields that a move touches together, and that a CPU therefore keeps in one cache line.
TOGETHER = (
    ("count", "owner"),
    ("weight", "position"),
    ("per_cost", "time_stamp", "cost", "trial", "trial_loss", "at_best", "conf_change"),
)


class Params(NamedTuple):
    start_weight: int = 30  # each raise adds 1, so a higher one makes for a calmer search
    raises: int = 1  # the most uncovered elements that grow heavier after an addition
    removal_samples: int = 16  # at most 64
    ere_every: int = 32  # steps
    ere: bool = True
    prr: bool = True


class State(NamedTuple, Generic[Field]):
    """One seed's chosen sets C. Every array has an entry for each set and each element."""

    # How many sets of C cover an element; for a set, 1 if it is in C.
    count: Field  # type: ignore[assignment]
    owner: Field  # the sum of those sets: the only one, if the count is 1
    weight: Field

    score: Field  # a set's loss if it is in C, and else the weight of its uncovered elements
    cost: Field  # rounded up to a coarser unit if the costs would overflow
    per_cost: Field
    conf_change: Field
    time_stamp: Field
    at_best: Field  # see `engines.best`
    trial: Field  # the last trial addition that lowered a set's loss, and to what
    trial_loss: Field

    # Four runs: C, the other sets, the uncovered elements, and the other elements.
    order: Field
    position: Field
    size: Field
    sets: Field
    uncovered_end: Field

    relieved: Field  # the sets whose loss the last addition lowered
    relieved_count: Field

    total_cost: Field
    best_size: Field  # the cost of the best cover
    gains: Field  # see `engines.gains`
    total_weight: Field
    ere_wait: Field
    ere_events: Field
    prr_events: Field
    trials: Field
    clock: Field  # additions
    rng: Field


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which all elements weigh the same, and C is the given cover of them."""
    xp = namespace(graph, cover, seed)
    nodes = xp.arange(graph.capacity, dtype=np.int32)
    first = xp.append(graph.neighbours, 0)[graph.offsets[:-1]]
    is_set, is_element = ((graph.degrees > 0) & side for side in (first > nodes, first < nodes))
    cover = xp.asarray(cover) & is_set
    # The moves stay within their arrays only if C starts as a cover, so it is made one.
    missed = is_element & (sum_over_neighbours(graph, cover) == 0)
    cover |= sum_over_neighbours(graph, missed) > 0
    cost = is_set.astype(np.int32) if graph.weights is None else _coarse_costs(graph, cover)
    count = sum_over_neighbours(graph, cover)
    elements = xp.maximum(is_element.sum(dtype=np.int32), 1)
    start = xp.maximum(xp.minimum(params.start_weight, MOST_WEIGHT // 2 // elements), 1)
    weight = (is_element * start).astype(np.int32)
    order = stable_order(xp.where(is_set, ~cover, 2).astype(np.int8))
    total_cost = (cost * cover).sum(dtype=np.int32)
    sets = is_set.sum(dtype=np.int32)
    blank = xp.zeros(graph.capacity, np.int32)
    zero = xp.int32(0)
    no_events = xp.uint32(0)
    return State(
        count=count + cover,
        owner=sum_over_neighbours(graph, nodes * cover),
        weight=weight,
        score=sum_over_neighbours(graph, weight * (count == 1)) * cover,
        cost=xp.asarray(cost),
        per_cost=1 / xp.maximum(cost, 1).astype(np.float32),
        conf_change=xp.ones(graph.capacity, bool),
        time_stamp=blank - 2,
        at_best=blank - 1,
        trial=blank + 0,
        trial_loss=blank + 0,
        order=order,
        position=stable_order(order),
        size=cover.sum(dtype=np.int32),
        sets=sets,
        uncovered_end=sets + 0,
        relieved=blank + 0,
        relieved_count=zero,
        total_cost=total_cost,
        best_size=total_cost + 0,
        gains=gains.empty_log(xp),
        total_weight=weight.sum(dtype=np.int32),
        ere_wait=zero,
        ere_events=no_events,
        prr_events=no_events,
        trials=zero,
        clock=zero,
        rng=rng.first_word(seed),
    )


def _coarse_costs(graph: Graph, cover: Array) -> NDArray[np.int32]:
    """Return the costs in a unit so coarse that their sums fit 32 bits, rounded up.

    A set that costs more than the whole cover is of no use, so it does not set the unit.
    """
    whole = graph.weight_of(np.asarray(cover)) + 1
    unit = -(-whole // MOST_COST)
    return (-(-np.minimum(np.asarray(graph.weights), whole) // unit)).astype(np.int32)


def present_sets(state: State[Array]) -> Array:
    """Return the mask of the chosen sets C, which may leave elements uncovered."""
    return (state.count > 0) & (state.cost > 0)


def best_cover(state: State[Array]) -> Array:
    """Return the mask of the sets of the cheapest cover so far."""
    return best.recorded(state.at_best, state.best_size, present_sets(state))
