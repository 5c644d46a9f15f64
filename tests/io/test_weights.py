import gzip
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from grals_jax.catalog.read_options import WRITABLE_FORMATS
from grals_jax.errors import InputError
from grals_jax.io import as_graph, as_input, read_graph, write_graph

NUMBERED, NAMED = [(1, 2), (2, 3)], [("Zoë", "a, b"), ("a, b", "=c")]
GRAPHML = (
    '<graphml><key id="d0" for="node" attr.name="Weight"><default>5</default></key>'
    '<key id="d1" for="edge" attr.name="weight"><default>9</default></key><graph>\n'
    '<node id="a"/>\n<node id="b"><data key="d0"> {} </data></node>\n'
    '<node id="c"><data key="d0">7</data></node>\n'
    '<edge source="a" target="b"><data key="d1">3</data></edge></graph></graphml>'
)
# Each has the weights 5, {} and 7, of which the second is on line 3.
FILES = {
    "dimacs": "p edge 3 1\nn 3 7\nn 2 {}\ne 1 2\nv 1 5\n",
    "metis": "3 1 10\n5 2\n{} 1\n7\n",
    "metis with all": "3 1 111 2\n9 5 9 2 9\n9 {} 9 1 9\n9 7 9\n",
    "gml": "graph [\nnode [ id 1 weight 5 ]\nnode [ id 2 weight {} ]\nnode [ id 3 weight 7 ] ]",
    "graphml": GRAPHML,
    "orlib": "1 3\n5\n{} 7\n3\n1 2 3\n",
    "rail": "2 3\n5 1 1\n{} 2 1 2\n7 1 2\n",
}


def message(source, problem="vertex-cover", **options):
    with pytest.raises(InputError) as caught:
        as_input(source, problem, **options)
    return str(caught.value)


@pytest.mark.parametrize("format", FILES)
def test_a_file_s_own_weights_are_used_on_request(format, saved):
    problem = "set-cover" if format in ("orlib", "rail") else "vertex-cover"
    for word, weight in (("0", 0), (str(2**60 + 1), 2**60 + 1), ("2.5e-1", 0.25), ("-3", -3)):
        found = as_input(saved(FILES[format].format(word)), problem, weighted=True)
        assert found.weights.tolist() == [5, weight, 7]
        assert found.weights.dtype == (np.float64 if weight == 0.25 else np.int64)
        assert "--weighted" not in " ".join(found.notes)
    path = saved(FILES[format].format("1e999"))
    assert "line 3: the weight '1e999' of " in message(path, problem, weighted=True)
    ignoring = as_input(path, problem)
    assert ignoring.weights is None
    assert "--weighted" in ignoring.notes[-1]
    assert as_input(path, problem, weights=[1, 2, 3]).weights.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("p edge 2 1\ne 1 2\n", "the input has none"),
        ("a b 5\n", "the input has none"),
        ("2 1 100\n5 2\n5 1\n", "the input has none"),
        ("p edge 1 0\nn 1 5\nn 1 5\n", "line 3: vertex '1' has a second weight"),
        ("p edge 1 0\nn 2 5\n", "line 2: vertex 2 is outside"),
        ("graph [ node [ id 1 cost 2 ] ]", "the nodes have 'cost'"),
        ("graph [ node [ id 1 weight 2 weight 3 ] ]", "'2 3' of vertex '1' is not a number"),
    ],
)
def test_weights_that_a_file_lacks_are_not_made_up(content, expected, saved):
    assert expected in message(saved(content), weighted=True)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("p ds 2 1\n1 2\n", "dominating-set"),
        ("p hs 2 1\n1 2\n", "hitting-set"),
        ("4 2\n1 2 3\n2 3 4\n", "set-cover"),
    ],
)
def test_a_format_that_defines_unit_costs_says_so(content, problem, saved):
    found = as_input(saved(content), problem, weighted=True)
    assert found.weights is None
    assert "has no weights" in found.notes[-1]


