"""The graphs of a data folder, and what its two optional tables say of them."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.tools.command import table
from grals_jax import Graph, InputError, generate, read_graph, write_graph
from grals_jax.cli.batch_files import find_files

MANIFEST, PEERS, PROBLEM = "MANIFEST.tsv", "peers.tsv", "vertex-cover"
SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]*)+$")
GENERATED = {"er": 900, "mesh": 1500}


@dataclass(frozen=True, eq=False)
class Entry:
    path: Path
    name: str
    digest: str
    vertices: int
    edges: int
    credit: str = ""
    source: str = ""
    recorded: dict[str, int] = field(default_factory=dict)  # each peer's size in peers.tsv
    recorded_seconds: dict[str, int] = field(default_factory=dict)

    @property
    def density(self) -> float:
        return 2 * self.edges / max(self.vertices * (self.vertices - 1), 1)


def read(path: Path) -> Graph:
    """Without self-loops, which peers treat in different ways."""
    return read_graph(path, self_loops="drop")


def write_generated(folder: Path) -> None:
    folder.mkdir(parents=True)
    for family, vertices in GENERATED.items():
        write_graph(folder / f"{family}-{vertices}.gr", generate(family, vertices))


def find_entries(data: Path, out: Path, prefixes: Sequence[str]) -> list[Entry]:
    """The graphs of DATA/bench, or else of DATA. The tables are in DATA or in its parent."""
    data = data.resolve()
    folder = data / "bench" if (data / "bench").is_dir() else data
    files = [
        file
        for file in find_files([str(folder)], str(out), None)
        if file.name not in (MANIFEST, PEERS) and file.name.startswith(tuple(prefixes))
    ]
    if not files:
        raise InputError(f"no graph in {folder} has a name that starts with {prefixes}.")
    manifest, peers = _rows(data, MANIFEST), _rows(data, PEERS)
    short_names, entries = [SUFFIXES.sub("", file.name) for file in files], []
    for file, short_name in zip(files, short_names, strict=True):
        path = Path(file.path)
        graph, about = read(path), manifest.get(path, [{}])[0]
        rows = (row for row in peers.get(path, []) if row.get("problem", PROBLEM) == PROBLEM)
        sizes = [row for row in rows if row["size"]]
        with path.open("rb") as content:
            digest = hashlib.file_digest(content, "sha256").hexdigest()[:16]
        entries.append(
            Entry(
                path,
                short_name if short_names.count(short_name) == 1 else file.name,
                digest,
                graph.capacity,
                graph.num_edges,
                about.get("credit", ""),
                about.get("source", ""),
                {row["peer"]: int(row["size"]) for row in sizes},
                {row["peer"]: round(float(row["wall_seconds"])) for row in sizes},
            )
        )
    return entries


def _rows(data: Path, name: str) -> dict[Path, list[dict[str, str]]]:
    rows: dict[Path, list[dict[str, str]]] = {}
    for folder in (data, data.parent):
        for row in table(folder / name) if (folder / name).is_file() else ():
            rows.setdefault(folder / row["file"], []).append(row)
    return rows
