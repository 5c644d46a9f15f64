"""The checkpoint format: an .npz file of weights, with a JSON description and no pickle."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cache
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from grals_jax.errors import InputError
from grals_jax.io import write_atomically
from grals_jax.prior.architecture import (
    MODELS,
    OWN,
    WEIGHT_FEATURE,
    Architecture,
    Weights,
    input_names,
    own_columns,
)

if TYPE_CHECKING:
    from grals_jax.networks.own import OwnNetwork

FORMAT = "grals-prior"
FORMAT_VERSION = 1
SHIPPED = ("gcn", "deep", "belief")
MAX_DEPTH = 256
OWN_ARCHITECTURE = Architecture(OWN, width=0, depth=0)
_OWN_PREFIX = "params/"  # keeps any name of a user's weight apart from the archive's own

Arrays = dict[str, np.ndarray]  # of any type: a file says which


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A trained network. `training` records its data, seed, settings and scores.

    For a user's own network, `own` holds the code, which is never saved.
    """

    architecture: Architecture
    weights: Weights = field(repr=False)
    training: dict[str, object] = field(default_factory=dict, repr=False)
    own: "OwnNetwork | None" = field(default=None, repr=False)

    def module(self) -> Callable[..., object]:
        """Return a new Flax module that holds these weights. A Linen module is bound to them.

        Called on `networks.inputs(graph)`, it gives each vertex's log-odds of being in the cover.
        """
        from grals_jax.networks.shipped import module_of

        if self.own is not None:
            return self.own.module(self.weights)
        return module_of(self.architecture, self.weights)

    def save(self, path: str | os.PathLike[str]) -> None:
        description: dict[str, object] = {
            "architecture": asdict(self.architecture),
            "features": (self.own or self.architecture).features,
            "training": self.training,
        }
        prefix = _OWN_PREFIX if self.own else ""
        arrays = {prefix + name: np.asarray(array) for name, array in self.weights.items()}
        write_archive(Path(path), FORMAT, description, arrays)


def load_checkpoint(source: str | os.PathLike[str], module: object = None) -> Checkpoint:
    """Return the checkpoint that is shipped under the name `source`, or else stored at that path.

    A file holds no code. So the weights of your own network need its `module`, NNX or Linen, built
    as it was for training. That module is not changed: `Checkpoint.module()` gives a trained one.
    """
    if isinstance(source, str) and source in SHIPPED:
        _refuse_module(source, source, module)
        return _shipped(source)
    path = Path(source)
    description, weights = read_archive(path, FORMAT)
    try:
        # If the file holds other types than these, the lines that use them raise.
        architecture = Architecture(**cast(dict, description["architecture"]))
        features = tuple(cast(list[str], description["features"]))
        training = dict(cast(dict[str, object], description["training"]))
        known = architecture.name in MODELS and features == architecture.features
        shapes = architecture.weight_shapes() if index(architecture.depth) <= MAX_DEPTH else None
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(path, f"its description is incomplete ({error})") from error
    if architecture.name == OWN and features == input_names(
        own_columns(tuple(map(str, features))), WEIGHT_FEATURE in features
    ):
        return _own_checkpoint(path, module, features, weights, training)
    if not known:
        raise InputError(
            f"{path}: this version has no network {architecture.name!r} with the features "
            f"{list(features)}. Upgrade grals-jax, or train the prior again."
        )
    if {name: array.shape for name, array in weights.items()} != shapes:
        raise _damaged(path, "its weights do not fit its architecture")
    _check_numbers(path, weights)
    _refuse_module(path, architecture.name, module)
    return Checkpoint(architecture, weights, training)


def _own_checkpoint(
    path: Path,
    module: object,
    features: tuple[str, ...],
    arrays: Arrays,
    training: dict[str, object],
) -> Checkpoint:
    if module is None:
        raise InputError(
            f"{path}: these are the weights of a network of your own, and a file holds no code. "
            "Give its module too: `load_checkpoint(path, module)`, or "
            "--model package.module:function."
        )
    from grals_jax.networks.own import own_network

    _check_numbers(path, arrays)
    weights = {name.removeprefix(_OWN_PREFIX): array for name, array in arrays.items()}
    own = own_network(module, features)
    blanks = own.first_weights(seed=0)
    for name in sorted(weights.keys() | blanks.keys()):
        stored, wanted = (
            f"has the shape {side[name].shape}" if name in side else "is missing"
            for side in (weights, blanks)
        )
        if stored != wanted:
            raise InputError(
                f"{path}: the weights do not fit the module: {name!r} {stored} in the file, and "
                f"{wanted} in the module. Build the module as it was for training."
            )
    return Checkpoint(OWN_ARCHITECTURE, weights, training, own)


def _check_numbers(path: Path, weights: Arrays) -> None:
    for array in weights.values():
        if array.dtype != np.float32 or not np.isfinite(array).all():
            raise _damaged(path, "its weights are not all finite float32 numbers")


def _refuse_module(source: str | Path, architecture: str, module: object) -> None:
    if module is not None:
        raise InputError(
            f"{source}: this is the package's {architecture} network, which needs no module of "
            "yours. Leave the module out."
        )


def is_checkpoint(path: Path) -> bool:
    try:
        read_archive(path, FORMAT)
    except InputError:
        return False
    return True


def needs_module(path: Path) -> bool:
    """Say whether the file holds the weights of a user's own network."""
    return is_checkpoint(path) and read_archive(path, FORMAT)[0].get("architecture") == asdict(
        OWN_ARCHITECTURE
    )


@cache
def _shipped(name: str) -> Checkpoint:
    # A wheel holds the folder inside the package; a checkout, editable or not, beside it.
    package = Path(__file__).resolve().parent.parent
    inside = package / "checkpoints" / f"{name}.npz"
    return load_checkpoint(
        inside if inside.exists() else package.parent / "checkpoints" / inside.name
    )


def write_archive(path: Path, kind: str, description: dict[str, object], arrays: Arrays) -> None:
    """Store `arrays` and their description. A reader sees the old file or the new, never a part."""
    text = json.dumps({"format": kind, "format_version": FORMAT_VERSION, **description})
    buffer = io.BytesIO()
    np.savez(
        buffer, allow_pickle=False, description=np.frombuffer(text.encode(), np.uint8), **arrays
    )
    write_atomically(path, buffer.getvalue())


def read_archive(path: Path, kind: str) -> tuple[dict[str, object], Arrays]:
    """What `write_archive` stored. The archive's checksums reveal a changed byte."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from error
    if not content.startswith(b"PK"):
        raise _foreign(path, kind)
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
        description = json.loads(arrays.pop("description", np.array(b"{}")).tobytes())
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError) as error:
        raise _damaged(path, str(error).rstrip(".")) from error
    if not isinstance(description, dict) or description.get("format") != kind:
        raise _foreign(path, kind)
    version = description.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: its format version is {version}, and this grals-jax reads version "
            f"{FORMAT_VERSION}. A newer release wrote it: upgrade grals-jax."
        )
    return description, arrays


def _foreign(path: Path, kind: str) -> InputError:
    return InputError(f"{path}: this is not a {kind} file. `grals train` writes those.")


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: the file is damaged: {cause}. Copy it afresh, or train again.")
