"""What users are told when their input is at fault."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was read but is not modelled, or that looks like a mistake."""
