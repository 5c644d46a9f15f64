"""A solution that the user brings, as a start, for merging or as a label."""

import os
from collections.abc import Iterable

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Mask
from grals_jax.io import mask_of, printable, read_solution
from grals_jax.problems.base import CoverProblem
from grals_jax.solution import Solution


def given_solution(problem: CoverProblem, given: object, name: str) -> Mask:
    """Return the mask of a `Solution`, a solution file, labels or a mask, if it is valid.

    Otherwise raise an `InputError`, which calls it by its path or by `name`.
    """
    source = problem.source
    if isinstance(given, str | os.PathLike):
        chosen = read_solution(given, source, problem.name)
        name = printable(os.fspath(given))
    elif getattr(given, "dtype", None) == np.bool_:
        chosen = np.array(given)
        if chosen.shape != (source.capacity,):
            raise InputError(f"{name} has the shape {chosen.shape}, not ({source.capacity},).")
    elif isinstance(given, Solution):
        chosen = mask_of(source, given.vertices)
    elif isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0:
        chosen = mask_of(source, given)
    else:
        raise InputError(f"{name} is a Solution, a list of labels or a file, not {given!r}.")
    if cause := problem.fault(chosen):
        kind = "graph" if isinstance(source, Graph) else "input"
        raise InputError(f"{name} is no {problem.facts.noun} of this {kind}: {cause}.")
    return chosen
