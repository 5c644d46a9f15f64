"""What the runners on a device share: starting the lanes, and reading their states."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, cast

import jax
import numpy as np
from numpy.typing import NDArray

from grals_jax.backends.base import Start
from grals_jax.engines import rng
from grals_jax.engines.base import Engine, P, S, is_built_in, typed
from grals_jax.engines.recording import first_state

Array = NDArray[np.generic]


def first_states(engine: Engine[P, S], starts: Sequence[Start], params: P) -> list[S]:
    """Return each lane's first state. A cover may be shorter than its graph, if that is padded."""
    # The package's own `init` works in NumPy, and takes only the field `rng` from the seed.
    ours = is_built_in(cast(Engine[P, S], inspect.getmodule(engine.init)))
    states: list[S] = []
    known: dict[object, NamedTuple] = {}
    for graph, cover, seed in starts:
        if same := known.get(key := (graph, cover.tobytes())):
            states.append(cast(S, same._replace(rng=rng.first_word(seed))))
            continue
        mask = np.concatenate([cover, np.zeros(graph.capacity - len(cover), bool)])
        states.append(
            (engine.init if ours else partial(first_state, engine))(graph, mask, seed, params)
        )
        if ours:
            known[key] = cast(NamedTuple, states[-1])
    return states


def columns(params: Sequence[P]) -> P:
    """Return the lanes' parameters as one named tuple of arrays."""
    distinct = {id(each): each for each in params}
    rows = {key: row for row, key in enumerate(distinct)}
    lanes = np.array([rows[id(each)] for each in params])
    return cast(P, jax.tree.map(lambda *x: np.array(x)[lanes], *map(typed, distinct.values())))


class Reader:
    """Brings the arrays of the lanes' states to the host, and only those that are read.

    A scalar crosses for all lanes at once, and so does an array that many lanes ask for.
    `fetch(leaf, lane)` copies one lane's array, and `fetch(leaf, None)` those of all lanes.
    """

    def __init__(
        self, like: NamedTuple, lanes: int, fetch: Callable[[int, int | None], Sequence[Array]]
    ) -> None:
        leaves, tree = jax.tree.flatten(like)
        self.numbers: NamedTuple = jax.tree.unflatten(tree, range(len(leaves)))
        self._singly = [max(4, lanes // 16) if np.ndim(leaf) else 0 for leaf in leaves]
        self._fetch = fetch
        self.forget()

    def forget(self) -> None:
        """Drop all copies, because the states have changed."""
        self._whole: dict[int, Sequence[Array]] = {}
        self._rows: dict[int, dict[int, Array]] = defaultdict(dict)

    def read(self, leaf: int, lane: int) -> Array:
        rows = self._rows[leaf]
        if lane not in rows and len(rows) < self._singly[leaf]:
            rows[lane] = self._fetch(leaf, lane)[0]
        if lane in rows:
            return rows[lane]
        if leaf not in self._whole:
            self._whole[leaf] = self._fetch(leaf, None)
        return self._whole[leaf][lane]


@jax.tree_util.register_pytree_node_class
class LaneState:
    """Stands for one lane's state, and fetches a field when it is read."""

    def __init__(self, reader: Reader, lane: int) -> None:
        self._reader = reader
        self._lane = lane

    def __getattr__(self, name: str) -> object:
        if name not in self._reader.numbers._fields:  # a method or a property of the state
            return getattr(self._reader.numbers._make(self), name)
        number = getattr(self._reader.numbers, name)
        if isinstance(number, int):
            return self._reader.read(number, self._lane)
        return jax.tree.map(lambda leaf: self._reader.read(leaf, self._lane), number)

    def __iter__(self) -> Iterator[object]:
        return (getattr(self, name) for name in self._reader.numbers._fields)

    def tree_flatten(self) -> tuple[list[object], type[NamedTuple]]:
        return list(self), type(self._reader.numbers)

    @classmethod
    def tree_unflatten(cls, kind: type[NamedTuple], fields: list[object]) -> NamedTuple:
        return kind._make(fields)
