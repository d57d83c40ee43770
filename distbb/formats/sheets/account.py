"""The accounts of how sheets were read, for whoever asks for them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ACCOUNTS: ContextVar[dict[str, list[str]] | None] = ContextVar("accounts", default=None)


@contextmanager
def accounts() -> Iterator[dict[str, list[str]]]:
    """Yield the lines that say how each sheet that is read within the block was understood."""
    token = _ACCOUNTS.set(found := dict[str, list[str]]())
    try:
        yield found
    finally:
        _ACCOUNTS.reset(token)


def give_account(origin: str, lines: Callable[[], Iterable[str]]) -> None:
    """Add to a sheet's account, if one is being kept."""
    if (found := _ACCOUNTS.get()) is not None:
        earlier = found.setdefault(origin, [])
        earlier += [line for line in lines() if line not in earlier]
