"""Workers that report at the same time."""

import threading
import time
from collections import deque

import numpy as np
from truth import graph_of

from grals_jax.presolve.merge import merge_covers
from grals_jax.runtime.budget import Budget
from grals_jax.search.incumbent import Incumbent

STARS = 64  # of a hub and two leaves each
GRAPH = graph_of(3 * STARS, [(3 * s, 3 * s + leaf) for s in range(STARS) for leaf in (1, 2)])
LEAVES = np.arange(3 * STARS) % 3 > 0


def with_hub(star):
    return LEAVES ^ (np.arange(3 * STARS) // 3 == star)


def test_no_worker_waits_for_a_merge_and_no_gain_is_lost():
    entered, release = threading.Event(), threading.Event()

    def merge(better, other):
        if threading.current_thread().name == "slow":
            entered.set()
            assert release.wait(60)
        return merge_covers(GRAPH, better, other)

    incumbent = Incumbent(
        GRAPH, 0, LEAVES, Budget(deadline=time.monotonic() + 3600), merge, deque()
    )
    incumbent.report(0, with_hub(0))
    slow = threading.Thread(target=incumbent.report, args=(1, with_hub(1)), name="slow")
    slow.start()
    assert entered.wait(60)
    for search in range(2, STARS):
        incumbent.report(search, with_hub(search))  # while the slow merge is still going on
    assert incumbent.best_known().sum() == STARS + 2
    release.set()
    slow.join()
    incumbent.merge_the_rest()
    assert incumbent.size == STARS and np.array_equal(incumbent.cover, ~LEAVES)


def test_the_bound_only_rises_and_each_rise_is_recorded():
    incumbent = Incumbent(GRAPH, 5, LEAVES, Budget(), None, deque())
    for bound in (7, 3, 9, 9):
        incumbent.prove(bound)
    assert [bound for _, bound in incumbent.bound_history] == [7, 9] and not incumbent.settled
