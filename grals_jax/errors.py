"""The exceptions that a caller may expect."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A file, object or option cannot be used. The message names the place and the cause."""


class HostLost(RuntimeError):
    """Another process of a distributed run has died, or has ended with an error."""


def result_or_error(work: Callable[[], T]) -> T | InputError:
    """Return the result of `work`, or the fault of one input that must not stop the others."""
    try:
        return work()
    except InputError as error:
        return error.with_traceback(None)
    except MemoryError:
        return InputError("there is not enough memory for this graph.")
