"""Turning SIGINT and SIGTERM into an orderly stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Interruption:
    def __init__(self) -> None:
        self.requested = False
        self.on_request: Callable[[], None] = lambda: None

    def request(self) -> None:
        """The first request is noted; a second does not wait."""
        if self.requested:
            raise KeyboardInterrupt
        self.requested = True
        self.on_request()


@contextmanager
def catching_signals() -> Iterator[Interruption]:
    interruption = Interruption()
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda *_: interruption.request())
        for number in (signal.SIGINT, signal.SIGTERM)
        if in_main_thread
    }
    try:
        yield interruption
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
