"""Train a prior on your own graphs.

examples:
  grals train meshes/ --output meshes.npz
  grals train --generate mesh:2000:20 --output meshes.npz --plot curves.png
  grals train roads/ --covers solved/ --init deep --output roads.npz
  grals train meshes/ --objective unsupervised --output meshes.npz
  grals train --generate er:2000:10:20 --model belief --output random.npz
  grals train meshes/ --model nets:build --output mine.npz
  grals solve big.graph --prior meshes.npz

A run that was stopped resumes when the same command is given again.
"""

import argparse
import logging
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypedDict, cast

from grals_jax.catalog.read_options import ReadOptions, add_read_arguments
from grals_jax.errors import InputError

# Left at None unless given, so that `train` alone holds the defaults.
_OPTIONS: dict[str, list[tuple[str, type, str, str]]] = {
    "the network": [
        ("model", str, "NAME", "deep (default), gcn, belief, or your own as MODULE:FUNCTION"),
        ("init", str, "CHECKPOINT", "fine-tune this checkpoint, or a shipped network"),
    ],
    "labels": [
        ("objective", str, "NAME", "supervised (default), or unsupervised, which needs no labels"),
        ("covers", str, "FOLDER", "where GRAPH.cover files are (default: beside each graph)"),
        ("label_runs", int, "N", "searches of each graph that is not solved exactly (default: 4)"),
        ("label_sweeps", int, "N", "annealing sweeps of each search (default: 1000)"),
        ("cache", str, "FOLDER", "where labels are kept (default: ~/.cache/grals_jax/labels)"),
    ],
    "training": [
        ("epochs", int, "N", "most passes over the graphs (default: 60)"),
        ("patience", int, "N", "stop after this many epochs without gain (default: 20)"),
        ("learning_rate", float, "RATE", "Adam's peak rate (default: 0.01; 0.002 with --init)"),
        ("batch_vertices", int, "N", "room in a batch; a larger graph is cut (default: 4096)"),
        ("batches_per_step", int, "N", "shared out over the devices (default: one for each)"),
        ("plot", str, "FILE", "draw the learning curves to a .png, .svg or .pdf file"),
    ],
}


class GraphKeywords(TypedDict):
    graphs: object
    seed: int
    progress: Callable[[str], None] | None
    read_options: Mapping[str, object]


def add_graph_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments that `train` and `evaluate` share."""
    parser.add_argument("graphs", nargs="*", metavar="FILE_OR_FOLDER")
    parser.add_argument(
        "--generate",
        action="append",
        default=[],
        metavar="FAMILY:VERTICES[:COUNT[:DEGREE]]",
        help="add generated graphs: er, ba, rb, geometric or mesh; VERTICES may be a range, as in "
        "rb:200-300:50; may be repeated",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")
    parser.add_argument("--quiet", "-q", action="store_true", help="print no progress")


def graph_keywords(arguments: argparse.Namespace, first_seed: int) -> GraphKeywords:
    """Those arguments, as keywords of `train` and `evaluate`."""
    if not arguments.graphs and not arguments.generate:
        raise InputError("name graph files or folders, or a family: --generate mesh:2000:20")
    from grals_jax.learn.sources import generate_families

    files = {path: path for path in arguments.graphs}
    return {
        "graphs": files | generate_families(arguments.generate, first_seed),
        "seed": arguments.seed,
        "progress": None if arguments.quiet else lambda line: print(line, file=sys.stderr),
        "read_options": ReadOptions.from_arguments(arguments).keywords(),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument(
        "--output", "-o", required=True, metavar="CHECKPOINT", help="the file that --prior loads"
    )
    parser.add_argument(
        "--validation",
        action="append",
        metavar="FILE_OR_FOLDER",
        help="validate on these; may be repeated (default: a fifth of the graphs)",
    )
    parser.add_argument("--no-cache", action="store_true", help="neither read nor keep labels")
    for title, options in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for name, kind, metavar, text in options:
            group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=text)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    names = [name for options in _OPTIONS.values() for name, *_ in options]
    keywords = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.no_cache:
        keywords["cache"] = False
    log = logging.getLogger("grals_jax")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        shared = graph_keywords(arguments, first_seed=0)
        from grals_jax.learn import train
        from grals_jax.learn.comparison import Difference

        checkpoint = train(
            output=arguments.output, validation=arguments.validation, **shared, **keywords
        )
    except KeyboardInterrupt:
        saved = Path(f"{arguments.output}.resume").exists()
        outlook = "resumes after the last whole epoch" if saved else "starts again"
        print(f"interrupted. The same command {outlook}.", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
    scores = cast(dict[str, dict], checkpoint.training["scores"])
    others = ", ".join(f"{name} {size}" for name, size in scores["reference_covers"].items())
    difference = Difference(*(scores["against_degree"][name] for name in Difference._fields))
    print(
        f"wrote {arguments.output}: {checkpoint.architecture.name} network, epoch "
        f"{scores['number']}, validation loss {scores['validation_loss']:.4f}\n"
        f"validation covers: this prior {scores['validation_cover']}, {others}\n"
        f"first covers against the degree prior: {difference.described(3, '%')}"
    )
    return 0
