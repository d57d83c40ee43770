"""The latest of a stream of items, for readers that each come at their own time."""

from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import Generic, TypeVar

_Item = TypeVar("_Item")


class Log(Generic[_Item]):
    """The last `kept` items, and the `total` that there have been."""

    def __init__(self, kept: int) -> None:
        self.total = 0
        self._latest: deque[_Item] = deque(maxlen=kept)

    def extend(self, items: Sequence[_Item]) -> None:
        self.total += len(items)
        self._latest.extend(items)

    def since(self, total: int) -> tuple[_Item, ...]:
        """Return what is kept of the items after the first `total`, in their order."""
        return tuple(islice(reversed(self._latest), self.total - total))[::-1]
