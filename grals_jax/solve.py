"""The way of a graph, from file to answer. `solve_watched` takes these steps:

read       io/                 a file or an object, as a Graph or a SetSystem
pose       solving/posed.py    any problem and weights, as the cheapest cover in whole units
prepare    presolve/, prior/   the kernel that reductions leave, and a first cover of it
bound      presolve/           the cost below which there is no cover
search     methods/, runtime/  seeds that run the engines, on cores or in lanes
answer     solving/attempt.py  their covers merged, lifted to the input, and verified
"""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import fields
from functools import partial
from typing import Any

from grals_jax.io import as_input
from grals_jax.options import Options, refuse_unknown
from grals_jax.prior import Prior, resolve_prior
from grals_jax.read_options import ReadOptions
from grals_jax.runtime.backends import choose_backend
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.hosts import Hosts
from grals_jax.runtime.supervisor import supervise
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solving.attempt import Attempt, budget_for
from grals_jax.solving.saved_run import SavedRun
from grals_jax.solving.spread import is_over, joined, own_seeds
from grals_jax.solving.watching import Callback, CallbackWatcher, Watcher


def solve_watched(
    read: Callable[[], Input],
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
            resolve_prior(options.prior)  # so that a bad one is refused before a long read
        graph = read()  # a file or an object becomes a Graph or a SetSystem
        attempt = Attempt(graph, options, budget, keep_improvements=watcher.wants_improvements)
        if saved:
            saved.require_one_of([graph])
        attempt.prepare(saved.recall(graph) if saved else None)  # reduce, score and construct
        attempt.find_bound()
        backend = choose_backend(options.backend)
        # Without a clock the answer must not depend on the machine.
        seeds = backend.default_seeds(attempt.incumbent.kernel) if budget.timed else 1
        if tasks := attempt.tasks(*own_seeds(options.seeds, seeds, hosts)):
            watcher.searching(backend)
            backend.run(tasks, budget)  # each seed searches the kernel, and reports its gains

    def tick() -> bool:
        if saved and attempt and not budget.halt[0]:
            saved.keep_current([attempt])
        return watcher(attempt) or bool(hosts and is_over(hosts, budget.timed))

    interrupted = supervise(work, budget, lambda: bool(attempt and attempt.ready), tick)
    if not attempt or not attempt.ready:
        raise hosts.lost if hosts and hosts.lost else KeyboardInterrupt
    solution = attempt.solution(interrupted=interrupted)  # merge the seeds, lift and verify
    if hosts:
        solution = joined(solution, attempt.posed, hosts)
    if saved:
        saved.keep(solution)
        saved.write()
    watcher.finish(attempt, solution)
    return solution


def solve(
    graph: Any,
    *,
    problem: str = "vertex-cover",
    weighted: bool | None = None,
    weights: Any = None,
    method: str = "auto",
    prior: Prior | None = None,
    time_limit: float | None = None,
    max_steps: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    initial: Any = None,
    target: float | None = None,
    ere: bool = True,
    prr: bool = True,
    params: Mapping[str, int] | None = None,
    callback: Callback | None = None,
    resume: str | os.PathLike[str] | None = None,
    distributed: bool = False,
    **read_options: Any,
) -> Solution:
    """Find a small vertex cover of `graph`, or solve one of five related problems.

    The answer is verified and minimal (or maximal), and is proven to be the best only if
    `optimal` is true. Ctrl-C returns the best so far. Bad input raises `InputError`.

    Args:
        graph: a path, a `Graph`, a NetworkX graph, a SciPy sparse matrix, an (m, 2) array of
            edges, a list of pairs or a `jraph.GraphsTuple`. For a set cover or a hitting set: a
            path, a list or mapping of sets with any labels, or a sparse matrix.
        problem: "vertex-cover", "independent-set", "clique", "dominating-set", "set-cover" or
            "hitting-set".
        weighted: use the input's own costs or vertex weights. The best total weight is then
            sought, and `target` and the answer's `bound` are weights. By default only a `Graph`
            that was read with weights keeps them.
        weights: other weights to use: a mapping from labels, an array, the name of a NetworkX
            attribute, or a file. They are integers or floats from 0.
        method: "auto", "grals" (the paper's), "anneal", "weighting" or "relax". Not every one
            takes weights or covering problems.
        prior: what guides the first unweighted vertex cover: "gcn" (the default), "deep",
            "degree", "random", a checkpoint, a Flax module, or a score for each vertex.
        time_limit: seconds of wall time for the whole call. 10, unless `max_steps` is given.
        max_steps: steps for each seed. Without `time_limit` the answer is repeatable.
        seeds: how many searches run. By default as many as fill the cores or the device, or one
            if there is no time limit.
        seed: the first of their random seeds.
        backend: "cores", "vmap", or "auto" for vmap on an accelerator.
        initial: a `Solution`, labels, a bool mask or a solution file. The answer is no worse.
        target: stop at a solution of this size or weight, or a better one.
        ere, prr: whether GRALS uses these two of its parts.
        params: the paper's parameters by name, such as {"prr_steps": 100}.
        callback: called in this thread with each better `Solution`. Return True to stop.
        resume: a file in which the work is saved, and from which it goes on if the file exists.
        distributed: spread the seeds over the processes of `jax.distributed`, which must all make
            this call. Each gets the merged answer, or a `RuntimeError` if another has died.
        read_options: `self_loops`, `universe` for a list of sets, and for a path `format` and the
            others of `read_graph`.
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
    watcher = CallbackWatcher(callback, log_notes=not isinstance(graph, Input))
    budget = budget_for(options)
    read = partial(as_input, graph, problem, weighted=weighted, weights=weights, **read_options)
    with Hosts() if distributed else nullcontext() as hosts:
        return solve_watched(read, options, budget, watcher, resume, hosts)
