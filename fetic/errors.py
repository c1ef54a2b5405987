"""The errors that users are meant to see."""


class InputError(ValueError):
    """The input is wrong. The message names the file, the place and the cure."""
