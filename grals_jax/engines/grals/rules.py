"""The paper's selection rules. Each one picks vertices; none moves them."""

from grals_jax.engines import rng, taboo
from grals_jax.engines.grals.moves import Moves
from grals_jax.engines.grals.state import COUNT
from grals_jax.machine import NONE, Cell
from grals_jax.system.deferred import Array, jnp

REMOVAL_SAMPLES = 32
MAX_SAMPLES = 64
OVERLAP_FACTOR = 2  # λ


def select_remove(moves: Moves, choice: Cell) -> None:
    """SelectRemove: a zero-loss vertex, or else the oldest of least loss in a sample."""
    m = moves.machine
    s = moves.state
    zero_loss = s.zero_loss_end.value
    critical = s.critical_end.value
    size = s.size.value
    word = rng.next_word(s.rng)

    def from_critical(i: Array) -> tuple[Array, bool, list[Array]]:
        v = s.order[rng.sample(word, i, critical)]
        return v, True, [moves.age(v)]

    def from_cover(i: Array) -> tuple[Array, bool, list[Array]]:
        v = s.order[rng.sample(word, i, size)]
        return v, True, [COUNT - s.status[v], moves.age(v)]

    @m.when(zero_loss > 0)
    def _() -> None:
        choice.value = s.order[rng.scaled(word, zero_loss)]

    @m.when((zero_loss == 0) & (critical > 0))
    def _() -> None:
        choice.value = m.best(REMOVAL_SAMPLES, REMOVAL_SAMPLES, from_critical)

    @m.when((critical == 0) & (size > 0))
    def _() -> None:
        choice.value = m.best(REMOVAL_SAMPLES, REMOVAL_SAMPLES, from_cover)


def normal_add(moves: Moves) -> Array:
    """NormalAdd: of a random uncovered edge, the end that is not taboo, gains more or is older."""
    s = moves.state
    edge = rng.below(s.rng, s.uncovered.value)
    ends = s.uncovered_ends[2 * edge], s.uncovered_ends[2 * edge + 1]
    return taboo.choose_end(*((v, s.conf_change[v], moves.dscore(v), moves.age(v)) for v in ends))


def _sampled_end(moves: Moves, word: Array, i: Array) -> Array:
    """Candidates 2j and 2j + 1 are the ends of the j-th edge of a sample of U(C)."""
    s = moves.state
    return s.uncovered_ends[2 * rng.sample(word, i >> 1, s.uncovered.value) + (i & 1)]


def repair_add(moves: Moves) -> Array:
    """RepairAdd: the non-taboo end of highest dscore on √|U| uncovered edges, or NONE."""
    s = moves.state
    word = rng.next_word(s.rng)

    def candidate(i: Array) -> tuple[Array, Array, list[Array]]:
        v = _sampled_end(moves, word, i)
        return v, s.conf_change[v], [moves.dscore(v), moves.age(v)]

    edges = jnp.ceil(jnp.sqrt(s.uncovered.value.astype(jnp.float32))).astype(jnp.int32)
    return moves.machine.best(2 * edges, 2 * MAX_SAMPLES, candidate)


def prr_select(moves: Moves, removed: Array) -> Array:
    """PRRSelect: on the first of k uncovered edges that has one, an end that frees a vertex."""
    s = moves.state
    word = rng.next_word(s.rng)

    def candidate(i: Array) -> tuple[Array, Array, list[Array]]:
        v = _sampled_end(moves, word, i)
        releases = s.releases[v]
        earliness = MAX_SAMPLES - (i >> 1)
        frees = (v != removed) & s.conf_change[v] & (releases > 0)
        return v, frees, [earliness, releases, moves.dscore(v), moves.age(v)]

    return moves.machine.best(2 * moves.params.prr_samples, 2 * MAX_SAMPLES, candidate)


