"""The file formats. Only the standard library is imported, to keep `--help` fast.

To add one, write a module in `grals_jax/io/formats/` and give it a line here. A file goes to the
first entry whose `detect` claims it, so binary formats come first, then those with a keyword, then
those with counts, and last those that only the shape of the rows can tell.
"""

from typing import NamedTuple

GRAPH = "graph"
SETS = "sets"
EITHER = "either"


class Format(NamedTuple):
    path: str  # "module" or "module:VARIANT", within grals_jax.io.formats
    title: str  # as the summary names it
    suffixes: tuple[str, ...] = ()  # they choose the format to write, and are a hint in reading
    holds: str = GRAPH
    takes: tuple[str, ...] = ()  # the reading options that it honours, and most formats do not
    loose: bool = False  # its evidence only counts if the problem wants what it holds
    writes: bool = False
    keeps_weights: bool = False  # when it is written


_MEMBER = ("member",)
_NAMES = ("names",)
_UNIVERSE = ("universe",)
_ROWS = ("where", "keep_vertices", "missing", "bipartite")
_CELLS = (*_ROWS, "sets", "universe")
_DIMACS = (".dimacs", ".col", ".clq", ".mis")
_METIS = (".graph", ".metis", ".mgraph", ".chaco")
_PLAIN = (".txt", ".edges", ".edgelist", ".el", "")

FORMATS = {
    "xlsx": Format("xlsx", "a workbook", (".xlsx", ".xlsm"), EITHER, _CELLS + _MEMBER),
    "parquet": Format("parquet", "Parquet", (".parquet",), EITHER, _CELLS),
    "mat": Format("arrays:MAT", "a MATLAB file", (".mat",), takes=_MEMBER),
    "npz": Format("arrays:NPZ", "a NumPy file", (".npz",), takes=_MEMBER, writes=True),
    "dimacs-binary": Format("dimacs_binary", "binary DIMACS", (".b",)),
    "gexf": Format("graphml:GEXF", "GEXF", (".gexf",), takes=_NAMES),
    "graphml": Format(
        "graphml", "GraphML", (".graphml",), takes=_NAMES, writes=True, keeps_weights=True
    ),
    "json": Format("json_graph", "JSON", (".json",), EITHER, _CELLS + _NAMES),
    "dot": Format("dot", "DOT", (".dot", ".gv"), takes=_NAMES),
    "pajek": Format("pajek", "Pajek", (".net", ".pajek"), writes=True),
    "gml": Format("gml", "GML", (".gml",), takes=_NAMES, writes=True, keeps_weights=True),
    "cnf": Format("cnf", "DIMACS CNF", (".cnf",)),
    "hs": Format("hitting_set", "a PACE hitting set instance", holds=SETS),
    "pace": Format("dimacs:PACE", "a PACE graph", (".gr",), writes=True),
    "dimacs": Format("dimacs", "DIMACS", _DIMACS, writes=True, keeps_weights=True),
    "graph6": Format("graph6", "graph6 or sparse6", (".g6", ".s6", ".d6"), takes=_MEMBER),
    "orlib": Format("counted_sets:ORLIB", "an OR-Library instance", holds=SETS),
    "rail": Format("counted_sets:RAIL", "a rail instance", holds=SETS),
    "steiner": Format("counted_sets:STEINER", "Steiner triples", holds=SETS),
    "hmetis": Format("hmetis", "an hMETIS hypergraph", (".hgr", ".hmetis"), SETS),
    "mtx": Format("matrix_market", "Matrix Market", (".mtx",), writes=True),
    "metis": Format("metis", "METIS", _METIS, writes=True, keeps_weights=True),
    "gmt": Format("gmt", "GMT gene sets", (".gmt",), SETS, _UNIVERSE),
    "tgf": Format("tgf", "TGF", (".tgf",), takes=_NAMES),
    "sif": Format("sif", "SIF", (".sif",)),
    "lgl": Format("adjacency_list:LGL", "LGL", (".lgl",), loose=True),
    "pairs": Format("pairs", "pairs in brackets", loose=True),
    "multiline": Format("adjacency_list:MULTILINE", "a multi-line adjacency list", loose=True),
    "adjlist": Format("adjacency_list", "an adjacency list", (".adjlist",), loose=True),
    "matrix": Format("matrix", "an adjacency matrix", takes=("bipartite", "missing"), loose=True),
    "edge-index": Format("edge_index", "an edge index", loose=True),
    "csv": Format("edge_list:CSV", "CSV", (".csv",), takes=_ROWS, loose=True, writes=True),
    "tsv": Format("edge_list:TSV", "TSV", (".tsv",), takes=_ROWS, loose=True, writes=True),
    "edgelist": Format("edge_list:PLAIN", "an edge list", _PLAIN, GRAPH, _ROWS, True, writes=True),
    "incidence": Format("incidence", "a 0/1 matrix", holds=SETS, takes=("sets",), loose=True),
    "long-table": Format("long_table", "a long table", (), SETS, ("where", "missing"), loose=True),
    "named-sets": Format("set_lists:NAMED", "a named set a line", (), SETS, _UNIVERSE, loose=True),
    "sets": Format("set_lists", "a set a line", holds=SETS, takes=_UNIVERSE, loose=True),
}
WRITABLE_FORMATS = tuple(name for name, entry in FORMATS.items() if entry.writes)
COUNTED_SETS = ("orlib", "rail", "steiner")
