"""What a point (q, p_tail, p_head) asks of the units of a configuration.

A unit's *excess* is the share by which it is beyond the worst of its limits. It is negative
inside the diagram.
"""

import math

import numpy as np
from numpy.typing import NDArray

from distbb.jit import greater, kernel, lesser, routine
from distbb.network.stations.diagram import HEAD_EXPONENT, KPA_PER_BAR, LEAST_EFFICIENCY, Array
from distbb.network.stations.units import Unit, Units

LIMITS = (
    "least pressure ratio",
    "least flow",
    "greatest flow",
    "drive power",
    "surge line",
    "choke line",
    "least speed",
    "greatest speed",
    "greatest pressure ratio",
    "greatest torque",
)
"""The names of the limits, by the numbers that `duty` gives them."""

_TRIES = 8
_REFINEMENTS = 12
"""A split is searched on a grid of `_TRIES` steps, and then this often around the best so far."""
_SWEEPS = 6


@kernel
def polynomial(coefficients: Array, x: float) -> float:
    """Return c₀ + c₁x + c₂x²."""
    return float(coefficients[0] + x * (coefficients[1] + x * coefficients[2]))


@kernel
def by_speed(surface: Array, volume: float) -> tuple[float, float, float]:
    """Return a biquadratic at one volume flow, as the coefficients of a quadratic in the speed."""
    return (
        surface[0, 0] + volume * (surface[1, 0] + volume * surface[2, 0]),
        surface[0, 1] + volume * (surface[1, 1] + volume * surface[2, 1]),
        surface[0, 2] + volume * (surface[1, 2] + volume * surface[2, 2]),
    )


@kernel
def piston_speeds(unit: Unit, least: float, most: float) -> tuple[float, float]:
    """Return the speeds at which a piston can move some volume flow from `least` to `most`."""
    slowest = min(max(least / unit.swept, unit.speed_min), unit.speed_max)
    fastest = most / (unit.swept * unit.turndown) if unit.turndown > 0 else math.inf
    return slowest, max(min(fastest, unit.speed_max), slowest)


@kernel
def shaft_power(unit: Unit, speed: float) -> float:
    """Return the power at which a piston's shaft reaches its greatest torque."""
    return float(unit.torque_max * 2 * math.pi * speed / 60)


@routine
def duty(
    unit: Unit, flow: float, inlet: float, ratio: float
) -> tuple[tuple[float, int], tuple[float, float, float, float]]:
    """Return the unit's excess with its limit, and its volume flow, speed, head and power."""
    work = unit.work * polynomial(unit.z, inlet)
    volume = flow * work / (KPA_PER_BAR * inlet)
    head = work * (ratio**HEAD_EXPONENT - 1) / HEAD_EXPONENT
    worst = greater((1 - ratio, 0), (volume / unit.greatest_volume - 1, 2))
    if unit.is_turbo:
        a, b, c = by_speed(unit.head, volume)
        lowest = a + unit.speed_min * (b + unit.speed_min * c)
        highest = a + unit.speed_max * (b + unit.speed_max * c)
        speed = unit.speed_min if head <= lowest else unit.speed_max
        if lowest < head < highest:
            root = math.sqrt(max(b * b + 4 * c * (head - a), 0.0))
            speed = 2 * (head - a) / (b + root) if b > 0 else (root - b) / (2 * c)
        a, b, c = by_speed(unit.efficiency, volume)
        power = flow * head / max(a + speed * (b + speed * c), LEAST_EFFICIENCY)
        size = max(head, 1.0)
        surge, choke = polynomial(unit.surge, volume), polynomial(unit.choke, volume)
        worst = greater(worst, greater(((head - surge) / size, 4), ((choke - head) / size, 5)))
        worst = greater(worst, greater(((lowest - head) / size, 6), ((head - highest) / size, 7)))
    else:
        power, speed = flow * head / unit.piston_efficiency, _strongest_speed(unit, volume)
        worst = greater(worst, (1 - volume / max(unit.least_volume, 1e-300), 1))
        worst = greater(worst, (ratio / unit.ratio_max - 1, 8))
        worst = greater(worst, (power / shaft_power(unit, speed) - 1, 9))
    # Far outside the diagram the efficiency means nothing, so large shares level off.
    share = power / max(polynomial(unit.power, speed), 1e-9) - 1
    worst = greater(worst, (share if share < 1 else 2 - 1 / share, 3))
    return worst, (volume, speed, head, power)


