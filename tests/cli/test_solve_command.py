"""`grals solve`, run in this process."""

import json
import sys
from pathlib import Path

import networkx as nx
import pytest

from grals_jax import InputError, read_graph
from grals_jax.io import labels_of, read_solution

SAMPLE = Path(__file__).with_name("report-v1.json")


def test_standard_output_is_the_cover_and_nothing_else(grals):
    status, out, err = grals("solve karate.txt")
    cover = set(map(int, out.splitlines()))
    assert status == 0 and len(cover) == 14
    assert all(cover & {u, v} for u, v in nx.karate_club_graph().edges)
    assert "size 14: proven minimum" in err and "\x1b" not in err and "\r" not in err


def test_the_report_keeps_every_field_of_the_stored_sample(grals, folder):
    (folder / "path.csv").write_text("from,to\nAda,Bo\nBo,Cy\nCy,Bo\n")
    report = json.loads(grals("solve path.csv --json --seeds 2").out)
    sample = json.loads(SAMPLE.read_text())
    assert {key: type(report[key]) for key in sample} == {k: type(v) for k, v in sample.items()}
    assert all(report[key] == sample[key] for key in sample.keys() - {"seconds", "notes"})
    graph = read_graph("path.csv")
    assert labels_of(graph, read_solution(SAMPLE, graph)) == ["Bo"]


@pytest.mark.parametrize("problem", ["vertex-cover", "independent-set", "clique"])
@pytest.mark.parametrize("name", ["out", "out.csv", "out.json", "out.vc", "out.bits", "out.gz"])
def test_every_form_of_output_verifies_and_serves_as_a_start(grals, name, problem):
    assert grals(f"solve karate.txt --problem {problem} -o {name} --quiet") == (0, "", "")
    assert grals(f"verify karate.txt {name} --problem {problem}").status == 0
    assert grals(f"solve karate.txt --problem {problem} --initial {name} -o {name}").status == 0


def test_notes_go_to_standard_error_unless_it_is_quiet(grals, folder):
    (folder / "loops.txt").write_text("1 2\n2 1\n3 3\n")
    assert "self-loop" in grals("solve loops.txt").err
    assert grals("solve loops.txt --quiet --self-loops drop")[1:] in (("1\n", ""), ("2\n", ""))


def test_a_label_cannot_send_an_escape_to_the_terminal(grals, folder):
    (folder / "evil.csv").write_text("from,to\na,x\x1b[2J\nb,x\x1b[2J\n")
    assert grals("solve evil.csv").out == '"x\\u001b[2J"\n'


def test_the_flags_of_the_paper_reach_the_search(grals):
    line = "solve hard.gr --method grals --max-steps 30000 --json --param prr_after=50"
    whole, bare = (json.loads(grals(line + more).out) for more in ("", " --no-ere --no-prr"))
    assert whole["ere_events"] > 0 and whole["prr_events"] > 0
    assert (bare["ere_events"], bare["prr_events"], bare["steps"]) == (0, 0, 30000)


def test_a_terminal_gets_a_live_line_and_a_short_list(grals, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)
    _, out, err = grals("solve hard.gr --method grals --max-steps 1000000")
    live, _, summary = err.rpartition("\r\x1b[K")
    assert "\rsearching" in live and "best" in live and "bound" in live
    assert summary.startswith("Vertex cover of size") and "--output" in out


def test_a_plot_is_drawn(grals, folder):
    assert grals("solve karate.txt --plot run.svg").status == 0
    assert "Vertex cover of size 14 (proven optimal)" in (folder / "run.svg").read_text()


def test_the_answer_is_printed_if_its_file_fails_after_all(grals, monkeypatch):
    def full(*_, **__):
        raise InputError("cannot write out: no space left.")

    monkeypatch.setattr("grals_jax.solution.write_solution", full)
    status, out, err = grals("solve karate.txt --output out")
    assert (status, len(out.split())) == (2, 14) and "no space left" in err


@pytest.mark.parametrize(
    "line, message",
    [
        ("missing.gr", "missing.gr"),
        ("missing.gr --output nowhere/out", "folder does not exist"),
        ("missing.gr --plot run.gif", ".png, .svg or .pdf"),
        ("missing.gr --prior nothing", "neither a file nor"),
        ("karate.txt --output ./karate.txt", "would replace an input"),
        ("karate.txt --output - --json", "both print"),
        ("- --initial -", "standard input"),
        ("karate.txt --initial hard.gr", "hard.gr"),
        ("karate.txt --time-limit -1", "time limit"),
        ("karate.txt --time-limit inf", "time limit"),
        ("karate.txt --seeds 0", "seeds"),
        ("karate.txt --seed -1", "seed"),
        ("karate.txt --param prr_steps", "prr_steps=100"),
        ("karate.txt --param ere_budget=0", "from 1 to 64"),
        ("karate.txt --method magic", "invalid choice"),
    ],
)
def test_bad_usage_exits_with_2_and_names_the_first_cause(grals, line, message):
    status, out, err = grals(f"solve {line}")
    assert (status, out) == (2, "") and message in err
