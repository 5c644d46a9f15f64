"""GRALS with selection rules of the user's own, each a function that scores a few candidates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from grals_jax.engines import rng
from grals_jax.engines.grals import rules
from grals_jax.engines.grals.moves import Moves
from grals_jax.engines.grals.search import Selection, program
from grals_jax.engines.grals.state import Params, State
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine import Cell, GraphCells, Machine, Tiled
from grals_jax.system.deferred import Array, ArrayLike, jax, jnp, lax, once_jax_loads


class Candidates(NamedTuple):
    """What a rule chooses from: an entry for each candidate. The counts are floats."""

    vertex: Array  # its number in the input, by which a table such as a network's scores is read
    degree: Array
    loss: Array  # its neighbours outside C: the edges that its removal uncovers, or its dscore
    releases: Array  # R_C, which is 0 inside C
    age: Array  # steps since it last moved
    conf_change: Array  # outside C: whether a neighbour has moved since it left


Score = Callable[..., Array]  # from the weights and the `Candidates`
Learned = dict[int, Array]  # those of the weights' leaves that are floats, by their places
VertexAt = Callable[[Array], Array]  # from a candidate's index to its vertex
Choose = Callable[[Moves, str, VertexAt, Array], Array]  # also takes a name and a random word

COUNTS = {"remove": rules.REMOVAL_SAMPLES, "add": 2}  # the candidates of each of a rule's functions


@dataclass(frozen=True)
class Rule:
    """Replacements for SelectRemove and NormalAdd. None keeps the paper's.

    `remove(weights, candidates)` scores the paper's sample of 32, once no vertex has zero loss.
    `add(weights, candidates)` scores the two ends of a random uncovered edge. The choice is drawn
    from the softmax of the scores, or if `greedy` is the first of the highest.

    A rule is a pytree whose leaves are its `weights`, so it can be traced, mapped and trained.
    """

    weights: object = ()
    remove: Score | None = field(default=None, metadata={"static": True})
    add: Score | None = field(default=None, metadata={"static": True})
    greedy: bool = field(default=False, metadata={"static": True})


once_jax_loads(lambda: jax.tree_util.register_dataclass(Rule))


def run_with(
    rule: Rule, graph: Graph, state: State[Array], params: Params, steps: ArrayLike
) -> tuple[State[Array], Array]:
    """Return the state after `steps` under `rule`, and the log-probability of the rule's draws.

    That has a first derivative in the rule's weights. It is summed as the search goes, so its
    memory does not grow with the steps.
    """
    leaves, tree = jax.tree.flatten(rule.weights)
    leaves = [jnp.asarray(leaf) for leaf in leaves]
    learned = {i: x for i, x in enumerate(leaves) if jnp.issubdtype(x.dtype, jnp.floating)}
    fixed, constants = lax.stop_gradient((learned, leaves))

    def weights_of(values: Learned) -> object:
        return jax.tree.unflatten(tree, [values.get(i, leaf) for i, leaf in enumerate(constants)])

    def scored(
        machine: Machine,
        graph: GraphCells,
        cells: tuple[State[Cell], object],
        params: Params,
        steps: Array,
    ) -> None:
        chooser = _Chooser(rule, weights_of, fixed, cells[1])
        program(machine, graph, cells[0], params, steps, selection_of(rule, chooser.choose))

    totals = jnp.float32(0), jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), fixed)
    state, (total, slopes) = Tiled.execute(scored, graph, (state, totals), params, steps)
    return state, total + sum(((x - fixed[i]) * slopes[i]).sum() for i, x in learned.items())


def check_rule(rule: object) -> None:
    """Raise `InputError` unless this is a `Rule` whose functions can be called."""
    if not isinstance(rule, Rule):
        raise InputError(f"rule must be a grals.Rule, and not a {type(rule).__name__}.")
    for name in COUNTS:
        if not ((function := getattr(rule, name)) is None or callable(function)):
            raise InputError(f"the rule's {name} must be a function of (weights, candidates).")


def selection_of(rule: Rule, choose: Choose) -> Selection:
    """Return selections that draw the paper's candidates, and let `choose` pick one of them."""

    def remove(moves: Moves, choice: Cell) -> None:
        s = moves.state
        zero_loss = s.zero_loss_end.value
        critical = s.critical_end.value
        size = s.size.value
        word = rng.next_word(s.rng)
        pool = jnp.where(critical > 0, critical, size)

        @moves.machine.when(zero_loss > 0)
        def _() -> None:
            choice.value = s.order[rng.scaled(word, zero_loss)]

        @moves.machine.when((zero_loss == 0) & (size > 0))
        def _() -> None:
            choice.value = choose(
                moves, "remove", lambda i: s.order[rng.sample(word, i, pool)], word
            )

    def add(moves: Moves) -> Array:
        s = moves.state
        word = rng.next_word(moves.state.rng)
        # The second end comes first, because the paper's rule gives it the ties.
        second = 2 * rng.scaled(word, s.uncovered.value) + 1
        return choose(moves, "add", lambda i: s.uncovered_ends[second - i], word)

    return Selection(
        remove if rule.remove else rules.select_remove, add if rule.add else rules.normal_add
    )


def describe(moves: Moves, vertices: Array) -> Candidates:
    """Return what a rule sees of one vertex, or of an array of them."""
    s = moves.state
    counts = moves.degree(vertices), moves.dscore(vertices), s.releases[vertices]
    degree, loss, releases, age = map(jnp.float32, (*counts, moves.age(vertices)))
    numbers = origin[vertices] if (origin := getattr(s, "origin", None)) else vertices
    return Candidates(numbers, degree, loss, releases, age, s.conf_change[vertices])


def scores_of(rule: Rule, name: str, weights: object, candidates: Candidates) -> Array:
    """Call the rule's function `name`, and check that it scores each candidate."""
    given = getattr(rule, name)(weights, candidates)
    if jnp.shape(given) != (COUNTS[name],):
        raise InputError(
            f"the rule's {name} function gave shape {jnp.shape(given)}. It must give a "
            f"score for each of its {COUNTS[name]} candidates."
        )
    return jnp.float32(given)


def gumbel_noise(word: Array, i: Array) -> Array:
    """Return candidate i's noise. The highest score plus noise is a draw from the softmax."""
    bits = rng.scramble(rng.scramble(word) + i.astype(jnp.uint32))
    return -jnp.log(-jnp.log((jnp.float32(bits >> 9) + 0.5) / 2**23))


@dataclass
class _Chooser:
    """Scores all candidates at once, and adds up the log-probability of its draws."""

    rule: Rule
    weights_of: Callable[[Learned], object]
    learned: Learned
    totals: object  # cells: the log-probability so far, and its gradient

    def choose(self, moves: Moves, name: str, vertex_at: VertexAt, word: Array) -> Array:
        indices = jnp.arange(COUNTS[name])
        vertices = vertex_at(indices)
        candidates = describe(moves, vertices)

        def scores(learned: Learned) -> Array:
            return scores_of(self.rule, name, self.weights_of(learned), candidates)

        def drawn(learned: Learned) -> tuple[Array, Array]:
            logs = jax.nn.log_softmax(scores(learned))
            index = jnp.argmax(logs + gumbel_noise(word, indices))
            return logs[index], index

        if self.rule.greedy:
            return vertices[jnp.argmax(scores(self.learned))]
        (log, index), slopes = jax.value_and_grad(drawn, has_aux=True)(self.learned)
        for cell, term in zip(*map(jax.tree.leaves, (self.totals, (log, slopes))), strict=True):
            cell.value += term
        return vertices[index]
