"""The errors and the warning that users see."""


class ContinError(Exception):
    """Base of contin's errors. The message names the cause, the place and a remedy."""


class InputError(ContinError, ValueError):
    """A model, an argument or a file cannot be used as given."""


class ComputationError(ContinError):
    """The input was understood, but the computation could not be done."""


class ContinWarning(UserWarning):
    """A result needs care. The same text is kept in the result's ``warnings``."""
