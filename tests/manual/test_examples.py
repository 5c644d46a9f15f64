"""Runs the examples of each page in order, in an empty folder and one Python namespace.

Searches and training are cut short. Input files that a page only names get stand-ins. What cannot
run here (installing, a cluster's script, a benchmark) is held to its parser.
"""

import ast
import io
import logging
import re
import subprocess
import sys
from pathlib import Path

import pytest
from manual import pages, parsing, standins

import grals_jax
from grals_jax import cli
from grals_jax.learn import sources
from grals_jax.options import Options

SECONDS, STEPS = 0.3, 20_000
TRAINING = {"epochs": 1, "label_runs": 1, "label_sweeps": 20}
RUN_ELSEWHERE = {"research.md": "tests/differentiable/test_examples.py"}  # their Python, in full
TEXT_TOOLS = ("cat", "echo", "head", "printf", "seq", "tail", "wc")
READERS = re.compile(r"\b(solve|solve_batch|read_graph|merge|train|evaluate)$")


@pytest.fixture
def shortened(tmp_path, monkeypatch):
    def check_and_shorten(options, check=Options.__post_init__):
        check(options)
        if options.max_steps is not None:
            object.__setattr__(options, "max_steps", min(options.max_steps, STEPS))
        if options.seconds < float("inf"):
            object.__setattr__(options, "time_limit", min(options.seconds, SECONDS))

    def train_briefly(*given, train=grals_jax.train, **keywords):
        return train(*given, **{**keywords, **TRAINING})

    def fewer_graphs(names, seed, generate=sources.generate_families):
        fields = (name.split(":") for name in names)
        small = (
            [family, min(int(n), 500), *(min(int(count), 3) for count in rest[:1]), *rest[1:]]
            for family, n, *rest in fields
        )
        return generate([":".join(map(str, parts)) for parts in small], seed)

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(Options, "__post_init__", check_and_shorten)
    monkeypatch.setattr("grals_jax.learn.train", train_briefly)
    monkeypatch.setattr(sources, "generate_families", fewer_graphs)
    level = logging.getLogger("grals_jax").level
    yield
    logging.getLogger("grals_jax").setLevel(level)


def run_python(block, page, names):
    if file := re.match(r"# (\w+\.py)\n", block.text):  # the page asks to save it under that name
        Path(file[1]).write_text(block.text)
        return
    code = "\n" * block.line + block.text  # so that a traceback points into the page
    for call in ast.walk(ast.parse(code)):
        if isinstance(call, ast.Call) and call.args and READERS.search(ast.unparse(call.func)):
            given = {
                k.arg: k.value.value for k in call.keywords if isinstance(k.value, ast.Constant)
            }
            for first in getattr(call.args[0], "elts", call.args[:1]):
                if isinstance(first, ast.Constant):
                    provide([first.value], given)
    exec(compile(code, str(page), "exec"), names)


def provide(inputs, options):
    for name in inputs:
        standins.provide(name, options.get("problem"), options.get("weighted"))
    standins.provide_weights(options.get("weights"))


def run_grals(words, printed, monkeypatch, capfdbinary):
    given = vars(cli._parser().parse_args(words))
    provide([given.get("file"), *given.get("files", ()), *given.get("graphs", ())], given)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(printed)))
    capfdbinary.readouterr()
    status = cli.main(words)
    out, err = capfdbinary.readouterr()
    assert status == 0, f"grals {' '.join(words)}\n{(out + err).decode()}"
    return out


def run_shell(block, pytestconfig, monkeypatch, capfdbinary):
    text, piped = pages.script(block), b""
    subprocess.run(["bash", "-n"], input=text, text=True, check=True)
    on_a_cluster = "#SBATCH" in text or "--coordinator" in text
    for words, source, sink, pipes in pages.commands(text):
        arguments, out = parsing.grals_words(words), b""
        if parsing.is_module(words) or (on_a_cluster and arguments is not None):
            parsing.check_whole(words)
        elif on_a_cluster:
            continue
        elif words[0] == "pip":
            parsing.check_pip(words)
        elif words[0] == "pytest":
            pytestconfig._parser.parse(words[1:])
        elif arguments is not None:
            standins.provide(source)
            given = Path(source).read_bytes() if source else piped
            out = run_grals(arguments, given, monkeypatch, capfdbinary)
        else:
            assert words[0] in TEXT_TOOLS, f"line {block.line}: the tests cannot run {words[0]}"
            out = subprocess.run(words, input=piped, stdout=subprocess.PIPE, check=True).stdout
        if sink:
            Path(sink).write_bytes(out)
        piped = out if pipes else b""


@pytest.mark.usefixtures("shortened")
@pytest.mark.parametrize(
    "page", [page for page in pages.PAGES if any(pages.blocks(page))], ids=pages.name_of
)
def test_every_example_runs(page, pytestconfig, monkeypatch, capfdbinary):
    names = {}
    for block in pages.blocks(page):
        if block.language in pages.SHELLS:
            run_shell(block, pytestconfig, monkeypatch, capfdbinary)
        elif block.language == "python":
            if page.name not in RUN_ELSEWHERE:
                run_python(block, page, names)
        else:
            assert block.language in pages.NOT_CODE, f"line {block.line}: the tests cannot run it"


@pytest.mark.parametrize("page", pages.PAGES, ids=pages.name_of)
def test_every_command_in_the_prose_exists_with_its_flags(page):
    mentions = [span for span in pages.spans(page) if re.match(r"grals |python -m \S", span)]
    unknown = {span: parsing.unknown_words(span.split()) for span in mentions}
    assert not {span: words for span, words in unknown.items() if words}
