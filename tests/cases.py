"""Each problem as the user states it, and as a 0-1 program that shares no code with the solver."""

import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp

WEIGHTED_PROBLEMS = [
    "vertex-cover",
    "independent-set",
    "dominating-set",
    "set-cover",
    "hitting-set",
]


class Case(NamedTuple):
    """Each row of `rows` needs a chosen column. For an independent set, it needs one left out."""

    problem: str
    source: Any
    labels: list
    rows: np.ndarray
    weights: list | None = None

    @property
    def sign(self):
        return -1 if self.problem == "independent-set" else 1

    @property
    def keywords(self):
        weights = self.weights and dict(zip(self.labels, self.weights, strict=True))
        return {"problem": self.problem, "weights": weights}

    def weight_of(self, labels):
        values = [self.weights[self.labels.index(x)] if self.weights else 1 for x in labels]
        return (
            math.fsum(values) if self.weights and float in map(type, self.weights) else sum(values)
        )

    def is_valid(self, labels):
        cover = np.isin(self.labels, list(labels)) == (self.sign > 0)
        return bool(self.rows[:, cover].any(axis=1).all())

    def is_irredundant(self, labels):
        """Valid, and minimal or maximal."""
        movable = labels if self.sign > 0 else set(self.labels) - set(labels)
        return self.is_valid(labels) and not any(self.is_valid(set(labels) ^ {x}) for x in movable)

    def brute_force(self):
        n = len(self.labels)
        covers = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
        chosen = covers[(covers @ self.rows.T).all(axis=1)] == (self.sign > 0)
        weights = (self.weight_of(np.array(self.labels)[mask].tolist()) for mask in chosen)
        return min(weights, key=lambda weight: self.sign * weight)

    def highs(self):
        costs = np.array(self.weights or [1] * len(self.labels), float)
        limits = {"constraints": LinearConstraint(self.rows, lb=1), "bounds": (0, 1)}
        found = milp(costs, integrality=1, options={"mip_rel_gap": 0}, **limits)
        return self.weight_of(np.array(self.labels)[(found.x > 0.5) == (self.sign > 0)].tolist())


def case_of(problem, n, seed, degree=4, weights=None):
    """A random instance with the labels 1..n. `weights` draws them from a generator and n."""
    rng, labels = np.random.default_rng(seed), list(range(1, n + 1))
    if problem in ("set-cover", "hitting-set"):
        rows = rng.random((2 * n, n)) * n < degree - 2
        for row in rows:
            row[rng.integers(n, size=2)] = True
        rows[rng.integers(2 * n, size=n), np.arange(n)] = True
        if problem == "hitting-set":
            source = [(np.flatnonzero(row) + 1).tolist() for row in rows]
        else:
            source = {x: [f"e{i}" for i in np.flatnonzero(rows[:, x - 1])] for x in labels}
    else:
        source = nx.gnm_random_graph(n, n * degree // 2, seed)
        closed = nx.to_numpy_array(source, dtype=bool) | np.eye(n, dtype=bool)
        edges = nx.incidence_matrix(source).T.toarray() > 0
        rows = closed if problem == "dominating-set" else edges
        source = nx.relabel_nodes(source, lambda v: v + 1)
    return Case(problem, source, labels, rows, weights and weights(rng, n).tolist())


def write_case(case, path):
    """As a PACE graph or hypergraph or an OR-Library file. Returns the flags that read it."""
    n, members = len(case.labels), [np.flatnonzero(row) + 1 for row in case.rows]
    if case.problem == "set-cover":
        lines = [(len(members), n), case.weights or [1] * n, *((len(m), *m) for m in members)]
    elif case.problem == "hitting-set":
        lines = [("p hs", n, len(members)), *members]
    else:
        lines = [("p ds", n, len(case.source.edges)), *case.source.edges]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    flags = f"--problem {case.problem}"
    if case.weights and case.problem != "set-cover":
        costs = path.with_suffix(".weights")
        costs.write_text("".join(f"{weight}\n" for weight in case.weights))
        return f"{flags} --weights {costs}"
    return f"{flags} --weighted" if case.weights else flags


def integers(rng, n):
    return rng.integers(1, 100, n)


def decimals(rng, n):
    return rng.integers(1, 1000, n) / 100
