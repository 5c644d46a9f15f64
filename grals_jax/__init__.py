"""Minimum vertex cover in JAX."""
