"""Stepping an engine by hand, in either of the forms in which the backends run it."""

from functools import cache

import jax
import numpy as np

from grals_jax.runtime.core import Resident, executable
from grals_jax.runtime.sizes import room_on_a_core, typed

VERTICES, ARCS = 128, 4096
LANES = 2


class OnCore:
    def __init__(self, engine, graph, cover, params, seed=0, **changes):
        self.engine, self.params = engine, params
        state = engine.init(graph, cover, seed, params)._replace(**changes)
        self.resident = Resident(executable(engine, room_on_a_core(graph)), graph, state)

    def advance(self, steps=1):
        self.resident.advance(self.params, steps)
        fields = self.engine.State._fields
        return self.engine.State(*(getattr(self.resident.state, name) for name in fields))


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
