"""Algorithm 2 as a transition that removes at most one vertex and adds at most one.

FoldOpt, ERE and the perturbation are transitions of that same shape, so the two costly routines,
`remove` and `add`, are compiled once each.
"""

from collections.abc import Callable
from typing import NamedTuple

from grals_jax.engines import gains, rng
from grals_jax.engines.grals import rules
from grals_jax.engines.grals.moves import Moves
from grals_jax.engines.grals.state import NORMAL, PRR, REPAIR, Params, State, most_uncovered
from grals_jax.graph import Graph
from grals_jax.machine import NONE, Cell, GraphCells, Machine, routing
from grals_jax.system.deferred import Array, ArrayLike, jnp

NO_GAIN_LIMIT = 100
LEAST_PERTURBATION = 8  # fewer random removals are mostly undone by the additions that follow
SATURATED = 2**30


class Selection(NamedTuple):
    """The two rules that `scored` can replace."""

    remove: Callable[[Moves, Cell], None]
    add: Callable[[Moves], Array]


PAPER = Selection(rules.select_remove, rules.normal_add)


def program(
    machine: Machine,
    graph: GraphCells,
    state: State[Cell],
    params: Params,
    steps: Array,
    selection: Selection = PAPER,
) -> None:
    """Take `steps` transitions, in the machine language."""
    moves = Moves(machine, graph, state, params)
    _cap_ages(moves, steps)
    gains.repeat_logged(machine, state, steps, lambda: step(moves, selection))


def run(graph: Graph, state: State[Array], params: Params, steps: ArrayLike) -> State[Array]:
    """Return the state after `steps` more transitions, at most 2^29 of them."""
    return routing.execute(program, graph, state, params, steps)


def step(moves: Moves, selection: Selection) -> None:
    """Choose a vertex to leave and one to enter, by an exchange, a perturbation or the search."""
    m = moves.machine
    s = moves.state
    leaving = m.variable(jnp.int32(NONE))
    entering = m.variable(jnp.int32(NONE))
    feasible = s.uncovered.value == 0
    m.when(feasible & (s.size.value < s.best_size.value))(lambda: _record_best(moves))

    ere_due = s.ere_due.value
    s.ere_due.value = False
    m.when(ere_due)(lambda: rules.ere_select(moves, leaving, entering))
    can_fold = feasible & (s.zero_loss_end.value == 0)
    m.when(can_fold)(lambda: rules.fold_opt(moves, leaving, entering))
    exchanging = entering.value != NONE

    searching = ~feasible & ~exchanging & (s.perturb_additions.value == 0)
    m.when(searching)(lambda: _switch_mode(moves))
    perturbing = s.perturb_additions.value > 0
    searching &= ~perturbing
    m.when(perturbing)(lambda: _perturb(moves, leaving, entering))

    m.when(~exchanging & ~perturbing)(lambda: selection.remove(moves, leaving))
    m.when(leaving.value != NONE)(lambda: _remove_if_it_fits(moves, leaving.value, perturbing))
    m.when(searching)(lambda: _select_add(moves, selection, leaving.value, entering))

    @m.when(entering.value != NONE)
    def _() -> None:
        made_critical = moves.add(entering.value)
        m.when(searching)(lambda: _count_step(moves, made_critical))

    s.clock.value += 1


def _remove_if_it_fits(moves: Moves, v: Array, perturbing: Array) -> None:
    """Remove v if the list of uncovered edges has room. If not, a perturbation adds one less."""
    s = moves.state
    fits = s.status[v] <= most_uncovered(moves.graph.num_vertices.value) - s.uncovered.value
    s.perturb_additions.value -= (perturbing & ~fits).astype(jnp.int32)
    moves.machine.when(fits)(lambda: moves.remove(v))


def _restart_counters(s: State[Cell]) -> None:
    s.unimproved.value = s.prr_steps.value = s.no_gain_steps.value = 0


