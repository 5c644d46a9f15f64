"""Keeps compiled searches out of the user's cache, in one folder for all workers."""

import os
import shutil
import tempfile


def pytest_configure(config):
    # The workers of xdist start later, and inherit the variable.
    if not os.environ.get("GRALS_CACHE_DIR"):
        folder = os.environ["GRALS_CACHE_DIR"] = tempfile.mkdtemp(prefix="grals-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