@kernel
def _strongest_speed(unit: Unit, volume: float) -> float:
    """Return the speed for this volume flow at which a piston's drive and shaft give most."""
    slowest, fastest = piston_speeds(unit, volume, volume)
    best = (-math.inf, slowest)
    for _ in range(4):
        step = (fastest - slowest) / _TRIES
        for k in range(_TRIES + 1):
            speed = slowest + k * step
            best = greater(
                best, (min(polynomial(unit.power, speed), shaft_power(unit, speed)), speed)
            )
        slowest, fastest = max(best[1] - step, slowest), min(best[1] + step, fastest)
    return best[1]


@routine
def stage_starts(units: Units) -> NDArray[np.int64]:
    """Return the row at which each stage begins, and then the number of rows."""
    starts = np.zeros(units[-1].stage + 2, np.int64)
    for i in range(len(units)):
        starts[units[i].stage + 1] = i + 1
    return starts


@routine
def best_split(units: Units, flow: float, tail: float, head: float) -> tuple[float, Array, Array]:
    """Share the work among the units so that the worst excess is least, as far as a search finds.

    Returns that excess, each unit's flow, and the pressures before, between and after the stages.
    """
    first, starts = units[0], stage_starts(units)
    inlet = max(tail - first.inlet_fixed, 0.0) ** 2
    inlet -= first.inlet_resistance * polynomial(first.z, tail) * flow * flow
    outlet = (head + first.outlet_fixed) ** 2
    outlet += first.outlet_resistance * polynomial(first.z, head) * flow * flow
    inlet, outlet = math.sqrt(max(inlet, 1e-6)), math.sqrt(max(outlet, 1e-6))
    stages = len(starts) - 1
    pressures, flows = np.empty(stages + 1), np.empty(len(units))
    for s in range(stages + 1):
        pressures[s] = inlet * (outlet / inlet) ** (s / stages)
    for _ in range(_SWEEPS if stages > 2 else 1):
        for s in range(1, stages):
            _move_pressure(units, starts, s, flow, pressures, flows)
    worst = -math.inf
    for s in range(stages):
        worst = max(worst, _stage_excess(units, starts, s, flow, pressures, flows))
    return worst, flows, pressures


@routine
def _move_pressure(
    units: Units, starts: NDArray[np.int64], s: int, flow: float, pressures: Array, flows: Array
) -> None:
    """Set the pressure ahead of stage s to what suits it and the stage before it best."""
    low, high = pressures[s - 1], pressures[s + 1]
    best = (math.inf, pressures[s])
    for _ in range(_REFINEMENTS):
        step = (high - low) / _TRIES
        for k in range(1, _TRIES):
            pressures[s] = low + k * step
            excess = _stage_excess(units, starts, s - 1, flow, pressures, flows)
            if excess < best[0]:
                excess = max(excess, _stage_excess(units, starts, s, flow, pressures, flows))
                best = lesser(best, (excess, pressures[s]))
        low, high = best[1] - step, best[1] + step
    pressures[s] = best[1]


@routine
def _stage_excess(
    units: Units, starts: NDArray[np.int64], s: int, flow: float, pressures: Array, flows: Array
) -> float:
    """Share the flow among the units of stage s, into `flows`, and return their worst excess."""
    first, stop = int(starts[s]), int(starts[s + 1])
    inlet, ratio, size = pressures[s], pressures[s + 1] / pressures[s], 0.0
    for i in range(first, stop):
        size += units[i].greatest_volume
    for i in range(first, stop):
        flows[i] = flow * units[i].greatest_volume / size
    for _ in range(1 if stop - first < 3 else _SWEEPS // 2):
        for i in range(first, stop):
            for j in range(first, i):
                both = flows[i] + flows[j]
                flows[i] = _share(units[i], units[j], both, inlet, ratio)
                flows[j] = both - flows[i]
    worst = -math.inf
    for i in range(first, stop):
        worst = max(worst, duty(units[i], flows[i], inlet, ratio)[0][0])
    return worst


@routine
def _share(one: Unit, other: Unit, both: float, inlet: float, ratio: float) -> float:
    """Return the part of `both` that the first of two parallel units should take."""
    best = (math.inf, both / 2)
    low, high = 0.0, both
    for _ in range(_REFINEMENTS):
        step = (high - low) / _TRIES
        for k in range(1, _TRIES):
            part = low + k * step
            excess = duty(one, part, inlet, ratio)[0][0]
            if excess < best[0]:
                excess = max(excess, duty(other, both - part, inlet, ratio)[0][0])
                best = lesser(best, (excess, part))
        low, high = best[1] - step, best[1] + step
    return best[1]
