"""A rule as a JSON file: its weights, and its score functions as formulas. It holds no code."""

import json
import os
from operator import index
from pathlib import Path
from typing import cast

import numpy as np

from grals_jax.engines.grals.formulas import WEIGHTS, formulas_of, score_function, stand_ins
from grals_jax.engines.grals.scored import COUNTS, Candidates, Rule, check_rule
from grals_jax.errors import InputError
from grals_jax.machine.formula import LOOKUP, OPERATIONS, TYPES, Formula
from grals_jax.system.deferred import jax

FORMAT = "grals-rule"
VERSION = 1


def save_rule(rule: Rule, path: str | os.PathLike[str]) -> None:
    """Write the rule to a file, which `load_rule` opens without the code of its score functions."""
    from grals_jax.io.atomic import write_atomically
    from grals_jax.machine.unrolling import CannotUnroll

    check_rule(rule)
    try:
        weights, formulas = formulas_of(rule)
    except CannotUnroll as reason:
        raise InputError(f"the rule cannot be saved, because {reason}.") from None
    if not np.isfinite(weights).all():
        raise InputError("the rule cannot be saved, because some of its weights are not finite.")
    content = {"format": FORMAT, "version": VERSION, "greedy": bool(rule.greedy)}
    content |= {"weights": weights.tolist(), **{k: f._asdict() for k, f in formulas.items()}}
    write_atomically(path, json.dumps(content).encode() + b"\n")


def load_rule(path: str | os.PathLike[str]) -> Rule:
    """Return the rule in a file of `save_rule`. Its weights are one vector, and can be trained."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a file that save_rule wrote, or it was cut short.")
    if content.get("version") != VERSION:
        raise InputError(
            f"{path} is a rule of version {content.get('version')}, and this release reads version "
            f"{VERSION}. Upgrade grals-jax to open it."
        )
    try:
        weights = np.array(content["weights"], np.float32)
        functions = {}
        if weights.ndim != 1 or not isinstance(content["greedy"], bool):
            raise ValueError("`weights` must be a list of numbers, and `greedy` true or false")
        for name in COUNTS.keys() & content.keys():
            stored = content[name]
            formula = Formula(tuple(map(tuple, stored["terms"])), tuple(stored["results"]))
            _check(formula, COUNTS[name], len(weights))
            functions[name] = score_function(formula)
            jax.eval_shape(functions[name], weights, stand_ins(COUNTS[name]))
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the rule in {path} is damaged: {error!r}.") from None
    return Rule(weights, functions.get("remove"), functions.get("add"), content["greedy"])


def _check(formula: Formula, count: int, weights: int) -> None:
    """Raise ValueError if the formula refers to a term or an input that does not exist."""
    results = len(formula.results)
    if results not in (1, count) or any(
        i not in range(len(formula.terms)) for i in formula.results
    ):
        raise ValueError("a formula has the wrong results")
    lengths: dict[object, int] = {WEIGHTS: weights, **dict.fromkeys(Candidates._fields, results)}
    for place, (name, *rest) in enumerate(formula.terms):
        if name == "input":
            is_valid = rest[1] in range(lengths.get(rest[0], 0))
        elif name == "constant":
            is_valid = rest[0] in TYPES
        elif name == LOOKUP:
            operand, start, rows, stride = map(index, cast(list[int], rest))
            is_valid = operand in range(place) and min(start, rows - 1, stride - 1) >= 0
            is_valid &= start + (rows - 1) * stride < weights
        else:
            is_valid = name in OPERATIONS and all(i in range(place) for i in rest)
        if not is_valid:
            raise ValueError(f"term {place} of a formula is not valid")
