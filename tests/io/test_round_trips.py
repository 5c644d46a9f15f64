"""Whatever a real writer saves, with whatever options, comes back as that graph or is refused.

Set GRALS_ROUND_TRIPS for more random graphs than the suite takes.
"""

import csv
import io
import json
import os
import random
import re
import shlex
from argparse import ArgumentParser

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.io
import scipy.sparse

from grals_jax.catalog.read_options import ReadOptions, add_read_arguments
from grals_jax.errors import InputError
from grals_jax.io import read_graph

ROUNDS = int(os.environ.get("GRALS_ROUND_TRIPS", 12))
NAMES = [
    "ash",
    "birch",
    "cedar",
    "elm",
    "fir",
    "hazel",
    "larch",
    "oak",
    "pine",
    "rowan",
    "teak",
    "yew",
    "Zoe",
    "O'Hara",
    "lime-2",
    "x.y",
]
SPELLINGS = [int, lambda v: v + 1, lambda v: 1200 + 7 * v, "v{}".format, NAMES.__getitem__]
HEADERS = [("source", "target"), ("gene_a", "gene_b"), ("V1", "V2"), ("person", "friend")]
HEADERS += [("i", "j"), ("SNP_A", "SNP_B"), ("id1", "id2"), ("tf", "gene")]


def random_graph(rng):
    """No vertex is isolated, since many formats cannot hold such a vertex."""
    n = rng.randrange(5, 16)
    graph = nx.gnm_random_graph(n, rng.randrange(n, 2 * n), seed=rng.randrange(10**6))
    graph.add_edges_from((v, (v + 1) % n) for v in list(nx.isolates(graph)))
    for *_, data in graph.edges(data=True):
        data["weight"] = rng.choice([0.25, 1.5, 3.0]) if n % 2 else rng.randrange(1, 30)
    return nx.relabel_nodes(graph, rng.choice(SPELLINGS))


def streamed(write, *arguments, **options):
    write(*arguments, stream := io.BytesIO(), **options)
    return stream.getvalue()


def to_file(path, write):
    write(str(path))
    return path.read_bytes()


def frame_of(graph, rng):
    rows = [[u, v, data["weight"]] for u, v, data in graph.edges(data=True)]
    if rng.random() < 0.5:
        rng.shuffle(rows)
    frame = pd.DataFrame(rows, columns=[*rng.choice(HEADERS), "weight"])
    if rng.random() < 0.3:
        frame.insert(0, "time", sorted(rng.choices(range(20, 4000, 20), k=len(frame))))
    return frame if rng.random() < 0.5 else frame.drop(columns="weight")


def pandas_table(graph, rng, _):
    frame, index = frame_of(graph, rng), rng.random() < 0.5
    if rng.random() < 0.2:  # saved with its index, and read back without
        frame = pd.read_csv(io.StringIO(frame.to_csv()))
    separator = rng.choice(",;\t" if "Unnamed: 0" in frame else ",;\t ")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL])
    return frame.to_csv(sep=separator, index=index, header=rng.random() < 0.75, quoting=quoting)


def pandas_unnamed(graph, rng, _):
    """With an index or with words. "0,1" above numbers is also how a sorted edge list starts."""
    frame = pd.DataFrame(list(graph.edges))
    return frame.to_csv(sep=rng.choice(",\t "), index=frame[0].dtype == int or rng.random() < 0.5)


def r_table(graph, rng, _):
    """As write.table and write.csv do it: row names from 1, and perhaps a short header."""
    frame = nx.to_pandas_adjacency(graph, dtype=int, weight=None) if rng.random() < 0.4 else None
    if frame is None:
        frame = frame_of(graph, rng)
        frame.index = [str(i + 1) for i in range(len(frame))]
    separator, quoting = rng.choice(", \t"), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
    return frame.to_csv(sep=separator, quoting=quoting, index_label=separator == "," and "")


def melted(graph, rng, _):
    matrix = nx.to_pandas_adjacency(graph, nonedge=rng.choice([0.0, np.nan, np.inf]))
    long = matrix.reset_index().melt("index")
    return long.to_csv(index=rng.random() < 0.5, na_rep=rng.choice(["", "NA"]))


def labelled_matrix(graph, rng, _):
    matrix = nx.to_pandas_adjacency(graph, nonedge=rng.choice([0.0, np.nan, np.inf]))
    matrix = rng.choice([matrix, matrix.fillna(0).replace(np.inf, 0) > 0])
    return matrix.to_csv(sep=rng.choice(",;\t"), index=rng.random() < 0.7)


def numbered_matrix(graph, rng, _):
    matrix = nx.to_numpy_array(graph, weight=rng.choice([None, "weight"]))
    matrix = rng.choice([matrix, np.triu(matrix), np.where(matrix, matrix, np.inf)])
    style = {"delimiter": rng.choice(", \t"), "fmt": rng.choice(["%g", "%.18e", "%.2f"])}
    return streamed(lambda stream: np.savetxt(stream, matrix, **style))


def edge_array(graph, rng, _):
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges)
    edges = rng.choice([edges, edges.T])
    style = {"delimiter": rng.choice(", \t"), "fmt": rng.choice(["%d", "%.18e"])}
    text = streamed(lambda stream: np.savetxt(stream, edges, **style))
    frame = pd.DataFrame(edges).to_csv()
    return rng.choice([text, text, frame, str(edges), repr(edges), json.dumps(edges.tolist())])


