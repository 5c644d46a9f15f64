"""Stepping an engine by hand, in either of the forms in which the backends run it."""

from functools import cache, partial

import jax
import numpy as np

from grals_jax.backends.core_code import code_of
from grals_jax.engines.base import typed
from grals_jax.machine import Scalar
from grals_jax.machine.core_lane import Lane

VERTICES, ARCS = 128, 4096
LANES = 2


class OnCore:
    """The machine code of a core. Unless told otherwise, it is the build that checks indices."""

    def __init__(self, engine, graph, cover, params, seed=0, checked=True, **changes):
        state = engine.init(graph, cover, seed, params)._replace(**changes)
        self.lane, self.params = Lane(code_of(engine, checked), graph, state), params

    def advance(self, steps=1):
        self.lane.advance(self.params, steps)
        return jax.tree.map(np.copy, self.lane.state())


@cache
def definition(program):
    return jax.jit(partial(Scalar.execute, program))


def differences(first, second):
    """The fields in which two states differ. The second may be a list, or fetch fields by name."""
    others = second if isinstance(second, list) else [getattr(second, f) for f in first._fields]
    pairs = zip(first._fields, first, others, strict=True)
    return [name for name, x, y in pairs if not np.array_equal(x, y)]


@cache
def _lockstep(engine):
    return jax.jit(jax.vmap(engine.run, (None, 0, None, None)))


class InLanes:
    """The first lane is the one observed. The other has another seed, and pulls other ways."""

    def __init__(self, engine, graph, cover, params, seed=0, **changes):
        self.engine, self.params, self.graph = engine, params, graph.padded(VERTICES, ARCS)
        cover = np.append(cover, np.zeros(VERTICES - len(cover), bool))
        states = [
            engine.init(self.graph, cover, seed + lane, params)._replace(**changes)
            for lane in range(LANES)
        ]
        self.states = jax.tree.map(lambda *lanes: np.stack(lanes), *states)

    def advance(self, steps=1):
        self.states = _lockstep(self.engine)(self.graph, self.states, typed(self.params), steps)
        return jax.tree.map(lambda lanes: np.asarray(lanes)[0], self.states)


FORMS = [OnCore, InLanes]


def adjacency(graph):
    matrix = np.zeros((graph.capacity,) * 2, np.int64)
    matrix[graph.senders, graph.neighbours] = 1
    return matrix
