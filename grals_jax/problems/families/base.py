"""The interface of a family: how one kind of cover is reduced, bounded, searched and merged."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from grals_jax.catalog.methods import PROVING_METHODS
from grals_jax.engines.base import Engine
from grals_jax.graph import Graph, Mask
from grals_jax.provers.base import Prover
from grals_jax.runtime.budget import Budget
from grals_jax.runtime.requests import Steps
from grals_jax.search.base import Search
from grals_jax.trees.arguments import Halt

if TYPE_CHECKING:
    from grals_jax.prior import Prior


class Settings(NamedTuple):
    """The user's options that a family reads."""

    method: str = "auto"
    prior: Prior | None = None
    seed: int = 0
    engine: Engine | None = None  # a user's own, which runs in place of the method
    construction: str | None = None
    reduce: bool = True
    may_use_gpu: bool = False  # for the prior
    note: Callable[[str], object] = lambda _: None  # tells the user what was done without

    @property
    def keeps_start(self) -> bool:
        """Say whether the search is to begin exactly at an initial cover."""
        return not self.reduce and self.method not in PROVING_METHODS


class ProblemFamily(ABC):
    """A problem that has been reduced and given a first cover, with the ways to search it.

    Making one does both, and `budget.halt` hurries them. Covers and bounds are those of `kernel`.
    A cover of the whole costs `offset` more.
    """

    kernel: Graph
    offset: int
    first_cover: Mask
    bound: int = 0  # the best that is known before `find_bound`
    fills_lanes = False  # whether one search can keep a whole device busy, by `device_search`
    merges_seeds = True  # or else the best of them is the answer
    # If the user's prior draws random numbers: the first cover for another seed than the settings'.
    draw_first_cover: Callable[[int, Budget], Mask] | None = None

    def find_bound(self, budget: Budget) -> int:
        """Return the best bound that can be had quickly, before the search."""
        return self.bound

    @abstractmethod
    def search(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget` on `search`, on a CPU core or in one lane of the GPU kernel.

        The settings name the method.
        """

    def lockstep_search(self, search: Search, budget: Budget) -> Steps:
        """Spend `budget` on `search`, in one lane under `vmap`.

        There a small step is slow, and each further engine or graph takes seconds to compile for.
        """
        return self.search(search, budget)

    def device_search(
        self, search: Search, budget: Budget, accelerator: bool, lockstep: bool
    ) -> Steps:
        """Spend `budget` on `search`, in all of `search.lanes` on a device.

        The device is an `accelerator` unless it is a CPU. The lanes run in `lockstep` under `vmap`.
        """
        return self.lockstep_search(search, budget) if lockstep else self.search(search, budget)

    def lane_graph(self) -> Graph:
        """Return a graph as large as those in the lanes of `device_search`."""
        return self.kernel

    @abstractmethod
    def prover(self) -> Prover | None:
        """Return a prover that has done no work yet, or None if the method has none."""

    @abstractmethod
    def merge(self, better: Mask, other: Mask, halt: Halt) -> Mask:
        """Return a cover that is no worse than `better`."""

    @abstractmethod
    def lift(self, kernel_cover: Mask) -> Mask:
        """Return the minimal cover of the whole that `kernel_cover` stands for."""
