"""Solving many graphs in one call."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any

from grals_jax.catalog.read_options import ReadOptions, options_for
from grals_jax.errors import InputError
from grals_jax.options import Options, refuse_unknown
from grals_jax.solution import Solution
from grals_jax.solver.batch import solve_many
from grals_jax.solver.job import Job, Request
from grals_jax.solver.outbox import Deliver
from grals_jax.solver.watching import Watcher


def solve_batch(
    graphs: Iterable[object],
    *,
    resume: str | os.PathLike[str] | None = None,
    callback: Callable[[int, Solution | InputError], object] | None = None,
    **options: Any,
) -> list[Solution | InputError]:
    """A verified `Solution` for each of `graphs`, in their order, within one time limit.

    A graph that cannot be used has its `InputError` in place of a solution, and a warning is
    logged: the others are solved all the same. Ctrl-C returns the best so far.

    Args:
        graphs: a list of anything that `solve` takes as its graph.
        resume: a file in which the work is saved, and from which it goes on if the file exists.
        callback: called in this thread with each graph's index and result, as they finish.
        options: those of `solve`, less `distributed`. `time_limit` is for the whole batch, and the
            others for each graph. Reading options such as `format` apply to the paths among
            `graphs`. Each of `target`, `weights`, `prior`, `features` and `initial` may be a list
            with an entry for each graph, which is None for a graph without one.
    """
    refuse_unknown(options, [*fields(Options), *fields(ReadOptions)])
    sources = _listed(graphs)
    own = _own_options(options, len(sources))
    model = options.pop("model") if "model" in options and "prior" in own else None
    chosen = Options(**{f.name: options.pop(f.name) for f in fields(Options) if f.name in options})
    read_options = ReadOptions(**options).keywords()
    if model is not None:
        own["model"] = [None if prior is None else model for prior in own["prior"]]
    requests = [
        _request(source, read_options, _entries(own, index)) for index, source in enumerate(sources)
    ]
    collector = _Collector(callback)
    with Job(chosen, Watcher(), resume=resume) as job:
        solve_many(job, requests, collector.add)
    return [collector.results[index] for index in range(len(requests))]


class _Collector:
    """Keeps each result, logs it if it is an error, and passes it on to the user's callback."""

    def __init__(self, callback: Deliver | None) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback is a function of an index and a result, not {callback!r}")
        self.results: dict[int, Solution | InputError] = {}
        self._callback = callback

    def add(self, index: int, result: Solution | InputError) -> None:
        is_new = index not in self.results  # after a Ctrl-C in the callback, it comes again
        self.results[index] = result
        if is_new and isinstance(result, InputError):
            logging.getLogger("grals_jax").warning("graph %d has no solution: %s", index, result)
        if is_new and self._callback:
            self._callback(index, result)


def _request(source: object, read_options: Mapping[str, object], own: dict[str, object]) -> Request:
    own_reading: dict[str, object] = {
        name: own.pop(name) for name in ("weights", "features") if name in own
    }
    return Request(source, options_for(source, {**read_options, **own_reading}), own)


def _own_options(options: dict[str, Any], graphs: int) -> dict[str, list[object]]:
    """Take those options out of `options` that have an entry for each graph, and return them."""
    own = {}
    for name in ("target", "weights", "prior", "features", "initial"):
        if options.get(name) is not None and _is_for_each_graph(name, options[name]):
            own[name] = list(options.pop(name))
            if len(own[name]) != graphs:
                raise InputError(
                    f"there are {graphs} graphs, and {name} has {len(own[name])} entries. Give one "
                    "for each graph, or None for a graph without one."
                )
    if options.get("initial") is not None:
        raise InputError("in a batch, initial is a list with a solution or None for each graph.")
    if "initial" in own:  # they may be the results of an earlier batch
        own["initial"] = [None if isinstance(x, InputError) else x for x in own["initial"]]
    return own


def _is_for_each_graph(name: str, value: object) -> bool:
    """A vector of weights or scores is for all graphs, and so is a matrix of features."""
    if not isinstance(value, list | tuple):
        shape = getattr(value, "shape", ())
        is_column = name == "prior" and shape[1:] == (1,)
        return len(shape) == {"target": 1, "features": 3}.get(name, 2) and not is_column
    return name not in ("weights", "prior") or not all(map(_is_number, value))


def _is_number(value: object) -> bool:
    try:
        float(value)  # type: ignore[arg-type]  # which is the test
    except (TypeError, ValueError):
        return False
    return not getattr(value, "ndim", 0)


def _entries(lists: Mapping[str, list[object]], index: int) -> dict[str, object]:
    return {name: values[index] for name, values in lists.items() if values[index] is not None}


def _listed(graphs: object) -> list[object]:
    is_one = isinstance(graphs, str | bytes | Mapping) or getattr(graphs, "ndim", 3) == 2
    if is_one or hasattr(graphs, "edges") or not isinstance(graphs, Iterable):
        raise InputError(
            f"a batch is a list of graphs, not a {type(graphs).__name__}. For one graph, call "
            "solve. For a folder, pass sorted(pathlib.Path(folder).iterdir())."
        )
    return list(graphs)
