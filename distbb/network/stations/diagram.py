"""The true diagram of one machine. Every function takes arrays of points."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distbb.network.stations.machines import Biquadratic, Machine, Piston, Quadratic, Turbo

Array = NDArray[np.float64]

ISENTROPIC_EXPONENT = 1.296
KPA_PER_BAR = 100.0
LEAST_EFFICIENCY = 0.01
"""Far outside its diagram, a fitted efficiency turns negative."""

_POWER = (ISENTROPIC_EXPONENT - 1) / ISENTROPIC_EXPONENT


class Duty(NamedTuple):
    """How a machine runs. It can do so where no `excess`, a share by limit, is positive."""

    flow: Array
    volume_flow: Array
    speed: Array
    head: Array
    power: Array
    excess: dict[str, Array]


def head_for(ratio: Any, flow_work: float) -> Any:
    """H = R_s T z κ/(κ − 1) (ratio^((κ − 1)/κ) − 1)."""
    return flow_work / _POWER * (ratio**_POWER - 1)


def ratio_for(head: Any, flow_work: float) -> Any:
    return (1 + head * _POWER / flow_work) ** (1 / _POWER)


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
    return max(float(rising_root(machine.surge, 0.0)), 0.0), float(rising_root((a, b, c), 0.0))


def top_head(turbo: Turbo) -> float:
    """About the greatest head: the scale for misses of the speed limits."""
    flows = np.linspace(*volume_flows(turbo), 9)
    return float(biquadratic(turbo.head, flows, turbo.speed_max).max())


def torque_power(piston: Piston, speed: Any) -> Any:
    """The power at which the shaft reaches its greatest torque."""
    return (piston.torque_max or math.inf) * 2 * math.pi * speed / 60


def duty(machine: Machine, flow_work: float, flow: Array, inlet: Array, ratio: Array) -> Duty:
    """What it takes to raise `flow` kg/s from `inlet` bar by the factor `ratio`."""
    volume_flow = flow * flow_work / (KPA_PER_BAR * inlet)
    head = head_for(ratio, flow_work)
    if isinstance(machine, Turbo):
        speed, efficiency, excess = _turbo(machine, volume_flow, head)
        power = flow * head / efficiency
    else:
        power = flow * head / machine.efficiency
        speed, excess = _piston(machine, volume_flow, ratio, power)
    excess["least pressure ratio"] = 1 - ratio
    excess["drive power"] = power / np.maximum(quadratic(machine.power, speed), 1e-9) - 1
    return Duty(flow, volume_flow, speed, head, power, excess)


def _turbo(turbo: Turbo, volume_flow: Array, head: Array) -> tuple[Array, Array, dict[str, Array]]:
    slowest, fastest = turbo.speed_min, turbo.speed_max
    greatest, scale = volume_flows(turbo)[1], top_head(turbo)
    a, b, c = (quadratic(column, volume_flow) for column in zip(*turbo.head, strict=True))
    speed = np.clip(np.nan_to_num(rising_root((a, b, c), head)), slowest, fastest)
    efficiency = np.maximum(biquadratic(turbo.efficiency, volume_flow, speed), LEAST_EFFICIENCY)
    excess = {
        "surge line": (rising_root(turbo.surge, head) - volume_flow) / greatest,
        "choke line": (volume_flow - rising_root(turbo.choke, head)) / greatest,
        "greatest flow": volume_flow / greatest - 1,
        "least speed": (quadratic((a, b, c), slowest) - head) / scale,
        "greatest speed": (head - quadratic((a, b, c), fastest)) / scale,
    }
    return speed, efficiency, excess


def _piston(
    piston: Piston, volume_flow: Array, ratio: Array, power: Array
) -> tuple[Array, dict[str, Array]]:
    least, greatest = volume_flows(piston)
    speed = np.clip(60 * volume_flow / piston.volume, piston.speed_min, piston.speed_max)
    excess = {
        "least flow": (least - volume_flow) / greatest,
        "greatest flow": volume_flow / greatest - 1,
    }
    if piston.ratio_max:
        excess["greatest pressure ratio"] = ratio / piston.ratio_max - 1
    if piston.torque_max:
        excess["greatest torque"] = power / torque_power(piston, speed) - 1
    return speed, excess


def _at_speed(coefficients: Biquadratic, speed: Any) -> Quadratic:
    a, b, c = (quadratic(row, speed) for row in coefficients)
    return a, b, c
