"""Priors: a score for each vertex, higher where it is more likely to be in a small cover."""

from grals_jax.prior.checkpoint import Checkpoint, load_checkpoint
from grals_jax.prior.first_cover import construct_from_prior
from grals_jax.prior.scoring import score_vertices
from grals_jax.prior.sources import Prior, resolve_prior

__all__ = [
    "Checkpoint",
    "Prior",
    "construct_from_prior",
    "load_checkpoint",
    "resolve_prior",
    "score_vertices",
]
