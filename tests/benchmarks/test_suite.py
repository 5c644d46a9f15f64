import json
import re
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import grals_jax
from benchmarks.suite.__main__ import main
from benchmarks.suite.parts import PARTS
from benchmarks.suite.results import Results
from benchmarks.suite.settings import SETTINGS

SAMPLE = Path(__file__).with_name("results-v1.jsonl")


def records(out):
    return [json.loads(line) for line in (out / "results.jsonl").read_text().splitlines()[1:]]


@pytest.fixture
def suite(tmp_path):
    """Runs the quick setting on a plain folder with one graph."""
    (tmp_path / "data").mkdir()
    grals_jax.write_graph(tmp_path / "data/one.gr", grals_jax.generate("er", 700, seed=1))
    folders = str(tmp_path / "data"), str(tmp_path / "out")
    return lambda *flags: main([*folders, "--setting", "quick", *flags])


def test_the_quick_setting_writes_every_part_from_true_sizes(tmp_path, mock_peer):
    data, out = tmp_path / "data", tmp_path / "out"
    peers = f"--peer=Mock={mock_peer} cover {{cover}} {{trace}}", f"--peer=Liar={mock_peer} short"
    assert main([str(data), str(out), "--setting", "quick", *peers]) == 0
    report = (out / "report.md").read_text("utf-8")
    assert all(f"## {part.TITLE}" in report for part in PARTS.values())
    pictures = re.findall(r"\]\((\S+\.png)\)", report)
    assert len(pictures) == 4
    assert all((out / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    assert "| auto against Mock | 2-0 | 2-0 | 2-0 |" in report
    assert "Liar failed on er-900 with seed 1: its answer leaves an edge uncovered." in report

    runs = [
        grals_jax.solve(data / "er-900.gr", method="grals", max_steps=30_000, seed=seed)
        for seed in (1, 2)
    ]
    mean, events = np.mean([run.size for run in runs]), max(run.ere_events for run in runs)
    assert re.search(rf"\| er-900 \| {mean:.1f} \|( \S+ \|){{3}} {events:,} \|", report)


def test_a_stopped_suite_repeats_only_the_run_whose_line_was_torn(suite, tmp_path):
    assert suite("--parts", "priors") == 0
    file, before = tmp_path / "out/results.jsonl", records(tmp_path / "out")
    file.write_bytes(file.read_bytes()[:-25])
    assert suite("--parts", "priors") == 0
    *kept, again = records(tmp_path / "out")
    assert kept == before[:-1]
    assert again["run"] == before[-1]["run"]
    assert again["result"]["size"] == before[-1]["result"]["size"]
    assert "## Ablations" not in (tmp_path / "out/report.md").read_text("utf-8")


def test_a_changed_setting_or_graph_runs_anew_and_keeps_the_old_results(suite, tmp_path):
    def runs_after(steps):
        assert suite("--parts", "ablation", "--seeds", "1", "--steps", steps) == 0
        return len(records(tmp_path / "out"))

    assert [runs_after(steps) for steps in ("100", "200", "100")] == [4, 8, 8]
    assert "after 100 steps" in (tmp_path / "out/report.md").read_text("utf-8")
    grals_jax.write_graph(tmp_path / "data/one.gr", grals_jax.generate("er", 700, seed=2))
    assert runs_after("100") == 12


def test_whole_commands_meet_recorded_peers_and_sources_are_named(suite, tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "quick", replace(SETTINGS["quick"], whole_commands=True))
    data = tmp_path / "data"
    (data / "one.gr").write_text("p td 5 4\n1 2\n2 3\n3 4\n4 5\n")
    (data / "MANIFEST.tsv").write_text("file\tcredit\tsource\none.gr\tA path\tthis test\n")
    (data / "peers.tsv").write_text("file\tpeer\tsize\twall_seconds\none.gr\tFastVC\t3\t30\n")
    assert suite("--parts", "peers", "--seeds", "1", "--seconds", "30") == 0
    report = (tmp_path / "out/report.md").read_text("utf-8")
    assert "| one | 2 (2.0) | 2 (2.0) | 3 FastVC |" in report
    assert "| grals against FastVC† | 1-0 | 1-0 | 0-0 | 140-3 | within the noise |" in report
    assert "recorded on another day: one run, of 30 s" in report
    assert "| one | 5 | 4 | A path | this test |" in report
    assert all(record["result"]["gigabytes"] > 0 for record in records(tmp_path / "out"))


def test_a_wrong_answer_of_our_own_stops_the_suite_unrecorded(suite, tmp_path, monkeypatch):
    def wrong(graph, solve=grals_jax.solve, **options):
        return replace(solve(graph, **options), mask=np.arange(graph.capacity) % 2 == 0)

    monkeypatch.setattr("benchmarks.suite.running.solve", wrong)
    with pytest.raises(SystemExit, match="no cover"):
        suite("--parts", "priors")
    assert records(tmp_path / "out") == []


def test_a_run_that_ctrl_c_cut_short_is_not_recorded(suite, tmp_path, monkeypatch):
    def interrupted(graph, solve=grals_jax.solve, **options):
        return solve(graph, **options, callback=lambda _: signal.raise_signal(signal.SIGINT))

    monkeypatch.setattr("benchmarks.suite.running.solve", interrupted)
    assert suite("--parts", "ablation", "--steps", "1000000000") == 130
    assert records(tmp_path / "out") == []


@pytest.mark.parametrize(
    "content", [b"notes", b'{"format": "grals-suite", "format_version": 2}\n', None]
)
def test_a_foreign_or_damaged_file_is_refused_and_left_alone(suite, tmp_path, capsys, content):
    content = content or SAMPLE.read_bytes().replace(b'"size"', b"size", 1)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/results.jsonl").write_bytes(content)
    assert suite() == 2
    assert "results.jsonl, line" in capsys.readouterr().err
    assert (tmp_path / "out/results.jsonl").read_bytes() == content


@pytest.mark.parametrize("peer", ["nameless", "auto=x {pace}", "X=x {graf}", "X=x {seed}"])
def test_a_bad_template_is_refused_before_any_run(suite, tmp_path, peer):
    with pytest.raises(SystemExit, match="2"):
        suite("--peer", peer)
    assert not (tmp_path / "out").exists()


def test_the_stored_sample_of_version_1_opens(tmp_path):
    results = Results(Path(shutil.copy(SAMPLE, tmp_path)))
    stored = [json.loads(line) for line in SAMPLE.read_text().splitlines()[1:]]
    assert len(stored) == 3
    for record in stored:
        assert record["result"].items() <= vars(results.get(record["run"])).items()
