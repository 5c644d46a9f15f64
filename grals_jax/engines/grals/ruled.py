"""GRALS under a rule as an engine, whose program holds the rule's score functions as formulas."""

import warnings
from collections import namedtuple
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines.arrays import namespace
from grals_jax.engines.grals import search
from grals_jax.engines.grals.formulas import WEIGHTS, formulas_of, rows_by_vertex
from grals_jax.engines.grals.moves import Moves
from grals_jax.engines.grals.scored import (
    COUNTS,
    Rule,
    VertexAt,
    check_rule,
    describe,
    gumbel_noise,
    run_with,
    selection_of,
)
from grals_jax.engines.grals.state import TOGETHER, Params, State, best_cover, completed_cover, init
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine.formula import LOOKUP, Formula, evaluate
from grals_jax.machine.frame import Groups
from grals_jax.machine.machine import Program
from grals_jax.system.deferred import Array, ArrayLike, jnp

_NO_TABLE = np.zeros(1, np.float32)

# The state under a rule that reads vertices or tables. `origin` has each vertex's number in the
# input, and `table` all that the rule looks up.
TabledState = namedtuple("TabledState", [*State._fields, "origin", "table"])  # type: ignore[misc]


class RuledEngine:
    """GRALS under a rule. Its `program` is None if the rule cannot be compiled.

    Given a `table`, its states hold that, and the rule sees the vertices by their input's numbers.
    """

    def __init__(self, rule: Rule, table: NDArray[np.float32] | None) -> None:
        def tabled_init(
            graph: Graph, cover: ArrayLike, seed: ArrayLike, params: Params
        ) -> State[Array]:
            xp = namespace(graph, cover, seed)
            origin = np.arange(graph.capacity) if graph.places is None else graph.places
            extra = xp.asarray(origin, np.int32), xp.asarray(table)
            return cast(
                "State[Array]", TabledState._make([*init(graph, cover, seed, params), *extra])
            )

        def run(
            graph: Graph, state: State[Array], params: Params, steps: ArrayLike
        ) -> State[Array]:
            return run_with(rule, graph, state, params, steps)[0]

        self.Params = Params
        self.init = init
        self.run = run
        self.TOGETHER: Groups = TOGETHER
        if table is not None:
            self.init = tabled_init
            self.TOGETHER = (*TOGETHER, ("time_stamp", "origin"))  # a rule reads both at once
        self.best_cover = best_cover
        self.completed_cover = completed_cover
        self.program: Program | None = None
        self.table_rows: tuple[int, ...] = ()  # the lengths of the tables that it reads by vertex


def engine_with(rule: Rule) -> RuledEngine:
    """Return the engine that `solve(rule=rule)` runs: GRALS, with the rule's selections.

    The score functions are compiled into its program. If one cannot be, a warning says why, and
    the engine runs under plain `jax.jit`, which is far slower.
    """
    from grals_jax.machine.recorder import record
    from grals_jax.machine.unrolling import CannotUnroll

    check_rule(rule)
    try:
        vector, formulas = formulas_of(rule)
        terms = [term for formula in formulas.values() for term in formula.terms]
        has_tables = any(term[0] == LOOKUP for term in terms)
        reads_vertices = any(term[:2] == ("input", "vertex") for term in terms)
        engine = RuledEngine(rule, vector if has_tables else _NO_TABLE if reads_vertices else None)
        engine.table_rows = tuple(sorted(set().union(*map(rows_by_vertex, formulas.values()))))
        chooser = _Chooser(vector, formulas, rule.greedy)
        engine.program = partial(search.program, selection=selection_of(rule, chooser.choose))
        edge = Graph(np.array([0, 1, 2], np.int32), np.array([1, 0], np.int32), 2)
        try:
            record(
                engine.program, engine.init(edge, np.array([True, False]), 0, Params()), Params()
            )
        except InputError as error:
            raise CannotUnroll(str(error).partition(". ")[0]) from error
    except CannotUnroll as reason:
        warnings.warn(
            f"the rule cannot be compiled, because {reason}. It runs under plain jax.jit instead, "
            "which is far slower.",
            stacklevel=2,
        )
        return RuledEngine(rule, _NO_TABLE)
    return engine


@dataclass
class _Chooser:
    """Chooses as `run_with` does, but with scalars alone."""

    weights: NDArray[np.float32]
    formulas: Mapping[str, Formula]
    greedy: bool

    def choose(self, moves: Moves, name: str, vertex_at: VertexAt, word: Array) -> Array:
        m = moves.machine
        formula = self.formulas[name]
        count = COUNTS[name]
        champion, record, turns = m.variables((jnp.int32(0), jnp.float32(0), jnp.int32(0)))

        def scores(indices: list[Array]) -> list[Array]:
            seen = [describe(moves, vertex_at(i)) for i in indices]

            def read(name: str, i: int) -> ArrayLike:
                return self.weights[i] if name == WEIGHTS else getattr(seen[i], name)

            return evaluate(formula, read, find)

        def find(row: Array, start: int, rows: int, stride: int) -> Array:
            place = start + stride * jnp.clip(row.astype(np.int32), 0, rows - 1)
            return moves.state.table[place]  # type: ignore[attr-defined]  # it is a TabledState

        def offer(indices: list[Array]) -> None:
            for i, score in zip(indices, scores(indices), strict=True):
                score = score if self.greedy else score + gumbel_noise(word, i)
                better = (i == 0) | (score > record.value)
                champion.value = jnp.where(better, i, champion.value)
                record.value = jnp.where(better, score, record.value)

        if len(formula.results) == 1:
            m.repeat(jnp.int32(count))(lambda: offer([m.claim(turns)]))
        else:
            offer([jnp.int32(i) for i in range(count)])
        return vertex_at(champion.value)
