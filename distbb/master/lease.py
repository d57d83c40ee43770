"""The master's record of one job."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from distbb.search.problem import Data
from distbb.search.tasks import Dive, Errand, Job

if TYPE_CHECKING:
    from distbb.master.case import Case

_WORTH_OF_ERRANDS = 1 / 3


@dataclass(slots=True)
class Lease:
    """A job that is out with a worker."""

    id: int
    case: "Case"
    worker: str
    job: Job
    spare: bool
    """Whether the frontier was empty once the job had been handed out."""
    clock_start: float
    """The time at which the case would have begun, had it never waited."""
    is_first: bool
    """Whether it is the first job on its case."""
    errands: list[Errand] = field(default_factory=list)
    """What its task has on offer. The next spare worker gets the last."""
    answers: list[tuple[int, Data]] = field(default_factory=list)
    """The answers that its task has not been sent yet."""

    @property
    def is_stopgap(self) -> bool:
        """Whether its worker would have been given a node, had there been one."""
        return self.spare and isinstance(self.job, Dive | Errand)

    @property
    def worth(self) -> float:
        """The share of its effort that one worker alone would have needed too, roughly."""
        return _WORTH_OF_ERRANDS if isinstance(self.job, Errand) else float(not self.is_stopgap)
