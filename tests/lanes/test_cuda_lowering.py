"""Whatever runs on a GPU lowers for CUDA. That needs neither a device nor the CUDA packages."""

import jax
import pytest

from benchmarks.compiling import programs
from grals_jax.backends.sizes import SizeClass
from grals_jax.prior.architecture import ARCHITECTURES

SIZE = SizeClass(256, 4096)


def assert_lowers_without_leaving_the_device(program):
    exported = jax.export.export(program.function, platforms=["cuda"])(*program.arguments)
    assert exported.platforms == ("cuda",)
    assert "callback" not in exported.mlir_module()


@pytest.mark.parametrize("shared_graph", [True, False])
@pytest.mark.parametrize("name", programs.ENGINES)
def test_an_engine_lowers_for_cuda(name, shared_graph):
    engine = programs.ENGINES[name]
    assert_lowers_without_leaving_the_device(programs.search(engine, SIZE, 256, shared_graph))


@pytest.mark.parametrize("task", programs.NETWORK_TASKS)
@pytest.mark.parametrize("network", ARCHITECTURES)
def test_a_network_lowers_for_cuda(network, task):
    assert_lowers_without_leaving_the_device(programs.NETWORK_TASKS[task](network, SIZE))
