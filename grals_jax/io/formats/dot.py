"""Graphviz DOT.

pydot takes 2 ms an edge, and fails on the attribute "name" that igraph writes, so it is not used.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import chain, pairwise, product

from grals_jax.io.edges import DIRECTIONS, Edges
from grals_jax.io.file import File
from grals_jax.io.limits import require_graph_fits, require_memory
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.records import Records
from grals_jax.io.text.decoding import Text

_START = re.compile(
    rb'(?is)(?:\s|//[^\n]*\n|#[^\n]*\n|/\*.*?\*/)*+(strict\s+)?(di)?graph\b\s*("(?:[^"\\]|\\.)*"|[^\s{\["]+)?\s*\{'
)
_TOKEN = re.compile(
    rb"(?s)(?:\s|//[^\n]*|#[^\n]*|/\*.*?\*/)*+"
    rb'(?:(?P<text>"(?:[^"\\]|\\.)*+"(?:\s*\+\s*"(?:[^"\\]|\\.)*+")*)'
    rb"|(?P<html><(?:[^<>]|<[^<>]*+>)*+>)|(?P<word>-?[\w.\x80-\xff]+(?:(?<=\d[eE])[+-]\d+)?)|(?P<mark>--|->|.|\Z))"
)
_STRING = re.compile(r'(?s)"((?:[^"\\]|\\.)*)"')
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_MAX_DEPTH = 100


def detect(file: File) -> bool:
    return bool(_START.match(file.head, 0, 2**14))


def read(file: File) -> Edges:
    """The labels are the nodes' names. An edge to a subgraph is an edge to each node in it."""
    require_memory(40 * len(file.text.data), "the DOT file")
    parser = _Parser(file.text)
    parser.skip("strict")
    if not (is_directed := parser.skip("digraph")):
        parser.expect("graph")
    parser.block({}, 0)
    if parser.kind != "":
        raise parser.error("the graph has ended, and more follows. Give each graph its own file.")
    if is_directed and parser.records.ends:
        parser.records.notes[DIRECTIONS] = None
    return replace(parser.records.to_edges(file.options.names), two_way=not is_directed)


class _Parser:
    """Recursive descent. `kind` is the next token: "id", a keyword, a mark, or "" at the end."""

    def __init__(self, text: Text) -> None:
        self.records = Records(text)
        self._tokens = _TOKEN.finditer(text.data)
        self.kind = ""
        self._value = ""
        self._position = 0
        self._advance()

    def _advance(self) -> None:
        token = next(self._tokens)
        group = token.lastgroup or ""
        self._position = token.start(group)
        self._value = token[group].decode()
        if group == "text":
            joined = "".join(_STRING.findall(self._value))
            self._value = joined.replace("\\\n", "").replace('\\"', '"')
        is_keyword = group == "word" and self._value.lower() in _KEYWORDS
        self.kind = self._value.lower() if is_keyword or group == "mark" else "id"

    def error(self, cause: str) -> LineError:
        return self.records.text.error(min(self._position, len(self.records.text.data) - 1), cause)

    def skip(self, *kinds: str) -> bool:
        """Pass the next token if it is of one of these kinds, and return whether it was."""
        if is_next := self.kind in kinds:
            self._advance()
        return is_next

    def expect(self, kind: str) -> str:
        value = self._value
        if not self.skip(kind):
            found = quoted(value) if self.kind else "the end"
            wanted = "a name" if kind == "id" else quoted(kind)
            raise self.error(
                f"the DOT is malformed or cut short: expected {wanted}, found {found}."
            )
        return value

    def block(self, inherited: dict[str, str], depth: int) -> list[str]:
        """Read "name { statements }", and return its nodes. `inherited` are their defaults."""
        if depth > _MAX_DEPTH:
            raise self.error(f"subgraphs are nested deeper than the limit of {_MAX_DEPTH}.")
        self.skip("id")
        self.expect("{")
        defaults = dict(inherited)
        names = []
        while not self.skip("}"):
            if self.skip("node"):
                defaults |= self._attributes()
            elif self.skip("edge", "graph"):
                self._attributes()
            elif not self.skip(";"):
                names += self._statement(defaults, depth)
        return list(dict.fromkeys(names))

    def _statement(self, defaults: dict[str, str], depth: int) -> list[str]:
        """Read nodes, a chain of edges or a setting such as rankdir=LR. Return the nodes named."""
        position = self._position
        groups = [self._nodes(defaults, depth)]
        while self.skip("--", "->"):
            groups.append(self._nodes(defaults, depth))
        for key, value in self._attributes().items():
            for name in groups[0] if len(groups) == 1 else ():
                self.records.set_attribute(position, self.records.index[name], key, value)
        for tails, heads in pairwise(groups):
            if len(tails) * len(heads) > 1:
                require_graph_fits(0, 3 * (len(self.records.positions) + len(tails) * len(heads)))
            for tail, head in product(tails, heads):
                self.records.add_edge(position, tail, head)
        return list(chain.from_iterable(groups))

    def _nodes(self, defaults: dict[str, str], depth: int) -> list[str]:
        """Read a subgraph, or nodes with commas between them. A port is no part of a name."""
        if self.skip("subgraph") or self.kind == "{":
            return self.block(defaults, depth + 1)
        names: list[str] = []
        while not names or self.skip(","):
            position = self._position
            name = self.expect("id")
            if self.skip("="):
                self.expect("id")
                break
            while self.skip(":"):
                self.expect("id")
            if name not in self.records.index:
                self.records.add_vertex(position, name)
                for key, value in defaults.items():
                    self.records.set_attribute(position, self.records.index[name], key, value)
            names.append(name)
        return names

    def _attributes(self) -> dict[str, str]:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.expect("id")
                found[key] = self.expect("id") if self.skip("=") else "true"
                self.skip(",", ";")
        return found
