"""The GRALS search in Numba: the baseline that a compiled step is timed against.

It makes the same moves as the JAX engine from the same state, random numbers included, and the
tests hold the two to that. It is written to be fast: everything is inlined into one function,
scalars live in registers, and indices are unsigned, so that no access tests for a negative one.
"""

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines import grals, rng
from grals_jax.engines.grals.rules import MAX_SAMPLES, OVERLAP_FACTOR, REMOVAL_SAMPLES
from grals_jax.engines.grals.search import LEAST_PERTURBATION, NO_GAIN_LIMIT, SATURATED
from grals_jax.engines.grals.state import COUNT, NORMAL, OUTSIDE, PRR, REPAIR, most_uncovered
from grals_jax.graph import Graph, Indices
from grals_jax.machine import NONE
from grals_jax.native import native

Longs = NDArray[np.int64]
Number = int | np.integer
Rank = tuple[Number, Number, Number]  # two keys, and the vertex that has them

U = np.uint64
SPREAD, MULTIPLIER, INCREMENT = U(rng.SPREAD), U(rng.MULTIPLIER), U(rng.INCREMENT)
WORD = U(2**32 - 1)


def run(graph: Graph, state: grals.State, params: grals.Params, steps: int) -> grals.State:
    """Advance a state of writable NumPy arrays in place. The clock must stay below 2^29."""
    arrays = {name: x for name, x in state._asdict().items() if np.ndim(x)}
    del arrays["gains"]  # the baseline keeps no log of its improvements
    scalars = {name: x for name, x in state._asdict().items() if not np.ndim(x)}
    numbers = np.array([int(x) for x in scalars.values()], np.int64)
    n = int(graph.num_vertices)
    settings = np.array([*params, most_uncovered(n)], np.int64)
    _run(graph.offsets, graph.neighbours, n, tuple(arrays.values()), numbers, settings, steps)
    typed = (
        np.asarray(new).astype(old.dtype)
        for new, old in zip(numbers, scalars.values(), strict=True)
    )
    return state._replace(**dict(zip(scalars, typed, strict=True)))


