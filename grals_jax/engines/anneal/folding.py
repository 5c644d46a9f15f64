"""Combine a value over every vertex's neighbours, by gathers whose shapes depend on sizes alone.

Each vertex's arcs are cut into rows of one width, and each row is combined. A vertex with several
rows has their results cut into rows of the next table, and so on. The tables grow wider and
shorter so fast that a hub of millions needs six, and all after the first cost little.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from grals_jax.graph import Graph
from grals_jax.system.deferred import Array, jax, jnp, lax

Words = TypeVar("Words")


class Folding(NamedTuple):
    """Every table ends with a blank row, at which the blanks of the next table point."""

    owners: Array  # the vertex of each row of `ends`
    ends: Array  # [place, row]: a neighbour of the row's owner, or the blank `graph.capacity`
    upper: list[Array]  # [place, row]: a row of the table before
    last_row: Array  # each vertex's, counting through all the tables; then the blank vertex's


def pick(values: Array, indices: Array) -> Array:
    return values.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)


def folding_of(graph: Graph) -> Folding:
    """Return the tables by which `fold` combines over the neighbours in this graph."""
    vertices = graph.capacity + 1
    arcs = len(graph.neighbours)

    def tables(
        starts: Array, lengths: Array, blank: int, span: int, width: int, rows_before: int
    ) -> tuple[Array, list[Array], Array]:
        """Return the owners, tables and last rows for runs of items of `span` arcs each."""
        room = min(arcs // span, len(starts) + arcs // (span * width)) + 1
        rows = (lengths + width - 1) // width
        first = jnp.cumsum(rows) - rows
        runs = jnp.cumsum(jnp.zeros(room, jnp.int32).at[first[1:]].add(1, mode="drop"))
        within = (lax.iota(jnp.int32, room) - pick(first, runs)) * width
        places = within + lax.iota(jnp.int32, width)[:, None]
        table = jnp.where(places < pick(lengths, runs), pick(starts, runs) + places, blank)
        last = rows_before + jnp.where(rows == 0, room - 1, first)
        span *= width
        if span >= min(vertices, arcs):
            return runs, [table], last

        # Only the runs of several rows go on, and there are few.
        count = min(len(starts), arcs // span)
        place = jnp.where(rows > 1, jnp.cumsum(rows > 1, dtype=jnp.int32) - 1, count)
        starts, lengths = (
            jnp.zeros(count, jnp.int32).at[place].set(x, mode="drop") for x in (first, rows)
        )
        width = min(math.isqrt(2 * span), -(-vertices // span))
        _, upper, last_above = tables(starts, lengths, room - 1, span, width, rows_before + room)
        last = jnp.where(rows > 1, last_above.at[place].get(mode="clip"), last)
        return runs, [table, *upper], last

    # Wider rows have more blanks, and narrower ones leave more to the next table.
    width = max(4, math.isqrt(9 * arcs // vertices))
    degrees = jnp.append(graph.degrees, 0)
    owners, (first, *upper), last_row = tables(graph.offsets, degrees, arcs, 1, width, 0)
    return Folding(owners, pick(jnp.append(graph.neighbours, vertices - 1), first), upper, last_row)


def fold(folding: Folding, values: Words, combine: Callable[[Words, Words], Words]) -> Words:
    """Return for each vertex its arcs' `values` combined, with zero as the neutral value.

    `values` is an array shaped like `ends`, or a tuple of such arrays.
    """
    zero = jax.tree.map(lambda _: np.uint32(0), values)
    results = [lax.reduce(values, zero, combine, (0,))]
    for table in folding.upper:
        values = jax.tree.map(partial(pick, indices=table), results[-1])
        results.append(lax.reduce(values, zero, combine, (0,)))
    return jax.tree.map(lambda *parts: pick(jnp.concatenate(parts), folding.last_row), *results)
