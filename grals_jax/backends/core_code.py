"""An engine's machine code for a core: compiled once, and then found in memory or on disk."""

from __future__ import annotations

from pathlib import Path

from grals_jax.engines.base import Engine, P, S, is_built_in, program_of
from grals_jax.machine.engine_code import EngineCode, cache_entry, code_for
from grals_jax.machine.form import Routine
from grals_jax.machine.frame import Groups
from grals_jax.native import toolchain
from grals_jax.system.caches import PACKAGE, Once, on_disk, source_digest

loaded: Once[tuple[object, EngineCode]] = Once()


def code_of(engine: Engine[P, S], checked: bool = False) -> EngineCode:
    """Return the code of an engine that has a `program`.

    It checks every index if `checked` is set, and always if the engine is not one of ours.
    """
    # The engine is kept beside its code, so that its id cannot pass to another object.
    key = id(engine), program_of(engine), checked
    return loaded.get(key, lambda: (engine, load(engine, checked)))[1]


def load(engine: Engine[P, S], checked: bool) -> EngineCode:
    """Read the engine's code from the disk, or compile it and store it there."""
    together: Groups = getattr(engine, "TOGETHER", ())
    if not is_built_in(engine):  # only its recording tells what a user's program does
        return code_for(_record(engine), together, checked=True)
    # The digest covers this file and all that it uses, so nothing needs to be traced.
    file = Path(vars(engine)["__file__"]).relative_to(PACKAGE).as_posix()
    facts = source_digest(), toolchain.identity(), together, file, checked
    entry = on_disk("cores", facts, lambda: cache_entry(_record(engine), together, checked))
    return EngineCode(entry, together)


def _record(engine: Engine[P, S]) -> Routine:
    from grals_jax.engines.recording import routine_of

    return routine_of(engine)
