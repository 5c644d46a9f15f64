"""Who gets how much of the cores, on a simulated clock."""

import heapq
import math
from itertools import count

import pytest

from grals_jax.runtime.turns import LONGEST_TURN, MOST_WEIGHT, Turns, Worker, WorkerGroup


class Pretender(Worker):
    """A worker that takes turns and does nothing."""

    def __init__(self, group, graph, search, claim=0.0):
        super().__init__(group, graph, search)
        self.claim = lambda: claim

    def plan(self, place, budget):
        yield None


class Puzzle:
    """Stands for a graph that gains `rate` vertices a second, and is proven after `need`."""

    def __init__(self, rate=0.0, need=math.inf, searches=1, claim=None):
        self.rate, self.need, self.had, self.proving, self.first_turn = rate, need, 0.0, 0.0, None
        group = WorkerGroup(lambda: 10**6 - self.rate * self.had)
        self.workers = [Pretender(group, self, number) for number in range(searches)]
        if claim is not None:
            self.workers.append(Pretender(group, self, None, claim))


def simulate(puzzles, cores, seconds, serial=0.0):
    """Return the order of the turns. Each costs `serial` seconds in which no other can begin."""
    turns, order, tick, queue_is_free = Turns(cores), [], count(), 0.0
    for worker in (worker for puzzle in puzzles for worker in puzzle.workers):
        turns.add(worker)
    events = [(0.0, next(tick), None, 0.0) for _ in range(cores)]
    while events:
        moment, _, worker, length = heapq.heappop(events)
        moment = queue_is_free = max(moment, queue_is_free) + serial
        if worker and worker.graph.had >= worker.graph.need:
            turns.remove(worker)
        elif worker:
            turns.give_back(worker, length)
        if moment < seconds - 1e-3 and (worker := turns.take()):
            puzzle = worker.graph
            length = min(turns.length(worker, seconds - moment), puzzle.need - puzzle.had)
            puzzle.proving += length * bool(worker.is_prover)
            puzzle.had += length * (not worker.is_prover)
            order.append(worker)
            heapq.heappush(events, (moment + length, next(tick), worker, length))
    return order


def test_graphs_that_gain_nothing_share_equally():
    simulate(puzzles := [Puzzle() for _ in range(3)], 2, 30)
    assert [puzzle.had for puzzle in puzzles] == pytest.approx([20] * 3, abs=LONGEST_TURN)


def test_a_graph_that_gains_fast_gets_most_but_starves_no_other():
    simulate(puzzles := [Puzzle(rate=500), Puzzle(), Puzzle()], 1, 30)
    shares = [30 * weight / (MOST_WEIGHT + 2) for weight in (MOST_WEIGHT, 1, 1)]
    assert [puzzle.had for puzzle in puzzles] == pytest.approx(shares, abs=0.5)


def test_of_two_graphs_that_gain_the_faster_gets_more():
    simulate(puzzles := [Puzzle(rate=300), Puzzle(rate=100)], 1, 40)
    assert [puzzle.had for puzzle in puzzles] == pytest.approx([25, 15], abs=1)  # 2.5 to 1.5


def test_time_that_proofs_free_goes_to_the_others():
    simulate(puzzles := [Puzzle(need=need) for need in (math.inf, 0.1, 0.5, 3, 0.2, 4)], 1, 100)
    assert puzzles[0].had == pytest.approx(100 - 7.8, abs=0.01)


@pytest.mark.parametrize(("graphs", "cores"), [(5, 1), (4000, 2), (4000, 64)])
def test_every_graph_has_a_search_before_any_has_a_second_turn_or_a_prover(graphs, cores):
    puzzles = [Puzzle(rate=i, searches=2, claim=0.5) for i in range(graphs)]
    order = simulate(puzzles, cores, 3)
    assert order[:graphs] == [puzzle.workers[0] for puzzle in puzzles]


@pytest.mark.parametrize(
    ("cores", "claim", "proving"), [(1, 0.5, 15), (1, 0.01, 0.3), (2, 0.9, 30), (64, 0.1, 30)]
)
def test_a_prover_gets_its_claim_but_at_most_one_core(cores, claim, proving):
    simulate([puzzle := Puzzle(searches=cores, claim=claim)], cores, 30)
    assert puzzle.proving == pytest.approx(proving, rel=0.05, abs=LONGEST_TURN)
    assert puzzle.proving + puzzle.had == pytest.approx(30 * cores, rel=0.01)


@pytest.mark.parametrize(("graphs", "searches"), [(1, 64), (500, 1)])
def test_sixty_four_cores_stay_busy_though_each_turn_passes_through_one_queue(graphs, searches):
    puzzles = [Puzzle(rate=i % 7, searches=searches) for i in range(graphs)]
    simulate(puzzles, 64, 30, serial=1e-4)
    assert sum(puzzle.had for puzzle in puzzles) > 0.98 * 64 * 30


def test_the_workers_of_a_finished_graph_come_first_and_only_once():
    turns, other, finished = Turns(1), Puzzle(), Puzzle(searches=2)
    for worker in [*other.workers, *finished.workers]:
        turns.add(worker)
    turns.hurry(finished.workers[0].group)
    assert list(iter(turns.take, None)) == [*finished.workers, *other.workers]