@native
def _run(
    offsets: Indices,
    neighbours: Indices,
    n: int,
    arrays: tuple[Indices, ...],
    numbers: Longs,
    settings: Longs,
    steps: int,
) -> None:
    (status, outside_sum, releases, released_sum, conf_change, time_stamp, at_best, order, position,
     ends, fold_queue, fold_queued, by_degree) = arrays  # fmt: skip
    (zero_loss_end, critical_end, size, uncovered, fold_pending, removals, additions, cursor, mode,
     unimproved, uncovered_before, q_gain, prr_steps, no_gain_steps, ere_due, best_size, ere_events,
     prr_events, clock, seed) = numbers  # fmt: skip
    (perturb_after, perturb_size, ere_budget, prr_after, prr_limit, prr_samples, ere, prr,
     room) = settings  # fmt: skip
    word, first, second = U(seed), ends[0::2], ends[1::2]

    def advance(word: np.uint64) -> np.uint64:
        return (word * MULTIPLIER + INCREMENT) & WORD

    def below(word: np.uint64, bound: Number) -> np.uint64:
        return ((word & WORD) * U(bound)) >> U(32)

    def sample(word: np.uint64, i: int, bound: Number) -> np.uint64:
        return below(word + U(i) * (word * SPREAD), bound)

    def degree(v: Number) -> int:
        return offsets[U(v) + U(1)] - offsets[U(v)]

    def place(v: Number, slot: Number) -> None:
        hole, other = position[U(v)], order[U(slot)]
        order[U(hole)], position[U(other)] = other, hole
        order[U(slot)], position[U(v)] = v, slot

    def leave_critical(v: Number, owner: Number) -> None:
        releases[U(owner)] -= 1
        released_sum[U(owner)] -= v

    def enter_critical(v: Number, owner: Number, pending: int) -> int:
        releases[U(owner)] += 1
        released_sum[U(owner)] += v
        if releases[U(owner)] >= 2 and not fold_queued[U(owner)]:
            fold_queue[U(pending)], fold_queued[U(owner)] = owner, True
            return pending + 1
        return pending

    def record_move(v: Number, was_inside: int, best: int, now: int) -> None:
        if at_best[U(v)] >> 1 != best:
            at_best[U(v)] = 2 * best + was_inside
        time_stamp[U(v)] = now

    def larger(a: Rank, b: Rank) -> Rank:
        return b if b[:2] > a[:2] else a

    def rank(v: Number, now: int) -> Rank:
        return np.int64(status[U(v)] & COUNT), now - time_stamp[U(v)], np.int64(v)

    top: Rank
    leaving: Number
    entering: Number
    for _ in range(steps):
        leaving = entering = NONE
        feasible = uncovered == 0
        if feasible and size < best_size:
            best_size, mode = size, NORMAL
            removals = additions = unimproved = prr_steps = no_gain_steps = 0

        if ere_due:
            ere_due, word, top = 0, advance(word), (NONE, NONE, NONE)
            for i in range(min(ere_budget, MAX_SAMPLES) if n > size else 0):
                x = order[U(size) + sample(word, i, n - size)]
                freed = releases[U(x)]
                if freed >= max(top[0], 1):
                    overlap = degree(x) - (status[U(x)] & COUNT)
                    if freed > 1 or overlap > OVERLAP_FACTOR * (degree(released_sum[U(x)]) - 1):
                        top = larger(top, (np.int64(freed), np.int64(overlap), np.int64(x)))
            if top[2] != NONE:
                entering, word = top[2], advance(word)
                wanted = np.int64(below(word, top[0]))
                ere_events += 1
                for arc in range(U(offsets[entering]), U(offsets[entering + 1])):
                    if status[U(neighbours[arc])] == 1:
                        if wanted == 0:
                            leaving = neighbours[arc]
                            break
                        wanted -= 1

        while feasible and zero_loss_end == 0 and fold_pending > 0 and entering == NONE:
            fold_pending -= 1
            x = fold_queue[fold_pending]
            fold_queued[x] = False
            for arc in range(offsets[x], offsets[x + 1] if releases[x] >= 2 else 0):
                u, adjacent = neighbours[arc], 0
                if status[u] == 1:
                    for w in neighbours[offsets[u] : offsets[u + 1]]:
                        adjacent += status[U(w)] == 1 and outside_sum[U(w)] == x
                    if adjacent < releases[x] - 1:
                        leaving, entering = u, x
                        break

        exchanging = entering != NONE
        searching = not feasible and not exchanging and additions == 0
        if searching:
            if mode == REPAIR and uncovered <= uncovered_before:
                mode = NORMAL
            if mode == PRR and (prr_steps >= prr_limit or no_gain_steps >= NO_GAIN_LIMIT):
                mode = NORMAL
            if mode == NORMAL and unimproved > prr_after and prr_steps == 0 and prr:
                mode = PRR
            if unimproved > perturb_after:
                removals = additions = min(perturb_size, max(size // 20, LEAST_PERTURBATION), size)
                uncovered_before, mode = uncovered, REPAIR
                cursor = unimproved = prr_steps = no_gain_steps = 0

        if additions > 0:
            searching = False
            if removals > 0:
                word = advance(word)
                leaving, removals = order[below(word, size)], removals - 1
            else:
                while status[by_degree[cursor]] >= 0:
                    cursor += 1
                entering, additions = by_degree[cursor], additions - 1
        elif not exchanging:
            word = advance(word)
            if zero_loss_end > 0:
                leaving = order[below(word, zero_loss_end)]
            elif critical_end > 0:
                oldest = NONE
                for i in range(REMOVAL_SAMPLES):
                    v = order[sample(word, i, critical_end)]
                    age = clock - time_stamp[U(v)]
                    leaving, oldest = v if age > oldest else leaving, max(age, oldest)
            elif size > 0:
                top = (-int(COUNT), 0, NONE)
                for i in range(REMOVAL_SAMPLES):
                    loss, age, v = rank(order[sample(word, i, size)], clock)
                    top = larger(top, (-loss, age, v))
                leaving = top[2]

        if leaving != NONE and status[U(leaving)] > room - uncovered:
            additions -= additions > 0
        elif leaving != NONE:
            v = leaving
            loss = status[U(v)]
            record_move(v, 1, best_size, clock)
            status[U(v)], conf_change[U(v)] = loss | OUTSIDE, False
            if loss == 0:
                zero_loss_end -= 1
                place(v, zero_loss_end)
            if loss <= 1:
                critical_end -= 1
                place(v, critical_end)
            if loss == 1:
                leave_critical(v, outside_sum[U(v)])
            size -= 1
            place(v, size)
            for arc in range(U(offsets[U(v)]), U(offsets[U(v + 1)])):
                u = neighbours[arc]
                was, owner = status[U(u)], outside_sum[U(u)]
                status[U(u)], outside_sum[U(u)] = was + 1, owner + v
                if was > 1:
                    continue
                if was == 1:
                    critical_end -= 1
                    place(u, critical_end)
                    leave_critical(u, owner)
                elif was == 0:
                    zero_loss_end -= 1
                    place(u, zero_loss_end)
                    fold_pending = enter_critical(u, v, fold_pending)
                else:
                    first[uncovered], second[uncovered], conf_change[U(u)] = v, u, True
                    uncovered += 1

        if searching and mode == PRR:
            word, most, top = advance(word), 0, (NONE, NONE, NONE)
            for i in range(min(prr_samples, MAX_SAMPLES)):
                edge = sample(word, i, uncovered)
                for y in (first[edge], second[edge]):
                    better = releases[y] > most or (
                        releases[y] == most and rank(y, clock)[:2] > top[:2]
                    )
                    if y != leaving and conf_change[y] and releases[y] > 0 and better:
                        most, top = releases[y], rank(y, clock)
                if most:
                    break
            entering, prr_steps = top[2], prr_steps + 1
            no_gain_steps = no_gain_steps + 1 if entering == NONE else 0
            prr_events += entering != NONE
        elif searching and mode == REPAIR:
            word, top, i = advance(word), (NONE, NONE, NONE), 0
            while i * i < uncovered and i < MAX_SAMPLES:
                edge, i = sample(word, i, uncovered), i + 1
                for y in (first[edge], second[edge]):
                    if conf_change[y]:
                        top = larger(top, rank(y, clock))
            entering = top[2]
        if searching and entering == NONE:
            word = advance(word)
            edge = below(word, uncovered)
            a, b = first[edge], second[edge]
            if conf_change[U(a)] == conf_change[U(b)]:
                entering = a if rank(a, clock)[:2] > rank(b, clock)[:2] else b
            else:
                entering = a if conf_change[U(a)] else b

        if entering != NONE:
            v = entering
            loss = status[U(v)] & COUNT
            record_move(v, 0, best_size, clock)
            status[U(v)] = loss
            place(v, size)
            size += 1
            if loss <= 1:
                place(v, critical_end)
                critical_end += 1
            if loss == 0:
                place(v, zero_loss_end)
                zero_loss_end += 1
            if loss == 1:
                fold_pending = enter_critical(v, outside_sum[U(v)], fold_pending)
            listed, uncovered, critical_before = uncovered, 0, critical_end
            for i in range(listed):
                if first[i] != v and second[i] != v:
                    first[U(uncovered)], second[U(uncovered)] = first[i], second[i]
                    uncovered += 1
            for arc in range(U(offsets[U(v)]), U(offsets[U(v + 1)])):
                u = neighbours[arc]
                now, owner = status[U(u)] - 1, np.int32(outside_sum[U(u)] - v)
                status[U(u)], outside_sum[U(u)] = now, owner
                if now > 1:
                    continue
                if now == 1:
                    place(u, critical_end)
                    critical_end += 1
                    fold_pending = enter_critical(u, owner, fold_pending)
                elif now == 0:
                    place(u, zero_loss_end)
                    zero_loss_end += 1
                    leave_critical(u, v)
                else:
                    conf_change[U(u)] = True
            if searching:
                q_gain = min(q_gain + critical_end - critical_before, SATURATED)
                if ere and mode == NORMAL and zero_loss_end == 0 and q_gain >= ere_budget:
                    ere_due, q_gain = 1, q_gain - ere_budget
                unimproved = min(unimproved + 1, SATURATED)
        clock += 1

    numbers[:] = np.array([
        zero_loss_end, critical_end, size, uncovered, fold_pending, removals, additions, cursor,
        mode, unimproved, uncovered_before, q_gain, prr_steps, no_gain_steps, ere_due, best_size,
        ere_events, prr_events, clock, np.int64(word),
    ])  # fmt: skip
