"""Let XLA compile the vmap forms and the networks for an absent H100, and count what they do.

python -m benchmarks.compiling.gpu_compile [NAME ...] [--vertices N] [--arcs A] [--lanes L]

It needs the `cuda` extra. Nothing is executed, so it tells nothing about speed. The exit status is
1 if a step of an engine copies a whole array.
"""

import argparse
import os
import sys
from collections.abc import Iterator

import jax
from jax.experimental import topologies

from benchmarks.compiling import programs
from benchmarks.compiling.hlo import Listing
from grals_jax.backends.sizes import SizeClass
from grals_jax.engines.weighting import WINDOW_BITS
from grals_jax.prior.architecture import ARCHITECTURES

LONGEST_TEMPORARY = 2**WINDOW_BITS  # in a lane: the window that the weighting search scans
LOCAL_SEARCHES = "grals", "weighting", "covering"
# Tuning, and sorting with CUB, would ask a real device.
OFFLINE_FLAGS = "--xla_gpu_autotune_level=0 --xla_gpu_enable_cub_radix_sort=false"
H100 = {
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "clock_rate_ghz": 1.98,
    "core_count": 132,
    "cuda_compute_capability": "{ major: 9 }",
    "device_memory_size": 84_942_979_072,
    "fpus_per_core": 128,
    "l2_cache_size": 50 * 2**20,
    "memory_bandwidth": 3_352_320_000_000,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 227 * 2**10,
    "shared_memory_per_core": 228 * 2**10,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "threads_per_warp": 32,
}


def absent_h100() -> jax.sharding.Sharding:
    fields = " ".join(f"{name}: {value}" for name, value in H100.items())
    target = f"""gpu_device_info {{ {fields} }} dnn_version_info {{ major: 9 }}
        platform_name: "CUDA" device_description_str: "H100" """
    topology = topologies.get_topology_desc(platform="cuda", target_config=target, topology="1x1x1")
    return jax.sharding.SingleDeviceSharding(topology.devices[0])


def chosen(
    names: list[str], size: SizeClass, lanes: int
) -> Iterator[tuple[str, str, programs.Program]]:
    for name in names:
        if name in programs.ENGINES:
            for form, shared in (("one graph", True), ("a graph a lane", False)):
                yield name, form, programs.search(programs.ENGINES[name], size, lanes, shared)
        else:
            for form, make in programs.NETWORK_TASKS.items():
                yield name, form, make(name, size)


def main() -> int:
    everything = [*programs.ENGINES, *ARCHITECTURES]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(everything))
    parser.add_argument("--vertices", type=int, default=2**16)
    parser.add_argument("--arcs", type=int, default=2**19)
    parser.add_argument("--lanes", type=int, default=256)
    options = parser.parse_args()
    if unknown := set(options.names) - set(everything):
        parser.error(f"{unknown.pop()} is none of {', '.join(everything)}")
    if options.vertices <= LONGEST_TEMPORARY:
        parser.error(f"a copy can be told from a temporary only above {LONGEST_TEMPORARY} vertices")

    os.environ["XLA_FLAGS"] = f"{OFFLINE_FLAGS} {os.environ.get('XLA_FLAGS', '')}"
    jax.config.update("jax_platforms", "cpu")
    try:
        device = absent_h100()
    except (NotImplementedError, RuntimeError) as error:
        parser.error(f"XLA's CUDA compiler is missing ({error}). Run: pip install '.[cuda]'")

    size, copied = SizeClass(options.vertices, options.arcs), 0
    print("| Program | Kernels | Data-dependent loops | Copies | Arguments, MB | Scratch, MB |")
    print("|---|---|---|---|---|---|")
    for name, form, (function, arguments) in chosen(
        options.names or everything, size, options.lanes
    ):
        compiled = function.lower(*programs.stand_ins(arguments, sharding=device)).compile()
        listing, memory = Listing(compiled.as_text() or ""), compiled.memory_analysis()
        assert memory is not None
        depth = int(name in programs.ENGINES)
        # A sweep and a network compute whole arrays by nature. A local search must compute none.
        wasteful = listing.rewrites if name in LOCAL_SEARCHES else listing.copies
        copies = wasteful(depth, size.vertices * (options.lanes if depth else 1))
        copied += depth * len(copies)
        counts = map(len, (listing.kernels(depth), listing.waits(depth), copies))
        sizes = memory.argument_size_in_bytes, memory.temp_size_in_bytes
        cells = [f"{name}, {form}", *map(str, counts), *(f"{size / 1e6:.1f}" for size in sizes)]
        print(f"| {' | '.join(cells)} |", flush=True)
    return int(copied > 0)


if __name__ == "__main__":
    sys.exit(main())
