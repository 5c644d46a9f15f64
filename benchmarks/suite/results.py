"""The file of results: a header line, then a line of JSON for each finished run."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from grals_jax import InputError

FORMAT, FORMAT_VERSION = "grals-suite", 1

# All that decides a run, so a changed setting or graph file makes a new run and spoils no old one.
Run = dict[str, Any]


@dataclass(frozen=True)
class Result:
    size: int | None  # verified; None if a peer failed
    seconds: float = 0.0
    curve: list[tuple[float, int]] = field(default_factory=list)  # (seconds, size)
    gigabytes: float | None = None
    steps: int = 0
    search_seconds: float = 0.0
    ere_events: int = 0
    prr_events: int = 0
    failure: str = ""
    date: str = ""
    machine: str = ""


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._known: dict[str, Result] = {}
        content = path.read_bytes() if path.exists() else b""
        *lines, torn = content.split(b"\n")
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        if not lines and not json.dumps(header).encode().startswith(torn):
            lines = [torn]  # another file altogether, which must not be cut
        for number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
                if number > 1:
                    self._known[_key(record["run"])] = Result(**record["result"])
                elif record != header:
                    raise ValueError(f"it is not version {FORMAT_VERSION} of {FORMAT}")
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(
                    f"{path}, line {number}: this is no result that can be read ({error}). "
                    "Delete the line, or name another folder."
                ) from None
        if torn:
            os.truncate(path, len(content) - len(torn))
        if not lines:
            self._append(header)

    def get(self, run: Run) -> Result | None:
        return self._known.get(_key(run))

    def add(self, run: Run, result: Result) -> None:
        self._append({"run": run, "result": asdict(result)})
        self._known[_key(run)] = result

    def _append(self, record: dict[str, Any]) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(record) + "\n")
            file.flush()
            os.fsync(file.fileno())


def _key(run: Run) -> str:
    return json.dumps(run, sort_keys=True)
