"""How a label is written, so that it stays text and reads back as itself."""

from __future__ import annotations

import json
import re
from typing import Any

from grals_jax.io.labels import PLAIN_INTEGER
from grals_jax.io.messages import printable

_FORMULA_START = tuple("=+-@＝＋－＠")
_SPECIAL_IN_TABLES = re.compile(r'[\s,;|"]|^[#%{]')


def spell(label: Any, *, among_text: bool) -> str:
    """One printable line. Text that could be taken for something else is a JSON string."""
    if not isinstance(label, str):
        return printable(repr(label))
    is_plain = label and label.isprintable() and label == label.strip() and label[0] != '"'
    return label if is_plain and among_text else json.dumps(label)


def unspell(line: str) -> str:
    """The text that a line stands for."""
    if line.startswith('"'):
        try:
            return str(json.loads(line))
        except ValueError:
            pass
    return line


def guard(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip("' ").startswith(_FORMULA_START) and not PLAIN_INTEGER.fullmatch(text)
    return "'" + text if is_formula else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def cell(text: str) -> str:
    """`text` as one field of a table with any of the usual separators."""
    return '"' + text.replace('"', '""') + '"' if _SPECIAL_IN_TABLES.search(text) else text
