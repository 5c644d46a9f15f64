"""Priors, the pipeline and the research toolkit."""
