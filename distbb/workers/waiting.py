"""Telling the user what a long wait is for."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger(__name__)


@contextmanager
def waiting_for(what: str, seconds: float) -> Iterator[None]:
    """Say what is waited for if the context lasts `seconds`, even if it blocks this thread."""
    timer = threading.Timer(seconds, _log.warning, ("waiting for %s", what))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
