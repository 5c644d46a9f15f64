"""Exact work on the host: reductions, small components, lower bounds and merging."""
