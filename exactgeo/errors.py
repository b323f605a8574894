"""The one exception that bad input raises."""


class InputError(ValueError):
    """The input or the options cannot be used. The message names the place and the cause."""
