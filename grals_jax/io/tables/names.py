"""What the names in a header say about their columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

# Names of an edge's ends, in lower case and without blanks or punctuation.
_END_NAMES = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("head", "tail"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("parent", "child"),
    ("left", "right"),
    ("1", "2"),
    ("a", "b"),
    ("u", "v"),
)
_VERTEX_WORDS = re.compile(r"node|vertex|id|name|label|index")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
# Two names are a pair if they only differ in one of these words, as SNP_A and SNP_B do.
_PARTNERS = (
    *_END_NAMES,
    *(("0", "1"), ("i", "j"), ("x", "y"), ("first", "second"), ("one", "two")),
    *(("bait", "prey"), ("query", "subject"), ("query", "target"), ("home", "away")),
)
_THIRD = {"1": ("0", "3"), "0": ("2",), "a": ("c",), "x": ("z",)}  # which makes a pair a series
_RANGES = ("start", "left", "a", "u", "i", "first", "one", "home")  # alone, they say little


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(form for word in words.split() for form in (word, word + "s"))


IDENTIFIERS = _vocabulary(
    "id iid node vertex name label symbol snp rsid variant marker sample gene protein interactor "
    "participant individual indv ind person user accession code key"
)
QUALIFIERS = _vocabulary("fid famid family fam chr chrom chromosome")  # an id is unique within one
ATTRIBUTES = _vocabulary(
    "w t ts weight cost dist distance length value score rating count capacity time timestamp "
    "date day year month duration type sign color colour note comment remark description relation "
    "relationship interaction predicate freq frequency organism taxid taxon species synonym alias "
    "alt xref role feature annotation checksum sex gender age class status group lat latitude lon "
    "lng long longitude maf af allele phe phenotype port degree size strand coord price amount "
    "quantity goal point rank p pval pvalue corr correlation similarity kinship sid "
    "val n num week hour minute frame step round epoch tick wave timeset"
)
# The second column names something of the same kind as the first.
ROLES = _vocabulary(
    "friend boss manager supervisor mentor advisor follower followee followed following neighbor "
    "neighbour parent child cited citing reference caller callee partner peer other contact "
    "coauthor source target from to regulator tf predecessor successor next previous winner loser "
    "ego alter nominee nominator dependency prerequisite related similar linked adjacent conflict "
    "sender receiver recipient spouse mother father reply retweeted mentioned trustee colleague"
)
# Things that are usually numbered on their own, and linked to things of another kind.
THINGS = _vocabulary(
    "user item product customer movie film actor book song artist track playlist student course "
    "author paper club member event tag order job worker task project employee patient drug "
    "disease gene person group team player plant pollinator site word document doc company "
    "director voter bill supplier part machine skill store article session page question buyer"
)
SET_WORDS = _vocabulary(
    "set subset s test testcase suite pathway term geneset site facility sensor station depot "
    "warehouse candidate camera tower bundle package shift crew pairing route hyperedge "
    "supplier location antenna panel"
)
ELEMENT_WORDS = _vocabulary(
    "element elem e item member requirement req gene customer client demand target point "
    "skill task flight line branch mutant zone area species vertex node universe feature"
)
_ROW_NUMBER = re.compile(
    r"|unnamed0\d*|level0|indexlevel\d|(edge|row|link|interaction)?"
    r"(id|index|idx|no|nr|number|key|names?)|edge|row"
)
_GENERIC = re.compile(r"(v|x|c|f|var|col|column|field)?\d+")


class Pair(NamedTuple):
    """Two columns whose names differ only as those of an edge's two ends do."""

    first: int
    second: int
    stem: frozenset[str]  # the words that the two names share
    is_weak: bool = False  # such as a bare "start" and "end", which may as well be times


def plain_name(field: str) -> str:
    return re.sub(r"[\W_]+", "", field.casefold())


def named_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """The columns of an edge's ends, if a header names them as "from" and "ToNodeId" do."""
    names = [plain_name(field) for field in fields]
    stems = [_VERTEX_WORDS.sub("", name) for name in names]
    # "node 1" and "node 2" are a header, but a bare "1" and "2" are an edge.
    shortened = [stem if stem != name else "" for stem, name in zip(stems, names, strict=True)]
    for a, b in _END_NAMES:
        for words in (names, stems) if len(a) > 1 else (shortened,):
            if a in words and b in words:
                return words.index(a), words.index(b)
    return None


def words_of(name: str) -> tuple[str, ...]:
    """The words of a name in lower case: "FromNodeId" has three, and "FID1" has two."""
    return tuple(word.lower() for word in _WORD.findall(name))


def paired_columns(names: Sequence[str]) -> list[Pair]:
    """All pairs of columns, from left to right. V1, V2 and V3 are a series, and hold no pair."""
    split_names = [words_of(name[:200]) for name in names[:200]]
    place = {words: column for column, words in reversed(list(enumerate(split_names)))}
    pairs: dict[tuple[int, int], Pair] = {}
    for column, words in enumerate(split_names):
        for at, word in enumerate(words):
            before = words[:at]
            after = words[at + 1 :]
            stem = frozenset(before + after)
            if any((*before, third, *after) in place for third in _THIRD.get(word, ())):
                continue
            if (word.isdecimal() and not stem) or (word == "x" and not stem & IDENTIFIERS):
                continue
            for partner in (b for a, b in _PARTNERS if a == word):
                if (other := place.get((*before, partner, *after))) is not None:
                    is_weak = not stem and word in _RANGES
                    pairs.setdefault((column, other), Pair(column, other, stem, is_weak))
        for again in ("1", "2"):  # pandas and R make a repeated name unique with a number
            other = place.get((*words, again))
            is_series = ((*words, "1") in place) == ((*words, "2") in place)
            if (
                words
                and other is not None
                and not is_series
                and words not in (("unnamed", "0"), ("x",))
            ):
                pairs.setdefault((column, other), Pair(column, other, frozenset(words)))
    if (ends := named_ends(names)) and ends not in pairs:
        stem = frozenset(split_names[ends[0]]) & IDENTIFIERS if max(ends) < 200 else frozenset()
        pairs[ends] = Pair(*ends, stem)
    return list(pairs.values())


def is_row_number(name: str) -> bool:
    """Whether R, pandas or a database would give this name to the numbers of the rows."""
    return bool(_ROW_NUMBER.fullmatch(plain_name(name)))


def is_generic(name: str) -> bool:
    """Whether a program made the name up, as "V1" or "0", so that it says nothing."""
    return bool(_GENERIC.fullmatch(plain_name(name)))


def is_attribute(name: str) -> bool:
    words = set(words_of(name))
    is_label = words - {"edge"} == {"label"}
    return is_label or (bool(words & ATTRIBUTES) and not words & (IDENTIFIERS | THINGS))


def is_column_name(name: str) -> bool:
    """Whether the word is far likelier to head a column than to name a vertex."""
    words = words_of(name)
    known = IDENTIFIERS | ATTRIBUTES | ROLES | THINGS | SET_WORDS | ELEMENT_WORDS
    if not words or len(name) < 2 or any(map(str.isdecimal, words)):
        return False
    return words[-1] in ("id", "name") or known.issuperset(words)


def kind_of(names: Sequence[str]) -> str | None:
    """Whether all the names speak of a "set", as set1 and set2 do, or of an "element"."""
    spoken = [set(words_of(name)) for name in names[:50]]
    kinds = [
        kind
        for kind, known in (("set", SET_WORDS), ("element", ELEMENT_WORDS))
        if spoken and frozenset.intersection(known, *spoken)
    ]
    return kinds[0] if len(kinds) == 1 else None
