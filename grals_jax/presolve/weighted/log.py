"""What the rules with weights record, so that covers can be lifted and projected.

Each record of the log has its own length at both ends. Between them:

- `TWIN, v, t`: v took on the weight of t, which has the same neighbours.
- `SWAP, v, u, others...`: v is covered, because u can replace it and the others in any set.
- `STRUCTION, v, degree, neighbours..., (vertex, bits)...`: each of these vertices stands for the
  neighbours that its bits name. If none of them is in the independent set, v is.
"""

from typing import NamedTuple

from grals_jax.graph import Indices, Mask
from grals_jax.native import native

TWIN, SWAP, STRUCTION = range(3)


class WeightedLog(NamedTuple):
    """A `Log` of the rules with weights."""

    records: Indices

    def unfold(self, cover: Mask) -> None:
        _unfold(self.records, cover)

    def replay(self, cover: Mask) -> None:
        _replay(self.records, cover)


@native
def _unfold(log: Indices, cover: Mask) -> None:
    end = len(log)
    while end:
        at = end - log[end - 1]
        kind = log[at + 1]
        v = log[at + 2]
        second = log[at + 3]
        if kind == TWIN:
            cover[second] = cover[v]
        elif kind == STRUCTION:
            chosen = 0
            for pair in range(at + 4 + second, end - 1, 2):
                if not cover[log[pair]]:
                    chosen = log[pair + 1]
            cover[v] = chosen != 0
            for i in range(second):
                cover[log[at + 4 + i]] = not chosen >> i & 1
        end = at


@native
def _replay(log: Indices, cover: Mask) -> None:
    """Make `cover` agree with each decision in turn, at no cost in weight."""
    at = 0
    while at < len(log):
        end = at + log[at]
        kind = log[at + 1]
        v = log[at + 2]
        second = log[at + 3]
        if kind == TWIN:
            cover[v] &= cover[second]
        elif kind == SWAP and not cover[v]:
            cover[second] = False
            for other in log[at + 4 : end - 1]:
                cover[other] = True
        elif kind == STRUCTION:
            chosen = 0
            for i in range(second):
                if not cover[log[at + 4 + i]]:
                    chosen |= 1 << i
            for pair in range(at + 4 + second, end - 1, 2):
                cover[log[pair]] = log[pair + 1] != chosen
        at = end
