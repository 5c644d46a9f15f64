"""Keeps compiled searches out of the user's cache, compiles quickly, and lets Ctrl-C through."""

import os
import shutil
import signal
import tempfile

import pytest

# These test XLA's own arithmetic and its use of memory, so it optimises as it does for users.
OPTIMISED_FOLDERS = ("backends", "lanes", "machine")


def pytest_configure(config):
    # A script's background job starts with SIGINT ignored, so those tests would wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The workers of xdist start later, and inherit the variable.
    if not os.environ.get("GRALS_CACHE_DIR"):
        folder = os.environ["GRALS_CACHE_DIR"] = tempfile.mkdtemp(prefix="grals-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    # Most tests run a program only briefly, so optimising it would take most of their time.
    os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")
    config.addinivalue_line("markers", "optimised: XLA optimises the programs of this test in full")


@pytest.fixture(autouse=True)
def full_optimisation(request):
    is_marked = request.node.get_closest_marker("optimised")
    if is_marked or request.path.parent.name in OPTIMISED_FOLDERS:
        import jax

        before = jax.config.read("jax_disable_most_optimizations")
        jax.config.update("jax_disable_most_optimizations", False)
        request.addfinalizer(lambda: jax.config.update("jax_disable_most_optimizations", before))
