"""What a paper needs of the solver: curves, exact starts, parameters and options for each graph."""

import json
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from truth import brute_force_optimum, random_cover, small_graphs
from weighted_truth import lightest_by_brute_force, weighted

import grals_jax
from grals_jax import InputError, generate, solve, solve_batch
from grals_jax.engines import anneal, weighting
from grals_jax.learn.sources import generate_families
from grals_jax.search import curve

GRAPH = generate("er", 800)


@pytest.mark.parametrize("method", ["grals", "weighting", "penalty"])
def test_each_point_of_a_curve_is_the_first_step_that_reaches_its_size(method):
    run = partial(
        solve, GRAPH, method=method, prior="degree", reduce=False, initial=np.ones(800, bool)
    )
    points = run(max_steps=5000, seeds=2).curves[1]
    assert points[0] == (0, 0.0, 800) and len(points) > 5
    for steps, _, size in points[-4:]:
        assert run(max_steps=steps, seed=1).seed_sizes == [size]
        assert run(max_steps=steps - 1, seed=1).seed_sizes[0] > size


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0.3},
        {"max_steps": 20_000, "problem": "independent-set"},
        {"max_steps": 20_000, "problem": "dominating-set"},
        {"max_steps": 20_000, "weights": np.arange(800) % 9 + 0.5},
        {"max_steps": 300, "method": "relax"},
        {"max_steps": 2000, "method": "grals", "backend": "kernel"},
        {"max_steps": 0},
    ],
    ids=lambda options: " ".join(options),
)
def test_every_seed_has_a_curve_that_only_improves_and_ends_at_its_size(options):
    found = solve(GRAPH, seeds=3, **options)
    assert [points[-1][2] for points in found.curves] == found.seed_sizes
    sign = -1 if found.problem == "independent-set" else 1
    for before, after in (pair for points in found.curves for pair in pairwise(points)):
        assert before[0] <= after[0] <= options.get("max_steps", np.inf)
        assert before[1] <= after[1] <= found.seconds and sign * before[2] > sign * after[2]


def test_a_long_curve_is_thinned_but_keeps_its_ends():
    steps = iter(range(1, 10**6))
    long = curve.Curve(20_000, lambda: (next(steps), 1.0))
    for size in reversed(range(10_000, 20_000)):
        long.add([(0, size)])
    assert len(long.points) <= curve.MOST_POINTS
    assert (long.points[0].size, long.points[-1]) == (20_000, (10_000, 1.0, 10_000))


@pytest.mark.parametrize("steps", [0, 500])
@pytest.mark.parametrize("prior", ["random", "deep"])
def test_each_seed_goes_as_a_run_with_that_seed_alone(prior, steps):
    run = partial(solve, GRAPH, method="grals", prior=prior, max_steps=steps)
    together, alone = run(seeds=6, seed=10), [run(seed=seed) for seed in range(10, 16)]
    assert together.seed_sizes == [found.seed_sizes[0] for found in alone]
    firsts = [points[0][2] for points in together.curves]
    assert firsts == [found.curves[0][0][2] for found in alone] and len(set(firsts)) > 1
    assert together.size <= min(together.seed_sizes)


def test_the_command_starts_exactly_at_an_initial_cover_and_reports_curves(grals, hard):
    cover = random_cover(np.random.default_rng(0), hard[0], spare=0.3)
    Path("start.cover").write_text("\n".join(map(str, np.flatnonzero(cover) + 1)))
    line = "solve graphs/hard0.gr --initial start.cover --method grals --max-steps 3"
    report = grals(f"{line} --no-reduce --curves")[1]["graphs/hard0.gr"]
    sizes = [size for _, _, size in report["curves"][0]]
    assert sizes == [cover.sum(), cover.sum() - 1, cover.sum() - 2]
    merged = grals(line)[1]["graphs/hard0.gr"]
    assert "curves" not in merged and merged["seed_sizes"][0] < sizes[-1] - 20


@pytest.mark.parametrize(
    "method", ["auto", "grals", "anneal", "weighting", "penalty", "regions", "relax"]
)
def test_without_reductions_every_method_still_finds_small_optima(method):
    graphs = list(small_graphs(12, largest=12))
    found = solve_batch(graphs, no_reduce=True, method=method, max_steps=2000)
    assert [each.size for each in found] == list(map(brute_force_optimum, graphs))


def test_without_reductions_weights_and_covering_problems_give_the_optimum():
    for graph in small_graphs(12, largest=12):
        costly = grals_jax.as_graph(graph, weights=np.arange(graph.capacity) % 4)
        found = solve(costly, reduce=False, method="anneal", max_steps=2000)
        assert found.weight == lightest_by_brute_force(costly)
        for problem in ("dominating-set", "clique"):
            run = partial(solve, costly, problem=problem, max_steps=2000)
            assert run(reduce=False).weight == run().weight


