"""GraphML, and GEXF, which has the same nodes and edges.

Expat streams the file. NetworkX would build a tree of it, and fail on attributes that we ignore.
"""

from __future__ import annotations

from xml.parsers import expat

from grals_jax.errors import InputError
from grals_jax.io.edges import DIRECTIONS, EDGE_WEIGHTS, VERTEX_WEIGHTS, Edges
from grals_jax.io.limits import require_memory
from grals_jax.io.messages import LineError, quoted
from grals_jax.io.records import Records
from grals_jax.io.text import Text


def read_graphml(text: Text) -> Edges:
    """The labels are the nodes' ids. The nodes of nested graphs are vertices like any other."""
    require_memory(6 * len(text.data), "the GraphML file")
    records, parser = Records(text), expat.ParserCreate("utf-8")
    blanks = len(text.data) - len(text.data.lstrip())  # XML forbids them before its declaration
    path: list[str] = []
    top_graphs: list[int] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, position = name.rpartition(":")[2].lower(), parser.CurrentByteIndex + blanks
        parent = path[-1] if path else None
        path.append(tag if parent != "data" else "data")  # what is inside data is foreign
        if parent is None and tag not in ("graphml", "gexf"):
            raise text.error(position, f"this is XML with the root {quoted(name)}, not GraphML.")
        if parent == "data":
            return
        if tag == "node":
            records.add_vertex(position, attributes.get("id"))
        elif tag == "edge":
            records.add_edge(position, attributes.get("source"), attributes.get("target"))
        elif tag == "hyperedge":
            raise text.error(position, "there is a hyperedge, so this is not a graph.")
        elif tag == "graph" and len(path) == 2:
            top_graphs.append(position)
        if "directed" in (attributes.get("edgedefault"), attributes.get("defaultedgetype")):
            records.notes[DIRECTIONS] = None
        if "weight" in attributes or attributes.get("attr.name", "").lower() == "weight":
            on_nodes = attributes.get("for") == "node"
            records.notes[VERTEX_WEIGHTS if on_nodes else EDGE_WEIGHTS] = None

    def refuse_entity(*_: object) -> None:
        position = parser.CurrentByteIndex + blanks
        raise text.error(position, "XML entities are not read: they can expand without limit.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.data[blanks:], True)
    except expat.ExpatError as error:
        line, cause = error.lineno + text.line_number(blanks) - 1, expat.ErrorString(error.code)
        raise LineError(line, f"the XML is malformed or cut short ({cause}).") from None
    if not top_graphs:
        raise InputError("there is no <graph> element.")
    if len(top_graphs) > 1:
        raise text.error(top_graphs[1], "a second graph starts. Give each its own file.")
    return records.to_edges()
