"""A file that names some vertices or sets, such as those of --include."""

from __future__ import annotations

import os

from grals_jax.graph import Mask
from grals_jax.io.atomic import PathLike
from grals_jax.io.messages import naming
from grals_jax.io.solutions.reading import _read_csv, _read_json, _read_list
from grals_jax.io.solutions.writing import FORMS
from grals_jax.io.text.decoding import decode
from grals_jax.io.unpack import display_name, unpack
from grals_jax.sets import Input

_CSV_HEADERS = (b"vertex", b"set", b"element")


class LabelFile:
    """A label a line, or a .csv or .json file as --output writes it.

    It is read once, so it may be a pipe, and can then be looked up in any number of inputs.
    """

    def __init__(self, path: PathLike) -> None:
        self.name = display_name(os.fspath(path))
        with naming(self.name):
            content = unpack(os.fspath(path))
            self._text = decode(content.data)
            self._form = FORMS.get(content.suffix)

    def mask_in(self, source: Input) -> Mask:
        """Return which vertices or sets of `source` the file names. It may name no others."""
        text = self._text
        with naming(self.name):
            if self._form == "json":
                return _read_json(text, source)
            first = next(text.lines(), (0, b""))[1].strip().strip(b'"').lower()
            if self._form == "csv" and first in _CSV_HEADERS:
                return _read_csv(text, source)
            return _read_list(text, source, in_cells=self._form == "csv")
