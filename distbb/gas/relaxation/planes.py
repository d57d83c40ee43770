"""Planes that touch the convex hull of an arc's modes.

A plane is only a direction (flow, tail, head). Its row says that flow·q + tail·y_tail + head·y_head
is at least Σ x_m·support(m), so it holds in any domain, and is as tight as that domain allows.
With the best slope this is the perspective relaxation, without a copy of q for each mode.
"""

import math

import numpy as np

from distbb.gas.model.region import law_drop, lowest_drop, support
from distbb.gas.model.rows import Rows
from distbb.gas.model.tables import Domain, Floats, Model, Record, Table, record
from distbb.jit import kernel

PLANE = record(arc=int, flow=float, tail=float, head=float)
"""The direction of a plane for one arc.

A negative arc −1 − k stands for row k of the cuts instead, so that one table lists all rows.
"""

_STEEPEST = 16.0  # slopes are searched up to sinh of this, in thousandths


@kernel
def plane_rows(model: Model, domain: Domain, boxes: Table, planes: Table, cuts: Rows) -> Rows:
    """Return the row of each plane, as tight as `domain` allows."""
    first_flow, first_mode = len(model.nodes), len(model.nodes) + len(model.arcs)
    room = 0
    for plane in planes:
        if plane.arc < 0:
            room += cuts.starts[-plane.arc] - cuts.starts[-1 - plane.arc]
        else:
            room += 2 + model.arcs[plane.arc].stop_mode - model.arcs[plane.arc].first_mode
    starts, lower = np.zeros(len(planes) + 1, np.int64), np.empty(len(planes))
    columns, values, count = np.empty(room, np.int64), np.empty(room), 0
    for i in range(len(planes)):
        plane = planes[i]
        if plane.arc < 0:
            for e in range(cuts.starts[-1 - plane.arc], cuts.starts[-plane.arc]):
                columns[count], values[count], count = cuts.columns[e], cuts.values[e], count + 1
            starts[i + 1], lower[i] = count, cuts.lower[-1 - plane.arc]
            continue
        arc = model.arcs[plane.arc]
        loop = arc.tail == arc.head
        for column, value in (
            (first_flow + plane.arc, plane.flow),
            (arc.tail, plane.tail + plane.head if loop else plane.tail),
            (arc.head, 0.0 if loop else plane.head),
        ):
            if value != 0:
                columns[count], values[count], count = column, value, count + 1
        lower[i] = math.nan  # the first possible mode sets it, and the others count from there
        for m in range(arc.first_mode, arc.stop_mode):
            if domain.upper[first_mode + m] == 0:
                continue
            least = support(model, m, boxes[m], plane.flow, plane.tail, plane.head)
            if math.isnan(lower[i]):
                lower[i] = least
            elif abs(lower[i] - least) > 1e-6:
                columns[count], values[count], count = first_mode + m, lower[i] - least, count + 1
            else:
                lower[i] = min(lower[i], least)
        starts[i + 1] = count
    return Rows(starts, columns[:count], values[:count], lower, np.full(len(planes), math.inf))


@kernel
def separate(model: Model, domain: Domain, boxes: Table, point: Floats, precision: float) -> Table:
    """Find planes that cut `point` off by more than `precision`, relative to the arc's drop."""
    planes, count = np.empty(9 * len(model.arcs), PLANE), 0
    for a in range(len(model.arcs)):
        arc = model.arcs[a]
        drop = point[arc.tail] - point[arc.head]
        enough = 1e-5 + precision * abs(drop)
        modes = _possible_modes(model, a, domain)
        for sign in (1.0, -1.0):
            near = _most_depth(model, a, domain, boxes, point, sign) <= enough
            tilt = 0.0 if near else _best_tilt(model, a, domain, boxes, point, sign)
            for flow, tail, head in (
                (-tilt, sign, -sign),
                (sign, 0.0, 0.0),
                (0.0, sign, 0.0),
                (0.0, 0.0, sign),
            ):
                needed = enough if tail * head != 0 else 1e-5 + precision
                if _depth(model, a, domain, boxes, point, flow, tail, head) > needed:
                    _write(planes[count], a, flow, tail, head)
                    count += 1
                if modes == 1:  # the other three are bounds then
                    break
        depth, flow, tail, head = _best_side_plane(model, a, domain, boxes, point)
        if depth > enough:
            _write(planes[count], a, flow, tail, head)
            count += 1
    return planes[:count]


@kernel
def _write(plane: Record, a: int, flow: float, tail: float, head: float) -> None:
    plane.arc, plane.flow, plane.tail, plane.head = a, flow, tail, head


@kernel
def _possible_modes(model: Model, a: int, domain: Domain) -> int:
    first_mode, count = len(model.nodes) + len(model.arcs), 0
    for m in range(model.arcs[a].first_mode, model.arcs[a].stop_mode):
        count += domain.upper[first_mode + m] > 0
    return count