@pytest.mark.parametrize(
    ("edges", "content"),
    [
        (NUMBERED, "5\n1.5\n7"),
        (NUMBERED, "# made today\nVertex weight\n\n5.0\n 1.5 \n7e0\n\n"),
        (NUMBERED, "5\n1,5\n7\n"),
        (NUMBERED, "5 1.5 7\n"),
        (NUMBERED, "weight,\n5,\n1.5,\n7\n"),
        (NUMBERED, "id,weight,note\n,kg,\n1,5,a\n2,1.5,\n3,7,c\n"),
        (NUMBERED, gzip.compress(b"3 7\r1 5\r2 1.5\r", mtime=0)),
        (NUMBERED, "n 1 5\nn 2 1.5\nn 3 7\n"),
        (NUMBERED, ",0\n1,5\n2,1.5\n3,7\n"),
        (NUMBERED, "1.0,5\n2.0,1.5\n3.0,7\n"),
        (NUMBERED, "Cost\tID\n5\t1\n1,5\t2\n7\t3\n".encode("utf-16")),
        (NUMBERED, ",size,node,weight\n0,9,3,7\n1,9,2,1.5\n2,9,1,5\n"),
        (NAMED, "5\n1.5\n7\n"),
        (NAMED, '\ufeffwho,how much\n"a, b",1.5\n,\n\'=c,7\nZoe\u0308,"5"\n'),
        (NAMED, "Prices;\n;\nName;Weight\r\nZoë;5\r\na, b;1,5\r\n=c;7\r\n".encode("cp1252")),
    ],
)
def test_a_weights_file_is_read_as_people_save_it(edges, content, saved):
    assert as_graph(edges, weights=saved(content)).weights.tolist() == [5, 1.5, 7]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "0 weights for 3 vertices"),
        ("5\n6\n", "so vertex '3' has none"),
        ("5\n6\n7\n8\n", "line 4: found 4 weights for 3 vertices"),
        ("weight\n#DIV/0!\n6\n7\n", "line 2: vertex '1' has no weight"),
        ("weight\nabout 5\n6\n7\n", "line 2: vertex '1' has no weight"),
        ('5\n""\n7\n', "line 2: vertex '2' has no weight"),
        (f"{2**60}\n-{2**60}\n7\n", "limit of 2^61"),
        ("NaN\n6\n7\n", "line 1: the weight 'NaN' of vertex '1' is not finite"),
        ("5\n6\n1e999\n", "line 3: the weight '1e999' of vertex '3' is not finite"),
        ("5\n6 kg\n7\n", "line 2: "),
        ("5,5\n1,5\n7,5\n", "If the comma marks decimals"),
        (f"{2**60}\n{2**60}\n0\n", "line 2: the weight '1152921504606846976' of vertex '2' takes"),
        (f"1\n{2**64}\n0\n", "limit of 2^61"),
        ("1e308\n1e308\n1\n", "largest float"),
        ("1,5\n2,\n3,7\n", "line 2: vertex '2' has no weight"),
        ("1,5\n2,x\n3,7\n", "line 2: the weight 'x' of vertex '2' is not a number"),
        ("1,5\n3,7\n", "vertex '2' has no weight"),
        ("1,5\n2,6\n1,5\n3,7\n", "line 3: vertex '1' has a second weight"),
        ("0,5\n1,6\n2,7\n", "line 1: the graph has no vertex '0'"),
        ("1;5\n2;1,234\n3;7\n", "line 2: '1,234' could have decimals or thousands"),
        ("1,5\n2,1,234\n3,7\n", "line 2: '2,1,234' has more than 2 fields"),
        ("1 5 5\n2 6 6\n3 7 7\n", "line 1: "),
        ("id,cost,weight\n1,5,5\n2,6,6\n3,7,7\n", "line 1: the header has"),
        ('{"1": 5}', "JSON is not read"),
    ],
)
def test_a_bad_weight_is_named_with_its_vertex_and_line(content, expected, saved):
    found = message(NUMBERED, weights=saved(content, "w.txt"))
    assert "w.txt" in found
    assert expected in found


def test_a_label_and_its_weight_are_not_taken_for_two_weights(saved):
    assert as_graph([(1, 2)], weights=saved("7 5\n")).weights.tolist() == [7, 5]
    assert "vertex '2' has no weight" in message([(1, 2)], weights=saved("1 5\n"))


