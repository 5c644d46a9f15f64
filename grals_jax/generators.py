"""Seeded random graphs. The same arguments give the same graph."""

from __future__ import annotations

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

from grals_jax.errors import InputError
from grals_jax.graph import Graph, Indices, from_pairs
from grals_jax.io.limits import require_graph_fits
from grals_jax.native import native

FAMILIES = ("er", "ba", "rb", "geometric", "mesh")
_DEFAULT_DEGREE = 10


def generate(family: str, n: int, *, degree: float | None = None, seed: int = 0) -> Graph:
    """A graph of `family` on n vertices. The mean degree is 10 by default, where it can be."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}. Choose from {', '.join(FAMILIES)}.")
    if family in ("rb", "mesh"):
        if degree is not None:
            raise InputError(f"the family {family} sets its own degree. Leave --degree out.")
        return rb(n, seed) if family == "rb" else mesh(n, seed)
    if degree is None:
        _start(n, 0, seed)
        degree = min(_DEFAULT_DEGREE, max(n - 1, 0))
    families = {"er": erdos_renyi, "ba": barabasi_albert, "geometric": geometric}
    return families[family](n, degree, seed)


def drawn_size(least: int, most: int, seed: int) -> int:
    """Return a number of vertices from `least` to `most`, drawn evenly for the graph of a seed."""
    _start(0, 0, seed)
    return int(np.random.default_rng([1, seed]).integers(least, most, endpoint=True))


def erdos_renyi(n: int, degree: float, seed: int = 0) -> Graph:
    """G(n, m): a uniform choice among the graphs with m = n * degree / 2 edges."""
    rng = _start(n, degree, seed)
    n = int(n)
    ranks = _sample(rng, n * (n - 1) // 2, round(n * degree / 2))
    # Pair number r joins r mod n to the vertex 1 + r div n places further round a circle.
    steps, first = np.divmod(ranks, max(n, 1))
    return from_pairs(n, first, (first + steps + 1) % max(n, 1))


def barabasi_albert(n: int, degree: float, seed: int = 0) -> Graph:
    """Preferential attachment: each new vertex joins degree / 2 older ones, on average."""
    rng = _start(n, degree, seed)
    arrivals = np.arange(n)
    links = np.minimum(np.diff(np.floor(np.arange(n + 1) * (degree / 2))), arrivals)
    first = np.repeat(arrivals.astype(np.int32), links.astype(np.int64))
    return from_pairs(n, first, _attach(int(n), first, rng.random(len(first))))


def rb(n: int, seed: int = 0) -> Graph:
    """Model RB of Xu and Li: c cliques of about k vertices, with random edges between cliques.

    With a tightness p from U(0.3, 1), two cliques are picked -c ln k / ln(1 - p) times, and
    p k² of their pairs are joined. The ratio c / k is drawn from the range of the learning
    literature's RB-200-300 and RB-800-1200 sets. No solution is planted.
    """
    rng = _start(n, 0, seed)
    cliques = min(n, max(2, round(math.sqrt(n * rng.uniform(1.8, 2.6)))))
    if cliques < 2:
        return erdos_renyi(n, 0, seed)
    k = n / cliques
    tightness = rng.uniform(0.3, 1.0)
    rounds = round(-cliques * math.log(k) / math.log1p(-tightness))
    require_graph_fits(n, int(n * k / 2 + rounds * tightness * k * k))
    starts = np.arange(cliques + 1) * n // cliques
    sizes = np.diff(starts)
    parts = [np.add(np.triu_indices(sizes[c], 1), starts[c]) for c in range(cliques)]
    for _ in range(rounds):
        a, b = rng.choice(cliques, 2, replace=False)
        pairs = sizes[a] * sizes[b]
        u, v = np.divmod(rng.choice(pairs, int(tightness * pairs), replace=False), sizes[b])
        parts.append(np.stack([u + starts[a], v + starts[b]]).astype(np.int32))
    first, second = np.concatenate(parts, axis=1, dtype=np.int32)
    return from_pairs(n, first, second)


def geometric(n: int, degree: float, seed: int = 0) -> Graph:
    """Uniform points in the unit square, joined within the radius that gives the mean degree."""
    from scipy.optimize import brentq
    from scipy.spatial import KDTree

    rng = _start(n, degree, seed)
    if degree == 0 or degree == n - 1:
        return erdos_renyi(n, degree, seed)
    # The chance that two points lie within r <= 1, the square's border allowed for.
    chance = np.polynomial.Polynomial([0, 0, math.pi, -8 / 3, 1 / 2])
    wanted = min(degree / (n - 1), chance(1))
    radius = brentq(lambda r: chance(r) - wanted, 0, 1)
    pairs = KDTree(_points(rng, n)).query_pairs(radius, output_type="ndarray")
    return from_pairs(n, pairs[:, 0], pairs[:, 1])


def mesh(n: int, seed: int = 0) -> Graph:
    """The Delaunay triangulation of uniform points in the unit square."""
    from scipy.spatial import Delaunay

    rng = _start(n, 0, seed)
    if n < 4:
        return erdos_renyi(n, max(n - 1, 0), seed)
    require_graph_fits(n, 16 * n)  # Qhull needs about as much memory as 16 edges a point
    triangles = Delaunay(_points(rng, n)).simplices
    return from_pairs(n, triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())


def _start(n: int, degree: float, seed: int) -> np.random.Generator:
    """Check the arguments, and return the source of randomness."""
    for name, value in (("number of vertices", n), ("seed", seed)):
        if not isinstance(value, Integral) or value < 0:
            raise InputError(f"the {name} must be a whole number from 0, not {value!r}")
    most = max(n - 1, 0)
    if not isinstance(degree, Real) or not 0 <= float(degree) <= most:
        raise InputError(f"the degree must be in 0..{most} for {n} vertices, not {degree!r}")
    require_graph_fits(n, 0)
    require_graph_fits(n, int(n * degree / 2))
    return np.random.default_rng(seed)


def _sample(rng: np.random.Generator, population: int, count: int) -> NDArray[np.int64]:
    """`count` distinct numbers below `population`, in memory proportional to `count`."""
    if 4 * count >= population:
        return rng.permutation(population)[:count]
    chosen = np.empty(0, np.int64)
    while len(chosen) < count:
        chosen = np.concatenate([chosen, rng.integers(population, size=count - len(chosen))])
        chosen.sort()
        chosen = chosen[np.append(True, chosen[1:] != chosen[:-1])]
    return chosen


def _points(rng: np.random.Generator, n: int) -> NDArray[np.float64]:
    """Uniform points, numbered strip by strip, so that neighbours are near in memory too."""
    points = rng.random((n, 2))
    return points[np.argsort(np.floor(points[:, 0] * math.sqrt(n) / 4) + points[:, 1])]


@native
def _attach(n: int, first: Indices, draws: NDArray[np.float64]) -> Indices:
    """For each new vertex `first[i]`, an older one, drawn in proportion to its degree.

    A draw that the vertex has made before moves on to the next older vertex that is free.
    """
    second = np.empty(len(first), np.int32)
    taken_by = np.full(n, -1, np.int32)
    settled = 0  # the edges of older vertices; a random end of one is a draw by degree
    for i in range(len(first)):
        v = first[i]
        if i and first[i - 1] != v:
            settled = i
        end = int(draws[i] * 2 * settled)
        u = 0 if settled == 0 else first[end >> 1] if end & 1 else second[end >> 1]
        while taken_by[u] == v:
            u = (u + 1) % v
        taken_by[u] = v
        second[i] = u
    return second
