"""The interface between an exact solver and the scheduler."""

from typing import NamedTuple, Protocol

from grals_jax.graph import Mask
from grals_jax.trees.arguments import Halt

PAUSE = 0.0  # the work of a step that only offers a pause. A later step is charged for it


class Turn(NamedTuple):
    """How much a prover may do before it pauses. Whichever limit comes first ends the turn."""

    work: float  # in nominal seconds, counted and not timed, so that a run can be repeated
    seconds: float  # of wall time; infinite in a run without a time limit
    halt: Halt


class Prover(Protocol):
    """An exact solver for one kernel. Making one is cheap: all work happens in its turns."""

    @property
    def bound(self) -> int:
        """The proven cost below which the kernel has no cover. It never falls."""

    @property
    def priority(self) -> float:
        """How well more time would be spent here, from 0 (it has given up) to 1 (a proof is near).

        It follows from the structure and from counted progress, never from a clock.
        """

    @property
    def is_starting(self) -> bool:
        """Whether it has had no turn, or all of its last went on a first look at the kernel."""

    def advance(self, turn: Turn, incumbent: Mask) -> Mask | None:
        """Go on from where the last turn ended, given the best known cover of the kernel.

        It stops early once `bound` meets the cost of a cover. If it found a cover that is better
        than `incumbent`, or worth merging into it, it returns that.
        """

    def close(self) -> None:
        """Free its memory and any process that it started."""


class Strategy(Protocol):
    """One of the ways of proving that a `Portfolio` takes in turn. It writes to a `ProofState`."""

    @property
    def remaining(self) -> float:
        """A guess at the nominal seconds that it needs to finish. Infinite once it has given up."""

    @property
    def is_starting(self) -> bool:
        """Whether its first look at the kernel, which gives it a forecast, is unfinished."""

    def step(self, work: float, halt: Halt, deadline: float) -> float:
        """Do about `work` nominal seconds, and return how many it did.

        It returns early if `halt` is set, or once `time.monotonic()` passes `deadline`.
        """

    def close(self) -> None:
        """Free its memory and any process that it started."""
