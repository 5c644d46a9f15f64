"""The way of a graph: read, reduce, construct, bound, search, merge, lift and verify."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import fields
from functools import partial
from typing import Any

from grals_jax.graph import Graph
from grals_jax.io import as_graph
from grals_jax.options import Options, refuse_unknown
from grals_jax.prior import Prior, check_prior
from grals_jax.read_options import ReadOptions
from grals_jax.runtime.backends import choose_backend
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.hosts import Hosts
from grals_jax.runtime.supervisor import supervise
from grals_jax.solution import Solution
from grals_jax.solving.attempt import Attempt, budget_for
from grals_jax.solving.saved_run import SavedRun
from grals_jax.solving.spread import is_over, joined, own_seeds
from grals_jax.solving.watching import Callback, CallbackWatcher, Watcher


def solve_watched(
    read: Callable[[], Graph],
    options: Options,
    budget: Budget,
    watcher: Watcher,
    resume: str | os.PathLike[str] | None = None,
    hosts: Hosts | None = None,
) -> Solution:
    """Work in another thread, while this one keeps the deadline and lets `watcher` look on."""
    attempt: Attempt | None = None
    process = hosts.index if hosts else 0
    saved = None if resume is None else SavedRun(resume, options, watcher.say, process)

    def work() -> None:
        nonlocal attempt
        if options.prior is not None:
            check_prior(options.prior)
        attempt = Attempt(read(), options, budget, keep_improvements=watcher.wants_improvements)
        if saved:
            saved.require_one_of([attempt.graph])
        attempt.prepare(saved.recall(attempt.graph) if saved else None)
        attempt.find_bound()
        backend = choose_backend(options.backend)
        # Without a clock the answer must not depend on the machine.
        seeds = backend.default_seeds(attempt.incumbent.kernel) if budget.timed else 1
        if tasks := attempt.tasks(*own_seeds(options.seeds, seeds, hosts)):
            watcher.searching(backend)
            backend.run(tasks, budget)

    def tick() -> bool:
        if saved and attempt and not budget.halt[0]:
            saved.keep_current([attempt])
        return watcher(attempt) or bool(hosts and is_over(hosts, budget.timed))

    interrupted = supervise(work, budget, lambda: bool(attempt and attempt.ready), tick)
    if not attempt or not attempt.ready:
        raise hosts.lost if hosts and hosts.lost else KeyboardInterrupt
    solution = attempt.solution(interrupted=interrupted)
    if hosts:
        solution = joined(solution, hosts)
    if saved:
        saved.keep(solution)
        saved.write()
    watcher.finish(attempt, solution)
    return solution


def solve(
    graph: Any,
    *,
    problem: str = "vertex-cover",
    method: str = "auto",
    prior: Prior | None = None,
    time_limit: float | None = None,
    max_steps: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    initial: Any = None,
    target: int | None = None,
    ere: bool = True,
    prr: bool = True,
    params: Mapping[str, int] | None = None,
    callback: Callback | None = None,
    resume: str | os.PathLike[str] | None = None,
    distributed: bool = False,
    **read_options: Any,
) -> Solution:
    """Find a small vertex cover of `graph`, or a large independent set or clique.

    The answer is verified and minimal (maximal for a set), and is proven to be the best only if
    `optimal` is true. Ctrl-C returns the best so far. Bad input raises `InputError`.

    Args:
        graph: a path, a `Graph`, a NetworkX graph, a SciPy sparse matrix, an (m, 2) array of
            edges, a list of pairs or a `jraph.GraphsTuple`.
        problem: "vertex-cover", "independent-set" or "clique".
        method: "auto", "grals" (the paper's), "anneal", "weighting" or "relax".
        prior: what guides the first cover: "gcn", "deep", "degree", "random", a checkpoint, a
            Flax module, or a score for each vertex. By default "gcn".
        time_limit: seconds of wall time for the whole call. 10, unless `max_steps` is given.
        max_steps: steps for each seed. Without `time_limit` the answer is repeatable.
        seeds: how many searches run. By default as many as fill the cores or the device, or one
            if there is no time limit.
        seed: the first of their random seeds.
        backend: "cores", "vmap", or "auto" for vmap on an accelerator.
        initial: a `Solution`, labels, a bool mask or a solution file. The answer is no worse.
        target: stop at a solution of this size, or a better one.
        ere, prr: whether GRALS uses these two of its parts.
        params: the paper's parameters by name, such as {"prr_steps": 100}.
        callback: called in this thread with each better `Solution`. Return True to stop.
        resume: a file in which the work is saved, and from which it goes on if the file exists.
        distributed: spread the seeds over the processes of `jax.distributed`, which must all make
            this call. Each gets the merged answer, or a `RuntimeError` if another has died.
        read_options: `self_loops`, and for a path `format` and the others of `read_graph`.
    """
    options = Options(
        problem=problem,
        method=method,
        prior=prior,
        time_limit=time_limit,
        max_steps=max_steps,
        seeds=seeds,
        seed=seed,
        backend=backend,
        initial=initial,
        target=target,
        ere=ere,
        prr=prr,
        params=params,
    )
    refuse_unknown(read_options, [*fields(Options), *fields(ReadOptions)])
    watcher = CallbackWatcher(callback, log_notes=not isinstance(graph, Graph))
    budget = budget_for(options)
    read = partial(as_graph, graph, **read_options)
    with Hosts() if distributed else nullcontext() as hosts:
        return solve_watched(read, options, budget, watcher, resume, hosts)
