"""A user's own Flax module, NNX or Linen, as a pure function of its named weights."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import jax
import jax.numpy as jnp
import jraph
import numpy as np
from flax import linen, nnx, traverse_util
from flax.typing import VariableDict
from jax import Array
from jax.typing import ArrayLike

from grals_jax.errors import InputError
from grals_jax.prior.architecture import Weights

Named = Mapping[str, ArrayLike]  # weights, each under its path in the module


class OwnNetwork(ABC):
    """The code of a user's network, and the `features` that are the columns of its nodes.

    It is never changed, and nor is the user's module. `log_odds` is compiled once for each shape.
    """

    def __init__(self, features: tuple[str, ...]) -> None:
        self.features = features
        self.log_odds = jax.jit(self._log_odds)

    @abstractmethod
    def first_weights(self, seed: int) -> Weights:
        """Return the weights that the module holds. A Linen module that holds none draws them."""

    @abstractmethod
    def module(self, weights: Named, key: Array | None = None) -> Callable[..., object]:
        """Return the module with these weights. With a `key` for its dropout, it is in training."""

    def _log_odds(
        self, weights: Named, graph: jraph.GraphsTuple, origin: Array, key: Array | None = None
    ) -> Array:
        output = called(self.module(weights, key), graph, origin, is_training=key is not None)
        scores = jnp.asarray(output, np.float32)
        if scores.shape not in ((len(origin),), (len(origin), 1)):
            raise InputError(
                f"the module gave the shape {scores.shape} for {len(origin)} vertices. It must "
                "give one score for each row of `graph.nodes`, padding included."
            )
        return scores.reshape(-1)

    def _example(self) -> tuple[jraph.GraphsTuple, Array]:
        """Return one edge and some padding, on which a module can be initialised."""
        ends = np.array([0, 1], np.int32)
        graph = jraph.GraphsTuple(
            nodes=np.ones((3, len(self.features)), np.float32),
            edges=None,
            senders=ends,
            receivers=1 - ends,
            globals=None,
            n_node=np.array([2, 1], np.int32),
            n_edge=np.array([2, 0], np.int32),
        )
        return jax.device_put((graph, np.arange(3, dtype=np.int32)))


def own_network(module: object, features: tuple[str, ...]) -> OwnNetwork:
    """Return the network of an NNX module, or of a Linen module, which may be bound."""
    if isinstance(module, nnx.Module) and callable(module):
        return _Nnx(module, features)
    if isinstance(module, linen.Module) and callable(module):
        return _Linen(module, features)
    given = f"the class {module.__name__}" if isinstance(module, type) else repr(module)[:60]
    raise InputError(
        f"a network of your own is an instance of a Flax module, NNX or Linen, not {given}. It is "
        "called on a `jraph.GraphsTuple`, and gives each vertex's log-odds of being in the cover."
    )


def called(
    module: Callable[..., object], graph: jraph.GraphsTuple, origin: Array, is_training: bool
) -> object:
    """Return the module's scores for `graph`. They may be the `nodes` of what it returns."""
    output = module(graph, **_keywords(module, origin, is_training))
    return getattr(output, "nodes", output)


def parameter_names(function: Callable[..., object]) -> list[str]:
    """Return the names of a function's or a module's parameters, in their order."""
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # some built-in callables do not tell
        return []


def _keywords(module: Callable[..., object], origin: Array, is_training: bool) -> dict[str, object]:
    """Return those of the optional arguments that the module names."""
    offered = {
        "origin": origin,
        "train": is_training,
        "training": is_training,
        "deterministic": not is_training,
    }
    return {name: offered[name] for name in parameter_names(module)[1:] if name in offered}


def _path_name(path: tuple[object, ...]) -> str:
    return "/".join(map(str, path))


def _refuse_other_state(kind: str) -> InputError:
    return InputError(
        f"the module has {kind}, which training does not keep. A batch holds padding and pieces "
        "of graphs, so its statistics would mislead. Use a normalisation such as LayerNorm."
    )


class _Nnx(OwnNetwork):
    def __init__(self, module: nnx.Module, features: tuple[str, ...]) -> None:
        super().__init__(features)
        if jax.tree.leaves(nnx.state(module, nnx.BatchStat)):
            raise _refuse_other_state("batch statistics")
        self._definition, state = nnx.split(nnx.clone(module))
        self._parameters = nnx.filter_state(state, nnx.Param)
        self._rest = nnx.filter_state(state, nnx.Not(nnx.Param))

    def first_weights(self, seed: int) -> Weights:
        parameters = nnx.to_flat_state(self._parameters)
        return {_path_name(path): np.array(value[...], np.float32) for path, value in parameters}

    def module(self, weights: Named, key: Array | None = None) -> Callable[..., object]:
        def filled(path: tuple[object, ...], parameter: nnx.Param) -> nnx.Variable:
            return parameter.replace(jnp.asarray(weights[_path_name(path)]))

        def reseeded(_: object, variable: object) -> object:
            if key is None or not isinstance(variable, nnx.RngKey):
                return variable
            stream = jnp.vectorize(jax.random.fold_in)(
                variable[...], jax.random.bits(key, (), "u4")
            )
            return variable.replace(stream)

        parameters = nnx.map_state(filled, self._parameters)
        rest = nnx.map_state(reseeded, self._rest)
        module = nnx.merge(self._definition, parameters, rest, copy=True)
        if key is None:
            module.eval()
        else:
            module.train()
        return cast(Callable[..., object], module)


class _Linen(OwnNetwork):
    def __init__(self, module: linen.Module, features: tuple[str, ...]) -> None:
        super().__init__(features)
        self._module = module
        self._variables: VariableDict | None = None
        if module.scope is not None:
            self._module, self._variables = module.unbind()

    def first_weights(self, seed: int) -> Weights:
        variables = self._variables
        if variables is None:
            graph, origin = self._example()
            keywords = _keywords(self._module, origin, is_training=False)
            initialise = jax.jit(
                partial(cast(Callable[..., VariableDict], self._module.init), **keywords)
            )
            variables = initialise(jax.random.key(seed % 2**32), graph)
        if others := [name for name in variables if name != "params"]:
            raise _refuse_other_state(f"the collection {others[0]!r}")
        parameters = traverse_util.flatten_dict(variables.get("params", {}), sep="/")
        return {name: np.array(value, np.float32) for name, value in parameters.items()}

    def module(self, weights: Named, key: Array | None = None) -> Callable[..., object]:
        parameters = traverse_util.unflatten_dict(jax.tree.map(jnp.asarray, dict(weights)), sep="/")
        return self._module.bind(
            {"params": parameters}, rngs=None if key is None else {"dropout": key}
        )
