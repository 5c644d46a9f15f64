"""Files and foreign objects in, solutions and graphs out."""

from grals_jax.io.atomic import check_writable, is_stream, write_atomically
from grals_jax.io.inputs import as_input
from grals_jax.io.labels import labels_of, mask_of
from grals_jax.io.messages import UnknownVertex, printable
from grals_jax.io.objects import as_graph
from grals_jax.io.reading import read_any, read_graph
from grals_jax.io.solutions import read_solution, write_solution
from grals_jax.io.writing import write_graph

__all__ = [
    "UnknownVertex",
    "as_graph",
    "as_input",
    "check_writable",
    "is_stream",
    "labels_of",
    "mask_of",
    "printable",
    "read_any",
    "read_graph",
    "read_solution",
    "write_atomically",
    "write_graph",
    "write_solution",
]
