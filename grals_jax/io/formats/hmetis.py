"""hMETIS hypergraphs: "hyperedges vertices [fmt]", then the vertices of each hyperedge."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from grals_jax.catalog.formats import FORMATS
from grals_jax.errors import InputError
from grals_jax.io.edges import WEIGHT, Stated
from grals_jax.io.file import File
from grals_jax.io.formats import metis
from grals_jax.io.formats.counted_sets import Counted, numbered_sets
from grals_jax.io.memberships import Memberships
from grals_jax.io.messages import quoted
from grals_jax.io.text.scan import IntegerLines, counts_in

_COMMENTS = b"%#"
_FMT_VALUES = (0, 1, 10, 11)  # digits: weights of the vertices, weights of the hyperedges


def detect(file: File) -> bool:
    """Without the suffix, the lines must fit the counts, and the problem must be one on sets."""
    counts = counts_in(file.top[0]) if file.top else None
    if not counts or len(counts) not in (2, 3) or file.is_declared_table:
        return False
    if file.suffix in FORMATS["hmetis"].suffixes:
        return True
    if not file.wants_sets or not file.fits(_hypergraph) or file.fits(metis.read):
        return False
    found = file.parsed(_hypergraph)
    is_graph = len(counts) == 2 and len(found.sets) == 2 * found.num_elements
    return not is_graph and found.sets.max(initial=-1) == found.num_sets - 1


def read(file: File) -> Memberships:
    """Hitting set chooses vertices, which carry the weights. Set cover chooses hyperedges."""
    found = file.parsed(_hypergraph)
    if file.problem != "set-cover":
        return found
    if file.options.format is None:
        raise InputError(
            "this is an hMETIS hypergraph. Pass --problem hitting-set to choose vertices, or "
            "--format hmetis to cover the vertices with the fewest hyperedges."
        )
    costs = found.stated.find("hyperedge weight")
    return replace(found.transposed(), stated=Stated({WEIGHT: costs} if costs else {}))


def _hypergraph(file: File) -> Memberships:
    text = file.text
    position, line = next(text.lines(0, _COMMENTS), (0, b""))
    counts = counts_in(line) or []
    m, n, fmt = (*counts, 0, 0, 0)[:3]
    if len(counts) not in (2, 3) or fmt not in _FMT_VALUES:
        raise text.error(position, f"{quoted(line)} is not a header 'hyperedges vertices [fmt]'.")
    body = Counted(position, (m, n), IntegerLines.scan(text, text.after(position), _COMMENTS))
    body.require_fits(n, m)
    lengths = np.diff(body.lines.offsets)
    starts = body.lines.offsets[:-1][lengths > 0]
    lengths = lengths[lengths > 0]
    if len(starts) != (expected := m + n * (fmt // 10)):
        raise body.wrong_count(expected, len(starts), "lines" if fmt // 10 else "hyperedges")
    if (wrong := lengths[m:] != 1).any():
        raise body.lines.error(
            starts[m + np.argmax(wrong)], "{word} is not alone as a vertex's weight."
        )
    is_vertex = np.arange(len(body.lines.values)) < lengths[:m].sum()
    is_vertex[starts[: m * (fmt % 10)]] = False
    stated = body.costs(starts[m:]) if fmt // 10 else Stated()
    if fmt % 10:
        stated.attributes["hyperedge weight"] = body.costs(starts[:m]).attributes[WEIGHT]
    owners = np.repeat(np.arange(m), lengths[:m] - fmt % 10)
    found = numbered_sets(n, m, body.members(n, "a vertex", is_vertex), owners, stated)
    return replace(found, is_hitting=True)
