"""Callbacks, interrupts, threads, and what a `Solution` shows."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from truth import is_minimal_cover

import grals_jax
from grals_jax import InputError, solve
from grals_jax.solver import watching

HARD = grals_jax.generate("er", 700, degree=9, seed=1)


@pytest.fixture
def stuck():
    """A function that blocks until the test is over, as a compilation does."""
    over = threading.Event()
    yield lambda *_, **__: over.wait()
    over.set()


def test_the_callback_gets_each_improvement_verified_in_the_callers_thread():
    seen, threads = [], set()

    def callback(solution):
        seen.append(solution)
        threads.add(threading.current_thread())
        return 7  # true, but not True

    found = solve(HARD, method="grals", max_steps=20_000, seeds=2, callback=callback)
    sizes = [solution.size for solution in seen]
    assert sizes == [entry.size for entry in found.history if entry.seed is None]
    assert len(sizes) > 1 and sizes[-1] == found.size and found.stopped == "max-steps"
    assert all(is_minimal_cover(HARD, solution.mask) for solution in seen)
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("stop", [lambda: True, lambda: signal.raise_signal(signal.SIGINT)])
def test_a_callback_or_ctrl_c_ends_an_endless_search_with_its_best(stop):
    sizes = []

    def callback(solution):
        sizes.append(solution.size)
        return len(sizes) == 2 and stop()

    found = solve(HARD, method="grals", max_steps=10**15, callback=callback)
    assert found.stopped == "interrupted" and found.size <= sizes[1] < sizes[0]
    assert is_minimal_cover(HARD, found.mask)


def test_an_error_in_the_callback_reaches_the_caller_and_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        solve(HARD, method="grals", max_steps=10**15, callback=lambda solution: 1 / 0)
    for thread in threading.enumerate():
        if thread.name == "grals-solve":
            thread.join(120)
            assert not thread.is_alive()


def test_the_time_limit_does_not_wait_for_a_search_that_is_stuck(monkeypatch, stuck):
    monkeypatch.setattr("grals_jax.problems.families.unweighted.Unweighted.find_bound", stuck)
    found = solve(HARD, time_limit=0.2)
    assert found.stopped == "time-limit" and is_minimal_cover(HARD, found.mask)


def test_ctrl_c_before_there_is_a_cover_is_raised(stuck):
    def edges():
        signal.raise_signal(signal.SIGINT)
        stuck()
        yield 0, 1

    with pytest.raises(KeyboardInterrupt):
        solve(edges())


def test_threads_get_the_answers_that_they_would_get_alone():
    def answer(seed):
        return solve(HARD, max_steps=5000, seed=seed, seeds=2).vertices

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(answer, range(3))) == [answer(seed) for seed in range(3)]


def test_a_compilation_of_host_code_is_announced_once(monkeypatch, caplog):
    monkeypatch.setattr(watching.Watcher, "_announced", False)
    for is_compiling in (False, True, True):
        watching.Watcher().look(watching.Status("reading", 0.1, 10, is_compiling))
    assert caplog.messages == [watching.COMPILING]


def test_the_repr_says_what_is_proven():
    assert repr(solve([(0, 1)])).startswith("Solution(vertex-cover of size 1, optimal, ")
    found = solve(HARD, max_steps=0)
    assert f"size {found.size}, bound {found.bound}" in repr(found)


def test_the_plot_has_a_curve_for_each_seed_and_the_bound(tmp_path):
    found = solve(HARD, method="grals", max_steps=20_000, seeds=2)
    figure = found.plot(tmp_path / "history.png")
    ends = {line.get_label(): line.get_ydata()[-1] for axes in figure.axes for line in axes.lines}
    assert [ends["seed 0"], ends["seed 1"]] == found.seed_sizes
    assert (ends["best"], ends["proven bound"]) == (found.size, found.bound)
    assert (tmp_path / "history.png").read_bytes().startswith(b"\x89PNG")


def test_a_drawing_fills_the_cover_and_keeps_labels_as_text(tmp_path):
    star = nx.star_graph(["$\\hub$", "\x1b[31m", "<b>"])
    [axes] = solve(star).draw(tmp_path / "star.svg").axes
    hub, *leaves = axes.collections[-1].get_facecolors().tolist()
    assert leaves[0] == leaves[1] != hub
    assert [text.get_text() for text in axes.texts] == ["$\\hub$", "\\x1b[31m", "<b>"]
    with pytest.raises(InputError, match="1,000 vertices"):
        solve(nx.path_graph(1001)).draw()
