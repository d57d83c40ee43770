"""The constants τ of the Benders cut: the least that each mode adds to its left side."""

import math

import numpy as np

from distbb.gas.model.law import loss, loss_slope
from distbb.gas.model.region import ROUNDING, support
from distbb.gas.model.tables import Bools, Floats, Model, Table
from distbb.jit import kernel


@kernel
def mode_minima(model: Model, boxes: Table, possible: Bools, rise: float, arcs: Floats) -> Floats:
    """Bound from below what each mode adds to the left side of the Benders cut.

    That is (rise·q − u)(y_tail − y_head) − tilt·q + t·y_tail + h·y_head.

    `arcs` has the rows u, tilt, t and h. An impossible mode gets infinity.
    """
    minima = np.zeros(len(boxes))
    for m in range(len(boxes)):
        mode, box = model.modes[m], boxes[m]
        u, tilt = arcs[0, mode.arc], arcs[1, mode.arc]
        tail, head = arcs[2, mode.arc], arcs[3, mode.arc]
        lower, upper = box["flow_lower"], box["flow_upper"]
        least = math.inf
        if possible[m] and mode.has_law:
            first, stop = mode.first_term, mode.stop_term
            least = lowest_weighted(model.terms, first, stop, rise, u, tilt, lower, upper)
            if tail != 0 or head != 0:
                least += support(model, m, box, 0.0, tail, head)
        elif possible[m]:
            for q in (lower, upper):  # linear in q
                weight = rise * q - u
                value = support(model, m, box, 0.0, tail + weight, head - weight)
                least = min(least, value - tilt * q - ROUNDING * abs(tilt * q))
        minima[m] = least
    return minima


@kernel
def lowest_weighted(
    terms: Table,
    first: int,
    stop: int,
    rise: float,
    u: float,
    tilt: float,
    lower: float,
    upper: float,
) -> float:
    """Minimise g(q) = (rise·q − u) f(q) − tilt·q globally over [lower, upper], rounding down.

    The interval is walked in pieces on which g is convex or concave.
    """
    law, weights = (terms, first, stop), (rise, u, tilt)
    left = lower
    best, falling = _value_and_slope(law, weights, left)
    while left < upper:
        right = _piece_end(terms, first, stop, rise, u, left, upper)
        value, rising = _value_and_slope(law, weights, right)
        best = min(best, value)
        if falling < 0 < rising:
            low, high = left, right
            for _ in range(30):
                middle = (low + high) / 2
                if _value_and_slope(law, weights, middle)[1] < 0:
                    low = middle
                else:
                    high = middle
            value, slope = _value_and_slope(law, weights, low)
            best = min(best, value + slope * (high - low))  # a convex g is above its tangent
        left, falling = right, rising
    return best


@kernel
def _value_and_slope(
    law: tuple[Table, int, int], weights: tuple[float, float, float], q: float
) -> tuple[float, float]:
    (terms, first, stop), (rise, u, tilt) = law, weights
    f, weight = loss(terms, first, stop, q), rise * q - u
    size = (abs(rise * q) + abs(u)) * abs(f) + abs(tilt * q)
    slope = rise * f + weight * loss_slope(terms, first, stop, q) - tilt
    return weight * f - tilt * q - ROUNDING * size, slope


@kernel
def _piece_end(
    terms: Table, first: int, stop: int, rise: float, u: float, left: float, right: float
) -> float:
    """Return the next flow after `left` at which g'' = 2·rise·f' + (rise·q − u) f'' may be 0."""
    bend, shift = 0.0, 0.0  # with several terms, f' = bend·q + shift on this piece
    for t in range(first, stop):
        turn = -terms[t].offset
        if left < turn < right:
            right = turn
        part = 2 * terms[t].resistance * (1 if turn <= left else -1)
        bend, shift = bend + part, shift - part * turn
    if stop == first or rise * bend == 0:
        return right
    k = terms[first].exponent
    inflection = (k * u / rise - 2 * shift / bend) / (k + 2)
    return float(inflection if left < inflection < right else right)
