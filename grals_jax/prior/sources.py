"""What a user may give as a prior, and what it is once it has been checked and loaded."""

import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.graph import Graph
from grals_jax.io.features import NPY_MAGIC, read_npy
from grals_jax.io.messages import naming
from grals_jax.io.weights.checking import checked_weights
from grals_jax.io.weights.files import read_weights
from grals_jax.prior.architecture import OWN, Floats
from grals_jax.prior.checkpoint import SHIPPED, Checkpoint, load_checkpoint
from grals_jax.system.deferred import Array, is_traced

BASELINES = ("degree", "random")
_EXPECTED = "Give a number for each vertex, higher where it is more likely to be in the cover."
_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


class ScoreFile(NamedTuple):
    """A text file of scores. It may name vertices, so it can only be read beside its graph."""

    path: str

    def read(self, graph: Graph) -> Floats:
        try:
            with naming(self.path):
                scores = checked_weights(read_weights(self.path, graph, None), graph)
        except InputError as error:
            raise InputError(f"{error} (A prior's scores are read as weights are.)") from None
        return as_scores(scores, self.path)


Module = Callable[..., object]
Prior = str | os.PathLike[str] | Checkpoint | ArrayLike | Module | ScoreFile
Resolved = str | Checkpoint | Floats | Array | Module | ScoreFile


def resolve_prior(prior: Prior) -> Resolved:
    """Return a baseline's name, a loaded checkpoint, scores, their text file, or a module.

    A prior that is of no use on any graph raises `InputError`.
    """
    if isinstance(prior, Checkpoint | ScoreFile) or (isinstance(prior, str) and prior in BASELINES):
        return prior
    if isinstance(prior, str | os.PathLike):
        return load_checkpoint(prior) if prior in SHIPPED else _from_file(Path(prior))
    if isinstance(prior, type) or getattr(prior, "scope", True) is None:
        raise InputError(
            "the prior is a module without parameters. Pass an instance of an NNX module, or "
            "`module.bind(variables)` for a Linen one."
        )
    if callable(prior):
        return prior
    if isinstance(prior, Array) and is_traced(prior):
        return prior
    return as_scores(prior, "the prior")


def _from_file(path: Path) -> Checkpoint | Floats | ScoreFile:
    """Tell a checkpoint, an array and text apart by their first bytes."""
    if not path.exists():
        raise InputError(
            f"the prior {str(path)!r} is neither a file nor one of "
            f"{', '.join(SHIPPED + BASELINES)}. `grals train` writes checkpoint files."
        )
    try:
        with path.open("rb") as file:
            start = file.read(1 << 16)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from error
    if start.startswith(NPY_MAGIC):
        with naming(str(path)):
            return as_scores(read_npy(path), "the array")
    may_hold_numbers = start.startswith(_COMPRESSED) or re.search(rb"[0-9]", start)
    if start.startswith(b"PK\x03\x04") or path.suffix == ".npz" or not may_hold_numbers:
        return load_checkpoint(path)
    return ScoreFile(str(path))


def as_scores(values: object, name: str) -> Floats:
    """Return `values` as a vector of scores. `name` is what an error calls them."""
    try:
        if np.iscomplexobj(cast(ArrayLike, values)):
            raise TypeError("complex numbers have no order")
        with np.errstate(over="ignore"):  # beyond float32 is infinite, and still ranks
            scores = np.array(values, np.float32, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers. {_EXPECTED}") from error
    check_shape(scores.shape, name)
    if np.isnan(scores).any():
        raise InputError(f"{name} has NaN at index {np.isnan(scores).argmax()}. {_EXPECTED}")
    return scores.reshape(-1)


def check_shape(shape: tuple[int, ...], name: str) -> None:
    """Raise `InputError` unless scores of this shape are a vector or one column."""
    if not shape or shape[1:] not in ((), (1,)):
        raise InputError(f"{name} has the shape {shape}. {_EXPECTED}")


def check_count(scores: int, vertices: int) -> None:
    if scores != vertices:
        raise InputError(
            f"the prior has {scores} scores, and the graph has {vertices} vertices. "
            "Give one score for each vertex."
        )


def kind_of(source: Resolved) -> str:
    """Return "degree", "random", "gcn", "deep", "belief", or `OWN` for a user's scores or network.

    A checkpoint of one of the package's architectures is of that kind, whoever trained it.
    """
    if isinstance(source, str):
        return source
    return source.architecture.name if isinstance(source, Checkpoint) else OWN


def belief_network(prior: Prior) -> Checkpoint | None:
    """Return the checkpoint that `prior` stands for, if that is a belief network."""
    source = resolve_prior(prior)
    return cast(Checkpoint, source) if kind_of(source) == "belief" else None


def with_model(prior: Prior | None, model: object) -> Prior:
    """Return the checkpoint at `prior` around the user's `model`, or else the model itself."""
    if isinstance(prior, Checkpoint):
        return prior
    if prior is not None and (not isinstance(prior, str | os.PathLike) or prior in BASELINES):
        raise InputError("a model goes with a prior that is the file of its weights, or with none.")
    module = built_module(model)
    return cast(Module, module) if prior is None else load_checkpoint(prior, module)


def built_module(model: object) -> object:
    """Return the module that "package.module:function" builds. Anything else is left as it is.

    This alone imports a user's code. The working folder is searched last.
    """
    if not isinstance(model, str):
        return model
    if not re.fullmatch(r"\w+(\.\w+)*:\w+", model):
        raise InputError(
            f"the model {model!r} is not of the form package.module:function. For the function "
            "`build` in nets.py, write nets:build."
        )
    from flax import linen, nnx

    from grals_jax.networks.own import parameter_names

    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        importlib.invalidate_caches()
        build = pkgutil.resolve_name(model)
        if isinstance(build, nnx.Module | linen.Module):
            return build
        return build(rngs=nnx.Rngs(0)) if "rngs" in parameter_names(build) else build()
    except Exception as error:  # the user's code may raise anything
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the model {model} cannot be built. {cause}") from error
