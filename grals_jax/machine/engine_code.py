"""A routine's machine code for this processor: compiled, stored, and loaded into this process."""

from __future__ import annotations

from grals_jax.machine.form import Routine, Slot
from grals_jax.machine.frame import Groups, places_of
from grals_jax.machine.llvm import FUNCTION, emit
from grals_jax.native import toolchain
from grals_jax.system.caches import on_disk, source_digest


class EngineCode:
    """A loaded routine, with the slots that its frame holds and the places of its arrays."""

    def __init__(self, entry: bytes, together: Groups) -> None:
        self._loaded = toolchain.LoadedEntry(entry)
        self.slots = [Slot(*slot) for slot in self._loaded.manifest]
        self.places = places_of(self.slots, together)
        self.call = self._loaded.function(FUNCTION)


def cache_entry(routine: Routine, together: Groups, checked: bool) -> bytes:
    """Compile a routine. The manifest of the entry lists the slots of its frame."""
    machine = toolchain.target()
    module = toolchain.parse(emit(routine, together, checked), machine)
    toolchain.optimise(module, machine, toolchain.full_tuning())
    slots = [slot for slot in routine.slots if slot.role != "local"]
    return toolchain.emit_entry(slots, module, machine)


def code_for(routine: Routine, together: Groups, checked: bool) -> EngineCode:
    """Return the routine's code, from the disk if it is there. If `checked`, it checks indices."""
    facts = source_digest(), toolchain.identity(), together, routine, checked
    entry = on_disk("cores", facts, lambda: cache_entry(routine, together, checked))
    return EngineCode(entry, together)