@kernel
def _depth(
    model: Model,
    a: int,
    domain: Domain,
    boxes: Table,
    point: Floats,
    flow: float,
    tail: float,
    head: float,
) -> float:
    """Return by how much `point` violates the plane's row."""
    arc, first_mode = model.arcs[a], len(model.nodes) + len(model.arcs)
    depth = -flow * point[len(model.nodes) + a] - tail * point[arc.tail] - head * point[arc.head]
    for m in range(arc.first_mode, arc.stop_mode):
        share = point[first_mode + m]
        if share > 0 and domain.upper[first_mode + m] > 0:
            depth += share * support(model, m, boxes[m], flow, tail, head)
    return float(depth)


@kernel
def _most_depth(
    model: Model, a: int, domain: Domain, boxes: Table, point: Floats, sign: float
) -> float:
    """Return an upper bound on the depth of a plane of any tilt.

    No tilt cuts deeper than to the law of a mode that the point is wholly in.
    """
    arc, flow = model.arcs[a], point[len(model.nodes) + a]
    first_mode = len(model.nodes) + len(model.arcs)
    for m in range(arc.first_mode, arc.stop_mode):
        mode, whole = model.modes[m], point[first_mode + m] > 1 - 1e-9
        within = boxes[m].flow_lower - 1e-9 <= flow <= boxes[m].flow_upper + 1e-9
        if whole and within and mode.has_law and domain.upper[first_mode + m] > 0:
            tail, head = point[arc.tail], point[arc.head]
            return float(sign * (law_drop(model, m, flow, tail, head) - (tail - head)))
    return math.inf


@kernel
def _best_tilt(
    model: Model, a: int, domain: Domain, boxes: Table, point: Floats, sign: float
) -> float:
    """Find the tilt at which the modes' touching points average to the point's flow."""
    arc, flow = model.arcs[a], len(model.nodes) + a
    first_mode = len(model.nodes) + len(model.arcs)
    level = True
    for m in range(arc.first_mode, arc.stop_mode):
        mode = model.modes[m]
        level &= mode.has_law and mode.first_term == mode.stop_term
    if level or domain.upper[flow] - domain.lower[flow] < 1e-6:
        return 0.0
    # At the ends of the interval any steep plane would do; the flattest of them is the best.
    least = most = 0.0
    for m in range(arc.first_mode, arc.stop_mode):
        if domain.upper[first_mode + m] > 0:
            least += max(point[first_mode + m], 0) * boxes[m].flow_lower
            most += max(point[first_mode + m], 0) * boxes[m].flow_upper
    inset = 1e-6 * (most - least)
    if inset < 1e-12:
        return 0.0
    target = min(max(point[flow], least + inset), most - inset)
    low, high = -_STEEPEST, _STEEPEST
    for _ in range(26):
        middle, mean = (low + high) / 2, 0.0
        tilt = math.sinh(middle) / 1000
        for m in range(arc.first_mode, arc.stop_mode):
            share = point[first_mode + m]
            if share > 0 and domain.upper[first_mode + m] > 0:
                mean += share * lowest_drop(model, m, boxes[m], sign, tilt)[1]
        low, high = (middle, high) if mean < target else (low, middle)
    tilt = math.sinh((low + high) / 2) / 1000
    return tilt if abs(tilt) > 1e-7 else 0.0


@kernel
def _best_side_plane(
    model: Model, a: int, domain: Domain, boxes: Table, point: Floats
) -> tuple[float, float, float, float]:
    """Find the deepest among tangents and chords of the sides that `point` breaks."""
    arc, first_mode = model.arcs[a], len(model.nodes) + len(model.arcs)
    r, s = math.sqrt(max(point[arc.tail], 1e-4)), math.sqrt(max(point[arc.head], 1e-4))
    best = (0.0, 0.0, 0.0, 0.0)
    for m in range(arc.first_mode, arc.stop_mode):
        if point[first_mode + m] < 1e-6 or domain.upper[first_mode + m] == 0:
            continue
        box = boxes[m]
        middle_r = (math.sqrt(max(box.tail_lower, 0)) + math.sqrt(max(box.tail_upper, 0))) / 2
        middle_s = (math.sqrt(max(box.head_lower, 0)) + math.sqrt(max(box.head_upper, 0))) / 2
        for side in model.sides[model.modes[m].first_side : model.modes[m].stop_side]:
            flat = side.tail**2 + side.head**2
            rest = side.bound - side.flow * point[len(model.nodes) + a]
            if side.tail * r + side.head * s <= rest or flat == 0:
                continue
            for u, v, onto_side in (
                (r, s, True),
                (middle_r, middle_s, True),
                (middle_r if side.tail > 0 else r, middle_s if side.head > 0 else s, False),
            ):
                step = (side.tail * u + side.head * v - rest) / flat if onto_side else 0.0
                tail = -side.tail / (2 * max(u - step * side.tail, 1e-2))
                head = -side.head / (2 * max(v - step * side.head, 1e-2))
                size = max(abs(tail), abs(head))
                plane = -side.flow / size, tail / size, head / size
                depth = _depth(model, a, domain, boxes, point, *plane)
                if depth > best[0]:
                    best = (depth, plane[0], plane[1], plane[2])
    return best
