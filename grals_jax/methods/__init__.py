"""The methods: what one seed does with its budget, as a generator of requests to a backend."""

from collections.abc import Callable

from grals_jax.methods.annealing import anneal_method
from grals_jax.methods.local import grals_method, weighting_method
from grals_jax.methods.relaxing import relax_method
from grals_jax.methods.schedule import auto_method
from grals_jax.methods.seed import Seed
from grals_jax.runtime.clock import Budget
from grals_jax.runtime.jobs import Steps

METHODS: dict[str, Callable[[Seed, Budget], Steps]] = {
    "auto": auto_method,
    "grals": grals_method,
    "anneal": anneal_method,
    "weighting": weighting_method,
    "relax": relax_method,
}
