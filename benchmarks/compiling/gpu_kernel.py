"""Compile each engine's GPU kernel for GPUs that need not be there, and count what a chunk does.

python -m benchmarks.compiling.gpu_kernel [ENGINE ...]

Times are CPU seconds, from the engine's source to a binary. Registers and spills are read from that
binary. Launches and waits are counted on the default device. Nothing here tells a GPU's speed:
`grals doctor` does. The exit status is 1 if a target is missed.
"""

import argparse
import re
import sys
import tempfile
import time
from unittest import mock

import numpy as np
import warp as wp

from benchmarks.compiling.programs import ENGINES
from grals_jax.backends.base import Start
from grals_jax.backends.kernel import Kernel, state_bytes
from grals_jax.engines import grals
from grals_jax.engines.base import Engine, P, S, program_of
from grals_jax.engines.recording import routine_of
from grals_jax.generators import erdos_renyi
from grals_jax.graph import Graph
from grals_jax.machine import building
from grals_jax.machine.cpp import source_of
from grals_jax.presolve.greedy import greedy_cover

GENERATIONS = 75, 80, 90
VERTICES, DEGREE, LANES, STEPS = 4096, 10, 64, 1000
MOST_SECONDS, MOST_BYTES = 2, 200_000
# Tags in a cubin's section .nv.info. Spills go to the stack frame, so an empty frame means none.
REGISTERS, FRAME_BYTES = b"\x04\x2f\x08\x00", b"\x04\x11\x08\x00"


def compiled(engine: Engine[P, S], generation: int) -> tuple[float, int, int, int]:
    """Return the seconds to compile, the registers, the spilled bytes, and the fused operations."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        kernel = building.kernel_of(source_of(routine_of(engine)), building.WARP)
        binary = building.compile_into(f"{folder}/binary", kernel, generation).read_bytes()
        seconds = time.process_time() - started
        ptx = building.compile_into(f"{folder}/text", kernel, generation, as_ptx=True).read_text()
    # The assembler may fuse a float product with a sum, unless each names its rounding.
    fusable = len(re.findall(r"\b(?:fma\.\w+|mad|mul|add|sub)\.f32", ptx))
    return seconds, attribute(binary, REGISTERS), attribute(binary, FRAME_BYTES), fusable


def attribute(binary: bytes, tag: bytes) -> int:
    """Return the largest value of a record in a cubin: its tag, a function's number, a value."""
    values = re.findall(re.escape(tag) + b"....(....)", binary, re.DOTALL)
    return max(int.from_bytes(value, "little") for value in values)


def launches_and_waits(graph: Graph) -> tuple[int, int]:
    """Return the launches of one chunk, and the waits for the device before its last launch."""
    cover, params, calls = greedy_cover(graph), grals.Params(), mock.Mock()
    runner = Kernel().start(grals, [Start(graph, cover, seed) for seed in range(LANES)], params)

    def logged(owner: object, name: str) -> "mock._patch[object]":
        real = getattr(owner, name)
        return mock.patch.object(owner, name, lambda *a, **k: (calls(name), real(*a, **k))[1])

    with logged(wp, "launch"), logged(wp.array, "numpy"), logged(wp, "synchronize_device"):
        runner.advance([params] * LANES, np.full(LANES, STEPS))
    assert all(runner.state(lane).clock == STEPS for lane in range(LANES))
    names = [call.args[0] for call in calls.call_args_list]
    last = max(at for at, name in enumerate(names) if name == "launch")
    return names.count("launch"), last + 1 - names.count("launch")


def main() -> int:
    names = [name for name, engine in ENGINES.items() if program_of(engine)]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=", ".join(names))
    chosen = parser.parse_args().engines or names
    if unknown := set(chosen) - set(names):
        parser.error(f"{unknown.pop()} is none of {', '.join(names)}")

    graph = erdos_renyi(VERTICES, DEGREE)
    (launches, waits), size = launches_and_waits(graph), state_bytes(grals, graph)
    print(f"A chunk of {STEPS:,} steps of {LANES} lanes: {launches} launch, {waits} waits inside.")
    print(f"A GRALS seed's state at {VERTICES:,} vertices and degree {DEGREE}: {size:,} bytes.\n")
    print("| Engine | GPU | Seconds | Registers | Spilled bytes | Fused float operations |")
    print("|---|---|---|---|---|---|")
    met = (launches, waits) == (1, 0) and size <= MOST_BYTES
    for name in chosen:
        for generation in GENERATIONS:
            seconds, registers, spilled, fused = compiled(ENGINES[name], generation)
            met &= seconds <= MOST_SECONDS and not spilled and not fused
            cells = name, f"sm_{generation}", f"{seconds:.1f}", registers, spilled, fused
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
