"""What the GRALS search remembers, and how it starts from a cover."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from grals_jax.engines import best, gains, rng
from grals_jax.engines.arrays import namespace, real_vertices, stable_order, sum_over_neighbours
from grals_jax.graph import Graph
from grals_jax.machine import Field
from grals_jax.system.deferred import Array, ArrayLike

Count = TypeVar("Count", int, Array)

NORMAL = 0
PRR = 1
REPAIR = 2

# The sign bit of `status`. With it, one comparison tells whether a neighbour's change matters.
OUTSIDE = np.int32(-(2**31))
COUNT = np.int32(2**31 - 1)


# Fields that a move touches together, and that a CPU therefore keeps in one cache line.
TOGETHER = (
    ("status", "outside_sum"),
    ("releases", "released_sum", "fold_queued", "position"),
    ("at_best", "conf_change"),
)


class Params(NamedTuple):
    """The paper's parameters. They are traced, so changing one compiles nothing."""

    perturb_after: int = 20_000  # θ_Pert
    perturb_size: int = 85  # d, capped at a twentieth of the cover, or at 8 if that is more
    ere_budget: int = 20  # θ_ERE; at most 64 vertices are sampled
    prr_after: int = 5_000  # θ_PRR
    prr_steps: int = 1_000  # s_PRR
    prr_samples: int = 10  # k, at most 64
    ere: bool = True
    prr: bool = True


class State(NamedTuple, Generic[Field]):
    """One seed's candidate set C, and everything that is kept current with it.

    The paper's symbols: Z(C) holds the vertices of C whose removal uncovers no edge, and Q(C) the
    critical ones, whose removal uncovers one. For x outside C, S_C(x) holds its critical
    neighbours, which adding x would free, and R_C(x) counts them. U(C) holds the uncovered edges.
    """

    # For each vertex.
    status: Field  # its neighbours outside C (loss, or dscore), plus OUTSIDE if it is outside too
    outside_sum: Field  # the sum of those neighbours: the only one, if the vertex is critical
    releases: Field  # R_C
    released_sum: Field  # the sum of S_C: its only member, if R_C is 1
    conf_change: Field  # whether a neighbour has moved since it left C, so that it may return
    time_stamp: Field  # the clock at its last move
    at_best: Field  # see `engines.best`

    # The vertices in four runs: Z(C), Q(C), the rest of C, and those outside C.
    order: Field
    position: Field  # the inverse of `order`
    zero_loss_end: Field
    critical_end: Field
    size: Field

    # U(C). It is nearly always a handful of edges, so a list beats an index of all edges.
    uncovered_ends: Field  # entries 2i and 2i + 1 are the ends of the i-th
    uncovered: Field

    # Vertices whose R_C has reached 2 since FoldOpt last looked at them.
    fold_queue: Field
    fold_queued: Field
    fold_pending: Field

    by_degree: Field  # the vertices, highest degree first
    perturb_removals: Field  # what is left of the perturbation in progress
    perturb_additions: Field
    perturb_cursor: Field

    mode: Field  # NORMAL, PRR or REPAIR
    unimproved: Field  # steps since C* improved: the paper's unimp_num
    uncovered_before: Field  # |U(C)| before the last perturbation: uc_num
    q_gain: Field  # vertices that additions have made critical, less what ERE has used up
    prr_steps: Field
    no_gain_steps: Field
    ere_due: Field

    best_size: Field
    gains: Field  # see `engines.gains`
    ere_events: Field  # exchanges by Route I, and by Route II; all events count modulo 2^32
    prr_events: Field
    clock: Field  # steps, modulo 2^32
    rng: Field


def most_uncovered(vertices: Count) -> Count:
    """Return how many edges may be uncovered at once, which keeps a state linear in the vertices.

    A removal that would uncover more is not made. From a cover, that bars only a vertex with more
    neighbours outside than the whole cover has members, and every smaller cover holds that vertex.
    """
    return (vertices >> 1) + 1024


def init(graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params) -> State[Array]:
    """Return the state in which C and C* are `cover`, which must cover every edge."""
    xp = namespace(graph, cover, seed)
    vertices = xp.arange(graph.capacity, dtype=np.int32)
    real = real_vertices(graph, xp)
    cover = real & cover
    outside_count = sum_over_neighbours(graph, ~cover)
    critical = cover & (outside_count == 1)
    releases = sum_over_neighbours(graph, critical) * ~cover
    run = xp.where(cover, xp.minimum(outside_count, 2), xp.where(real, 3, 4)).astype(np.int8)
    order = stable_order(run)

    def blank(length: int = graph.capacity) -> Array:
        return xp.zeros(length, np.int32)

    def count(mask: Array) -> Array:
        return mask.sum(dtype=np.int32)

    zero = xp.int32(0)
    no_events = xp.uint32(0)
    return State(
        status=xp.where(cover, outside_count, outside_count | OUTSIDE),
        outside_sum=sum_over_neighbours(graph, vertices * ~cover),
        releases=releases,
        released_sum=sum_over_neighbours(graph, vertices * critical) * ~cover,
        conf_change=xp.ones(graph.capacity, bool),
        time_stamp=blank(),
        at_best=blank() - 1,
        order=order,
        position=stable_order(order),
        zero_loss_end=count(run < 1),
        critical_end=count(run < 2),
        size=count(cover),
        uncovered_ends=blank(
            max(2, min(len(graph.neighbours), 2 * most_uncovered(graph.capacity)))
        ),
        uncovered=zero,
        fold_queue=stable_order(releases < 2),
        fold_queued=releases >= 2,
        fold_pending=count(releases >= 2),
        by_degree=stable_order(-graph.degrees),
        perturb_removals=zero,
        perturb_additions=zero,
        perturb_cursor=zero,
        mode=xp.int32(NORMAL),
        unimproved=zero,
        uncovered_before=zero,
        q_gain=zero,
        prr_steps=zero,
        no_gain_steps=zero,
        ere_due=xp.bool_(False),
        best_size=count(cover),
        gains=gains.empty_log(xp),
        ere_events=no_events,
        prr_events=no_events,
        clock=zero,
        rng=rng.first_word(seed),
    )


def best_cover(state: State[Array]) -> Array:
    """Return the mask of C*, the best cover so far: C with the moves since C* undone."""
    return best.recorded(state.at_best, state.best_size, state.status >= 0)


def completed_cover(state: State[Array]) -> Array:
    """Return the mask of a cover near the present set: C and both ends of each uncovered edge."""
    return state.status != OUTSIDE
