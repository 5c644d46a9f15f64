"""`relax` as a program for one thread, which follows the edges of only the vertices that flip.

A step first lets every vertex decide, in a loop without branches that becomes vector instructions.
It then looks for the few that flipped, a block at a time.
"""

import numpy as np

from grals_jax.engines import gains, rng
from grals_jax.engines.bit_rows import WORD, WORD_BITS, each_bit
from grals_jax.engines.relax.rule import Params, State, flips, is_decoded, tired
from grals_jax.machine import Cell, GraphCells, Machine
from grals_jax.system.deferred import Array, jnp


def program(
    machine: Machine, graph: GraphCells, state: State[Cell], params: Params, steps: Array
) -> None:
    """Take `steps` steps, in each of which every vertex may flip."""

    def step() -> None:
        size = _decide(machine, graph, state, params)
        machine.when(size < state.best_size.value)(lambda: _keep_best(machine, graph, state, size))
        _flip_all(machine, graph, state)

    gains.repeat_logged(machine, state, steps, step)


def _decide(machine: Machine, graph: GraphCells, state: State[Cell], params: Params) -> Array:
    """Tire the vertices and mark those that will flip. Return the size of the present cover."""
    word = rng.next_word(state.rng)
    size = machine.variable(graph.num_vertices.value)

    @machine.for_each(0, graph.num_vertices.value)
    def _(v: Array) -> None:
        member = state.members[v]
        conflicts = state.conflicts[v]
        state.fatigue[v] = fatigue = tired(member, conflicts, state.fatigue[v], params)
        state.flipped[v] = flips(v, member, conflicts, fatigue, word, params)
        size.value -= is_decoded(member, conflicts).astype(np.int32)

    return size.value


def _keep_best(machine: Machine, graph: GraphCells, state: State[Cell], size: Array) -> None:
    state.best_size.value = size

    @machine.for_each(0, graph.num_vertices.value)
    def _(v: Array) -> None:
        state.best[v] = is_decoded(state.members[v], state.conflicts[v])


def _flip_all(machine: Machine, graph: GraphCells, state: State[Cell]) -> None:
    """Flip the marked vertices, and correct the conflicts of their neighbours."""
    vertices = graph.num_vertices.value

    def flip(v: Array) -> None:
        state.members[v] = member = ~state.members[v]
        change = jnp.where(member, 1, -1)
        arcs = machine.for_each(graph.offsets[v], graph.offsets[v + 1])
        arcs(lambda arc: state.conflicts.accumulate(graph.neighbours[arc], change))

    def search(first: Array, length: Array | int) -> None:
        marks = machine.variable(np.uint32(0))

        @machine.for_each(0, length)
        def _(i: Array) -> None:
            marks.value |= state.flipped[first | i].astype(np.uint32) << i.astype(np.uint32)

        each_bit(machine, marks.value, lambda bit: flip(first | bit))

    machine.for_each(0, vertices >> WORD_BITS)(lambda block: search(block << WORD_BITS, WORD))
    search(vertices & -WORD, vertices & WORD - 1)
