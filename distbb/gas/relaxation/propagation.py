"""Bound propagation through arcs and linear rows."""

import math

import numpy as np

from distbb.gas.model.region import MARGIN, ROUNDING, narrow
from distbb.gas.model.rows import Rows
from distbb.gas.model.tables import Domain, Ints, Model, Table
from distbb.jit import kernel

MOST_SWEEPS = 200
WORTHWHILE = 0.01
"""The share of its interval by which a bound must move to be passed on."""


@kernel
def propagate(
    model: Model, rows: Rows, domain: Domain, boxes: Table, changed: int, work: Ints
) -> bool:
    """Tighten `domain` in place, and return False if it holds no solution.

    `changed` is the one variable that moved since the last call, or −1 to look at everything;
    only then are `boxes` sure to cover each mode that is still possible. `work` counts the
    sweeps, and the modes that they have narrowed.
    """
    moved = np.full(len(domain.lower), 0 if changed < 0 else -1)
    if changed >= 0:
        moved[changed] = 0
    first_binary = len(model.nodes) + len(model.arcs)
    for sweep in range(MOST_SWEEPS):
        work[0] += 1
        for step in range(len(model.arcs)):
            a = step if sweep % 2 else len(model.arcs) - 1 - step
            if _last_move(model, a, moved) >= sweep:
                work[1] += model.arcs[a].stop_mode - model.arcs[a].first_mode
                if not _through_arc(model, a, domain, boxes, moved, sweep + 1):
                    return False
        for i in range(len(rows.lower)):
            stale = sweep == 0 and changed < 0
            for e in range(rows.starts[i], rows.starts[i + 1]):
                stale |= moved[rows.columns[e]] >= sweep
            if stale and not _through_row(rows, i, domain, first_binary, moved, sweep + 1):
                return False
        if moved.max() <= sweep:
            break
    return True


@kernel
def _last_move(model: Model, a: int, moved: Ints) -> int:
    arc, first_mode = model.arcs[a], len(model.nodes) + len(model.arcs)
    last = max(moved[arc.tail], moved[arc.head], moved[len(model.nodes) + a])
    for m in range(arc.first_mode, arc.stop_mode):
        last = max(last, moved[first_mode + m])
    return int(last)


@kernel
def _tighten(domain: Domain, j: int, lower: float, upper: float, moved: Ints, now: int) -> bool:
    old_lower, old_upper = domain.lower[j], domain.upper[j]
    if lower > old_upper + MARGIN or upper < old_lower - MARGIN:
        return False
    lower, upper = min(max(lower, old_lower), old_upper), max(min(upper, old_upper), old_lower)
    domain.lower[j], domain.upper[j] = min(lower, upper), max(lower, upper)
    gain = max(lower - old_lower, old_upper - upper)
    signed = old_lower < 0 <= lower or upper <= 0 < old_upper
    if signed or gain > WORTHWHILE * (old_upper - old_lower) + MARGIN:
        moved[j] = now
    return True


@kernel
def _through_arc(model: Model, a: int, domain: Domain, boxes: Table, moved: Ints, now: int) -> bool:
    """Drop the modes that nothing is left of, and tighten to the hull of the others."""
    arc, lower, upper = model.arcs[a], domain.lower, domain.upper
    flow, first_mode = len(model.nodes) + a, len(model.nodes) + len(model.arcs)
    taken = left = 0
    for m in range(arc.first_mode, arc.stop_mode):
        taken += lower[first_mode + m] > 0
    flow_lower = tail_lower = head_lower = math.inf
    flow_upper = tail_upper = head_upper = -math.inf
    last = -1
    for m in range(arc.first_mode, arc.stop_mode):
        x, box = first_mode + m, boxes[m]
        if upper[x] == 0:
            continue
        box.flow_lower, box.flow_upper = lower[flow], upper[flow]
        box.tail_lower, box.tail_upper = lower[arc.tail], upper[arc.tail]
        box.head_lower, box.head_upper = lower[arc.head], upper[arc.head]
        if taken > lower[x] or not narrow(model, m, box):
            if not _tighten(domain, x, 0.0, 0.0, moved, now):
                return False
            continue
        left, last = left + 1, x
        flow_lower, flow_upper = min(flow_lower, box.flow_lower), max(flow_upper, box.flow_upper)
        tail_lower, tail_upper = min(tail_lower, box.tail_lower), max(tail_upper, box.tail_upper)
        head_lower, head_upper = min(head_lower, box.head_lower), max(head_upper, box.head_upper)
    if left == 1:
        _tighten(domain, last, 1.0, 1.0, moved, now)
    return (
        left > 0
        and _tighten(domain, flow, flow_lower, flow_upper, moved, now)
        and _tighten(domain, arc.tail, tail_lower, tail_upper, moved, now)
        and _tighten(domain, arc.head, head_lower, head_upper, moved, now)
    )


@kernel
def _through_row(
    rows: Rows, i: int, domain: Domain, first_binary: int, moved: Ints, now: int
) -> bool:
    least = most = 0.0
    size = 100.0
    for e in range(rows.starts[i], rows.starts[i + 1]):
        j = rows.columns[e]
        ends = rows.values[e] * domain.lower[j], rows.values[e] * domain.upper[j]
        least, most = least + min(ends), most + max(ends)
        size += max(abs(ends[0]), abs(ends[1]))
    above, below = rows.upper[i] - least + ROUNDING * size, most - rows.lower[i] + ROUNDING * size
    if min(above, below) < -MARGIN:
        return False
    above, below = max(above, 0.0), max(below, 0.0)
    for e in range(rows.starts[i], rows.starts[i + 1]):
        j, value = rows.columns[e], rows.values[e]
        lower, upper = domain.lower[j], domain.upper[j]
        if abs(value) * (upper - lower) <= min(above, below):
            continue
        rise, fall = (above, below) if value > 0 else (below, above)
        if j >= first_binary:
            rise = abs(value) if rise + MARGIN >= abs(value) else 0.0
            fall = abs(value) if fall + MARGIN >= abs(value) else 0.0
            if rise == fall == 0:
                return False
        _tighten(domain, j, upper - fall / abs(value), lower + rise / abs(value), moved, now)
    return True
