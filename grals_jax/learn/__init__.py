"""Training priors on a user's graphs, and comparing them."""

from grals_jax.learn.evaluation import evaluate
from grals_jax.learn.results import Evaluation
from grals_jax.learn.training import train

__all__ = ["Evaluation", "evaluate", "train"]
