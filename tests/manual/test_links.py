import pkgutil
import re

import pytest
from manual.pages import PAGES, ROOT, anchors, links, name_of


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in links(page):
        if not re.match(r"\w+:", link):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(link)
    assert not broken


def test_the_readme_links_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert not set(ROOT.glob("docs/*.md")) - linked


def test_each_step_of_the_walk_through_a_solve_names_a_function_that_exists():
    page = next(page for page in PAGES if page.name == "architecture.md")
    steps = re.findall(r"\| \d+ \| `([\w/]+)\.py`: `([\w.]+)` \|", page.read_text("utf-8"))
    assert len(steps) == 12
    for path, name in steps:
        assert callable(pkgutil.resolve_name(f"grals_jax.{path.replace('/', '.')}:{name}"))
