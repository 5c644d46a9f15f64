"""A quicker start, since imports come out of the time limit.

These settings are for the whole process, so only a process that is wholly the command takes them.
"""

import argparse
import gc
import os
import sys

from grals_jax.system.deferred import jax, once_jax_loads

_ALWAYS_ON_JAX = ("train", "evaluate", "doctor")


def load_libraries() -> None:
    """Prepare for the imports to come. Each command imports only the libraries that it uses."""
    # Imports make many objects and no garbage, and each collection would visit them all.
    gc.set_threshold(100_000)
    # OpenBLAS's idle threads spin for a tenth of a second, on the cores that the command needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def plan_compiling(arguments: argparse.Namespace) -> None:
    """If a solve has to wait for a compiler, let it compile the rest of what it needs meanwhile."""
    if arguments.command not in ("solve", "batch", "demo"):
        return
    from grals_jax.native.dispatch import plan_warm_up

    def example() -> None:
        from grals_jax.solver.warm_up import solve_in_miniature

        given = vars(arguments)
        weighted = bool(given.get("weighted") or given.get("weights"))
        solve_in_miniature(given.get("problem") or "vertex-cover", weighted)

    plan_warm_up(example)


def choose_devices(command: str, backend: object) -> None:
    """Tell JAX which devices the command needs. This must come before anything uses one."""
    # JAX would take three quarters of a GPU's memory at once, and leave Warp the rest.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    if command in _ALWAYS_ON_JAX:
        import jax as _  # noqa: F401  (now, while a signal still ends the process cleanly)
    if command in ("train", "evaluate"):
        from grals_jax.backends.devices import idle_gpu_note

        if note := idle_gpu_note():  # this also moves JAX to the CPU, if CUDA fails to start
            print(f"grals: note: {note}", file=sys.stderr)
    elif backend == "cores":
        once_jax_loads(lambda: jax.config.update("jax_platforms", "cpu"))
