"""Solutions as other solvers write them: a 0 or 1 for each vertex, or variables and values.

Each reader returns None unless the file is in its form, and cannot be a list of labels.
"""

from __future__ import annotations

import re
from itertools import chain, islice

import numpy as np

from grals_jax.errors import InputError
from grals_jax.graph import Mask
from grals_jax.io.labels import all_labels, count_of, named, whole
from grals_jax.io.messages import UnknownVertex, listed, quoted
from grals_jax.io.spelling import guard
from grals_jax.io.tables.sample import is_number
from grals_jax.io.text.decoding import Text
from grals_jax.io.text.scan import unquote
from grals_jax.sets import Input, nouns

_TOLERANCE = 1e-4  # a MIP solver's 0 and 1 are only that exact
_BIT = re.compile(rb"-?[01](\.\d*)?(e[+-]?\d+)?|\d(\.\d*)?e-\d+|true|false", re.IGNORECASE)
_PREAMBLE = re.compile(
    rb"(?i)\s*(solution status|objective( value)?|=obj=|(optimal|stopped)\b.*objective value"
    rb"|model status|optimal\s*$|feasible\s*$|time limit reached)"
)
# "x#3 1" from Gurobi, SCIP's "x3 1 (obj:1)", and CBC's "2 x3 1 1" with an index and a cost.
_ASSIGNMENT = re.compile(
    r"""\s*(?:"([^"]*)"|(\S.*?))\s*[\s,;=:]\s*([^\s,;=:]+)\s*(?:\(obj:.*\))?\s*"""
)
_CBC = re.compile(r"\s*\d+\s+(\S+)()\s+(\S+)\s+\S+\s*")
_INDEXED = re.compile(r"[^\W\d]\w*[\[(]'?(.+?)'?[\])]|[^\W\d]\w*?[#$_](.+)|[^\W\d]+(\d+)")


def without_comments(text: Text, graph: Input) -> Text:
    """`text` with its "#" lines blanked, unless they are labels. Line numbers stay the same."""
    if b"#" not in text.data and b"%" not in text.data:
        return text
    known = all_labels(graph)
    if known.dtype == object and any(str(label).startswith(("#", "%")) for label in known):
        return text
    # HiGHS follows the values of the columns with those of the rows.
    data = re.split(rb"(?m)^# Rows \d+$", text.data)[0]
    return Text(re.sub(rb"(?m)^[ \t]*[#%].*", b"", data) or b"\n")


def read_indicator(text: Text, graph: Input) -> Mask | None:
    """A 0 or 1 for each vertex in order: on lines of their own, in a row, or as one word."""
    n = count_of(graph)
    known = all_labels(graph)
    if n < 2 or len(text.data) < n or not re.match(rb"(?i)[\s\[(]*(-?[0-9]|true|false)", text.data):
        return None
    words = text.data.translate(bytes.maketrans(b",;[]()", b"      ")).split()
    if len(words) == 1 and len(words[0]) == n and not words[0].strip(b"01"):
        is_label = words[0].decode() in map(str, known.tolist())
        return None if is_label else np.frombuffer(words[0], np.uint8) == ord("1")
    distinct = set(words)
    if not all(map(_BIT.fullmatch, distinct)):
        return None
    if len(words) != n:
        if len(words) > 2 and len(text.data.split(b"\n", 1)[0].split()) != 2:
            cause = f"there are {len(words)} zeros and ones, and {whole(graph)} has {n}"
            raise InputError(f"{cause} {nouns(graph)[1]}.")
        return None
    if len(distinct) == n and set(map(str, known.tolist())) >= {word.decode() for word in words}:
        return None  # "0" and "1" are the two labels
    bits = {word: _bit(word.decode()) for word in distinct}
    if None in bits.values():
        raise InputError("a value is neither 0 nor 1. Is this the solution of a relaxation?")
    return np.fromiter(map(bits.__getitem__, words), np.bool_, n)


def _bit(word: str) -> bool | None:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    value = float(word) if is_number(word) and "," not in word else -1.0
    return False if abs(value) < _TOLERANCE else True if abs(value - 1) < _TOLERANCE else None


def read_assignments(text: Text, graph: Input) -> Mask | None:
    """Lines "name value", in which a name is a label or holds one, as x#3 and x[ann] do."""
    known = all_labels(graph)
    lines = (line for line in text.lines() if not _PREAMBLE.match(line[1]))
    top = list(islice(lines, 2))
    is_cbc = bool(re.match(rb"(?i)\s*\w.* - objective value", text.data))
    pattern = _CBC if is_cbc else _ASSIGNMENT
    found = [pattern.fullmatch(line.decode()) for _, line in top]
    if found and found[0] and not _is_value(found[0][3]) and len(found) > 1:
        # A header, such as "name,value".
        top = top[1:]
        found = found[1:]
    if not found or not found[0] or not _is_value(found[0][3]):
        return None
    index = {str(label): place for place, label in enumerate(known.tolist())}
    if known.dtype == object and unquote(top[0][1].strip()) in {*index, *map(guard, index)}:
        return None  # a label that ends with a number, such as "room 1"
    names = []
    bits = []
    positions = []
    for position, line in chain(top, lines):
        parts = pattern.fullmatch(line.decode())
        if not parts or (bit := _bit(parts[3])) is None:
            raise text.error(position, f"{quoted(line)} is not a name and the value 0 or 1.")
        names.append(parts[1] or parts[2])
        bits.append(bit)
        positions.append(position)
    owners = _owners(names, index, graph)
    if -1 in owners:
        entry = owners.index(-1)
        where = f"line {text.line_number(positions[entry])} names {quoted(names[entry])}"
        raise UnknownVertex(f"{where}, and {whole(graph)} has no such {nouns(graph)[0]}.")
    seen: set[int] = set()
    for owner, position in zip(owners, positions, strict=True):
        if owner in seen:
            raise text.error(position, f"{named(graph, owner)} has a second value.")
        seen.add(owner)
    mask = np.zeros(len(known), np.bool_)
    mask[owners] = bits
    return mask


def _is_value(word: str) -> bool:
    return bool(_BIT.fullmatch(word.encode()))


def _owners(names: list[str], index: dict[str, int], graph: Input) -> list[int]:
    """The vertex of each variable, or -1. Variables that number all vertices count their places."""
    if all(name in index for name in names):
        return list(map(index.__getitem__, names))
    parts = [_INDEXED.fullmatch(name) for name in names]
    inner = [
        part[part.lastindex or 0] if part else name for part, name in zip(parts, names, strict=True)
    ]
    stems = {
        name[: part.start(part.lastindex or 0)]
        for part, name in zip(parts, names, strict=True)
        if part
    }
    if len(stems) > 1:
        raise InputError(
            f"the variables have several names, {listed(sorted(stems))}. Keep only one kind."
        )
    if all(name in index for name in inner):
        return list(map(index.__getitem__, inner))
    numbers = [int(name) if name.isdecimal() and len(name) < 19 else -1 for name in inner]
    for base in (0, 1):
        if sorted(numbers) == list(range(base, base + len(index))):
            return [number - base for number in numbers]
    return [
        index.get(name, index.get(str(number), -1))
        for name, number in zip(inner, numbers, strict=True)
    ]
