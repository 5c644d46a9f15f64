"""What the rules without weights record, so that covers can be lifted and projected.

Each row of the log has a kind and three vertices:

- `FOLD, k, u, v`: u is in the cover and v is not, unless k is left out; then they change places.
- `SWAP, s, u, w`: a step in showing that a vertex may be covered. If w is in a cover, u can leave
  it for s. A run of these ends with a `LAST_SWAP`, which has no w; the first s is that vertex.
"""

from typing import NamedTuple

from grals_jax.graph import Indices, Mask
from grals_jax.native import native

FOLD, SWAP, LAST_SWAP = range(3)


class UnweightedLog(NamedTuple):
    """A `Log` of the rules without weights."""

    records: Indices

    def unfold(self, cover: Mask) -> None:
        _unfold(self.records, cover)

    def replay(self, cover: Mask) -> None:
        _replay(self.records, cover)


@native
def _unfold(log: Indices, cover: Mask) -> None:
    for at in range(len(log) - 4, -1, -4):
        if log[at] == FOLD and not cover[log[at + 1]]:
            cover[log[at + 2]] = False
            cover[log[at + 3]] = True


@native
def _replay(log: Indices, cover: Mask) -> None:
    """Make `cover` agree with each decision in turn, at no cost in size."""
    first = 0
    for at in range(0, len(log), 4):
        if log[at] == FOLD:
            cover[log[at + 1]] |= cover[log[at + 2]]
        elif log[at] == LAST_SWAP and not cover[log[first + 1]]:
            # The first possible swap covers an s, which as an earlier w allows another, and so on.
            start = first
            while start < at and not cover[log[start + 3]]:
                start += 4
            for step in range(start, first - 1, -4):
                if step == start or cover[log[step + 3]]:
                    cover[log[step + 1]] = True
                    cover[log[step + 2]] = False
        if log[at] != SWAP:
            first = at + 4
