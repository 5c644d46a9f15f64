"""Covering problems as dense matrices, with a row for each element and a column for each set."""

from dataclasses import replace

import numpy as np

from grals_jax.sets import from_memberships


def random_rows(rng, sets, elements, per_element):
    rows = rng.random((elements, sets)) * sets < per_element - 2
    for row in rows:
        row[rng.choice(sets, size=min(2, sets), replace=False)] = True
    return rows


def system_of(rows, costs=None):
    system = from_memberships(*rows.T.shape, *np.nonzero(rows.T))
    return replace(system, weights=None if costs is None else np.asarray(costs, np.int64))


def graph_of(rows, costs):
    """The form that the presolver and the engine read."""
    return replace(system_of(rows).incidence, weights=np.pad(costs, (0, len(rows))))


def rows_of(graph):
    sets = np.count_nonzero(graph.weights)
    matrix = np.zeros((graph.capacity,) * 2, bool)
    matrix[graph.senders, graph.neighbours] = True
    assert not matrix[:sets, :sets].any() and not matrix[sets:, sets:].any()
    return matrix[sets:, :sets], graph.weights[:sets]


def covers_all(rows, chosen):
    return bool(rows[:, chosen[: rows.shape[1]]].any(axis=1).all())


def all_covers(rows):
    sets = rows.shape[1]
    choices = (np.arange(2**sets)[:, None] >> np.arange(sets) & 1).astype(bool)
    return choices[(choices @ rows.T).all(axis=1)]


def cheapest(rows, costs):
    return int((all_covers(rows) @ costs).min())
