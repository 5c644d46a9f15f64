"""One graph's seeds, spread over several processes, and the merging of what they found."""

import json
from dataclasses import replace

from grals_jax.errors import InputError
from grals_jax.options import MAX_SEEDS
from grals_jax.solution import Improvement, Solution, WorkDone
from grals_jax.solver.hosts import Hosts
from grals_jax.solver.records import fingerprint, record_of, solution_of
from grals_jax.solver.run import Run
from grals_jax.weights import total

_ENDS_ALL = ("optimal", "rounding", "target", "interrupted")


def own_seeds(seeds: int | None, hosts: Hosts | None) -> tuple[int | None, int]:
    """Return how many seeds this process runs, and how many random seeds come before its first."""
    index, count = (hosts.index, hosts.count) if hosts else (0, 1)
    if seeds is None:
        return None, index * MAX_SEEDS
    first, last = (-(-seeds * process // count) for process in (index, index + 1))
    return last - first, first


def is_over(hosts: Hosts, timed: bool) -> bool:
    """Return whether another process has ended the run. Without a clock, no proof does so."""
    hosts.poll()
    reasons = _ENDS_ALL if timed else ("interrupted",)
    return bool(hosts.lost) or any(text.startswith(reasons) for text in hosts.last_words.values())


def joined(own: Solution, run: Run, hosts: Hosts) -> Solution:
    """Return the merge of every process's solution, or after a loss, of those that have ended."""
    graph = own.graph
    problem = run.problem
    parts = []
    key = fingerprint(graph, own.problem, own.constraints)
    for words in hosts.gather(
        f"{own.stopped} {key} {json.dumps(record_of(own, with_curves=True))}"
    ):
        _, other, record = words.split(" ", 2)
        if other != key or not (part := solution_of(json.loads(record), problem)):
            raise InputError(
                "the processes have different graphs, problems, weights or constraints. "
                "Give all the same."
            )
        parts.append(part)
    covers = [problem.cover_of(part.mask) for part in parts]
    cover = problem.merged(covers) if run.family.merges_seeds else min(covers, key=problem.cost)
    chosen = problem.verified(cover)
    weight = total(graph.weights, chosen)
    reasons = [part.stopped for part in parts]
    stopped = next((reason for reason in _ENDS_ALL if reason in reasons), reasons[0])
    bound, stopped = problem.verdict(cover, max(map(problem.proven_by, parts)), stopped)
    before = sum(len(part.seed_sizes) for part in parts[: hosts.index])
    history = [e if e.seed is None else e._replace(seed=before + e.seed) for e in own.history]
    seconds = max(part.seconds for part in parts)
    if weight != own.weight:
        history.append(Improvement(seconds, None, weight))
    return replace(
        own,
        mask=chosen,
        bound=bound,
        stopped=stopped,
        seconds=seconds,
        search_seconds=max(part.search_seconds for part in parts),
        steps=sum(part.steps for part in parts),
        seed_sizes=[size for part in parts for size in part.seed_sizes],
        curves=[curve for part in parts for curve in part.curves],
        ere_events=sum(part.ere_events for part in parts),
        prr_events=sum(part.prr_events for part in parts),
        workers=WorkDone.summed(WorkDone(**work) for part in parts for work in part.workers),
        history=history,
    )
