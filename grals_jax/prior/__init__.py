"""Priors: a score for each vertex, higher where it is more likely to be in a small cover."""

from grals_jax.prior.scoring import Prior, check_prior, score_graphs, score_vertices

__all__ = ["Prior", "check_prior", "score_graphs", "score_vertices"]
