"""Covering problems and weights through the commands, against brute force and HiGHS."""

import json

import pytest
from cases import WEIGHTED_PROBLEMS, case_of, integers, write_case

STEPS = "--max-steps 20000"


@pytest.mark.parametrize("weights", [None, integers])
@pytest.mark.parametrize("problem", WEIGHTED_PROBLEMS)
def test_a_file_is_solved_verified_merged_and_described(grals, folder, problem, weights):
    case = case_of(problem, 30, 4, weights=weights)
    flags, best = write_case(case, folder / "input"), case.highs()
    status, out, err = grals(f"solve input {flags} {STEPS} --json --output answer")
    report = json.loads(out)
    assert status == 0 and case.is_irredundant(report["solution"])
    assert (report["size"], report["weight"]) == (len(report["solution"]), best)
    assert (f"and weight {best:,}" in err) == bool(weights)
    edges = len(case.source.edges) if problem == "dominating-set" else len(case.rows)
    assert (report["vertices"], report["edges"]) == (30, edges)

    verdict = json.loads(grals(f"verify input answer {flags} --json").out)
    assert verdict["weight"] == best and verdict.get("minimal", verdict.get("maximal"))
    (folder / "poor").write_text("\n".join(map(str, case.labels if case.sign > 0 else [1])))
    assert "It is not m" in grals(f"verify input poor {flags}").out
    assert json.loads(grals(f"merge input poor answer {flags} --json").out)["weight"] == best
    again = grals(f"solve input {flags} --max-steps 0 --initial answer --json")
    assert json.loads(again.out)["weight"] == best

    facts = json.loads(grals(f"info input {flags} --json").out)
    assert (facts["vertices"], facts["edges"]) == (30, edges)
    assert facts["total_weight"] == case.weight_of(case.labels)
    assert case.sign * facts["bound"] <= case.sign * best
    assert f" {facts['bound']:,}" in grals(f"info input {flags}").out.splitlines()[-1]


@pytest.mark.parametrize(
    ("problem", "labels", "status", "message"),
    [
        ("dominating-set", "2 4", 0, "It is minimal"),
        ("dominating-set", "1 2 4", 0, "not minimal: vertex 1 can leave"),
        ("dominating-set", "2", 1, "vertex 4 is not dominated"),
        ("vertex-cover", "1 4", 1, "valid with --problem independent-set or dominating-set"),
        ("hitting-set", "2 3", 0, "It is minimal"),
        ("hitting-set", "2 3 4", 0, "not minimal: element 3 can leave"),
        ("hitting-set", "1 4", 1, "set 2 is not hit"),
        ("set-cover --weighted", "1 3", 0, "size 2 and weight 12. It is minimal: no set"),
        ("set-cover", "1 2 3", 0, "size 3. It is not minimal: set 2 can leave"),
        ("set-cover", "1 2", 1, "element 3 is not covered"),
    ],
)
def test_verify_judges_by_the_definition(grals, folder, problem, labels, status, message):
    files = {
        "hitting-set": "p hs 4 3\n1 2\n2 3\n3 4\n",
        "set-cover": "3 3\n5 6 7\n1 1\n2 1 2\n1 3\n",
    }
    (folder / "input").write_text(files.get(problem.split()[0], "p ds 4 3\n1 2\n2 3\n3 4\n"))
    (folder / "answer.csv").write_text("\n".join(["vertex", *labels.split()]))
    outcome = grals(f"verify input answer.csv --problem {problem}")
    assert outcome.status == status and message in outcome.out


@pytest.mark.parametrize("problem", ["dominating-set", "set-cover", "hitting-set"])
def test_a_file_that_says_what_it_is_gets_the_flag_named(grals, folder, problem):
    write_case(case_of(problem, 12, 0), folder / "input")
    status, _, err = grals("solve input")
    assert f"--problem {problem}" in err and status == (0 if problem == "dominating-set" else 2)
    described = json.loads(grals("info input --json").out)["problem"]
    assert described == ("vertex-cover" if problem == "dominating-set" else problem)


def test_a_label_and_a_pace_count_are_never_taken_for_each_other(grals, folder):
    (folder / "stars.gr").write_text("p ds 6 4\n1 2\n1 3\n4 5\n4 6\n")
    (folder / "printed").write_text(grals("solve stars.gr --problem dominating-set").out)
    (folder / "pace.sol").write_text("2\n1\n4\n")
    for name in ("printed", "pace.sol"):
        verdict = json.loads(grals(f"verify stars.gr {name} --problem dominating-set --json").out)
        assert (verdict["valid"], verdict["size"]) == (True, 2)


def test_a_batch_prints_weights_and_resumes(grals, folder):
    (folder / "inputs").mkdir()
    cases = {f"inputs/{i}": case_of("set-cover", 10, i, weights=integers) for i in range(3)}
    (flags,) = {write_case(case, folder / name) for name, case in cases.items()}
    first, again = (grals(f"batch inputs {flags} {STEPS} --resume run") for _ in range(2))
    weights = {
        name: int(weight)
        for name, weight, _ in map(str.split, first.out.replace("bound ", "").splitlines())
    }
    assert weights == {name: case.brute_force() for name, case in cases.items()}
    assert sorted(first.out.splitlines()) == sorted(again.out.splitlines())
    assert "Mean weight" in first.err


def test_the_weights_are_never_overwritten_and_a_target_may_be_a_fraction(grals, folder):
    (folder / "costs").write_text("0.5\n" * 34)
    assert grals("solve karate.txt --weights costs --output costs").status == 2
    assert (
        json.loads(grals("solve karate.txt --weights costs --target 7.5 --json").out)["weight"] == 7
    )


def test_convert_carries_the_weights_that_are_asked_for(grals, folder):
    case = case_of("vertex-cover", 10, 0, weights=integers)
    write_case(case, folder / "input")
    assert grals("convert input weighted.graph --weights input.weights").status == 0
    report = json.loads(grals(f"solve weighted.graph --weighted {STEPS} --json").out)
    assert report["weight"] == case.brute_force()
