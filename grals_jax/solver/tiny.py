"""A tiny input is solved exactly whatever the limits, since that takes less time than starting."""

import math
from contextlib import closing

from grals_jax.graph import Graph
from grals_jax.problems.families.base import ProblemFamily
from grals_jax.provers.base import Turn
from grals_jax.search.incumbent import Incumbent
from grals_jax.sets import Input
from grals_jax.trees.arguments import NEVER

MOST_CHOICES = 50  # vertices or sets
MOST_ELEMENTS = 200  # of a set system
TURNS = 100  # of the prover, though the first is nearly always enough
WORK = 0.02  # nominal seconds for each turn


def is_tiny(source: Input) -> bool:
    elements = 0 if isinstance(source, Graph) else source.num_elements
    return source.capacity <= MOST_CHOICES and elements <= MOST_ELEMENTS


def settle(family: ProblemFamily, incumbent: Incumbent) -> None:
    """Let the prover finish, without a clock. A method that has no prover is left as it is."""
    if incumbent.settled or not (prover := family.prover()):
        return
    with closing(prover):
        for _ in range(TURNS):
            if (cover := prover.advance(Turn(WORK, math.inf, NEVER), incumbent.cover)) is not None:
                incumbent.report(None, cover)
            incumbent.prove(family.offset + prover.bound)
            if incumbent.settled or not prover.priority:
                break
    family.first_cover = incumbent.cover  # from which a run without a clock takes its answer