def ere_select(moves: Moves, leaving: Cell, entering: Cell) -> None:
    """ERESelect: an outside vertex x, and a vertex of S_C(x) that it can replace.

    The exchange keeps |C|, and uncovers no edge (Proposition 1).
    """
    m = moves.machine
    s = moves.state
    size = s.size.value
    word = rng.next_word(s.rng)
    outside = moves.graph.num_vertices.value - size

    def candidate(i: Array) -> tuple[Array, Array, list[Array]]:
        x = s.order[size + rng.sample(word, i, outside)]
        releases = s.releases[x]
        overlap = moves.degree(x) - moves.dscore(x)
        # A critical vertex has all its neighbours but one in C.
        released_overlap = moves.degree(jnp.where(releases == 1, s.released_sum[x], x)) - 1
        route_two = (releases == 1) & (overlap > OVERLAP_FACTOR * released_overlap)
        return x, (releases >= 2) | route_two, [releases, overlap]

    x = m.best(jnp.where(outside > 0, moves.params.ere_budget, 0), MAX_SAMPLES, candidate)

    @m.when(x != NONE)
    def _() -> None:
        wanted = rng.below(s.rng, s.releases[x])
        seen = m.variable(jnp.int32(0))
        entering.value = x
        s.ere_events.value += 1

        @moves.each_neighbour(x)
        def _(u: Array) -> None:
            @m.when(s.status[u] == 1)
            def _() -> None:
                m.when(m.claim(seen) == wanted)(lambda: m.choose(leaving, u))


def fold_opt(moves: Moves, leaving: Cell, entering: Cell) -> None:
    """FoldOpt: an outside vertex x, and a vertex of S_C(x) that is not adjacent to all the others.

    Exchanging the two leaves such another vertex with zero loss, for SelectRemove to take.
    """
    m = moves.machine
    s = moves.state
    neighbours = moves.graph.neighbours
    x, arc, stop = m.variables((jnp.int32(0),) * 3)

    def unfinished() -> Array:
        return (entering.value == NONE) & ((arc.value < stop.value) | (s.fold_pending.value > 0))

    # One loop over both the queue and the arcs, so that a lane need not wait for the others' x.
    @m.repeat_while(unfinished)
    def _() -> None:
        @m.when(arc.value >= stop.value)
        def _() -> None:
            x.value = _next_queued(moves)
            arc.value, stop.value = moves.arcs(x.value)
            stop.value = jnp.where(s.releases[x.value] >= 2, stop.value, 0)

        @m.when(arc.value < stop.value)
        def _() -> None:
            here = arc.value
            here += m.skip(stop.value - here - 1, lambda i: s.status[neighbours[here + i]] != 1)
            u = neighbours[here]
            arc.value = here + 1

            @m.when(s.status[u] == 1)
            def _() -> None:
                @m.when(_released_neighbours(moves, u, x.value) < s.releases[x.value] - 1)
                def _() -> None:
                    leaving.value, entering.value = u, x.value


def _next_queued(moves: Moves) -> Array:
    """Take the latest vertex off FoldOpt's queue, and return it."""
    s = moves.state
    top = s.fold_pending.value - 1

    def dequeue(depth: Array | int) -> Array:
        x = s.fold_queue[top - depth]
        s.fold_queued[x] = False
        return x

    stale = moves.machine.skip(top, lambda i: s.releases[s.fold_queue[top - i]] < 2, dequeue)
    s.fold_pending.value = top - stale
    return dequeue(stale)


def _released_neighbours(moves: Moves, u: Array, x: Array) -> Array:
    """Return how many of u's neighbours are in S_C(x)."""
    m = moves.machine
    s = moves.state
    count = m.variable(jnp.int32(0))

    @moves.each_neighbour(u)
    def _(w: Array) -> None:
        m.when((s.status[w] == 1) & (s.outside_sum[w] == x))(lambda: m.claim(count))

    return count.value


def highest_degree_outside(moves: Moves) -> Array:
    """Return the next outside vertex by degree. There is one, as d have just been removed."""
    m = moves.machine
    s = moves.state

    def inside(ahead: Array | int) -> Array:
        return s.status[s.by_degree[s.perturb_cursor.value + ahead]] >= 0

    @m.repeat_while(lambda: inside(0))
    def _() -> None:
        left = moves.graph.num_vertices.value - s.perturb_cursor.value
        s.perturb_cursor.value += 1 + m.skip(left - 1, lambda i: inside(i + 1))

    return s.by_degree[s.perturb_cursor.value]
