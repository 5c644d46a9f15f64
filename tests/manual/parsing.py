"""Holding a command to its real parser, without running it."""

import argparse
import re
import runpy
import tomllib
import warnings
from unittest.mock import patch

from manual.pages import ROOT

from grals_jax import cli


class _Parsed(Exception):
    pass


def grals_words(words):
    """What follows `grals`, which may come after a launcher such as `srun`, or else None."""
    if words[:3] == ["python", "-m", "grals_jax"]:
        return words[3:]
    return words[words.index("grals") + 1 :] if "grals" in words else None


def is_module(words):
    return words[:2] == ["python", "-m"] and words[2].split(".")[0] in ("benchmarks", "training")


def parser_of(words):
    """The parser of a `grals` command or of a module of ours, and the words that it gets."""
    if not is_module(words):
        return cli._parser(), grals_words(words)

    def stop(parser, *_):
        raise _Parsed(parser)

    with patch.object(argparse.ArgumentParser, "parse_args", stop), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that a test has imported it before
        try:
            runpy.run_module(words[2], run_name="__main__")
        except _Parsed as parsed:
            return parsed.args[0], words[3:]
    raise AssertionError(f"{words[2]} has no parser")


def check_whole(words):
    parser, rest = parser_of(words)
    split = [*rest, "--"].index("--")
    parser.parse_args(rest[:split])
    if rest[split + 1 :]:  # a benchmark hands these to `grals solve`
        cli._parser().parse_args(["solve", "FILE", *rest[split + 1 :]])


def unknown_words(words):
    """The flags and commands that do not exist, in a mention that may lack arguments."""
    parser, rest = parser_of(words)
    flags, unknown = set(parser._option_string_actions), []
    first = next((action for action in parser._actions if not action.option_strings), None)
    if first and first.choices and rest and re.fullmatch(r"[a-z][\w-]*", rest[0]):
        if rest[0] not in first.choices:
            unknown.append(rest[0])
        elif isinstance(first, argparse._SubParsersAction):
            flags |= set(first.choices[rest[0]]._option_string_actions)
    own = rest[: [*rest, "--"].index("--")]
    return unknown + [flag for flag in re.findall(r"--[\w-]+", " ".join(own)) if flag not in flags]


def check_pip(words):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert words[1] == "install"
    for extras in re.findall(r"\[(.*?)\]", " ".join(words)):
        assert set(extras.split(",")) <= set(project["optional-dependencies"])
