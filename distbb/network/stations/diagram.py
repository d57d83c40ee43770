"""The curves that make up a machine's diagram. Every function takes arrays of points."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distbb.errors import InputError
from distbb.network.stations.machines import Biquadratic, Machine, Piston, Quadratic, Turbo

Array = NDArray[np.float64]

ISENTROPIC_EXPONENT = 1.296
KPA_PER_BAR = 100.0
LEAST_EFFICIENCY = 0.01
"""Far outside its diagram, a fitted efficiency turns negative."""

HEAD_EXPONENT = (ISENTROPIC_EXPONENT - 1) / ISENTROPIC_EXPONENT


def head_for(ratio: Any, flow_work: float) -> Any:
    """H = R_s T z κ/(κ − 1) (ratio^((κ − 1)/κ) − 1)."""
    return flow_work / HEAD_EXPONENT * (ratio**HEAD_EXPONENT - 1)


def ratio_for(head: Any, flow_work: float) -> Any:
    return (1 + head * HEAD_EXPONENT / flow_work) ** (1 / HEAD_EXPONENT)


def quadratic(coefficients: tuple[Any, Any, Any], x: Any) -> Any:
    return coefficients[0] + x * (coefficients[1] + x * coefficients[2])


def biquadratic(coefficients: Biquadratic, volume_flow: Any, speed: Any) -> Any:
    return quadratic(_at_speed(coefficients, speed), volume_flow)


def rising_root(coefficients: tuple[Any, Any, Any], value: Any) -> Any:
    """Where a parabola rises through `value`; its vertex if it never gets there."""
    constant, slope, curvature = (np.asarray(c, dtype=float) for c in coefficients)
    discriminant = slope * slope + 4 * curvature * (value - constant)
    root = np.sqrt(np.maximum(discriminant, 0.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        # The first form stays accurate as the curvature vanishes.
        return np.where(
            (slope > 0) & (discriminant > 0),
            2 * (value - constant) / (slope + root),
            (root - slope) / (2 * curvature),
        )


def volume_flows(machine: Machine) -> tuple[float, float]:
    """The least and the greatest volume flow. A turbo chokes at top speed at the greatest."""
    if isinstance(machine, Piston):
        per_speed = machine.volume / 60
        return per_speed * machine.speed_min * machine.turndown, per_speed * machine.speed_max
    a, b, c = np.subtract(machine.choke, _at_speed(machine.head, machine.speed_max))
    greatest = float(rising_root((a, b, c), 0.0))
    if b * b < 4 * a * c or not 0 < greatest < math.inf:
        raise InputError("a turbo's choke line must cross the line of its greatest speed")
    return _least_flow(machine), greatest


def _least_flow(turbo: Turbo) -> float:
    """Return where the surge line rises from 0, or 0 if the turbo can run left of that."""
    foot = float(rising_root(turbo.surge, 0.0))
    if not 0 < foot < math.inf:
        return 0.0
    a, b, c = np.subtract(turbo.surge, _at_speed(turbo.head, turbo.speed_min))
    flows = np.clip([0.0, foot, -b / (2 * c) if c else 0.0], 0.0, foot)
    return 0.0 if turbo.surge[0] >= 0 and quadratic((a, b, c), flows).max() >= 0 else foot


def torque_power(piston: Piston, speed: Any) -> Any:
    """The power at which the shaft reaches its greatest torque."""
    return (piston.torque_max or math.inf) * 2 * math.pi * speed / 60


def _at_speed(coefficients: Biquadratic, speed: Any) -> Quadratic:
    a, b, c = (quadratic(row, speed) for row in coefficients)
    return a, b, c
