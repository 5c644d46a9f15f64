"""The methods that `--method` names, for each family of problems.

An entry is the path of a method (see `grals_jax.search.base.Method`), or of an engine, which then
runs from the first cover for the whole budget.
"""

METHODS = {
    "auto": "grals_jax.search.auto:auto_method",
    "exact": "grals_jax.search.auto:auto_method",
    "grals": "grals_jax.search.local:grals_method",
    "anneal": "grals_jax.search.annealing:anneal_method",
    "weighting": "grals_jax.engines.weighting",
    "penalty": "grals_jax.engines.penalty",
    "regions": "grals_jax.search.regions:region_method",
    "relax": "grals_jax.search.relaxing:relax_method",
}
WEIGHTED_METHODS = {
    "auto": "grals_jax.search.weighted:auto_method",
    "anneal": "grals_jax.search.weighted:anneal_method",
    "exact": "grals_jax.search.weighted:auto_method",
}
# These name one search, which has parts of both GRALS and edge weighting.
COVERING_METHODS = ("auto", "grals", "weighting", "exact")

CONSTRUCTIONS = ("paper", "ordered")  # how a prior's scores become a first cover

GRALS_METHODS = ("auto", "exact", "grals")  # those that run the paper's search
PROVING_METHODS = ("auto", "exact")  # those beside which a prover works
