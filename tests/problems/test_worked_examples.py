"""The answers of the manual's worked examples, checked from the data that each makes up."""

import shlex
from pathlib import Path

import networkx as nx
from manual import pages

from grals_jax import cli

PAGE = next(page for page in pages.PAGES if page.name == "variants.md")


def test_the_worked_examples_give_valid_and_best_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("probands.txt").write_text("S3\nS7\n")
    names = {}
    for block in pages.blocks(PAGE):
        if block.language == "python":
            exec(block.text, names)
        else:
            assert cli.main(shlex.split(block.text.split("grals ")[1])) == 0

    kept, related = set(Path("unrelated.txt").read_text().split()), nx.Graph()
    related.add_nodes_from(Path("cohort.txt").read_text().split())
    rows = map(str.split, Path("kinship.tsv").read_text().splitlines()[1:])
    related.add_edges_from((a, b) for a, b, kinship in rows if float(kinship) > 0.0884)
    assert {"S3", "S7"} <= kept and not related.subgraph(kept).edges
    assert nx.is_dominating_set(related, kept)  # so no sample can join

    assert len(set(map(tuple, names["plans"].solutions))) == 3
    for plan in names["plans"].solutions:
        assert all(site % 5 for site in plan) and (names["distance"][plan] < 200).any(axis=0).all()

    compatible = nx.complement(names["conflicts"])
    nx.set_node_attributes(compatible, names["prices"], "weight")
    assert names["award"].weight == nx.max_weight_clique(compatible)[1]
