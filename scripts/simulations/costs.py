"""What messages cost on real Ray."""

from typing import NamedTuple

from simulations.cluster import Costs


class RayCosts(NamedTuple):
    """The seconds that things take. The first four are the driver's CPU time, over all threads."""

    call: float
    """One call with its reply, without what its tasks add."""
    task: float
    """A small task in a call, with the master's work on it."""
    byte_out: float
    """A byte in a call, without its pickling."""
    byte_back: float
    latency: float
    """The way of a call to an idle worker, or of its reply."""
    news: float
    """The way to a worker that is busy in Python."""
    bulletin: float
    """The way from such a worker."""


RAY = RayCosts(
    call=1.26e-3,
    task=8.65e-5,
    byte_out=1.82e-9,
    byte_back=1.29e-9,
    latency=1.29e-3,
    news=8.29e-3,
    bulletin=1.24e-2,
)
"""What `scripts/simulate costs` has found on two busy cores of an AMD EPYC, with Ray 2.61."""

MEASURED = Costs(
    message=RAY.call, task=RAY.task, latency=(RAY.bulletin + 2 * RAY.latency + RAY.news) / 4
)
"""The costs for a search, whose one latency is the mean over the four ways of an errand."""
