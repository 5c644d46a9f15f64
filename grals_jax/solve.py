"""`solve`: from a file or an object to a verified answer."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import fields
from typing import Any, cast

from grals_jax.catalog.read_options import ReadOptions
from grals_jax.engines.base import Engine
from grals_jax.options import Options, refuse_unknown
from grals_jax.prior import Prior
from grals_jax.sets import Input
from grals_jax.solution import Solution
from grals_jax.solver.hosts import Hosts
from grals_jax.solver.job import Job, Request
from grals_jax.solver.single import solve_one
from grals_jax.solver.watching import Callback, CallbackWatcher


def solve(
    graph: object,
    *,
    problem: str = "vertex-cover",
    weighted: bool | None = None,
    weights: object = None,
    include: object = None,
    exclude: object = None,
    solutions: int | str | None = None,
    method: str | Engine = "auto",
    prior: Prior | None = None,
    model: object = None,
    construction: str | None = None,
    reduce: bool = True,
    no_reduce: bool = False,
    time_limit: float | None = None,
    max_steps: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    initial: object = None,
    target: float | None = None,
    ere: bool = True,
    prr: bool = True,
    params: Mapping[str, float] | None = None,
    rule: object = None,
    curves: bool = False,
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
            attribute, or a file. They are finite integers or floats, of either sign.
        include, exclude: what the answer must contain, and what it must not: a collection of
            labels, or a file with a label a line. Bounds and proofs hold under these constraints.
        solutions: how many equally good answers to list in `Solution.solutions`, or "all".
        method: "auto", "exact" (the proof comes first), "grals" (the paper's), "anneal",
            "weighting", "regions" or "relax". Not every one takes weights or covering problems.
            Or an engine of your own: any object with `Params`, `init`, `run` and `best_cover`.
        prior: what guides the first cover: "belief", "gcn", "deep", "degree", "random", a
            checkpoint, a Flax module, or a score for each vertex, which may be in a file. By
            default the method chooses between the first two. The first three take no weights.
        model: your own Flax module, or "package.module:function" that builds it. `prior` is then
            the file of its weights.
        construction: how scores become a cover: "ordered", in which they decide, or "paper", which
            is Algorithm 1. Your own scores get the first, unless the method is "grals".
        reduce, no_reduce: with `reduce=False`, or `no_reduce=True`, the graph is searched as it is.
            Any method but "auto" and "exact" then starts exactly at `initial`.
        time_limit: seconds of wall time for the whole call. 10, unless `max_steps` is given.
        max_steps: steps for each seed. Without `time_limit` the answer is repeatable.
        seeds: how many searches run. By default as many as fill the cores or the device, or one
            if there is no time limit.
        seed: the first of their random seeds.
        backend: "cores", "kernel" (one GPU kernel for many seeds), "vmap", or the cores together
            with one of those, as in "cores,kernel". "auto" is that where there is a GPU.
        initial: a `Solution`, labels, a bool mask or a solution file. The answer is no worse.
        target: stop at a solution of this size or weight, or a better one.
        ere, prr: whether GRALS uses these two of its parts.
        params: the parameters of the method's engine by name, such as {"prr_steps": 100}.
        rule: a `grals.Rule` or its file, by which GRALS then chooses its moves.
        curves: whether a JSON file from `Solution.save` holds `Solution.curves`.
        callback: called in this thread with each better `Solution`. Return True to stop.
        resume: a file in which the work is saved, and from which it goes on if the file exists.
        distributed: spread the seeds over the processes of `jax.distributed`, which must all make
            this call. Each gets the merged answer, or a `RuntimeError` if another has died.
        read_options: `self_loops`, `directed` for a dominating set, `vertices` for a table of
            further vertices, `features` for your own network, `universe` for a list of sets, and
            for a path `format` and the others of `read_graph`.
    """
    options = Options(
        problem=problem,
        method=cast(str, method),  # `Options` puts an engine in its proper place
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
        rule=rule,
        include=include,
        exclude=exclude,
        solutions=solutions,
        construction=construction,
        model=model,
        reduce=reduce,
        no_reduce=no_reduce,
        curves=curves,
    )
    refuse_unknown(read_options, [*fields(Options), *fields(ReadOptions)])
    watcher = CallbackWatcher(callback, log_notes=not isinstance(graph, Input))
    request = Request(graph, {"weighted": weighted, "weights": weights, **read_options})
    with Hosts() if distributed else nullcontext() as hosts:
        process = hosts.index if hosts else 0
        with Job(options, watcher, resume=resume, process=process, hosts=hosts) as job:
            return solve_one(job, request)
