"""What a problem's family is told of the options, once they are held against one input."""

from dataclasses import replace

import numpy as np

from grals_jax.backends import devices
from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.options import Options
from grals_jax.prior import Checkpoint
from grals_jax.prior.architecture import Note
from grals_jax.prior.scoring import host_scores
from grals_jax.prior.sources import Resolved, ScoreFile, resolve_prior
from grals_jax.problems.families.base import Settings
from grals_jax.sets import Input


def described(source: Input, options: Options) -> Input:
    """Return the input with what a prior or a rule may read: its features, and its own numbers."""
    if not isinstance(source, Graph):
        return source
    if options.prior is None and options.engine is None:
        return source.bare()
    return replace(source, places=np.arange(source.capacity, dtype=np.int32))


def settings_for(source: Input, options: Options, note: Note) -> Settings:
    """Return the settings for this input. Scores from a file are read, and scores are counted."""
    prior = None if options.prior is None else resolve_prior(options.prior)
    if isinstance(source, Graph):
        if isinstance(prior, np.ndarray | ScoreFile):
            prior = host_scores(source, prior, options.seed)
        if source.features is not None and source.features.size and not _reads_features(prior):
            note("Ignored the features of the vertices, which only a network of your own reads.")
        if isinstance(prior, Checkpoint) and prior.own is not None:
            from grals_jax.networks.scoring import fitted

            # This refuses or notes a mismatch, even where the reductions leave nothing to score.
            fitted(source, prior.own.features, note)
        _check_tables(getattr(options.engine, "table_rows", ()), source.capacity, note)
    # Without a clock the answer must not depend on the machine, and a GPU rounds in its own way.
    may_use_gpu = options.backend != "cores" and options.seconds < np.inf
    settings = Settings(
        method=options.method,
        prior=prior,
        seed=options.seed,
        engine=options.engine,
        construction=options.construction,
        reduce=options.reduce,
        may_use_gpu=may_use_gpu and devices.may_have_accelerator(),
        note=note,
    )
    if prior is not None and options.initial is not None and settings.keeps_start:
        note("Ignored the prior, since the search starts exactly at the initial solution.")
    return settings


def _reads_features(prior: Resolved | None) -> bool:
    return prior.own is not None if isinstance(prior, Checkpoint) else callable(prior)


def _check_tables(lengths: tuple[int, ...], vertices: int, note: Note) -> None:
    """Hold the tables that a rule reads by vertex against the graph."""
    for rows in lengths:
        sizes = f"reads a table of {rows} rows by vertex, and the graph has {vertices} vertices"
        if rows < vertices:
            raise InputError(f"the rule {sizes}. Give the table a row for each vertex.")
        if rows > vertices:
            note(f"The rule {sizes}. Was it made for another graph?")
