"""Who gets how much time, on a clock that moves only when a search spends it."""

import math
from types import SimpleNamespace

import pytest

from grals_jax.batch.rounds import Rounds
from grals_jax.options import Options
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.cores import Cores
from grals_jax.runtime.jobs import Task
from grals_jax.runtime.stopwatch import Stopwatch
from grals_jax.runtime.turns import Turns, make_up_for_pause


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(moment=0.0)
    for module in ("batch.rounds", "runtime.turns", "runtime.clock", "runtime.cores"):
        monkeypatch.setattr(f"grals_jax.{module}.now", lambda: clock.moment)
    monkeypatch.setattr("grals_jax.runtime.cores.usable_cores", lambda: 1)
    return clock


class Puzzle:
    """Stands for an attempt that is proven once it has had `need` seconds."""

    def __init__(self, clock, need, vertices=99):
        self.clock, self.need, self.had, self.incumbent = clock, need, 0.0, self
        self.graph = SimpleNamespace(capacity=vertices)

    @property
    def settled(self):
        return self.had >= self.need - 1e-9

    def tasks(self, count):
        return [Task(self.graph, self.search, Stopwatch())] * count

    def search(self, budget):
        spent = min(budget.seconds_left, self.need - self.had)
        self.had, self.clock.moment = self.had + spent, self.clock.moment + spent
        yield from ()


def run(puzzles):
    done = []
    rounds = Rounds(Cores(), Options(), Budget(deadline=100), done.append)
    for puzzle in puzzles:
        rounds.add(puzzle)
    rounds.run(puzzles)
    return done


def test_proven_graphs_give_their_time_to_one_whose_turn_came_before(clock):
    puzzles = [Puzzle(clock, need) for need in [math.inf, 0.1, 0.5, 3, 0.2, 4]]
    done = run(puzzles)
    assert puzzles[0].had == pytest.approx(100 - 7.8)
    assert set(done) == set(puzzles[1:])


def test_time_that_the_final_round_leaves_goes_to_a_graph_that_has_had_its_final_turn(clock):
    puzzles = [Puzzle(clock, need) for need in [math.inf, 0.1, 20]]
    run(puzzles)
    assert puzzles[0].had == pytest.approx(100 - 20.1)


def test_graphs_that_are_never_proven_share_the_time_by_their_size(clock):
    puzzles = [Puzzle(clock, math.inf, vertices) for vertices in (99, 299, 99)]
    assert len(run(puzzles)) == 3
    assert [puzzle.had for puzzle in puzzles] == pytest.approx([20, 60, 20])


def test_three_equal_turns_on_two_workers_are_equally_long(clock):
    turns = Turns([5, 5, 5], 2, Budget(deadline=100))
    assert [turns.deadline(5, 0), turns.deadline(5, 1)] == pytest.approx([50, 50])
    clock.moment = 50
    assert turns.deadline(5, 0) == pytest.approx(100)


def test_small_graphs_share_a_worker_evenly_beside_a_huge_one(clock):
    turns, ends = Turns([10**6, 1, 1, 1], 2, Budget(deadline=90)), []
    assert turns.deadline(10**6, 0) == 90
    for _ in range(3):
        ends.append(turns.deadline(1, 1))
        clock.moment = ends[-1]
    assert ends == pytest.approx([30, 60, 90])


def test_a_compilation_costs_every_turn_alike(clock):
    turn = Budget(deadline=10)
    part = turn.part(0.5)
    clock.moment = 20
    make_up_for_pause([part, turn], since=0, end=100)
    assert (part.progress, part.deadline, turn.deadline) == pytest.approx((0, 24, 28))


def test_each_graph_gets_one_seed_unless_cores_are_left_over(monkeypatch):
    monkeypatch.setattr("grals_jax.runtime.cores.usable_cores", lambda: 8)
    assert [Cores().share_seeds([None] * count)[0] for count in (1, 3, 8, 500)] == [8, 2, 1, 1]
