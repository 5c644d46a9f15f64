"""Markdown tables, and the cells that several parts share."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from benchmarks.suite.comparison import (
    Pairs,
    Record,
    Sizes,
    beyond_noise,
    clear_record,
    record,
    verdict,
)
from benchmarks.suite.graphs import Entry

STANDING = ["By best", "By mean", "Beyond the noise", "Paper", "Verdict"]
# The paper's tiers.
SCALES = ["under 1K", "1K to 10K", "10K to 100K", "100K to 1M", "1M or more"]
DENSITIES = ["under 0.001", "0.001 to 0.01", "0.01 to 0.1", "0.1 or more"]


def markdown(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    def line(cells: Sequence[Any]) -> str:
        texts = (f"{c:,}" if type(c) is int else str(c).replace("|", r"\|") for c in cells)
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def standing(pairs: Pairs, paper: Record | None) -> list[Any]:
    """The cells under `STANDING`."""
    records = record(pairs, min), record(pairs), clear_record(pairs)
    return [*records, paper or "", verdict(pairs, paper)]


def mean_of(sizes: Sizes) -> str:
    return "failed" if math.inf in sizes else f"{fmean(sizes):,.1f}"


def best_and_mean(sizes: Sizes) -> str:
    return "failed" if min(sizes) == math.inf else f"{min(sizes):,.0f} ({mean_of(sizes)})"


def difference(sizes: Sizes, base: Sizes) -> str:
    """How much larger the mean of `sizes` is; in bold if that is beyond the noise."""
    text = f"{fmean(sizes) - fmean(base):+,.1f}"
    return f"**{text}**" if beyond_noise(sizes, base) else text


def tiers(graphs: Sequence[Entry]) -> dict[str, list[int]]:
    """The places in `graphs` of each tier's members, for the tiers that have any."""
    found: dict[str, list[int]] = {}
    for title, names, limits, values in [
        ("Vertices", SCALES, [1e3, 1e4, 1e5, 1e6], [float(graph.vertices) for graph in graphs]),
        ("Density", DENSITIES, [0.001, 0.01, 0.1], [graph.density for graph in graphs]),
    ]:
        for tier, place in sorted((bisect_right(limits, v), i) for i, v in enumerate(values)):
            found.setdefault(f"{title} {names[tier]}", []).append(place)
    return found
