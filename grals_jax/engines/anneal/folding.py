"""Combine a value over every vertex's neighbours, by gathers whose shapes depend on sizes alone.

Each vertex's arcs are cut into rows of one width, and each row is combined. A vertex with several
rows has their results cut into rows of the next table, and so on. The tables grow wider and
shorter so fast that a hub of millions needs five, and all after the first cost little.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from grals_jax.graph import Graph

BLANK = np.uint32(2**32 - 1)  # beyond every array, so `pick` reads it as zero


class Folding(NamedTuple):
    owners: Array  # the vertex of each row of `ends`
    ends: Array  # [place, row]: a neighbour of the row's owner
    upper: list[Array]  # [place, row]: a row of the table before
    last_row: Array  # each vertex's, counting through all the tables


def pick(values: Array, indices: Array) -> Array:
    return values.at[indices].get(mode="fill", fill_value=0)


def folding_of(graph: Graph) -> Folding:
    vertices, arcs = graph.capacity, len(graph.neighbours)

    def tables(
        starts: Array, lengths: Array, span: int, width: int, rows_before: int
    ) -> tuple[Array, list[Array], Array]:
        """For runs of items that stand for `span` arcs each: owners, tables and last rows."""
        room = min(arcs // span, len(starts) + arcs // (span * width)) + 1
        owners, table, first, rows = _cut(starts, lengths, width, room)
        last = jnp.where(rows == 1, (rows_before + first).astype(jnp.uint32), BLANK)
        span *= width
        if span >= min(vertices, arcs):
            return owners, [table], last
        place = jnp.where(rows > 1, jnp.cumsum(rows > 1, dtype=jnp.int32) - 1, len(starts))
        blank = jnp.zeros(min(len(starts), arcs // span), jnp.int32)
        starts, lengths = (blank.at[place].set(x, mode="drop") for x in (first, rows))
        width = min(math.isqrt(2 * span), -(-vertices // span))
        _, upper, last_above = tables(starts, lengths, span, width, rows_before + room)
        return owners, [table, *upper], jnp.where(rows > 1, pick(last_above, place), last)

    # Wider rows have more blanks, and narrower ones leave more to the next table.
    width = max(4, math.isqrt(9 * arcs // vertices))
    owners, (first, *upper), last = tables(graph.offsets[:-1], graph.degrees, 1, width, 0)
    neighbours = jnp.append(graph.neighbours.astype(jnp.uint32), BLANK)
    return Folding(owners.astype(jnp.uint32), neighbours.at[first].get(mode="clip"), upper, last)


def _cut(starts: Array, lengths: Array, width: int, room: int) -> tuple[Array, Array, Array, Array]:
    """Runs as `room` rows: each row's run, the table, and each run's first row and row count."""
    rows = (lengths + width - 1) // width
    first = jnp.cumsum(rows) - rows
    runs = jnp.cumsum(jnp.zeros(room, jnp.int32).at[first[1:]].add(1, mode="drop"))
    row, place = jnp.arange(room, dtype=jnp.int32), jnp.arange(width, dtype=jnp.int32)[:, None]
    within = (row - first[runs]) * width + place
    items = (starts[runs] + within).astype(jnp.uint32)
    return runs, jnp.where(within < lengths[runs], items, BLANK), first, rows


def fold(folding: Folding, values: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """For each vertex, `values` combined. They are shaped like `ends`, and zero is neutral."""
    zero = jax.tree.map(lambda x: np.zeros((), x.dtype), values)
    results = [lax.reduce(values, zero, combine, (0,))]
    for table in folding.upper:
        values = jax.tree.map(lambda x, table=table: pick(x, table), results[-1])
        results.append(lax.reduce(values, zero, combine, (0,)))
    return jax.tree.map(lambda *parts: pick(jnp.concatenate(parts), folding.last_row), *results)
