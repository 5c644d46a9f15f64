"""The promises about the tree as a whole: which way imports point, and which names are public."""

import ast
import inspect
import re
from dataclasses import fields
from graphlib import TopologicalSorter
from pathlib import Path

import grals_jax
from grals_jax import machine
from grals_jax.options import Options

PACKAGE = Path(grals_jax.__file__).parent
ARCHITECTURE = Path(__file__).parents[1] / "docs" / "architecture.md"


def modules():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())


def dependencies():
    """For each module, the others that it imports: at once, within a function, or for types."""
    trees, found = dict(modules()), {}
    for module, tree in trees.items():
        names = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                names |= {name if name in trees else node.module for name in inner}
        found[module] = names & trees.keys() - {module, "grals_jax"}
    return found


def part_of(module):
    return module.split(".")[1]


def test_imports_point_down_the_table_of_layers():
    table = ARCHITECTURE.read_text().split("| Layer |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)", line.split("|")[1]) for line in table.splitlines()[2:]]
    depth = {part: index for index, row in enumerate(rows) for part in row}
    imports = dependencies()
    del imports["grals_jax"], imports["grals_jax.__main__"]
    assert set(map(part_of, imports)) == depth.keys()
    upwards = [(a, b) for a in imports for b in imports[a] if depth[part_of(b)] < depth[part_of(a)]]
    assert upwards == []


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter(dependencies()).static_order())  # a circle raises
    assert order.index("grals_jax.graph") < order.index("grals_jax.solve")


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def words(text):
    return set(text.split())


def test_the_public_names_are_those_that_were_promised():
    assert public(grals_jax) == words(
        "Graph InputError Solution as_graph differentiable engines evaluate generate "
        "load_checkpoint merge networks pipeline read_graph score_vertices solve solve_batch train "
        "write_graph"
    )
    assert set(grals_jax.engines.__all__) == words("anneal grals relax weighting")
    assert set(machine.__all__) == words("Cell Machine execute")
    assert set(grals_jax.differentiable.__all__) == words(
        "Redundancy Schedule arcs cooling_schedule expected_cover_size expected_redundancy "
        "log_probability round_cover sample_cover sample_set score_function_mean search_episode "
        "searched_cover_size solver_layer stack unroll"
    )
    for module in (grals_jax, grals_jax.engines, grals_jax.differentiable):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert public(grals_jax.solve([(0, 1)])) == words(
        "bound bound_history complete constraints curves draw ere_events graph history "
        "in_every_solution mask method notes optimal plot problem prr_events solutions "
        "save search_seconds seconds seed_sizes size steps stopped vertices weight workers"
    )


def test_solve_spells_out_every_option_with_its_default():
    keywords = inspect.signature(grals_jax.solve).parameters
    assert keywords.keys() == words(
        "graph problem weighted weights method prior time_limit max_steps seeds seed backend "
        "include exclude solutions initial target ere prr params rule callback resume distributed "
        "model construction reduce no_reduce curves read_options"
    )
    assert all(keywords[field.name].default == field.default for field in fields(Options))
