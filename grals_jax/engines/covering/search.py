"""The covering search as a transition that adds at most one set and removes at most one.

C is kept cheaper than the best cover. So a step covers an element, and then removes a set if C has
become too dear; while it stays too dear, steps only remove.
"""

import numpy as np

from grals_jax.engines import gains, rng
from grals_jax.engines.covering.moves import Moves
from grals_jax.engines.covering.state import Params, State
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, GraphCells, Machine, routing
from grals_jax.machine.arithmetic import rounded
from grals_jax.system.deferred import Array, ArrayLike, jnp, lax

MOST_SETS = 256  # of an element, that NormalAdd looks at
MOST_TRIALS = 24  # an element with more sets is left to NormalAdd, since a trial costs a move
ERE_TRIALS = 4
MOST_SAMPLES = MOST_RELIEVED = 64
LARGEST = np.int32(2**31 - 1)


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    moves = Moves(machine, graph, state, params)
    gains.repeat_logged(machine, state, steps, lambda: step(moves))


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more transitions."""
    return routing.execute(program, graph, state, params, steps)


def step(moves: Moves) -> None:
    m = moves.machine
    s = moves.state
    params = moves.params
    entering = m.variable(jnp.int32(NONE))
    has_room = s.total_cost.value < s.best_size.value  # and so an element is uncovered
    exchanging = has_room & params.ere & (s.ere_wait.value >= params.ere_every)
    s.ere_wait.value = jnp.where(exchanging, 0, s.ere_wait.value + 1)
    m.when(has_room)(lambda: select_add(moves, exchanging, entering))

    @m.when(entering.value != NONE)
    def _() -> None:
        moves.add(entering.value)
        moves.raise_weights()

    def record() -> None:
        cheapest = jnp.minimum(s.best_size.value, s.total_cost.value)
        s.best_size.value = jnp.where(moves.uncovered() == 0, cheapest, s.best_size.value)

    record()
    freed = exchanging & (entering.value != NONE)

    @m.when((freed | (s.total_cost.value >= s.best_size.value)) & (s.size.value > 0))
    def _() -> None:
        moves.remove(select_remove(moves))
        record()


def _rate(moves: Moves, v: Array, score: Array) -> Array:
    return rounded(score.astype(jnp.float32) * moves.state.per_cost[v])


def _key(rate: Array) -> Array:
    """Return the bits of a non-negative float, which are in the same order as such floats are."""
    return lax.bitcast_convert_type(rate, jnp.int32)


def select_remove(moves: Moves) -> Array:
    """Return the set of least loss for its cost, of a sample of C and of those just relieved.

    The sets of the last two additions are taboo, unless they are redundant or nothing else is met.
    """
    m = moves.machine
    s = moves.state
    word = rng.next_word(s.rng)
    size = s.size.value
    samples = jnp.clip(moves.params.removal_samples, 1, MOST_SAMPLES)
    relieved = s.relieved_count.value

    def candidate(i: Array) -> tuple[Array, Array, list[Array]]:
        nearby = s.relieved[jnp.maximum(relieved - 1 - jnp.maximum(i - samples, 0), 0)]
        v = jnp.where(i < samples, s.order[rng.sample(word, i, size)], nearby)
        loss = s.score[v]
        age = moves.age(v)
        merit = jnp.where((age < 2) & (loss > 0), age, LARGEST - _key(_rate(moves, v, loss)))
        return v, s.count[v] > 0, [merit, age]

    count = samples + jnp.minimum(relieved, MOST_RELIEVED)
    return m.best(count, MOST_SAMPLES + MOST_RELIEVED, candidate)


def select_add(moves: Moves, exchanging: Array, entering: Cell) -> None:
    """Choose a set for a random uncovered element, or if `exchanging`, perhaps one for ERE."""
    m = moves.machine
    s = moves.state
    offsets = moves.graph.offsets
    element = s.order[s.sets.value + rng.below(s.rng, moves.uncovered())]
    first = offsets[element]
    count = offsets[element + 1] - offsets[element]
    looking_ahead = moves.params.prr & (count <= MOST_TRIALS)
    m.when(exchanging | looking_ahead)(lambda: _by_trial(moves, exchanging, first, count, entering))

    @m.when(~exchanging & (entering.value == NONE))
    def _() -> None:
        entering.value = _normal_add(moves, first, count)


def _normal_add(moves: Moves, first: Array, count: Array) -> Array:
    """Of an element's sets that may enter, return the oldest of highest gain for its cost."""
    s = moves.state
    first += rng.below(s.rng, jnp.maximum(count - MOST_SETS, 0) + 1)

    def candidate(i: Array) -> tuple[Array, bool, list[Array]]:
        v = moves.graph.neighbours[first + jnp.minimum(i, count - 1)]
        rate = _key(_rate(moves, v, s.score[v]))
        return v, True, [jnp.where(s.conf_change[v], rate, 0), moves.age(v)]

    return moves.machine.best(count, MOST_SETS, candidate)


