"""What passes between the driver of an outage study and its workers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from distbb.formats.sources import NominationSource
from distbb.formats.summary import NOT_RUN, verdict_of
from distbb.network import Result, Status
from distbb.network.origin import Origin

INTACT = -1
"""The number of the outage in which nothing fails."""
_PLAIN = str.maketrans("³²×−", "32x-")


class PairRow(NamedTuple):
    """All that is kept of a pair. The defaults are those of one that has not been run."""

    status: str = Status.UNKNOWN
    verdict: str = NOT_RUN
    stop_reason: str = NOT_RUN
    settled_by: str = ""
    cost: float | None = None
    seconds: float | None = None
    cause: str = ""

    @classmethod
    def of(cls, result: Result, settled_by: str) -> Self:
        """Return the row that sums up a result, with units in ASCII as a batch has them."""
        cause = result.explanation.text.translate(_PLAIN) if result.explanation else ""
        status, seconds = str(result.status), round(result.seconds, 5)
        verdict = verdict_of(result)
        return cls(
            status, verdict, result.stop_reason, str(settled_by), result.cost, seconds, cause
        )


class Sweep(NamedTuple):
    """The case of screening one nomination under many outages, which go by their numbers."""

    source: NominationSource
    outages: Sequence[int]
    requested: frozenset[int]
    """Those whose full results are wanted."""
    origin: Origin
    intact: bytes | None = None
    """The pickled `Finding` on the intact network, which the driver need not open."""


class HardPair(NamedTuple):
    """The case of searching one nomination under one outage."""

    source: NominationSource
    outage: int


@dataclass
class Harvest:
    """The conclusion of a sweep."""

    rows: list[tuple[int, PairRow]] = field(default_factory=list)
    results: list[tuple[int, str]] = field(default_factory=list)
    """The text of the result files that were requested."""
    hard: list[int] = field(default_factory=list)
    """The outages that need a search. If `INTACT` is one, all others wait for it."""
    rest: list[int] = field(default_factory=list)
    """The outages that there was no time for."""
    pace: int = 1
    """The number of such outages that the sweep got through."""
    intact: bytes | None = None
