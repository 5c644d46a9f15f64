"""The examples of docs/research.md, run as they stand."""

import re
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from truth import is_cover

import grals_jax
from grals_jax.engines import rng
from grals_jax.presolve.greedy import greedy_cover

PAGE = Path(__file__).parents[2] / "docs" / "research.md"
PIPELINE, LAYER, PLOT, PRIOR, SCHEDULE, RULE, TABLE, ENGINE = re.findall(
    r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL
)


def names_after(example):
    exec(example, names := {})
    return names


def test_the_pipeline_covers_every_graph_for_every_seed():
    names = names_after(PIPELINE)
    for graph, covers in zip(names["graphs"], names["covers"], strict=True):
        assert all(is_cover(graph, cover) for cover in covers)
        assert covers.sum(axis=1).max() <= greedy_cover(graph).sum()


def test_training_through_the_layer_leaves_at_most_a_fifth_of_the_regret():
    regrets = names_after(LAYER)["regrets"]
    assert 0 <= regrets["trained"] <= regrets["start"] / 5


def test_the_time_to_target_plot_shows_seeds_that_arrive_at_different_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(set(names_after(PLOT)["arrivals"])) > 10
    assert Path("time-to-target.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
def test_the_rule_that_reads_scores_is_compiled_and_improves_the_cover(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guided = names_after(TABLE)["guided"]
    assert guided.size < guided.curves[0][0][2]


def test_the_label_free_prior_beats_degree_and_random_on_unseen_graphs():
    sizes = names_after(PRIOR)["sizes"]
    assert sizes["trained"] < min(sizes["degree"], sizes["random"])


def test_the_learned_schedule_beats_its_start_on_unseen_graphs():
    sizes = names_after(SCHEDULE)["sizes"]
    assert sizes["learned"] < sizes["start"]


def test_the_plugged_rule_changes_the_search_and_both_find_good_covers(monkeypatch):
    # Compiling the search would take far longer than running it.
    quick = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
    rng.scaled(np.uint32(1), np.int32(1))  # the engines' own jit is made on its first call
    monkeypatch.setattr(jax, "jit", partial(jax.jit, compiler_options=quick))
    names = names_after(RULE)
    paper, ours = names["paper"], names["ours"]
    assert paper != ours
    assert max(paper + ours) <= greedy_cover(names["graph"]).sum() + 2


@pytest.fixture(scope="module")
def guide():
    assert len(ENGINE.splitlines()) < 60
    return names_after(ENGINE)


def changed(engine, **names):
    return SimpleNamespace(**vars(engine) | names)


@pytest.mark.parametrize("backend", ["cores", "kernel", "vmap"])
@pytest.mark.parametrize("compiled", [True, False])
def test_the_guides_engine_improves_covers_alone_and_in_a_batch(guide, backend, compiled):
    engine = guide["swaps"] if compiled else changed(guide["swaps"], program=None)
    graph, options = guide["graph"], {"method": engine, "backend": backend, "seeds": 1}
    first = grals_jax.solve(graph, max_steps=0, **options)
    alone = grals_jax.solve(graph, max_steps=5000, **options)
    for found in (alone, *grals_jax.solve_batch([graph, graph], max_steps=5000, **options)):
        assert is_cover(graph, found.mask) and found.size < first.size


@pytest.mark.parametrize("solve", [grals_jax.solve, lambda g, **o: grals_jax.solve_batch([g], **o)])
def test_an_engines_invalid_cover_is_refused(guide, solve):
    engine = changed(guide["swaps"], best_cover=lambda state: state.inside & False)
    with pytest.raises(RuntimeError, match="uncovered"):
        solve(guide["graph"], method=engine, max_steps=100)


def test_an_index_out_of_range_is_reported(guide):
    def program(machine, graph, state, params, steps):
        state.inside[graph.num_vertices.value] = False

    with pytest.raises(grals_jax.InputError, match=r"index .* in `state\.inside`"):
        grals_jax.solve(
            guide["graph"], method=changed(guide["swaps"], program=program), max_steps=9
        )
