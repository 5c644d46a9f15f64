"""MATLAB's .mat and NumPy's .npz and .npy. Nothing is ever unpickled."""

from __future__ import annotations

import io
import re
import zipfile
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io.edges import Array, Edges, from_one
from grals_jax.io.file import File, Variant
from grals_jax.io.libraries import library_errors
from grals_jax.io.limits import require_bytes_fit, require_graph_fits
from grals_jax.io.matrices import from_dense, from_edge_array, from_sparse, require_square
from grals_jax.io.messages import listed, quoted
from grals_jax.io.writer import Writer

if TYPE_CHECKING:
    from scipy.sparse import sparray

    _Stored: TypeAlias = Array | sparray

NPY_MAGIC = b"\x93NUMPY"
_USUAL_NAMES = (
    *("a", "adj", "adjacency", "adjacency_matrix", "network", "problem.a"),
    *("edges", "edge_index", "edge_list", "edgelist"),
)


def _is_mat(file: File) -> bool:
    has_header = re.match(rb"MATLAB \d\.\d MAT-file", file.data)  # which version 4 lacks
    return bool(has_header) or (file.suffix == ".mat" and b"\0" in file.data[:4])


def _is_npz(file: File) -> bool:
    return file.data.startswith((NPY_MAGIC, b"PK\x03\x04"))  # other zip files are unpacked by now


def _read_mat(file: File) -> Edges:
    import scipy.io

    data = file.data
    member = file.member
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("a MATLAB 7.3 file is HDF5, which is not read. Save it with -v7.")
    with library_errors("a .mat file"):
        for _, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
            if kind not in ("sparse", "logical"):
                require_bytes_fit(8 * int(np.prod(shape, dtype=object)))
        variables = scipy.io.loadmat(io.BytesIO(data))
    arrays: dict[str, _Stored] = {}
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            arrays |= {f"{name}.{key}": value[key].item() for key in value.dtype.names}
        elif not name.startswith("__"):
            arrays[name] = value
    name, edges = _choose(arrays, member)
    if edges.is_matrix:
        edges.labels = from_one(edges.n)
    edges.notes += [f"Read the variable {quoted(name)}."] if len(arrays) > 1 else []
    return edges


def _read_npz(file: File) -> Edges:
    data = file.data
    member = file.member
    with library_errors("a .npz or .npy file"):
        if data.startswith(NPY_MAGIC):
            return _from_array("", np.load(io.BytesIO(data), allow_pickle=False))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_bytes_fit(sum(entry.file_size for entry in archive.infolist()))
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if member is None and (matrix := _sparse_matrix(data, stored)) is not None:
                return from_sparse(matrix)
            usual = [name for name in stored.files if name.lower() in _USUAL_NAMES]
            wanted = usual if member is None else [key for key in stored.files if key == member]
            name, edges = _choose({key: stored[key] for key in wanted or stored.files}, member)
            edges.notes += [f"Read the array {quoted(name)}."] if len(stored.files) > 1 else []
            return edges


def _sparse_matrix(data: bytes, stored: np.lib.npyio.NpzFile) -> sparray | None:
    """The matrix of `scipy.sparse.save_npz`, or the `adj_` arrays of the GNN benchmarks."""
    import scipy.sparse

    for prefix in ("", "adj_", "adj_matrix."):
        if f"{prefix}shape" not in stored.files:
            continue
        n = require_square(stored[f"{prefix}shape"].tolist())
        require_graph_fits(n, 0)
        if "format" in stored.files:
            return scipy.sparse.load_npz(io.BytesIO(data))
        parts = tuple(stored[prefix + part] for part in ("data", "indices", "indptr"))
        return scipy.sparse.csr_array(parts, shape=(n, n))
    return None


def _choose(arrays: dict[str, _Stored], member: str | None) -> tuple[str, Edges]:
    if member is not None:
        names = [member] if member in arrays else []
    else:
        names = [name for name, array in arrays.items() if _could_be_graph(array)]
        names = [name for name in names if name.lower() in _USUAL_NAMES] or names or list(arrays)
    if len(names) != 1:
        raise InputError(
            f"it holds {listed(list(arrays))}. "
            "Choose an adjacency matrix or an array of edges with --member."
        )
    return names[0], _from_array(names[0], arrays[names[0]])


def _could_be_graph(array: _Stored) -> bool:
    shape: tuple[int, ...] = getattr(array, "shape", ())
    return len(shape) == 2 and (shape[0] == shape[1] > 1 or 2 in shape) and array.dtype != object


def _from_array(name: str, array: _Stored) -> Edges:
    if hasattr(array, "nnz"):
        return from_sparse(array)
    array = np.asarray(array)
    if name.lower() == "edge_index" and array.shape[:1] == (2,):
        return from_edge_array(array.T)
    if array.dtype == object or array.ndim != 2:
        raise InputError(f"the array {quoted(name)} is not a matrix of numbers.")
    rows, columns = array.shape
    if rows == columns == 2 and "edge" not in name.lower():
        is_matrix = array.dtype.kind in "biuf" and bool(np.isin(array, (0, 1)).all())
        return from_dense(array) if is_matrix else from_edge_array(array)
    if 2 in array.shape:
        return from_edge_array(array if columns == 2 else array.T)
    return from_dense(array)


def _write_npz(writer: Writer) -> bytes:
    import scipy.sparse

    writer.as_matrix(0)
    graph = writer.graph
    shape = (writer.n, writer.n)
    stored = io.BytesIO()
    arcs, loops = (np.ones(len(ends), np.int8) for ends in (graph.neighbours, graph.loops))
    matrix = scipy.sparse.csr_array((arcs, graph.neighbours, graph.offsets), shape)
    diagonal = scipy.sparse.csr_array((loops, (graph.loops, graph.loops)), shape)
    scipy.sparse.save_npz(stored, matrix + diagonal)
    return stored.getvalue()


MAT = Variant(_is_mat, _read_mat)
NPZ = Variant(_is_npz, _read_npz, _write_npz)