def printed(graph, rng, _):
    lines = "\n".join(map(str, graph.edges(data=rng.random() < 0.3)))
    whole = rng.choice([list(graph.edges), graph.edges, set(graph.edges), graph.edges(data=True)])
    return rng.choice([lines, lines.replace("\n", ",\n"), str(whole), f"edges = {whole!r}"])


def as_json(graph, rng, _):
    forms = [nx.adjacency_data, nx.cytoscape_data, nx.to_dict_of_lists, nx.to_dict_of_dicts]
    forms += [lambda g: nx.node_link_data(g, edges=rng.choice(["links", "edges"]))]
    return json.dumps(rng.choice(forms)(graph), indent=rng.choice([None, 2]))


def pandas_json(graph, rng, _):
    orient = rng.choice(["records", "columns", "index", "split", "table", "lines"])
    if orient == "lines":
        return frame_of(graph, rng).to_json(orient="records", lines=True)
    return frame_of(graph, rng).to_json(orient=orient)


def workbook(graph, rng, _):
    frame = rng.choice([frame_of(graph, rng), nx.to_pandas_adjacency(graph)])
    index = len(frame) == len(frame.columns) or rng.random() < 0.5
    place = {"startrow": rng.randrange(3), "startcol": rng.randrange(3)}
    return streamed(frame.to_excel, index=index, **place)


def by_igraph(graph, rng, path):
    twin = igraph.Graph.TupleList(
        ((str(u), str(v), w) for u, v, w in graph.edges(data="weight")), weights=True
    )
    if rng.random() < 0.5:
        del twin.es["weight"]
    form = rng.choice(["edgelist", "ncol", "lgl", "gml", "graphml", "pajek", "dot", "adjacency"])
    return to_file(path, lambda name: twin.write(name, format=form))


def by_rustworkx(graph, rng, path):
    twin = rustworkx.networkx_converter(graph)
    return rng.choice(
        [rustworkx.node_link_json(twin), twin.to_dot(), to_file(path, twin.write_edge_list)]
    )


def by_scipy(graph, rng, _):
    matrix = nx.to_scipy_sparse_array(graph, format=rng.choice(["csr", "coo"]))
    stream = io.BytesIO()
    write = rng.choice(
        [scipy.io.mmwrite, scipy.sparse.save_npz, lambda s, a: scipy.io.savemat(s, {"A": a})]
    )
    write(stream, matrix)
    return stream.getvalue()


def by_networkx(write, **choices):
    def save(graph, rng, _):
        return streamed(write, graph, **{key: rng.choice(all) for key, all in choices.items()})

    return save


KEEP_LABELS = {
    "edge list": by_networkx(nx.write_edgelist, delimiter=" ,\t;", data=[True, False, ["weight"]]),
    "adjacency list": by_networkx(nx.write_adjlist, delimiter=" ,\t"),
    "multi-line": by_networkx(nx.write_multiline_adjlist, delimiter=" ,\t"),
    "graphml": by_networkx(nx.write_graphml, prettyprint=[True, False]),
    "gexf": by_networkx(nx.write_gexf),
    "gml": by_networkx(nx.write_gml),
    "pajek": by_networkx(nx.write_pajek),
    "dot": lambda graph, *_: nx.nx_pydot.to_pydot(graph).to_string(),
    "parquet": lambda graph, rng, _: streamed(
        frame_of(graph, rng).to_parquet, index=rng.random() < 0.5
    ),
} | {
    f.__name__: f
    for f in (
        pandas_table,
        pandas_unnamed,
        r_table,
        melted,
        printed,
        as_json,
        pandas_json,
        workbook,
    )
}
KEEP_SHAPE = {
    "graph6": by_networkx(nx.write_graph6, header=[True, False]),
    "sparse6": by_networkx(nx.write_sparse6, header=[True, False]),
} | {
    f.__name__: f
    for f in (labelled_matrix, numbered_matrix, edge_array, by_igraph, by_rustworkx, by_scipy)
}
WRITERS = KEEP_LABELS | KEEP_SHAPE


def advised(message):
    """The options of each reading that a refusal offers."""
    add_read_arguments(parser := ArgumentParser())
    with_value = r"--(?:columns|format|missing|sets|where) (?:'[^']*'|\S*\w)(?: --keep-vertices)?"
    for flags in re.findall(rf"{with_value}|--(?:no-)?(?:header|bipartite)", message):
        yield ReadOptions.from_arguments(parser.parse_args(shlex.split(flags))).keywords()


def readings(path, options=None, depth=2):
    """The graph that the file gives, or else those that following the advice gives."""
    try:
        yield read_graph(path, **(options or {}))
    except InputError as error:
        for more in advised(str(error)) if depth else ():
            yield from readings(path, (options or {}) | more, depth - 1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
def test_a_saved_graph_comes_back_at_once_or_by_the_advice_of_a_refusal(name, saved, shape):
    def is_same(found, graph):
        if name in KEEP_LABELS:
            return shape(found) == shape(graph) or shape(found) == shape(
                nx.relabel_nodes(graph, str)
            )
        twin = nx.empty_graph(found.num_vertices)
        twin.add_edges_from([*found.edges().tolist(), *((v, v) for v in found.loops)])
        return nx.is_isomorphic(twin, graph)

    wrong = []
    for seed in range(ROUNDS):
        rng = random.Random(f"{name} {seed}")
        graph = random_graph(rng)
        content = WRITERS[name](graph, rng, saved(""))
        if not any(is_same(found, graph) for found in readings(saved(content))):
            wrong.append(content)
    assert not wrong
