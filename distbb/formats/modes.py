"""The modes and operating ranges that several formats have in common."""

import math

from distbb.network import ZERO, Inequality, Interval, Mode

FORWARD, BACKWARD = Interval(0.0, math.inf), Interval(-math.inf, 0.0)
CLOSED, UNBUILT = Mode("closed", ZERO), Mode("unbuilt", ZERO)

Range = tuple[Inequality, ...]


def drop_within(least: float, most: float) -> Range:
    """p_tail − p_head."""
    return Inequality(0.0, -1.0, 1.0, 0.0 - least), Inequality(0.0, 1.0, -1.0, most)


def ratio_within(least: float, most: float) -> Range:
    """p_head / p_tail."""
    return Inequality(0.0, least, -1.0, 0.0), Inequality(0.0, -most, 1.0, 0.0)


def mirrored(sides: Range) -> Range:
    return tuple(Inequality(0.0 - s.flow, s.head, s.tail, s.bound) for s in sides)


def inlet_at_least(pressure: float) -> Range:
    return (Inequality(0.0, -1.0, 0.0, 0.0 - pressure),)


def outlet_at_most(pressure: float) -> Range:
    return (Inequality(0.0, 0.0, 1.0, pressure),)


def usable(*modes: Mode) -> tuple[Mode, ...]:
    return tuple(mode for mode in modes if not mode.flow.empty)
