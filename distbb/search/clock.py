"""The clock for long steps of `Problem.open`, which has no context to ask."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_over: ContextVar[Callable[[], bool]] = ContextVar("is_over", default=bool)


class OpeningAbandoned(Exception):
    """The case has ended, by its time limit or a signal, before it could be opened."""


def check_clock() -> None:
    """Raise `OpeningAbandoned` if a case is being opened that has ended meanwhile."""
    if _is_over.get()():
        raise OpeningAbandoned


@contextmanager
def opening_until(is_over: Callable[[], bool]) -> Iterator[None]:
    """Let `check_clock` ask this function."""
    token = _is_over.set(is_over)
    try:
        yield
    finally:
        _is_over.reset(token)