def _by_trial(moves: Moves, exchanging: Array, first: Array, count: Array, entering: Cell) -> None:
    """Judge sets by what adding each would do to the losses in C.

    PRR takes the element's set with the most gain and relief for its cost. ERE takes a random
    outside set that makes redundant a set that costs no less.
    """
    m = moves.machine
    s = moves.state
    word = rng.next_word(s.rng)
    size = s.size.value
    anywhere = s.order[rng.scaled(rng.scramble(word), size)]
    usual = _rate(moves, anywhere, s.score[anywhere])
    i, oldest, frees = m.variables((jnp.int32(0), jnp.int32(0), jnp.bool_(False)))
    highest = m.variable(jnp.float32(-1))
    trials = jnp.where(exchanging, ERE_TRIALS, count)

    @m.repeat_while(lambda: i.value < trials)
    def _() -> None:
        outside = s.order[size + rng.sample(word, i.value, s.sets.value - size)]
        arc = first + jnp.minimum(i.value, count - 1)
        v = jnp.where(exchanging, outside, moves.graph.neighbours[arc])
        gain = _rate(moves, v, s.score[v])
        age = moves.age(v)
        i.value += 1

        @m.when((age > 0) & (gain + usual >= highest.value))
        def _() -> None:
            relief, freed = _trial(moves, v, usual)
            merit = gain + rounded(relief * s.per_cost[v])
            better = (merit > highest.value) | ((merit == highest.value) & (age > oldest.value))

            @m.when(better & (~exchanging | (freed >= s.cost[v])))
            def _() -> None:
                entering.value = v
                highest.value = merit
                oldest.value = age
                frees.value = freed > 0

    s.ere_events.value += (frees.value & exchanging).astype(jnp.uint32)
    s.prr_events.value += (frees.value & ~exchanging).astype(jnp.uint32)


def _trial(moves: Moves, v: Array, usual: Array) -> tuple[Array, Array]:
    """Return the most relief that adding v gives a set, and the cost of the dearest that it frees.

    Relief is how far a set's loss falls below the `usual` loss for its cost.
    """
    m = moves.machine
    s = moves.state
    relief = m.variable(jnp.float32(0))
    freed = m.variable(jnp.int32(0))
    s.trials.value = trial = s.trials.value + 1

    @moves.each_neighbour(v)
    def _(e: Array) -> None:
        @m.when(s.count[e] == 1)
        def _() -> None:
            t = s.owner[e]
            s.trial_loss[t] = jnp.where(s.trial[t] == trial, s.trial_loss[t], s.score[t])
            s.trial_loss.accumulate(t, -s.weight[e])
            loss = s.trial_loss[t]
            cost = jnp.where(moves.age(t) > 0, s.cost[t], 0)
            s.trial[t] = jnp.where(loss >= 0, trial, 0)  # always; it puts the write after the reads
            m.lift(relief, rounded(usual * cost.astype(jnp.float32)) - loss.astype(jnp.float32))
            m.lift(freed, jnp.where(loss == 0, cost, 0))

    return relief.value, freed.value