def test_the_annealer_and_an_own_engine_take_their_parameters():
    run = partial(solve, GRAPH, max_steps=300, reduce=False, initial=np.ones(800, bool))
    hot, cold = (run(method="anneal", params=p).size for p in ({"beta": 3.5}, anneal.Params(6.0)))
    assert hot > cold
    given = []

    def init(graph, cover, seed, params):
        given.append(params)
        return weighting.init(graph, cover, seed, params)

    own = SimpleNamespace(**vars(weighting) | {"init": init})
    run(method=own, params={"keep": 0.5})
    assert given[-1] == (weighting.Params().start_weight, 0.5)
    for method, params in ((own, {"other": 1}), ("anneal", {"beta": -1}), ("regions", {"beta": 5})):
        with pytest.raises(InputError, match=r"unknown parameter|beta is a number"):
            run(method=method, params=params)


def test_a_batch_takes_a_target_weights_a_prior_and_a_start_for_each_graph(hard):
    graphs, steps = hard[:3], {"max_steps": 20_000}
    good = solve_batch(graphs, **steps)
    for own in (
        {"target": [10_000, None, good[2].size + 3]},
        {"weights": [None, weighted(graphs[1]).weights, dict.fromkeys(range(740), 2)]},
        {"prior": ["random", None, good[2].mask]},
        {"initial": [good[0], None, good[2].vertices]},
    ):
        [(name, values)] = own.items()
        together = solve_batch(graphs, max_steps=3000, **own)
        for graph, value, found in zip(graphs, values, together, strict=True):
            alone = solve(graph, max_steps=3000, **{name: value})
            assert (found.vertices, found.weight, found.stopped) == (
                alone.vertices,
                alone.weight,
                alone.stopped,
            )
    first, second, _ = solve_batch(graphs, prior=[np.zeros(5), None, None], max_steps=0)
    assert isinstance(first, InputError) and second.size
    with pytest.raises(InputError, match="there are 3 graphs, and target has 2 entries"):
        solve_batch(graphs, target=[1, 2])


def test_the_batch_command_finds_each_graphs_files_and_target(grals):
    _, good, _ = grals("batch graphs --max-steps 50000 --output old")
    _, again, _ = grals("batch graphs --max-steps 0 --initial old/{name}.cover")
    assert all(again[file]["size"] <= good[file]["size"] for file in good)
    for file, facts in good.items():
        np.save(f"{file}.npy", np.isin(np.arange(facts["vertices"]) + 1, facts["solution"]))
    Path("targets.csv").write_text("graph,target\nhard0,10000\n\ngraphs/hard1.gr 10000\n")
    status, guided, _ = grals("batch graphs --max-steps 1 --prior {path}.npy --targets targets.csv")
    assert status == 0 and all(guided[file]["size"] <= good[file]["size"] for file in good)
    assert [guided[f"graphs/hard{i}.gr"]["stopped"] for i in range(3)] == [
        "target",
        "target",
        "max-steps",
    ]
    for text, message in {
        "hard0 5\nhard9 5": "line 2: 'hard9' names no graph",
        "hard0;1.200": "line 1: 1.200 may have a thousands mark",
        "hard0 many": "line 1: expected a graph's name and a number",
        "hard0 5\nhard0.gr 6": "line 2: 'hard0.gr' has a second target",
    }.items():
        Path("targets.csv").write_text(text)
        status, _, errors = grals("batch graphs/hard0.gr --targets targets.csv")
        assert status == 2 and message in errors


def test_a_resumed_batch_keeps_its_curves_and_searches_again_for_another_target(hard, tmp_path):
    run = partial(solve_batch, hard[:2], max_steps=3000, curves=True, resume=tmp_path / "saved")
    first = run(target=[10_000, None])
    second = run(target=[None, None])
    assert [found.stopped for found in (*first, *second)] == ["target", *["max-steps"] * 3]
    assert second[1].curves == first[1].curves
    second[1].save(tmp_path / "report.json")
    assert json.loads((tmp_path / "report.json").read_text())["curves"]


def test_evaluate_counts_independent_sets_and_gives_intervals_and_gaps():
    graphs = [generate("er", 1500, seed=seed) for seed in range(4)]
    results = grals_jax.evaluate(graphs, ["deep"], max_steps=20, problem="independent-set", seeds=2)
    first = solve(graphs[0], problem="independent-set", method="grals", prior="deep", max_steps=20)
    assert results[0].searched == first.size < 750
    row = results.differences[0]
    assert (row.prior, row.against, row.measure) == ("deep", "degree", "constructed")
    assert 0 < row.low < row.percent < row.high and row.verdict == "better" and not row.losses
    runs = [run for run in results if run.prior == "degree"]
    shortfalls = [1 - run.constructed / results.best[run.graph] for run in runs]
    assert results.gaps["degree"]["constructed"] == pytest.approx(100 * np.mean(shortfalls))
    assert all(run.searched <= results.best[run.graph] for run in results)


def test_a_range_of_sizes_is_drawn_from():
    sizes = [graph.capacity for graph in generate_families(["rb:20-23:40"], 0).values()]
    assert set(sizes) == {20, 21, 22, 23}
    with pytest.raises(InputError, match="rb:200-300"):
        generate_families(["rb:30-20"], 0)
