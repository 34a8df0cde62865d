"""The one exception that means "the input is wrong", as opposed to "the program is wrong"."""


class InputError(ValueError):
    """A bad configuration, file or argument. The message is one line: the cause and the fix."""
