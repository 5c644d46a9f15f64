"""The flags that several commands share."""

import argparse
import os
from dataclasses import fields

from grals_jax.catalog.methods import CONSTRUCTIONS, METHODS
from grals_jax.catalog.parameters import GRALS_PARAMS
from grals_jax.catalog.problems import PROBLEMS
from grals_jax.catalog.read_options import WRITABLE_FORMATS, add_read_arguments
from grals_jax.options import ALL_SOLUTIONS, DEFAULT_SECONDS, Options

OUTPUT_HELP = (
    "write the solution here: a label a line, or by the suffix .csv, .json, .vc (PACE) "
    "or .bits (0 or 1 for each vertex)"
)


def add_graph_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the input, plain or compressed; - for standard input"
    )


def add_plot_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="draw size or weight against time to a .png, .svg or .pdf file",
    )


def add_writing_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    """The flags of a command that writes a graph."""
    formats = f"{', '.join(WRITABLE_FORMATS)} (default: {default})"
    parser.add_argument("--to", choices=WRITABLE_FORMATS, metavar="F", help=formats)
    parser.add_argument("--quiet", "-q", action="store_true", help="print no notes")


def add_problem_argument(
    parser: argparse._ActionsContainer, default: str | None = "vertex-cover"
) -> None:
    parser.add_argument(
        "--problem",
        choices=PROBLEMS,
        default=default,
        metavar="P",
        help=f"{', '.join(PROBLEMS)} (default: {default or 'by the content'})",
    )


def add_result_arguments(parser: argparse._ActionsContainer) -> None:
    """--json and --quiet."""
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--quiet", "-q", action="store_true", help="print no progress, notes or summary"
    )


def add_constraint_arguments(parser: argparse._ActionsContainer) -> None:
    """--include and --exclude."""
    for flag, verb in (("--include", "must"), ("--exclude", "must not")):
        parser.add_argument(
            flag, metavar="FILE", help=f"labels, one a line, that the solution {verb} contain"
        )


def side_files(arguments: argparse.Namespace) -> list[str | None]:
    """Return the files that a command reads beside its input and any solutions."""
    names = "weights", "vertices", "include", "exclude", "features", "rule"
    files = [getattr(arguments, name, None) for name in names]
    prior = getattr(arguments, "prior", None)
    return [*files, prior] if prior and os.path.isfile(prior) else files


def add_network_arguments(parser: argparse._ActionsContainer) -> None:
    """--model and --construction."""
    parser.add_argument(
        "--model",
        metavar="MODULE:FUNCTION",
        help="import and call this to build your own Flax network, whose weights --prior holds",
    )
    parser.add_argument(
        "--construction",
        choices=CONSTRUCTIONS,
        help="how scores become a cover: by the paper's Algorithm 1, or in their own order "
        "(default: by the prior and the method)",
    )


def add_solve_arguments(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of `Options` but `initial`, which is one graph's, and of reading."""
    problem = parser.add_argument_group("the problem")
    add_problem_argument(problem)
    add_constraint_arguments(problem)
    problem.add_argument(
        "--solutions",
        type=_count,
        metavar="K",
        help=f"list up to K equally good solutions, or 'all' (at most {ALL_SOLUTIONS:,})",
    )
    search = parser.add_argument_group("the search")
    search.add_argument(
        "--time-limit",
        "-t",
        type=float,
        metavar="SECONDS",
        help=f"wall time for the whole command (default: {DEFAULT_SECONDS:g})",
    )
    search.add_argument(
        "--max-steps",
        type=int,
        metavar="N",
        help="steps for each seed; without --time-limit the answer is repeatable; 0 for no search",
    )
    search.add_argument(
        "--target", type=_number, metavar="N", help="stop at this size or weight, or a better one"
    )
    search.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        metavar="M",
        help=f"{', '.join(METHODS)}. auto is the default, exact puts the proof first, and grals is "
        "the paper's",
    )
    search.add_argument(
        "--prior",
        metavar="NAME_OR_FILE",
        help="what guides the first cover: belief, gcn, deep, degree, random, a file from "
        "`grals train`, or a score for each vertex in a .npy or text file",
    )
    add_network_arguments(search)
    search.add_argument(
        "--no-reduce",
        action="store_true",
        help="search the graph as it is; grals then starts exactly at --initial",
    )
    search.add_argument(
        "--curves",
        action="store_true",
        help="add each seed's improvements to the JSON, as steps, seconds and size",
    )
    search.add_argument(
        "--seeds",
        type=int,
        metavar="K",
        help="how many searches run (default: one for each core; one with --max-steps alone)",
    )
    search.add_argument(
        "--seed", type=int, default=0, metavar="S", help="the first random seed (default: 0)"
    )
    search.add_argument(
        "--backend",
        default="auto",
        metavar="B",
        help="cores, kernel (one GPU kernel for many seeds), vmap, or a mix such as cores,kernel "
        "(default: auto, which is that mix where there is a GPU)",
    )
    paper = parser.add_argument_group("the parts of GRALS")
    paper.add_argument(
        "--no-ere", dest="ere", action="store_false", help="turn Expand-Reveal-Eliminate off"
    )
    paper.add_argument("--no-prr", dest="prr", action="store_false", help="turn the PRR mode off")
    paper.add_argument(
        "--param",
        dest="params",
        type=_parameter,
        action="append",
        metavar="NAME=VALUE",
        help=f"may be repeated: {', '.join(GRALS_PARAMS)}; or a parameter of another --method",
    )
    paper.add_argument(
        "--rule", metavar="FILE", help="choose the moves by a rule that `save_rule` wrote"
    )
    add_read_arguments(parser)


def options_from(arguments: argparse.Namespace, **changes: object) -> Options:
    """The checked options of a parser that `add_solve_arguments` set up."""
    given = {field.name: getattr(arguments, field.name, field.default) for field in fields(Options)}
    return Options(**{**given, "params": dict(arguments.params or ()), **changes})  # type: ignore[arg-type]


def _number(text: str) -> float:
    """An integer stays one, since a float would round a large one."""
    try:
        return int(text) if text.removeprefix("-").isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a size or a weight, not {text!r}") from None


def _count(text: str) -> int | str:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number or 'all', not {text!r}")
    return text if text == "all" else int(text)


def _parameter(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), _number(value.strip())
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected a name and a number, as in prr_steps=100, not {text!r}"
        ) from None
