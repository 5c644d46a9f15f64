"""A rule's score functions as formulas on scalars, which can be compiled and stored."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from grals_jax.engines.grals.scored import COUNTS, Candidates, Rule, Score, scores_of
from grals_jax.machine.formula import LOOKUP, Formula, Term, evaluate, part_for
from grals_jax.system.deferred import Array, jax, jnp

WEIGHTS = "weights"  # the name of that input. The others are named as the fields of `Candidates`
LONGEST = 10_000  # terms. Compiling more would take longer than most searches


def stand_ins(count: int) -> Candidates:
    """Return `count` candidates for tracing a score function with."""
    kinds = np.int32, *[np.float32] * 4, np.bool_
    return Candidates(*(jax.ShapeDtypeStruct((count,), kind) for kind in kinds))  # type: ignore[arg-type]


def formulas_of(rule: Rule) -> tuple[NDArray[np.float32], dict[str, Formula]]:
    """Return the rule's float weights as one vector, and a formula for each of its functions.

    A function that scores each candidate alone, and all alike, gets a formula with one result: the
    score of candidate 0. Any other gets a result for each candidate. Whatever else a function
    indexes is a table, and follows the weights in the vector. This raises `CannotUnroll`.
    """
    from grals_jax.machine.recorder import standard_settings
    from grals_jax.machine.unrolling import CannotUnroll, Unroller, Value

    leaves, tree = jax.tree.flatten(rule.weights)
    leaves = [np.asarray(x, np.float32) if np.asarray(x).dtype.kind == "f" else x for x in leaves]
    floats = {i: x for i, x in enumerate(leaves) if np.asarray(x).dtype.kind == "f"}
    parts = list(floats.values())

    def start_of(array: NDArray[np.generic]) -> int:
        if not any(part is array for part in parts):
            parts.append(array)
        return sum(part.size for part in takewhile(lambda part: part is not array, parts))

    def unrolled(name: str) -> Formula:
        def scores(learned: dict[int, Array], given: Candidates) -> Array:
            weights = [learned[i] if i in learned else jnp.asarray(x) for i, x in enumerate(leaves)]
            return scores_of(rule, name, jax.tree.unflatten(tree, weights), given)

        def weight(x: NDArray[np.float32]) -> Value:
            return Value(lambda: unroller.inputs(WEIGHTS, x.shape, start_of(x)), lambda: x)

        unroller = Unroller(start_of)
        fields = [unroller.inputs(field, [COUNTS[name]]) for field in Candidates._fields]
        arguments = [*map(weight, floats.values()), *(Value(field.copy) for field in fields)]
        with standard_settings():
            traced = jax.make_jaxpr(scores)(floats, stand_ins(COUNTS[name]))
            results = unroller.call(traced, arguments)[0].places().tolist()
        formula = _shortest(list(unroller.places), results)
        if len(formula.terms) > LONGEST:
            raise CannotUnroll(f"it takes more than {LONGEST:,} operations")
        return formula

    formulas = {name: unrolled(name) for name in COUNTS if getattr(rule, name)}
    vector = np.concatenate([np.zeros(0), *(part.ravel() for part in parts)], dtype=np.float32)
    return vector, formulas


def rows_by_vertex(formula: Formula) -> set[int]:
    """Return the lengths of the tables that the formula indexes by a candidate's vertex."""

    def is_vertex(place: int) -> bool:
        term = formula.terms[place]
        # JAX first turns a negative index into one from the end, by a selection.
        return is_vertex(int(term[2])) if term[0] == "select_n" else term[:2] == ("input", "vertex")

    return {int(t[3]) for t in formula.terms if t[0] == LOOKUP and is_vertex(int(t[1]))}


def _shortest(terms: Sequence[Term], scores: Sequence[int]) -> Formula:
    """Return the first score's formula if each other is the same for its own candidate."""
    first = part_for(terms, scores[:1])
    of_candidates = {t for t in first.terms if t[0] == "input" and t[1] != WEIGHTS}

    def follows_first(i: int) -> bool:
        expected = tuple((*t[:2], i) if t in of_candidates else t for t in first.terms)
        return part_for(terms, [scores[i]]).terms == expected

    return first if all(map(follows_first, range(len(scores)))) else part_for(terms, scores)


def score_function(formula: Formula) -> Score:
    """Return the score function that a formula stands for. Its weights are one vector."""

    def score(weights: Array, candidates: Candidates) -> Array:
        alone = len(formula.results) == 1

        def read(name: str, i: int) -> Array:
            if name == WEIGHTS:
                return weights[i]
            return getattr(candidates, name) if alone else getattr(candidates, name)[i]

        def find(row: Array, start: int, rows: int, stride: int) -> Array:
            column = jnp.asarray(weights)[start : start + (rows - 1) * stride + 1 : stride]
            return jnp.take(column, row, mode="clip")

        results = evaluate(formula, read, find)
        return jnp.broadcast_to(results[0], candidates.age.shape) if alone else jnp.stack(results)

    return score
