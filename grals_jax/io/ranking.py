"""Numbering the integer ids of a large graph in ascending order, without sorting its edges."""

from __future__ import annotations

import numpy as np

from grals_jax.graph import Indices
from grals_jax.io.limits import require_memory
from grals_jax.io.text.loops import Codes
from grals_jax.native import native
from grals_jax.native.bits import popcount
from grals_jax.native.prefetch import prefetch

_FEW = 2**12  # so few ids are sorted sooner than compiled code is loaded
_SAMPLE = 2**15
_AHEAD = 24  # how many ids ahead a slot of the hash table is fetched


def ranked(first: Codes, second: Codes) -> tuple[Codes, Indices]:
    """The distinct ids in ascending order, and the place of each end among them, as two rows."""
    low = int(min(first.min(), second.min()))
    high = int(max(first.max(), second.max()))
    ends = np.empty((2, len(first)), np.int32)
    if high - low < 64 * len(first):
        # A bit for each integer in the range stays in the cache, where a table of ranks would not.
        present = np.zeros((high - low) // 32 + 1, np.int64)
        _rank(first, second, low, present, ends)
        bits = np.unpackbits(present.astype("<u4").view(np.uint8), bitorder="little")
        return np.flatnonzero(bits.view(np.bool_)) + low, ends
    if len(first) < _FEW or low == -(2**63):
        labels, places = np.unique(np.stack([first, second]), return_inverse=True)
        return labels, places.astype(np.int32).reshape(2, -1)
    return _ranked_by_hashing(first, second, low - 1, ends), ends


def _ranked_by_hashing(first: Codes, second: Codes, empty: int, ends: Indices) -> Codes:
    """Give each scattered id a slot in a hash table, and then replace each slot by its rank."""
    size = 1 << (2 * _distinct_estimate(first, second)).bit_length()
    while True:
        require_memory(12 * size, "the table of ids")
        slots = np.full(size, empty, np.int64)
        room = size * 5 // 8
        for ids, places in zip((first, second), ends, strict=True):
            room = _place(ids, slots, empty, room, places)
        if room >= 0:
            break
        size = min(4 * size, 2**31)
    labels = np.sort(slots[slots != empty])
    own = np.empty(len(labels), np.int32)
    ranks = np.empty(size, np.int32)
    _place(labels, slots, empty, 0, own)
    ranks[own] = np.arange(len(labels), dtype=np.int32)
    _look_up(ends.reshape(-1), ranks)
    return labels


def _distinct_estimate(first: Codes, second: Codes) -> int:
    """From how many ids of a sample occur once and twice (Chao's estimator)."""
    step = max(len(first) // _SAMPLE, 1)
    counts = np.unique(np.append(first[::step], second[::step]), return_counts=True)[1]
    once, twice = (int(np.count_nonzero(counts == times)) for times in (1, 2))
    return min(len(counts) + once * once // (2 * twice + 2), 2 * len(first), 2**29)


@native
def _place(ids: Codes, slots: Codes, empty: int, room: int, places: Indices) -> int:
    """Set `places` to the slot of each id. Return the room left, or -1 if the table is too full."""
    mask = len(slots) - 1
    for i in range(len(ids)):
        prefetch(slots, _hash(ids[np.uint64(min(i + _AHEAD, len(ids) - 1))]) & mask)
        key = ids[i]
        slot = _hash(key) & mask
        while slots[np.uint64(slot)] != key:
            if slots[np.uint64(slot)] != empty:
                slot = (slot + 1) & mask
            elif room <= 0:
                return -1
            else:
                slots[np.uint64(slot)] = key
                room -= 1
        places[i] = slot
    return room


@native
def _hash(key: int) -> int:
    mixed = np.uint64(key ^ key >> 32) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(mixed >> np.uint64(32)))


@native
def _look_up(places: Indices, ranks: Indices) -> None:
    for i in range(len(places)):
        prefetch(ranks, places[np.uint64(min(i + 2 * _AHEAD, len(places) - 1))])
        places[i] = ranks[np.uint32(places[i])]


@native
def _rank(first: Codes, second: Codes, low: int, present: Codes, ends: Indices) -> None:
    """Set `ends` to the rank of each integer among those that occur.

    A word of `present` gets a bit for each of 32 integers, and above them the count of all before.
    """
    for column in (first, second):
        for value in column:
            present[np.uint64(value - low >> 5)] |= 1 << (value - low & 31)
    before = 0
    for i in range(len(present)):
        present[i], before = before << 32 | present[i], before + popcount(present[i])
    for side, column in enumerate((first, second)):
        for i in range(len(column)):
            word = present[np.uint64(column[i] - low >> 5)]
            bit = column[i] - low & 31
            ends[side, i] = (word >> 32) + popcount(word & (1 << bit) - 1)
