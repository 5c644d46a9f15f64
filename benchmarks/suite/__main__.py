"""Run the paper's experiments, and write OUT/report.md with its plots.

python -m benchmarks.suite DATA OUT --setting short --parts peers scaling
python -m benchmarks.suite graphs/ OUT --peer 'Mine=./mine {metis} {seconds} {seed} {cover}'

A suite that was stopped goes on when the same command is given again. In a peer's command:
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from benchmarks.suite.graphs import find_entries, write_generated
from benchmarks.suite.parts import PARTS
from benchmarks.suite.parts.peers import OURS
from benchmarks.suite.report import write_report
from benchmarks.suite.results import Results
from benchmarks.suite.running import run_missing
from benchmarks.suite.settings import SETTINGS, Setting
from benchmarks.tools import peer
from grals_jax import InputError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    data, out, setting = arguments.data, arguments.out, _setting(arguments)
    try:
        needs_chils = "peers" in arguments.parts and peer.CHILS in setting.peers.values()
        if needs_chils and not find_spec("chils"):
            raise InputError("CHILS is missing. Install the extra `bench`, or give --no-chils.")
        if arguments.setting == "quick" and not data.exists():
            write_generated(data)
        graphs = find_entries(data, out, arguments.only)
        out.mkdir(parents=True, exist_ok=True)
        results = Results(out / "results.jsonl")
        studies = {name: part.plan(setting, graphs, results) for name, part in PARTS.items()}
        run_missing(graphs, [studies[name] for name in arguments.parts], results)
        print(write_report(graphs, studies, out))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.suite",
        description=f"{__doc__}\n" + str(peer.__doc__).partition("\n\n")[2],
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("data", type=Path, help="a folder of graphs; if it is missing, `quick` generates it")
    add("out", type=Path, help="a folder for the results, the report and the plots")
    add("--setting", choices=SETTINGS, default="short")
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--only", nargs="+", default=[""], metavar="PREFIX", help="graphs whose names start so")
    add("--peer", type=_peer, action="append", default=[], metavar="NAME=COMMAND")
    add("--no-chils", action="store_true")
    add("--seeds", type=_count, help="how many, in place of the setting's")
    add("--seconds", type=_seconds, help="of a timed run, likewise")
    add("--steps", type=_count, help="of a run of the ablation or the sensitivity, likewise")
    return parser


def _setting(arguments: argparse.Namespace) -> Setting:
    setting = SETTINGS[arguments.setting]
    given = {key: x for key in ("seeds", "seconds", "steps") if (x := getattr(arguments, key))}
    peers = {**({} if arguments.no_chils else setting.peers), **dict(arguments.peer)}
    return replace(setting, peers=peers, **given)


def _peer(text: str) -> tuple[str, str]:
    name, equals, template = text.partition("=")
    try:
        if not (name and equals) or name in OURS:
            raise ValueError(f"expected NAME=COMMAND, with a name other than {' or '.join(OURS)}")
        peer.check_template(template)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from None
    return name, template


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"expected a positive number, not {text!r}")
    return float(text)


if __name__ == "__main__":
    sys.exit(main())
