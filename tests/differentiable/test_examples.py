"""The examples of docs/research.md, run as they stand."""

import re
from functools import partial
from importlib import import_module
from pathlib import Path

import jax

from grals_jax.greedy import greedy_cover

PAGE = Path(__file__).parents[2] / "docs" / "research.md"
PRIOR, SCHEDULE, RULE = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)


def names_after(example):
    exec(example, names := {})
    return names


def test_the_label_free_prior_beats_degree_and_random_on_unseen_graphs():
    sizes = names_after(PRIOR)["sizes"]
    assert sizes["trained"] < min(sizes["degree"], sizes["random"])


def test_the_learned_schedule_beats_its_start_on_unseen_graphs():
    sizes = names_after(SCHEDULE)["sizes"]
    assert sizes["learned"] < sizes["start"]


def test_the_plugged_rule_changes_the_search_and_both_find_good_covers(monkeypatch):
    # Compiling the search would take far longer than running it.
    quick = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
    import_module("grals_jax.engines.grals")  # so that only the example's own jit is affected
    monkeypatch.setattr(jax, "jit", partial(jax.jit, compiler_options=quick))
    names = names_after(RULE)
    paper, ours = names["paper"], names["ours"]
    assert paper != ours
    assert max(paper + ours) <= greedy_cover(names["graph"]).sum() + 2
