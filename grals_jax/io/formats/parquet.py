"""Parquet tables, read by PyArrow."""

from __future__ import annotations

import io
from importlib import import_module

from grals_jax.errors import InputError
from grals_jax.io.file import File, Found
from grals_jax.io.formats.converted import as_csv, read_cells
from grals_jax.io.libraries import library_errors, optional_library
from grals_jax.io.limits import require_bytes_fit, require_graph_fits, require_memory
from grals_jax.io.messages import listed

_BYTES_PER_CELL = 64


def detect(file: File) -> bool:
    return file.data.startswith(b"PAR1\x15") or (
        file.data[:4] == file.data[-4:] == b"PAR1" and b"\0" in file.data
    )


def read(file: File) -> Found:
    parquet = optional_library("pyarrow.parquet", "Parquet")
    arrow = import_module("pyarrow")
    arrow_csv = import_module("pyarrow.csv")
    with library_errors("Parquet"):
        stored = parquet.ParquetFile(io.BytesIO(file.data))
        facts = stored.metadata
        require_graph_fits(0, facts.num_rows)
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        require_memory(4 * size + _BYTES_PER_CELL * facts.num_rows * facts.num_columns, "the table")
        # A column of lists has no form in CSV. One that pandas made of its index says nothing.
        names = [
            column.name
            for column in stored.schema_arrow
            if not arrow.types.is_nested(column.type)
            and not column.name.startswith("__index_level_")
        ]
        if len(names) < 2:
            raise InputError(f"an edge needs two plain columns, and the table has {listed(names)}.")
        out = io.BytesIO()
        out.write(as_csv([names], is_typed=True))
        settings = arrow_csv.WriteOptions(include_header=False)
        # A long text that many rows repeat is stored once, so the real size only shows here.
        for batch in stored.iter_batches(2**12, columns=names, use_threads=False):
            arrow_csv.write_csv(batch, out, settings)
            require_bytes_fit(out.tell())
    return read_cells(out.getvalue(), file.options, file.problem, is_typed=True)
