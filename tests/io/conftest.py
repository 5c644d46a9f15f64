import numpy as np
import pytest

from grals_jax.errors import InputError
from grals_jax.io import as_input, read_graph
from grals_jax.io.labels import all_labels


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. The default name gives no hint of the format."""

    def _read(content, name="input", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return _read


@pytest.fixture
def saved(tmp_path):
    """The path of a new file with this text or these bytes."""

    def _saved(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return _saved


@pytest.fixture
def covers():
    """A set system as a mapping from each label that can be chosen to the labels it covers."""

    def _covers(source, problem="set-cover", **options):
        system = as_input(source, problem, **options)
        graph, n, names = system.incidence, system.num_sets, system.element_labels
        names = np.arange(system.num_elements) if names is None else names
        rows = np.split(graph.neighbours - n, graph.offsets[1:])[:n]
        labels = all_labels(system).tolist()
        return {label: set(names[row].tolist()) for label, row in zip(labels, rows, strict=True)}

    return _covers


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def _refusal(content, name="input", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        assert name in str(caught.value)
        return str(caught.value)

    return _refusal


@pytest.fixture
def shape():
    """A graph, ours or NetworkX's or a list of pairs, as sets of its labels and of its edges."""

    def _shape(graph):
        if isinstance(graph, list):
            return {end for pair in graph for end in pair}, set(map(frozenset, graph))
        if hasattr(graph, "nodes"):
            return set(graph), set(map(frozenset, graph.edges()))
        labels = range(graph.num_vertices) if graph.labels is None else graph.labels.tolist()
        edges = {frozenset((labels[u], labels[v])) for u, v in graph.edges()}
        assert len(set(labels)) == graph.num_vertices
        return set(labels), edges | {frozenset([labels[v]]) for v in graph.loops}

    return _shape
