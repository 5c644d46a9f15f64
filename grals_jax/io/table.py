"""Edge lists."""

from grals_jax.io.edges import Edges
from grals_jax.io.labels import from_integers
from grals_jax.io.scan import Rows
from grals_jax.io.text import Text
from grals_jax.read_options import ReadOptions


def read_table(text: Text, options: ReadOptions) -> Edges:
    start, line = next(text.lines(0, b"#%"))
    start = text.after(start) if line[:1].isalpha() else start
    rows = Rows(text, start, comments=b"#%", delimiter="," if b"," in line else " ")
    if min(rows.first.min(), rows.second.min()) < 0:
        raise text.error(start, "only integer labels are read so far.")
    return from_integers(rows.first, rows.second)
