"""Pairs in brackets, as Python, NumPy, PyTorch and Mathematica print a list of edges.

The text is only ever tokenised. Nothing in it is evaluated.
"""

from __future__ import annotations

import re

from grals_jax.io.edges import Edges
from grals_jax.io.file import File
from grals_jax.io.labels import PLAIN_INTEGER
from grals_jax.io.libraries import library_errors
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.nested import from_nested
from grals_jax.io.tables.sample import is_number
from grals_jax.io.text.decoding import Text

_START = re.compile(rb"(?:[\w.]+\s*=\s*)?(?:[A-Za-z][\w.]*\(|[(\[{])")
_LINKED = re.compile(rb"\s*+(\w++\s*+(--|<?->)\s*+\w++[\s,;]*+)++")
_TOKEN = re.compile(
    r"""(?P<skip>[\s,;]+|(?<=\))[.:]|\#.*|<->|->|--|\b(?:dtype|device)=[^,)]+|\A\s*[\w.]+\s*=)"""
    r"""|(?:np|numpy)\.\w+\((?P<scalar>[^()\[]*)\)"""
    r"""|(?P<data>\{\}|\{\s*['"][^{}]*?['"]\s*:(?:[^{}]|\{[^{}]*\})*\})"""
    r"""|(?P<open>(?:[A-Za-z][\w.]*)?\(|[\[{])|(?P<close>[)\]}])"""
    r"""|(?P<word>'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|(?:(?!<?->|--)[^\s,;()\[\]{}'"])+)|(?P<odd>.)"""
)
_TWO_GROUPS = re.compile(rb"\s*\([^()]*\)[\s,;]+\([^()]*\)([\s,;]+(\{.*|[\d.]+))?\s*")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_MAX_DEPTH = 8


def detect(file: File) -> bool:
    """The first field of a table may be in brackets too, as in "[a] [b]", but there they close."""
    if file.is_declared_table or file.options.delimiter or not file.top:
        return False
    line = file.top[0].strip()
    if not _START.match(line):
        is_bare = len(line.split()) != 3  # "a -- b" is a table with three columns
        return is_bare and all(map(_LINKED.fullmatch, file.top[:-1] or file.top))
    fields = file.sample.rows[0].fields if file.sample.rows else []
    is_closed = [sum(map(x.count, "([{")) == sum(map(x.count, ")]}")) for x in fields[:2]]
    is_listed = bool(re.match(rb"[\w.]+\s*=\s*[(\[{]|.*[)\]}]\s*,\s*[(\[{].*,", line))
    return len(fields) < 2 or not all(is_closed) or is_listed


def read(file: File) -> Edges:
    text = file.text
    require_memory(60 * len(text.data), "a list of pairs")
    items = _items(text)
    if file.options.format is None and all(map(_TWO_GROUPS.fullmatch, file.top)):
        raise text.error(
            0,
            f"{quoted(file.top[0])} could be two edges, or one edge between labels such as (0, 1). "
            "Pass --format pairs for the first. For the second, put a tab between the labels.",
        )
    while len(items) == 1 and isinstance(items[0], list) and not _is_edge(items[0]):
        items = items[0]
    are_pairs = [isinstance(item, list) for item in items]
    if len(items) > 1 and are_pairs == [True, False] * (len(items) // 2):  # "(1, 2) 0.5"
        items = items[::2]
        file.notes.append("Ignored the value after each pair.")
    is_index = bool(re.match(rb"(\w*edge_index\s*=|(torch\.)?tensor\()", file.head))
    return from_nested(items, is_index)


def _is_edge(items: list[object]) -> bool:
    return len(items) > 1 and not isinstance(items[0], list)


def _items(text: Text) -> list[object]:
    """The content as nested lists. "1 <-> 2" is a pair, and a mapping of attributes is {}."""
    source = text.data.decode()
    stack: list[tuple[str, int, list[object]]] = [("", 0, [])]
    is_linked = False

    def error(at: int, cause: str) -> LineError:
        return LineError(source.count("\n", 0, at) + 1, cause)

    for token in _TOKEN.finditer(source):
        kind = token.lastgroup
        items = stack[-1][2]
        if kind == "open" and len(stack) <= _MAX_DEPTH:
            stack.append((_CLOSING[token[0][-1]], token.start(), []))
        elif kind == "close" and token[0] == stack[-1][0]:
            stack[-2][2].append(items)
            stack.pop()
        elif kind in ("word", "scalar") and token[0] not in ("...", "…"):
            label = _label(token[kind])
            items.append([items.pop(), label] if is_linked and items else label)
            is_linked = False
        elif kind == "data":
            items.append({})
        elif kind == "skip":
            is_linked = is_linked or token[0] in ("<->", "->", "--")
        else:
            hint = " Was the list shortened when it was printed?" if kind == "word" else ""
            raise error(token.start(), f"{quoted(token[0])} has no place in a list of pairs.{hint}")
    if len(stack) > 1:
        raise error(stack[-1][1], "a bracket does not close. Is the file cut short?")
    return stack[0][2]


def _label(word: str) -> object:
    if PLAIN_INTEGER.fullmatch(word):
        return int(word)
    if word[:1] in ("'", '"'):
        with library_errors("a list of pairs"):
            return word[1:-1].encode("latin-1", "backslashreplace").decode("unicode_escape")
    if word in ("None", "nan", "NaN", "null", "NA"):
        return None
    return float(word) if is_number(word) and not word.isdecimal() else word
