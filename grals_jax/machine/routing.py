"""Choosing the form in which a program is executed when it is called from JAX.

Machine code for the cores and the GPU kernel both take the scalar form's random path. The tiled
`lax.while_loop`, which runs lanes in lockstep, takes another path. A lone call follows the same
choice as a mapped one, so a lane of `vmap(run)` always equals `run`.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.machine.frame import Groups
from grals_jax.machine.machine import Program
from grals_jax.machine.tiled import Tiled
from grals_jax.system.deferred import ArrayLike, jax

S = TypeVar("S")

SWITCH = "GRALS_RUN_FORM"
FORMS = ("auto", "cores", "kernel", "lockstep")
_in_lockstep = ContextVar("in_lockstep", default=False)
_faults: list[object] = []  # after one, the GPU kernel is not tried again


@contextmanager
def in_lockstep() -> Iterator[None]:
    """Within this, `run` is traced as the `lax.while_loop` on every device."""
    token = _in_lockstep.set(True)
    try:
        yield
    finally:
        _in_lockstep.reset(token)


def execute(program: Program, graph: Graph, state: S, params: object, steps: ArrayLike) -> S:
    """Return the state after `steps` more steps of `program`, as a pure JAX function.

    It is the GPU kernel on a GPU, and the `lax.while_loop` elsewhere, unless the environment
    variable GRALS_RUN_FORM names a form.
    """
    return execute_as(chosen_form("auto", on_cpu="lockstep"), program, graph, state, params, steps)


def chosen_form(asked: str, on_cpu: str) -> str:
    """Return the form to use: the one that is `asked` for, or for "auto" the one for the device.

    `on_cpu` is the form that "auto" stands for on a CPU.
    """
    name = "form"
    if asked == "auto":
        name = SWITCH
        asked = "lockstep" if _in_lockstep.get() else os.environ.get(SWITCH) or "auto"
    if asked not in FORMS:
        raise InputError(f"{name} is {asked!r}. It must be one of {', '.join(FORMS)}.")
    platform = _default_platform()
    if asked == "cores" and platform != "cpu":
        raise InputError(
            f"{name} asks for CPU cores, but JAX's default device is a {platform.upper()}. "
            "Work within `jax.default_device(jax.devices('cpu')[0])`, or choose another form."
        )
    if asked != "auto":
        return asked
    if platform == "gpu" and _has_sound_kernel():
        return "kernel"
    return on_cpu if platform == "cpu" else "lockstep"


def execute_as(
    form: str,
    program: Program,
    graph: Graph,
    state: S,
    params: object,
    steps: ArrayLike,
    together: Groups = (),
    is_trusted: bool = False,
) -> S:
    """Like `execute`, in a form that `chosen_form` gave. `together` is an engine's TOGETHER.

    A program `is_trusted` if no valid graph leads it out of its arrays from this state.
    """
    if form == "cores":
        from grals_jax.machine.on_cores import run_on_cores

        return cast(S, run_on_cores(program, together, is_trusted, graph, state, params, steps))
    if form == "kernel":
        try:
            from grals_jax.machine.in_kernel import run_in_kernel

            return cast(S, run_in_kernel(program, graph, state, params, steps))
        except (ImportError, RuntimeError, OSError) as error:
            raise RuntimeError(f"the GPU kernel cannot run: {_cause(error)}") from error
    return cast(S, Tiled.execute(program, graph, state, params, steps))


def _default_platform() -> str:
    device = jax.config.values["jax_default_device"]  # None, a platform's name or a device
    return str(getattr(device, "platform", device) or jax.default_backend())


def _has_sound_kernel() -> bool:
    """Say whether the GPU kernel builds and passes its check. The first failure is a warning."""
    if _faults:
        return False
    try:
        from grals_jax.machine.in_kernel import check

        check()
    except (ImportError, RuntimeError, OSError) as error:
        _faults.append(error)
        message = f"the search stays a loop, which is very slow on a GPU: {_cause(error)}"
        warnings.warn(message, stacklevel=4)
    return not _faults


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "NVIDIA Warp is missing. Run: pip install warp-lang"
    return str(error)
