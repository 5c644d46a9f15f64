"""Choosing where the search runs."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import jax

from grals_jax.graph import Graph
from grals_jax.runtime import xla
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.cores import run_on_cores, usable_cores
from grals_jax.runtime.jobs import Task
from grals_jax.runtime.lanes import run_in_lanes
from grals_jax.runtime.selfcheck import packed_code_is_right


class Backend(NamedTuple):
    name: str
    run: Callable[[Sequence[Task], Budget], None]
    default_seeds: Callable[[Graph], int]


def choose_backend(name: str) -> Backend:
    if name == "auto":
        name = "cores" if jax.default_backend() == "cpu" else "vmap"
    if name == "cores" and _cores_can_be_trusted():
        return Backend(name, run_on_cores, lambda graph: usable_cores())
    return Backend("vmap", run_in_lanes, lambda graph: 8)


@cache
def _cores_can_be_trusted() -> bool:
    if jax.__version__ in xla.TESTED_VERSIONS or packed_code_is_right():
        return True
    warnings.warn(
        f"JAX {jax.__version__} does not compile the fast CPU search correctly, so the slower "
        f"vmap backend runs instead. Install jax=={xla.TESTED_VERSIONS[-1]} to get it back.",
        stacklevel=1,
    )
    return False
