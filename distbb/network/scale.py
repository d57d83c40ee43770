"""The size of a network's pressures and flows, which tolerances follow."""

import math
from collections.abc import Collection, Iterable
from statistics import median
from typing import NamedTuple

from distbb.network.elements import Inequality, Interval

LARGE_FLOW = 8.0
"""The throughput in kg/s from which flows are measured in whole kg/s."""
SMALLEST_FLOW_UNIT = 2.0**-21
MOST_PRESSURE_UNITS = 512
"""The most units in the highest pressure, as floats cannot tell larger squares apart well."""


class Scale(NamedTuple):
    """Units, in bar and kg/s, in which an instance has the size of a transmission network.

    Neither is above 1. Both are powers of 2, so that converting loses no digit.
    """

    pressure: float = 1.0
    flow: float = 1.0

    def of_side(self, side: Inequality) -> float:
        """Return the unit in which one side of an operating range is measured."""
        size = max(abs(side.flow) * self.flow, max(abs(side.tail), abs(side.head)) * self.pressure)
        return min(size, 1.0) or 1.0


def pressure_unit(limits: Collection[Interval]) -> float:
    """Return a power of 2 near the width of a usual node's pressure band, and at most 1 bar."""
    band = median([upper - lower for lower, upper in limits if lower < upper] or [1.0])
    highest = max((upper for _, upper in limits), default=0.0)
    return 2.0 ** min(math.floor(math.log2(max(band, highest / MOST_PRESSURE_UNITS))), 0)


def flow_unit(supplies: Iterable[Interval]) -> float:
    """Return a unit of which at least `LARGE_FLOW` pass through the network.

    Its steps are coarse, so that the nominations of a batch mostly share one.
    """
    must_enter = must_leave = may_enter = may_leave = 0.0
    for lower, upper in supplies:
        if upper > 0:
            may_enter += upper
            must_enter += max(lower, 0.0)
        if lower < 0:
            may_leave -= lower
            must_leave -= min(upper, 0.0)
    throughput = max(must_enter, must_leave) or min(may_enter, may_leave) or LARGE_FLOW
    steps = min(math.floor(math.log2(throughput / LARGE_FLOW) / 3), 0)
    return max(8.0**steps, SMALLEST_FLOW_UNIT)
