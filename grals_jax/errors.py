"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, object or option cannot be used. The message names the place and the cause."""