def _record_best(moves: Moves) -> None:
    s = moves.state
    s.best_size.value = s.size.value
    s.mode.value = NORMAL
    s.perturb_removals.value = s.perturb_additions.value = 0
    _restart_counters(s)


def _switch_mode(moves: Moves) -> None:
    """Enter and leave PRR and repair, and start a perturbation: lines 15 to 26 of Algorithm 2."""
    s = moves.state
    params = moves.params
    mode = s.mode.value
    repaired = (mode == REPAIR) & (s.uncovered.value <= s.uncovered_before.value)
    spent = (s.prr_steps.value >= params.prr_steps) | (s.no_gain_steps.value >= NO_GAIN_LIMIT)
    mode = jnp.where(repaired | ((mode == PRR) & spent), NORMAL, mode)
    stagnant = (s.unimproved.value > params.prr_after) & (s.prr_steps.value == 0)
    s.mode.value = jnp.where((mode == NORMAL) & stagnant & params.prr, PRR, mode)

    @moves.machine.when(s.unimproved.value > params.perturb_after)
    def _() -> None:
        size = s.size.value
        count = jnp.minimum(
            jnp.minimum(params.perturb_size, jnp.maximum(size // 20, LEAST_PERTURBATION)), size
        )
        s.perturb_removals.value = s.perturb_additions.value = count
        s.uncovered_before.value = s.uncovered.value
        s.mode.value = REPAIR
        s.perturb_cursor.value = 0
        _restart_counters(s)


def _perturb(moves: Moves, leaving: Cell, entering: Cell) -> None:
    """Choose one of the d random removals, or after them one of the d additions by degree."""
    m = moves.machine
    s = moves.state
    removing = s.perturb_removals.value > 0

    @m.when(removing)
    def _() -> None:
        leaving.value = s.order[rng.below(s.rng, s.size.value)]
        s.perturb_removals.value -= 1

    @m.when(~removing)
    def _() -> None:
        entering.value = rules.highest_degree_outside(moves)
        s.perturb_additions.value -= 1


def _select_add(moves: Moves, selection: Selection, removed: Array, entering: Cell) -> None:
    m = moves.machine
    s = moves.state

    @m.when(s.mode.value == PRR)
    def _() -> None:
        entering.value = rules.prr_select(moves, removed)
        found = entering.value != NONE
        s.no_gain_steps.value = jnp.where(found, 0, s.no_gain_steps.value + 1)
        s.prr_steps.value += 1
        s.prr_events.value += found.astype(jnp.uint32)

    @m.when(s.mode.value == REPAIR)
    def _() -> None:
        entering.value = rules.repair_add(moves)

    @m.when(entering.value == NONE)
    def _() -> None:
        entering.value = selection.add(moves)


def _count_step(moves: Moves, made_critical: Array) -> None:
    """Count a step without a new best, and make ERE due once enough vertices became critical."""
    s = moves.state
    params = moves.params
    q_gain = jnp.minimum(s.q_gain.value + made_critical, SATURATED)
    due = (s.mode.value == NORMAL) & (s.zero_loss_end.value == 0) & (q_gain >= params.ere_budget)
    due &= params.ere
    s.ere_due.value, s.q_gain.value = due, jnp.where(due, q_gain - params.ere_budget, q_gain)
    s.unimproved.value = jnp.minimum(s.unimproved.value + 1, SATURATED)


def _cap_ages(moves: Moves, steps: Array) -> None:
    """Once in 2^29 steps, cap every age at 2^29, so that the clock can wrap around unharmed."""
    m = moves.machine
    s = moves.state
    clock = s.clock.value

    @m.when(clock >> 29 != (clock + steps) >> 29)
    def _() -> None:
        @m.for_each(0, moves.graph.num_vertices.value)
        def _(v: Array) -> None:
            s.time_stamp[v] = clock - jnp.minimum(moves.age(v), 2**29)
