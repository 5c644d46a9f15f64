"""A log of the steps at which an engine's best cover improved, from which a seed's curve is made.

The log is one array of a state, its field `gains`. It holds the steps that were taken, the number
of improvements, and then a ring of the latest ones, each as its step and its size. Steps count from
1, modulo 2^32.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Protocol, TypeGuard, cast

import numpy as np

from grals_jax.machine import Cell, Machine
from grals_jax.system.deferred import Array, ArrayLike, jnp

STEPS, COUNT, RING = range(3)  # places in the log
LATEST = 256  # the improvements that the ring holds


class Logging(Protocol):
    """The cells of a state that keeps a log."""

    @property
    def best_size(self) -> Cell: ...
    @property
    def gains(self) -> Cell: ...


def empty_log(xp: ModuleType) -> Array:
    """Return the log of a search that has taken no step, as an array of the module `xp`."""
    return xp.zeros(RING + 2 * LATEST, np.int32)


def repeat_logged(
    machine: Machine, state: Logging, steps: Array, step: Callable[[], object]
) -> None:
    """Take `steps` steps, and log each after which the state's `best_size` is smaller."""
    taken = machine.variable(state.gains[STEPS])
    count = machine.variable(state.gains[COUNT])

    @machine.repeat(steps)
    def _() -> None:
        before = state.best_size.value
        step()
        taken.value += 1

        @machine.when(state.best_size.value < before)
        def _() -> None:
            place = _place(machine.claim(count))
            state.gains[place] = taken.value
            state.gains[place + 1] = state.best_size.value

    state.gains[STEPS] = taken.value
    state.gains[COUNT] = count.value


def after_step(log: Array, is_taken: Array, has_gained: Array, size: Array) -> Array:
    """Return the log after one step of an engine that works on whole arrays."""
    taken = log[STEPS] + is_taken
    place = jnp.where(has_gained, _place(log[COUNT]), len(log))
    places = jnp.stack([STEPS, COUNT, place, place + 1])
    values = jnp.stack([taken, log[COUNT] + has_gained, taken, size])
    return jnp.asarray(log).at[places].set(values, mode="drop")


def is_log(field: object) -> TypeGuard[Array]:
    """Say whether a state's field is such a log. A user's engine may mean another thing by it."""
    return np.shape(cast(Array, field)) == (RING + 2 * LATEST,)


def latest_gains(log: ArrayLike) -> list[tuple[int, int]]:
    """Return the logged improvements, oldest first, each as the steps since it and its size."""
    entries = np.asarray(log).tolist()
    count = entries[COUNT]
    places = (RING + 2 * (number % LATEST) for number in range(max(count - LATEST, 0), count))
    return [((entries[STEPS] - entries[place]) % 2**32, entries[place + 1]) for place in places]


def _place(number: Array) -> Array:
    return RING + 2 * (number & LATEST - 1)
