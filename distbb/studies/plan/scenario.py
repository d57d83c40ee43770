"""What a common plan must serve."""

from typing import NamedTuple

from distbb.formats.outages import Outage, outage_name


class Scenario(NamedTuple):
    """A nomination, by name, with the arcs that are out of service."""

    nomination: str
    outage: Outage = ()

    def __str__(self) -> str:
        return self.nomination + f" without {outage_name(self.outage)}" * bool(self.outage)
