"""LLVM for this processor, for both the host routines and the engines.

A module is parsed, optimised and emitted as an entry of the cache, which a later process loads.
An entry is a manifest in JSON, which tells how to call the code, a zero byte, and an object file.
"""

from __future__ import annotations

import ctypes
import json
from collections.abc import Callable
from functools import cache

import llvmlite
import llvmlite.binding as llvm


@cache
def processor() -> tuple[str, str, str]:
    """Return the target triple, the name and the features of the processor."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def identity() -> tuple[object, ...]:
    """Return all that machine code depends on, apart from the text that it is built from."""
    return llvmlite.__version__, llvm.llvm_version_info, *processor()


def target(effort: int = 2) -> llvm.TargetMachine:
    """Return a code generator for this processor, with an `effort` from 0 to 3."""
    triple, name, features = processor()
    chosen = llvm.Target.from_triple(triple)
    return chosen.create_target_machine(name, features, opt=effort, jit=True)


def parse(text: str, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    """Return the module that `text` describes, laid out for `machine`."""
    # In a context of its own, the garbage collector might free that context before the module.
    module = llvm.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    return module


def full_tuning() -> llvm.PipelineTuningOptions:
    """Return the options of LLVM's highest level of optimisation."""
    return llvm.create_pipeline_tuning_options(3)


def optimise(
    module: llvm.ModuleRef, machine: llvm.TargetMachine, tuning: llvm.PipelineTuningOptions
) -> None:
    """Check `module`, and optimise it in place for `machine`."""
    module.verify()
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def emit_entry(manifest: object, module: llvm.ModuleRef, machine: llvm.TargetMachine) -> bytes:
    """Return the entry that holds `manifest` and the code of `module` for `machine`."""
    return json.dumps(manifest).encode() + b"\0" + bytes(machine.emit_object(module))


class LoadedEntry:
    """An entry in this process. Its code stays in memory for as long as this object does."""

    def __init__(self, entry: bytes) -> None:
        manifest, _, object_file = entry.partition(b"\0")
        self.manifest = json.loads(manifest)
        machine = target()
        self._engine = llvm.create_mcjit_compiler(parse("", machine), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        """Return where the function `name` begins."""
        return int(self._engine.get_function_address(name))

    def function(self, name: str) -> Callable[[object], int]:
        """Return a function from a frame to a status. Calling it releases the interpreter lock."""
        signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
        return signature(self.address(name))
