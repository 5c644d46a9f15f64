"""Choosing among pairs of columns such as FID1 and FID2, IID1 and IID2, or SNP_A and SNP_B.

A table often describes both ends in several ways. The pair that tells the most vertices apart
names them. If its labels repeat across families or chromosomes, those become part of the label.
"""

from __future__ import annotations

from functools import cache

from grals_jax.io.tables.cells import Words, determines, scan_columns, words_in
from grals_jax.io.tables.evidence import Evidence
from grals_jax.io.tables.layout import Layout, ask_columns
from grals_jax.io.tables.names import (
    ATTRIBUTES,
    IDENTIFIERS,
    QUALIFIERS,
    Pair,
    is_attribute,
    is_row_number,
    named_ends,
    paired_columns,
    plain_name,
)
from grals_jax.io.tables.sample import NO_VALUE
from grals_jax.io.text.decoding import Text

_READABLE = {"symbol", "snp", "iid", "rsid"}  # preferred among pairs that give the same graph
_PLACES = {"bp", "pos", "position"}  # they name a variant that has no id
_MOST_SCANNED = 6


def choose_by_pairs(text: Text, layout: Layout, evidence: Evidence) -> bool:
    """Set the layout's columns from its paired names. Return whether there were any to use."""
    everything = paired_columns(layout.names)
    pairs = [pair for pair in everything if all(map(evidence.could_be_labels, pair[:2]))]
    qualifiers = [pair for pair in pairs if pair.stem & QUALIFIERS]
    rest = [pair for pair in pairs if pair not in qualifiers and not _is_attribute(pair)]
    plain = [pair for pair in rest if not pair.stem and not pair.is_weak]
    places = [pair for pair in rest if pair.stem & _PLACES]
    named = [pair for pair in rest if pair.stem & IDENTIFIERS and pair not in places]
    others = [pair for pair in rest if pair.stem and pair not in places]
    chosen = (
        plain[:1]
        or (named and named + places)
        or others
        or [p for p in rest if p not in places]
        or places
    )
    if (
        not qualifiers
        and plain_name(layout.names[0]) in ("fid", "chr", "chrom")
        and chosen
        and chosen[0].first
    ):
        qualifiers = [Pair(0, 0, frozenset())]  # both ends lie within the row's own family
    if not chosen:
        return _choose_unlikely(layout, evidence, qualifiers or everything)
    if len(chosen) == 1 and (plain or (len(pairs) == 1 and not qualifiers)):
        best = chosen[0]
    else:
        best = _finest(text, layout, chosen, [p for p in others if p not in chosen], qualifiers)
    plain_names = [plain_name(name) for name in layout.names]
    if any(plain_names.count(plain_names[column]) > 1 for column in best[:2]):
        raise ask_columns(text, layout, "two columns have the same name", [best[:2]])
    if (
        not named
        and not qualifiers
        and (best.is_weak or best.stem or not _is_words(evidence, best))
    ):
        _require_no_rival(text, layout, evidence, best, everything)
    layout.columns = best[:2]
    return True


def _is_words(evidence: Evidence, pair: Pair) -> bool:
    return all(map(evidence.is_words, pair[:2]))


def _is_attribute(pair: Pair) -> bool:
    return bool(pair.stem & ATTRIBUTES)


def _choose_unlikely(layout: Layout, evidence: Evidence, pairs: list[Pair]) -> bool:
    """Take a pair of fractions or of attributes, if no other columns could be the ends."""
    paired = {column for pair in pairs for column in pair[:2]}
    if not pairs or len(_unpaired(layout, evidence, paired)) > 1:
        return False
    layout.columns = pairs[0][:2]
    return len(pairs) == 1


def _unpaired(layout: Layout, evidence: Evidence, paired: set[int]) -> list[int]:
    return [
        column
        for column, name in enumerate(layout.names[: evidence.width])
        if name
        and column not in paired
        and evidence.could_be_labels(column)
        and not is_attribute(name)
    ]


def _require_no_rival(
    text: Text, layout: Layout, evidence: Evidence, best: Pair, pairs: list[Pair]
) -> None:
    """In "worker,boss,start,end", the pair is a span of time, and the ends come before it."""
    unpaired = _unpaired(layout, evidence, {column for pair in pairs for column in pair[:2]})
    earlier = [c for c in unpaired if c < best.first and not is_row_number(layout.names[c])]
    for rival in evidence.ranked(earlier)[:1]:
        is_span = evidence.is_ordered(best[:2]) or not evidence.affinity(best[:2])
        is_shared = evidence.affinity(rival) > 0 and evidence.loops(rival) <= evidence.size // 50
        if is_shared or (is_span and (best.is_weak or best.stem) and not _is_words(evidence, best)):
            cause = "two pairs of columns could be the ends"
            raise ask_columns(text, layout, cause, [rival, best[:2]])


def _finest(
    text: Text, layout: Layout, pairs: list[Pair], others: list[Pair], qualifiers: list[Pair]
) -> Pair:
    """The pair that tells the most vertices apart. It is judged on the whole file."""

    @cache
    def words(pair: Pair) -> Words:
        rows = scan_columns(text, layout, pair[:2])
        return words_in(text, rows.first, rows.second)

    def is_complete(pair: Pair) -> bool:
        return NO_VALUE.isdisjoint(words(pair).names) and "" not in words(pair).names

    def merit(pair: Pair) -> tuple[bool, int, bool, bool]:
        is_usual = pair[:2] == named_ends(layout.names)
        return is_complete(pair), len(words(pair).names), is_usual, bool(pair.stem & _READABLE)

    pairs = pairs[:_MOST_SCANNED]
    best = max(pairs, key=merit)
    for outer in qualifiers[:1]:
        if not determines(words(best), words(outer)):
            layout.qualifiers = outer[:2]
            inner = layout.name_of(best.first)
            within = layout.name_of(outer.first)
            text.notes.append(f"The values of {inner} repeat across {within}, so a label has both.")
            return best
    # A column before the ids may be what they are numbered within.
    for other in [*pairs, *(pair for pair in others[:_MOST_SCANNED] if pair.first < best.first)]:
        if is_complete(other) and not determines(words(best), words(other)):
            outer, own = sorted([other, best])
            both = f"{outer.first + 1}+{own.first + 1},{outer.second + 1}+{own.second + 1}"
            cause = "two pairs of columns could be the ends, and they give different graphs"
            also = f", or --columns {both} for labels made of both"
            raise ask_columns(text, layout, cause, [best[:2], other[:2]], also)
    return best
