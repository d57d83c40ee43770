"""What users are told when their input or their installation is at fault."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was read but is not modelled, or that looks like a mistake."""


class SolverError(RuntimeError):
    """A library that distbb solves with is out of order, whatever the numbers it is given."""