def test_weights_come_from_mappings_arrays_and_attributes(tmp_path, monkeypatch):
    graph = nx.Graph([("b", (1, 2)), ((1, 2), "a")])
    by_label = {"a": 7, "b": np.int8(5), (1, 2): 2**53 + 1}
    nx.set_node_attributes(graph, by_label, "cost")
    in_order = [5, 2**53 + 1, 7]
    for weights in (by_label, "cost", in_order, np.array(in_order, np.uint64), iter(in_order)):
        found = as_graph(graph, weights=weights).weights
        assert (found.dtype, found.tolist()) == (np.int64, in_order)
    assert as_graph(graph, weights=[1, Fraction(1, 2), 0]).weights.tolist() == [1, 0.5, 0]
    assert "the nodes only have 'cost'" in message(graph, weights="price")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cost").touch()
    assert "both an attribute and a file" in message(graph, weights="cost")
    graph.nodes["b"]["weight"] = 1
    assert "vertex '(1, 2)' has no weight" in message(graph, weighted=True)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ({1: 1, 2: 1, "3": 1}, "no vertex '3'"),
        ({1: 1, 2: 1}, "vertex '3' has no weight"),
        ([1, None, 1], "vertex '2' has no weight"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "vertex '2' has no weight"),
        (np.array([1, np.inf, 1]), "of vertex '2' is not finite"),
        (np.array([1, 2**64 - 1, 1], np.uint64), "limit of 2^61"),
        ([0.5, 10**400, 1], "largest float"),
        ([1, 1j, 1], "not a number"),
        (np.ones(3, bool), "not a number"),
        (np.ones((3, 1)), "vector"),
        ({1, 2, 3}, "holds no weights"),
    ],
)
def test_bad_weights_in_python_are_refused(weights, expected):
    assert expected in message(NUMBERED, weights=weights)


def test_the_weights_of_sets_belong_to_what_is_chosen():
    family = {"x": ["a", "b"], "y": ["b", "c"]}
    assert as_input(family, "set-cover", weights={"y": 2, "x": 1}).weights.tolist() == [1, 2]
    assert "set 'y' has no weight" in message(family, "set-cover", weights={"x": 1})
    assert "element 'c' has none" in message(family, "hitting-set", weights=[1, 2])


def test_an_object_keeps_its_weights_unless_told_otherwise():
    graph = as_graph(NUMBERED, weights=[1, 2, 3])
    system = as_input([[1], [2], [1, 2]], "set-cover", weights=[1, 2, 3])
    for source, problem in (
        (graph, "clique"),
        (graph.padded(8, 8), "clique"),
        (system, "set-cover"),
    ):
        assert as_input(source, problem).weights.tolist() == [1, 2, 3]
        assert as_input(source, problem, weighted=True).weights.tolist() == [1, 2, 3]
        assert as_input(source, problem, weighted=False).weights is None
    assert "not finite" in message(replace(graph, weights=np.array([1, -np.inf, 3])))
    assert "contradict" in message(graph, weighted=False, weights=[1, 2, 3])
    assert "weights=" in message(graph, weighted=np.ones(3))


@pytest.mark.parametrize("format", WRITABLE_FORMATS)
def test_written_weights_read_back_or_a_note_says_that_they_are_lost(format, tmp_path):
    path, keeping = tmp_path / "graph", ("dimacs", "graphml", "gml")
    graph = nx.Graph([(1, 2), (2, 4)])
    graph.add_node(3)
    for weights, kept in (
        ([0, 2**60 + 1, -3, 4], (*keeping, "metis")),
        ([-1e-7, 0.1, 2, 1], keeping),
    ):
        notes = " ".join(write_graph(path, as_graph(graph, weights=weights), format))
        assert ("weights are not kept" in notes) == (format not in kept)
        assert read_graph(path, format=format).num_edges == 2
        if format in kept:
            assert read_graph(path, weighted=True).weights.tolist() == weights
        if format in ("graphml", "gml"):
            other = getattr(nx, f"read_{format}")(path)
            assert [weight for _, weight in other.nodes(data="weight")] == weights


def test_the_node_weights_of_gexf_are_read(tmp_path):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: 3, 1: 4}, "weight")
    nx.write_gexf(graph, tmp_path / "graph.gexf")
    assert read_graph(tmp_path / "graph.gexf", weighted=True).weights.tolist() == [3, 4]
