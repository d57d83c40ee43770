"""The number of new cases that travel to a worker together."""

_SECONDS = 0.1
"""The work in a bundle. Beside this, the cost of a message is slight."""
_SECONDS_PER_WORKER = 0.008
"""The same for many workers, so that the driver makes no more than 125 calls a second."""
_MOST = 32
_MEMORY = 50


class Bundles:
    """The size of bundles, from the time that the first tasks of the latest cases have taken."""

    def __init__(self) -> None:
        self._seen = 0
        self._mean = 0.0

    def note(self, seconds: float) -> None:
        self._seen += 1
        self._mean += (seconds - self._mean) / min(self._seen, _MEMORY)

    def size(self, workers: int) -> int:
        """Return the size. It grows slowly, so that a short batch is still spread evenly."""
        seconds = max(_SECONDS, _SECONDS_PER_WORKER * workers)
        fitting = seconds / max(self._mean, seconds / _MOST)
        return max(int(min(fitting, self._seen / (4 * max(workers, 1)))), 1)
