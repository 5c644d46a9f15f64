"""The experiments. Each is a module with a `TITLE` and two functions.

`plan(setting, graphs, results)` gives its `Study`. Once that is complete, `report(study, out)`
draws its plots in the folder `out` and yields blocks of Markdown.
"""

from typing import Any

from benchmarks.suite.parts import ablation, peers, priors, scaling, sensitivity

PARTS: dict[str, Any] = {
    "peers": peers,
    "priors": priors,
    "ablation": ablation,
    "sensitivity": sensitivity,
    "scaling": scaling,
}
