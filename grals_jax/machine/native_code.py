"""Building an LLVM module for this processor, and loading the result into this process."""

from __future__ import annotations

import ctypes
import json

import llvmlite.binding as llvm

from grals_jax.caches import on_disk, source_digest
from grals_jax.machine.form import Routine, Slot
from grals_jax.machine.frame import Groups, places_of
from grals_jax.machine.llvm import FUNCTION, emit
from grals_jax.native.toolchain import load, parse, target, toolchain


def build(text: str) -> bytes:
    """Optimise a module, and return it as an object file."""
    machine = target()
    module = parse(text, machine)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(3)
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))


class Function:
    """A loaded function from an address to an int32. Calling it releases the interpreter lock."""

    def __init__(self, object_file: bytes, name: str) -> None:
        self._owner = load(object_file)  # of the code's memory
        signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
        self.call = signature(self._owner.get_function_address(name))


class Code:
    """A loaded routine, with the slots that its frame holds and the places of its arrays."""

    def __init__(self, entry: bytes, together: Groups) -> None:
        manifest, _, object_file = entry.partition(b"\0")
        self.slots = [Slot(*slot) for slot in json.loads(manifest)]
        self.places = places_of(self.slots, together)
        self.function = Function(object_file, FUNCTION)


def cache_entry(routine: Routine, together: Groups, checked: bool) -> bytes:
    """Compile a routine. Return the frame's slots as JSON, a zero byte, and an object file."""
    manifest = json.dumps([slot for slot in routine.slots if slot.role != "local"])
    return manifest.encode() + b"\0" + build(emit(routine, together, checked))


def code_for(routine: Routine, together: Groups, checked: bool) -> Code:
    """Return the routine's code, from the disk if it is there. If `checked`, it checks indices."""
    facts = source_digest(), toolchain(), together, routine, checked
    return Code(on_disk("cores", facts, lambda: cache_entry(routine, together, checked)), together)
