"""The `belief` network: belief propagation whose coefficients a small perceptron sets.

Each vertex holds a field, which is the base-2 logarithm of its odds of staying outside the cover.
In a round, every vertex hears from each neighbour how strongly that one would claim the place if
the vertex were absent, and lowers its field by the sum. A share of the old field is kept, and that
share grows, so that the vertices make up their minds one after another.

The perceptron reads a vertex's features once, and gives it four coefficients at the start, the
middle and the end of the run. The same weights serve any number of rounds, and more rounds give
smaller covers. With an output of zero, this is plain belief propagation with reinforcement.
"""

import numpy as np

from grals_jax.graph import Graph, Indices, Mask
from grals_jax.native import inlined, native
from grals_jax.prior import definitions
from grals_jax.prior.architecture import Floats, Weights
from grals_jax.prior.definitions import Matrix
from grals_jax.prior.features import add_greedy_cover
from grals_jax.prior.host import HostOperations
from grals_jax.trees.arguments import NEVER, Halt

REWARD, KEPT, CLAIMS, ECHO = range(4)  # the kinds of coefficient; see `definitions.PLAIN`
FIRST_ODDS = 0.25
# How far the quick logarithm and power bend from a straight line.
LOG_BEND = 0.346
EXP_BEND = 0.34
# These keep float32 finite.
LOWEST_FIELD = -90.0
HIGHEST_FIELD = 40.0
HIGHEST_CLAIM = 2.0**41


class Propagation:
    """One run of the network on one graph. `rounds` is about how many rounds it will get."""

    def __init__(self, weights: Weights, graph: Graph, features: Floats, rounds: float) -> None:
        self._graph = graph
        operations = HostOperations(graph)
        self._table = definitions.belief_coefficients(operations, weights, features, rounds)
        self._fields = np.zeros(graph.capacity, np.float32)
        self._odds = np.full(graph.capacity, FIRST_ODDS, np.float32)
        self._claims = np.ones(len(graph.neighbours), np.float32)

    def advance(self, progress: float) -> None:
        """Run one round, with the coefficients for this share of the run, from 0 to 1."""
        graph = self._graph
        state = (self._fields, self._odds, self._claims)
        _round(graph.offsets, graph.neighbours, self._table, float(progress), *state)

    def log_odds(self) -> Floats:
        """Return each vertex's log-odds of being in the cover."""
        return self._fields * np.float32(-np.log(2))


def log_odds(
    weights: Weights, graph: Graph, features: Floats, rounds: int, halt: Halt = NEVER
) -> Floats:
    """Return each vertex's log-odds of being in the cover, after `rounds` rounds or a `halt`."""
    propagation = Propagation(weights, graph, features, rounds)
    for done in range(rounds):
        if not halt[0]:
            propagation.advance((done + 1) / rounds)
    return propagation.log_odds()


def order_keys(scores: Matrix) -> Matrix:
    """Return the keys by which `cover_of` sorts. They have 16 bits, which NumPy sorts by radix."""
    return (256 * (scores + 128)).clip(0, 2**16 - 1).astype(np.uint16)


def cover_of(graph: Graph, scores: Floats) -> Mask:
    """Return a minimal cover: by rising score, leave out each vertex that can be left out."""
    totals = np.zeros((graph.capacity, 4), np.float32)
    order = np.argsort(order_keys(scores), kind="stable").astype(np.int32)
    add_greedy_cover(graph.offsets, graph.neighbours, order, totals)
    return totals[:, 0] == 0


def features_of(graph: Graph, seed: int) -> Floats:
    """Return a row for each vertex, with the columns that `BELIEF_FEATURES` names."""
    uniform = np.random.default_rng(seed).random(graph.capacity, np.float32)
    return definitions.belief_features(HostOperations(graph), uniform)


# The next four functions define a round. `_round` applies them to one vertex after another, and
# the Flax module applies them to whole arrays.


@inlined
def blend(first: float, second: float, third: float, progress: float) -> float:
    """Return a coefficient at this share of the run, from those of its start, middle and end."""
    rest = 1 - progress
    return rest**2 * first + 2 * progress * rest * second + progress**2 * third


@inlined
def claim_of(neighbour_odds: float, own_odds: float, last_claim: float) -> float:
    """Return the factor by which a neighbour lowers a vertex's odds.

    The neighbour's odds were lowered by this vertex's own claim, which follows from this vertex's
    odds and from the last factor. Undoing it needs no division, and no look at the reverse arc.
    """
    return 1 + neighbour_odds * (1 + own_odds * last_claim)


@inlined
def field_of(reward: float, kept: float, field: float, weight: float, log_claims: float) -> float:
    """Return a vertex's new field, from its old one and the logarithm of all claims on it."""
    return reward + kept * field - weight * log_claims


@inlined
def bulge(bend: float, fraction: float) -> float:
    """Return about how far log2(1 + fraction) lies above the fraction."""
    return bend * fraction * (1 - fraction)


@native
def _round(
    offsets: Indices,
    neighbours: Indices,
    table: Floats,
    progress: float,
    fields: Floats,
    odds: Floats,
    claims: Floats,
) -> None:
    """Visit each vertex once. `claims` has the factor by which each arc last lowered its odds."""
    for v in range(len(fields)):
        own = np.float64(odds[v]) * _coefficient(table, v, ECHO, progress)
        total = 1.0
        for arc in range(np.uint32(offsets[v]), np.uint32(offsets[v + 1])):
            other = np.float64(odds[np.uint32(neighbours[arc])])
            claim = min(claim_of(other, own, np.float64(claims[arc])), HIGHEST_CLAIM)
            claims[arc] = claim
            total *= claim
        reward = _coefficient(table, v, REWARD, progress)
        kept = _coefficient(table, v, KEPT, progress)
        weight = _coefficient(table, v, CLAIMS, progress)
        field = field_of(reward, kept, np.float64(fields[v]), weight, _log2(total))
        field = min(max(field, LOWEST_FIELD), HIGHEST_FIELD)
        fields[v] = field
        odds[v] = _exp2(field)


@inlined
def _coefficient(table: Floats, v: int, kind: int, progress: float) -> float:
    first = table[v, 0, kind]
    second = table[v, 1, kind]
    third = table[v, 2, kind]
    return blend(np.float64(first), np.float64(second), np.float64(third), progress)


@inlined
def _log2(value: float) -> float:
    """Within 0.01, from the number's bits. It is quick, and the same on every machine."""
    bits = np.float64(value).view(np.int64)
    fraction = (bits & (2**52 - 1)) * 2.0**-52
    return bits * 2.0**-52 - 1023 + bulge(LOG_BEND, fraction)


@inlined
def _exp2(value: float) -> float:
    """The inverse of `_log2`, about as closely."""
    shifted = value + 1023
    fraction = shifted - int(shifted)
    return np.int64((shifted - bulge(EXP_BEND, fraction)) * 2.0**52).view(np.float64)
