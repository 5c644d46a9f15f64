from typing import NamedTuple

import networkx as nx
import pytest

import grals_jax
from grals_jax.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with karate.txt, and hard.gr, which reductions do not solve."""
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "karate.txt", data=False)
    grals_jax.write_graph("hard.gr", grals_jax.generate("er", 700, degree=9, seed=1))
    return tmp_path


@pytest.fixture
def grals(folder, capfd):
    """Runs a command line in this process."""
    return lambda line: Outcome(main(line.split()), *capfd.readouterr())
