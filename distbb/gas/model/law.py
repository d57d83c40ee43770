"""A mode's loss of potential f(q), which rises with q and is concave, then convex."""

import math

import numpy as np

from distbb.gas.model.tables import Floats, Ints, Table
from distbb.jit import kernel


@kernel
def loss(terms: Table, first: int, stop: int, flow: float) -> float:
    """Return the loss f(q) of the terms from `first` to `stop` − 1."""
    total = 0.0
    for t in range(first, stop):
        term = terms[t]
        q = flow + term.offset
        total += term.resistance * q * (abs(q) if term.exponent == 1 else abs(q) ** term.exponent)
    return total


@kernel
def loss_slope(terms: Table, first: int, stop: int, flow: float) -> float:
    """Return the slope f'(q) of the terms from `first` to `stop` − 1."""
    total = 0.0
    for t in range(first, stop):
        term = terms[t]
        size = abs(flow + term.offset)
        power = size if term.exponent == 1 else size**term.exponent
        total += term.resistance * (term.exponent + 1) * power
    return total


@kernel
def losses(modes: Table, terms: Table, setting: Ints, flow: Floats) -> tuple[Floats, Floats]:
    """Return f(q) and f'(q) for each arc in its mode; 0 where that has no law."""
    value, slope = np.empty(len(setting)), np.empty(len(setting))
    for a in range(len(setting)):
        mode = modes[setting[a]]
        value[a] = loss(terms, mode.first_term, mode.stop_term, flow[a])
        slope[a] = loss_slope(terms, mode.first_term, mode.stop_term, flow[a])
    return value, slope


@kernel
def flow_at(terms: Table, first: int, stop: int, drop: float, lower: float, upper: float) -> float:
    """Return the flow in [lower, upper] whose loss is nearest to `drop`.

    The law must have at least one term.
    """
    if stop - first == 1:
        term = terms[first]
        ratio = abs(drop) / term.resistance
        size = math.sqrt(ratio) if term.exponent == 1 else ratio ** (1 / (term.exponent + 1))
        return float(min(max(math.copysign(size, drop) - term.offset, lower), upper))
    if loss(terms, first, stop, lower) >= drop:
        return lower
    if loss(terms, first, stop, upper) <= drop:
        return upper
    flow = (lower + upper) / 2
    for _ in range(200):
        miss = loss(terms, first, stop, flow) - drop
        if miss > 0:
            upper = flow
        else:
            lower = flow
        newton = flow - miss / max(loss_slope(terms, first, stop, flow), 1e-300)
        if abs(newton - flow) <= 1e-13 * (1 + abs(flow)):
            break
        flow = newton if lower < newton < upper else (lower + upper) / 2
    return flow


@kernel
def lowest_tilted(
    terms: Table, first: int, stop: int, sign: float, tilt: float, lower: float, upper: float
) -> tuple[float, float]:
    """Return the global minimum of sign·f(q) − tilt·q over [lower, upper], and where it lies."""
    best, where = sign * loss(terms, first, stop, lower) - tilt * lower, lower
    value = sign * loss(terms, first, stop, upper) - tilt * upper
    if value < best:
        best, where = value, upper
    if stop > first and sign * tilt > 0:
        flow = _tangent_point(terms, first, stop, sign, sign * tilt, upper if sign > 0 else lower)
        if lower < flow < upper:
            value = sign * loss(terms, first, stop, flow) - tilt * flow
            if value < best:
                best, where = value, flow
    return best, where


@kernel
def _tangent_point(
    terms: Table, first: int, stop: int, side: float, slope: float, start: float
) -> float:
    """Find where f' = slope on the convex (side 1) or concave (−1) branch, short of `start`."""
    if stop - first == 1:
        term = terms[first]
        ratio = slope / (term.resistance * (term.exponent + 1))
        size = ratio if term.exponent == 1 else ratio ** (1 / term.exponent)
        return float(side * size - term.offset)
    # f' is convex and piecewise linear, so Newton's method from outside ends on the root.
    flow = start
    for _ in range(stop - first + 2):
        miss = loss_slope(terms, first, stop, flow) - slope
        bend = 0.0
        for t in range(first, stop):
            outward = side * (flow + terms[t].offset) > 0
            bend += 2 * terms[t].resistance * (1 if outward else -1)
        if miss <= 1e-14 * slope or bend <= 0:
            break
        flow -= side * miss / bend
    return flow
