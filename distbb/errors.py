"""The errors and the warning that tell users of a fault in their input or installation."""


class InputError(ValueError):
    """An error in the input or the usage, whose message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """A warning of input that was read but is not modelled, or that looks like a mistake."""


class SolverError(RuntimeError):
    """The failure of a library that distbb solves with, whatever the numbers it is given."""
