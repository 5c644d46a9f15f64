"""The shipped networks as Flax modules, and the `jraph.GraphsTuple` that any network gets.

A module maps `inputs(graph)`, or a Jraph batch of such tuples, to each vertex's log-odds of being
in the cover. `load_checkpoint(name).module()` gives one with trained weights. All of this works
under `jit`, `vmap` and `grad`. The modules of this package may change in any release.
"""

from grals_jax.networks.belief import BeliefNetwork
from grals_jax.networks.deep import DeepNetwork
from grals_jax.networks.gcn import GCN
from grals_jax.networks.tuples import inputs

__all__ = ["GCN", "BeliefNetwork", "DeepNetwork", "inputs"]
