"""The way of a graph: read, reduce, construct, bound, search, merge, lift and verify."""

from dataclasses import fields
from typing import Any

from grals_jax.instance import Instance
from grals_jax.io import as_graph
from grals_jax.options import Options
from grals_jax.prior import check_prior
from grals_jax.run import initial_cover, solution_of
from grals_jax.runtime.backends import choose_backend
from grals_jax.runtime.clock import Budget, now
from grals_jax.runtime.supervisor import supervise
from grals_jax.solution import Solution


def solve(graph: Any, **keywords: Any) -> Solution:
    """Find a small vertex cover of `graph`, or a large independent set."""
    names = [field.name for field in fields(Options) if field.name in keywords]
    options = Options(**{name: keywords.pop(name) for name in names})
    if options.prior is not None:
        check_prior(options.prior)
    budget, instances = Budget(options.steps, now() + options.seconds), []

    def work() -> None:
        source, target = as_graph(graph, **keywords), options.target
        if target is not None and options.problem == "independent-set":
            target = source.capacity - target
        instance = Instance(source, options, budget, initial_cover(source, options), target)
        instances.append(instance)
        instance.find_bound()
        backend = choose_backend(options.backend)
        backend.run(instance.tasks(options.seeds or backend.default_seeds(instance.kernel)), budget)

    interrupted = supervise(work, budget, ready=lambda: bool(instances), tick=lambda: False)
    if not instances:
        raise KeyboardInterrupt
    return solution_of(instances[0], interrupted)
