"""GraphML, and GEXF, which has the same nodes and edges.

Expat streams the file. NetworkX would build a tree of it, and fail on attributes that we ignore.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from xml.parsers import expat

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, Edges
from grals_jax.io.file import File, Variant
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.records import Records
from grals_jax.io.writer import Writer

_GEXF_ROOT = re.compile(rb"(?i)<(\w+:)?gexf\b")


@dataclass
class _NodeData:
    """Follows the elements as they open and close, and records the attributes of the nodes."""

    records: Records
    names: dict[str | None, str] = field(default_factory=dict)  # by the id of their key
    open_nodes: list[int] = field(default_factory=list)
    key: str | None = None  # the name of the latest key, if nodes may have it
    in_node_keys: bool = False  # GEXF declares them in a group
    value: tuple[int, str] | None = None  # the position and the name of the one being read
    pieces: list[str] = field(default_factory=list)
    in_edge: bool = False  # the edge of a nested graph lies within a node

    def start(self, position: int, tag: str, parent: str | None, given: dict[str, str]) -> None:
        self.in_edge = tag == "edge" or (self.in_edge and tag != "node")
        if tag == "node":
            self.open_nodes.append(len(self.records.index) - 1)
            if "label" in given:
                self.records.add_attribute(position, self.open_nodes[-1], "label", given["label"])
        elif tag == "attributes":
            self.in_node_keys = given.get("class") == "node"
        elif tag in ("key", "attribute"):
            is_for_nodes = given.get("for", "all") in ("node", "all")
            for_nodes = is_for_nodes if tag == "key" else self.in_node_keys
            name = given.get("attr.name") or given.get("title") or given.get("id")
            name = "label" if given.get("yfiles.type") == "nodegraphics" else name
            self.key = name if for_nodes else None
            if self.key:
                self.names[given.get("id")] = self.key
        elif tag == "default" and self.key:
            self.value = (position, self.key)
            self.pieces = []
        elif tag == "data" and parent == "node":
            name = self.names.get(given.get("key"), given.get("key", ""))
            self.value = (position, name)
            self.pieces = []
        elif tag == "attvalue" and self.open_nodes and not self.in_edge:
            name = self.names.get(given.get("for"), given.get("for", ""))
            self.records.add_attribute(position, self.open_nodes[-1], name, given.get("value", ""))

    def characters(self, piece: str) -> None:
        if self.value:
            self.pieces.append(piece)

    def end(self, tag: str) -> None:
        if tag == "node":
            self.open_nodes.pop()
        elif tag == "edge":
            self.in_edge = False
        elif self.value and tag in ("data", "default"):
            (position, name) = self.value
            value = "".join(self.pieces)
            self.value = None
            if tag == "default":
                self.records.defaults[name] = value.strip(), position
            elif self.open_nodes:
                self.records.add_attribute(position, self.open_nodes[-1], name, value.strip())


def detect(file: File) -> bool:
    return bool(re.match(rb"(?i)<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b)", file.head))


def read(file: File) -> Edges:
    """The labels are the nodes' ids. The nodes of nested graphs are vertices like any other."""
    text = file.text
    require_memory(6 * len(text.data), "the GraphML file")
    records = Records(text)
    parser = expat.ParserCreate("utf-8")
    blanks = len(text.data) - len(text.data.lstrip())  # XML forbids them before its declaration
    path: list[str] = []
    top_graphs: list[int] = []
    # The default of each open graph; and the kind of each edge.
    are_arcs = [False]
    two_way = []
    data = _NodeData(records)

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        position = parser.CurrentByteIndex + blanks
        parent = path[-1] if path else None
        is_foreign = parent in ("data", "foreign")  # as yEd's drawings inside <data> are
        path.append("foreign" if is_foreign else tag)
        if parent is None and tag not in ("graphml", "gexf"):
            raise text.error(position, f"this is XML with the root {quoted(name)}, not GraphML.")
        if is_foreign:
            return
        if tag == "node":
            records.add_vertex(position, attributes.get("id"))
        elif tag == "edge":
            records.add_edge(position, attributes.get("source"), attributes.get("target"))
            own = attributes.get("directed", attributes.get("type"))
            is_arc = own in ("true", "1", "directed") if own else are_arcs[-1]
            two_way.append(not is_arc)
            if is_arc:
                records.notes[DIRECTIONS] = None
        elif tag == "hyperedge":
            raise text.error(position, "there is a hyperedge, so this is not a graph.")
        elif tag == "graph" and len(path) == 2:
            top_graphs.append(position)
        data.start(position, tag, parent, attributes)
        if tag == "graph":
            are_arcs.append(
                attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed"
            )
        if "weight" in attributes and tag == "node":
            records.add_attribute(position, len(records.index) - 1, "weight", attributes["weight"])
        elif "weight" in attributes or (
            attributes.get("attr.name", "").lower() == "weight"
            and attributes.get("for") in ("edge", "all", None)
        ):
            records.notes[EDGE_WEIGHTS] = None

    def end(_: str) -> None:
        if path[-1] == "graph":
            are_arcs.pop()
        data.end(path.pop())

    def refuse_entity(*_: object) -> None:
        position = parser.CurrentByteIndex + blanks
        raise text.error(position, "XML entities are not read: they can expand without limit.")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = data.characters
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.data[blanks:], True)
    except expat.ExpatError as error:
        line = error.lineno + text.line_number(blanks) - 1
        cause = expat.ErrorString(error.code)
        raise LineError(line, f"the XML is malformed or cut short ({cause}).") from None
    if not top_graphs:
        raise InputError("there is no <graph> element.")
    if len(top_graphs) > 1:
        raise text.error(top_graphs[1], "a second graph starts. Give each its own file.")
    return replace(records.to_edges(file.options.names), two_way=np.array(two_way, np.bool_))


def write(writer: Writer) -> bytes:
    ids = writer.markup_names(is_xml=True)
    kind = "long" if writer.is_whole else "double"
    key = f'<key id="weight" for="node" attr.name="weight" attr.type="{kind}"/>\n'
    node = '<node id="{}"><data key="weight">{}</data></node>\n'
    nodes = (
        map(node.format, ids, writer.weights)
        if writer.weights
        else map('<node id="{}"/>\n'.format, ids)
    )
    top = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{key if writer.weights else ""}<graph edgedefault="undirected">\n'
    ) + "".join(nodes)
    edges = writer.edge_lines(ids, '<edge source="{}" target="{}"/>\n')
    return top.encode() + edges + b"</graph>\n</graphml>\n"


GEXF = Variant(lambda file: detect(file) and bool(_GEXF_ROOT.search(file.head, 0, 2**12)), read)
