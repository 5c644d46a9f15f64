"""Each solve has its own clock, which only its own wait for a compiler stops."""

import multiprocessing
import threading
from contextlib import contextmanager

import pytest

from grals_jax import generate, solve
from grals_jax.native.dispatch import observers
from grals_jax.runtime.clock import Clock


@contextmanager
def another_thread_compiling():
    """Yields the clock of a thread that waits for a compiler until the block ends."""
    clock, began, ended = Clock(), threading.Event(), threading.Event()

    def wait():
        clock.adopt_thread()
        for observer in observers:
            observer("compiling", 1)
        began.set()
        ended.wait()
        for observer in observers:
            observer("compiling", -1)

    thread = threading.Thread(target=wait)
    thread.start()
    began.wait()
    try:
        yield clock
    finally:
        ended.set()
        thread.join()


def reaches_its_limit():
    """Whether a solve ends by its clock. If that stood still, it would take all its steps."""
    graph = generate("er", 900)
    return solve(graph, method="grals", time_limit=0.2, max_steps=10**9).stopped == "time-limit"


def test_a_compilation_stops_the_clock_of_its_own_solve_alone():
    with another_thread_compiling() as clock:
        before = clock.now()
        assert reaches_its_limit()
        assert clock.is_compiling and clock.now() == pytest.approx(before, abs=0.1)
    assert not clock.is_compiling


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_that_is_forked_during_a_compilation_has_a_running_clock():
    assert reaches_its_limit()  # so that the child has nothing to compile
    with another_thread_compiling():
        child = multiprocessing.get_context("fork").Process(
            target=lambda: exit(not reaches_its_limit())
        )
        child.start()
        child.join(300)
    assert child.exitcode == 0
