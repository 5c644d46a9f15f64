"""The exceptions that a caller may expect."""


class InputError(ValueError):
    """A file, object or option cannot be used. The message names the place and the cause."""


class HostLost(RuntimeError):
    """Another process of a distributed run has died, or has ended with an error."""
