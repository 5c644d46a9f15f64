import shlex
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def mock_peer():
    """The start of a command template."""
    return f"{{python}} -S {shlex.quote(str(Path(__file__).with_name('mock_peer.py')))} {{pace}}"
