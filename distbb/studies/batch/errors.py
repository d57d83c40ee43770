"""The errors that end single cases of a study, which goes on without them."""

from dataclasses import replace

from distbb.errors import InputError
from distbb.formats.summary import FAILED, UNREADABLE
from distbb.network import Result, Status

SHOWN = 10


class CaseErrors:
    """The first few messages, and whether any error was the program's own."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        self.has_fault = False

    @property
    def exit_status(self) -> int:
        return 1 if self.has_fault else 2 if self.messages else 0

    def note(self, name: str, error: Exception, result: Result) -> Result:
        """Record a case's error, and return what is left of its result."""
        unreadable = isinstance(error, InputError)
        message = str(error) if unreadable else f"{name}: {error}"
        if len(self.messages) < SHOWN and message not in self.messages:
            self.messages.append(message)
        self.has_fault |= not unreadable
        reason = f"{UNREADABLE if unreadable else FAILED}: {str(error).splitlines()[-1]}"
        if result.cost is not None:
            return replace(result, stop_reason=reason)
        return Result(Status.UNKNOWN, reason, balanced=result.balanced, physics=result.physics)
