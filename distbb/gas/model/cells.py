"""Cells that contain all that a configuration can do within a box of (q, p_tail, p_head).

A cell is an interval each of p_tail, the ratio p_head/p_tail and the load q/p_tail. The cells are
a fixed share of the box in size, so they close in on the true diagram as the tree branches. All
numbers are in bar and kg/s, and an empty interval is (inf, −inf).
"""

import math

import numpy as np

from distbb.gas.model.tables import Floats, Ints
from distbb.jit import kernel, routine
from distbb.network.stations.diagram import HEAD_EXPONENT, KPA_PER_BAR, LEAST_EFFICIENCY
from distbb.network.stations.duty import by_speed, piston_speeds, shaft_power, stage_starts
from distbb.network.stations.units import Unit, Units

Span = tuple[float, float]

_PRESSURES, _RATIOS, _LOADS = 10, 20, 2
"""The numbers of cells along each axis."""
_PASSES = 4
_WIDER = 1e-9
"""The share by which intervals are widened against rounding."""
_MOST_SHAVES = 100
_MOST_SPLITS = 300
_LOWEST = 1e-3
"""In bar. No station runs on less."""
_EMPTY = (math.inf, -math.inf)


@routine
def corners(units: Units, flow: Span, tail: Span, head: Span) -> Floats:
    """Return points (q, p_tail, p_head) whose convex hull contains the diagram within the box."""
    found = np.empty((12 * _PRESSURES * _RATIOS * _LOADS, 3))
    flow, tail = (max(flow[0], 0.0), flow[1]), (max(tail[0], _LOWEST), max(tail[1], _LOWEST))
    flow, tail, head = _widened(flow), _widened(tail), _widened(head)
    ratio, count = (max(head[0] / tail[1], _LOWEST), max(head[1] / tail[0], _LOWEST)), 0
    for _ in range(_PASSES):
        count, flows, tails, ratios = _cover(units, flow, tail, head, ratio, found)
        left = min(_share(flows, flow), _share(tails, tail), _share(ratios, ratio))
        if count == 0 or left > 0.6:
            break
        flow, tail, ratio = flows, tails, ratios
    return found[:count]


@routine
def _cover(
    units: Units, flow: Span, tail: Span, head: Span, ratio: Span, found: Floats
) -> tuple[int, Span, Span, Span]:
    """Write the corners of the cells that are left. Returns their number and their extent."""
    starts, count = stage_starts(units), 0
    flows = tails = ratios = _EMPTY
    for j in range(_RATIOS):
        r = _piece(ratio, j, _RATIOS)
        reach = _meet(tail, (head[0] / r[1], head[1] / r[0]))
        for i in range(_PRESSURES if reach[0] <= reach[1] else 0):
            whole = _piece(reach, i, _PRESSURES)
            possible = _station_loads(units, starts, whole, r, _over(flow, whole))
            for k in range(_LOADS if possible[0] <= possible[1] else 0):
                load = _station_loads(units, starts, whole, r, _piece(possible, k, _LOADS))
                p = _meet(whole, _widened(_over(flow, load)))
                if load[0] <= load[1] and p[0] <= p[1]:
                    count = _write_corners(flow, p, r, load, found, count)
                    flows = _join(flows, _meet(flow, _times(load, p)))
                    tails, ratios = _join(tails, p), _join(ratios, r)
    return count, flows, tails, ratios


@kernel
def _write_corners(flow: Span, p: Span, r: Span, load: Span, found: Floats, count: int) -> int:
    """Write the corners of a cell, cut to the box's flows, and return the new number of them."""
    for end in range(2):
        bend = min(max(flow[end] / max(load[end], 1e-300), p[0]), p[1])
        for tail in (p[0], bend, p[1]):
            q = min(load[1] * tail, flow[1]) if end else max(load[0] * tail, flow[0])
            for ratio in r:
                found[count, 0], found[count, 1], found[count, 2] = q, tail, ratio * tail
                count += 1
    return count


@routine
def _station_loads(units: Units, starts: Ints, tail: Span, ratio: Span, load: Span) -> Span:
    """Narrow the loads of a cell, by way of the pressures that the machines see."""
    first = units[0]
    drag_in = _scaled(_times(_values(first.z, tail), _times(load, load)), first.inlet_resistance)
    drag_out = _times(_values(first.z, _times(tail, ratio)), _times(load, load))
    drag_out = _scaled(drag_out, first.outlet_resistance)
    before = (  # like `after`, as a multiple of p_tail
        math.sqrt(max(max(1 - first.inlet_fixed / tail[0], 0.0) ** 2 - drag_in[1], 1e-12)),
        math.sqrt(max(max(1 - first.inlet_fixed / tail[1], 0.0) ** 2 - drag_in[0], 1e-12)),
    )
    after = (
        math.sqrt((ratio[0] + first.outlet_fixed / tail[1]) ** 2 + drag_out[0]),
        math.sqrt((ratio[1] + first.outlet_fixed / tail[0]) ** 2 + drag_out[1]),
    )
    inner = _meet(_widened(_over(after, before)), (1.0, math.inf))
    if inner[0] > inner[1]:
        return _EMPTY
    inlet, loads = _times(tail, before), _over(load, before)
    if len(starts) == 2:
        loads = _stage_loads(units, inlet, inner, loads)
    else:
        loads = _serial_loads(units, starts, inlet, inner, loads)
    return _meet(load, _widened(_times(loads, before))) if loads[0] <= loads[1] else _EMPTY


@routine
def _serial_loads(units: Units, starts: Ints, inlet: Span, ratio: Span, load: Span) -> Span:
    """Narrow the loads of several stages in a row, by bisecting their shares of the ratio."""
    stages = len(starts) - 1
    total = math.log(ratio[0]), math.log(ratio[1])
    finest = max(total[1] - total[0], (inlet[1] - inlet[0]) / inlet[1], 1e-7)
    pending, size = np.empty((_MOST_SPLITS + 2, stages, 2)), 1  # logarithms of the stages' ratios
    pending[0, :, 0], pending[0, :, 1] = 0.0, total[1]
    found, splits = _EMPTY, 0
    while size:
        size -= 1
        logs = pending[size]
        loads = _split_loads(units, starts, inlet, total, load, logs)
        room = (load[1] - load[0]) / 16
        if loads[0] > loads[1]:
            continue
        widest = np.argmax(logs[:, 1] - logs[:, 0])
        adds_little = loads[0] >= found[0] - room and loads[1] <= found[1] + room
        if adds_little or logs[widest, 1] - logs[widest, 0] <= finest or splits == _MOST_SPLITS:
            found = _join(found, loads)
            continue
        for s in range(stages):
            pending[size + 1, s, 0], pending[size + 1, s, 1] = logs[s, 0], logs[s, 1]
        logs[widest, 0] = pending[size + 1, widest, 1] = (logs[widest, 0] + logs[widest, 1]) / 2
        size, splits = size + 2, splits + 1
    return found


@routine
def _split_loads(
    units: Units, starts: Ints, inlet: Span, total: Span, load: Span, logs: Floats
) -> Span:
    """Narrow the loads for one box of the stages' ratios, which is first cut to their total."""
    least, most = logs[:, 0].sum(), logs[:, 1].sum()
    gain = (1.0, 1.0)
    for s in range(len(logs)):
        others = least - logs[s, 0], most - logs[s, 1]
        logs[s, 0] = max(logs[s, 0], total[0] - others[1] - _WIDER)
        logs[s, 1] = min(logs[s, 1], total[1] - others[0] + _WIDER)
        if logs[s, 0] > logs[s, 1]:
            return _EMPTY
        ratio = math.exp(logs[s, 0]), math.exp(logs[s, 1])
        stage = units[starts[s] : starts[s + 1]]
        loads = _stage_loads(stage, _times(inlet, gain), ratio, _over(load, gain))
        if loads[0] > loads[1]:
            return _EMPTY
        load, gain = _meet(load, _widened(_times(loads, gain))), _times(gain, ratio)
    return load


@routine
def _stage_loads(units: Units, inlet: Span, ratio: Span, load: Span) -> Span:
    """Narrow the load of units that run side by side."""
    work = _scaled(_values(units[0].z, inlet), units[0].work)
    lift = (ratio[0] ** HEAD_EXPONENT - 1, ratio[1] ** HEAD_EXPONENT - 1)
    head = _widened(_scaled(_times(work, lift), 1 / HEAD_EXPONENT))
    volume = _widened(_scaled(_times(load, work), 1 / KPA_PER_BAR))
    # Power is mass flow times head, in which R_s T z cancels: this much for each m³/s.
    power = (1 - _WIDER) * KPA_PER_BAR * inlet[0] * lift[0] / HEAD_EXPONENT
    grain = (volume[1] - volume[0]) / (16 * len(units))
    least = most = 0.0
    for unit in units:
        own = _meet(
            (unit.least_volume, unit.greatest_volume),
            (volume[0] if len(units) == 1 else 0.0, volume[1]),
        )
        if unit.is_turbo:
            surge, choke = unit.surge, unit.choke
            own = _where_positive((surge[0] - head[0], surge[1], surge[2]), own)
            own = _where_positive((head[1] - choke[0], -choke[1], -choke[2]), own)
        if own[0] > own[1] or (not unit.is_turbo and ratio[0] > unit.ratio_max):
            return _EMPTY
        lower = _shaved(unit, own[0], own[1], head, power, grain)
        upper = _shaved(unit, own[1], lower, head, power, grain)
        if math.isnan(upper):
            return _EMPTY
        least, most = least + lower, most + upper
    return _meet(load, _widened(_scaled(_over((least, most), work), KPA_PER_BAR)))


@routine
def _shaved(unit: Unit, near: float, far: float, head: Span, power: float, grain: float) -> float:
    """Move a bound on the volume flow past what cannot run. Returns NaN if nothing can."""
    step = grain
    for _ in range(_MOST_SHAVES):
        if math.isnan(far):
            return far
        then = far if step >= abs(far - near) else near + math.copysign(step, far - near)
        if not _may_run(unit, (min(near, then), max(near, then)), head, power):
            near, far, step = then, math.nan if then == far else far, 2 * step
        elif step <= grain:
            break
        else:
            step /= 4
    return near


@routine
def _may_run(unit: Unit, volume: Span, head: Span, power: float) -> bool:
    """Return False only if no speed gives such a flow and head within the drive's power."""
    if not unit.is_turbo:
        speed = piston_speeds(unit, *volume)
        most = min(_values(unit.power, speed)[1], shaft_power(unit, speed[1]))
        return bool(power * volume[0] <= unit.piston_efficiency * most)
    # Between two volume flows, a surface leaves its chord by at most width²/4 times its bend.
    speed, bow = (unit.speed_min, unit.speed_max), (volume[1] - volume[0]) ** 2 / 4
    bend = _values(unit.head[2], speed)
    high_enough = low_enough = _EMPTY
    for end in volume:
        a, b, c = by_speed(unit.head, end)
        above = (a - head[0] - bow * min(bend[0], 0.0), b, c)
        below = (head[1] - a + bow * max(bend[1], 0.0), -b, -c)
        high_enough = _join(high_enough, _where_positive(above, speed))
        low_enough = _join(low_enough, _where_positive(below, speed))
    speed = _meet(high_enough, low_enough)
    if speed[0] > speed[1]:
        return False
    efficiency = -math.inf
    for end in volume:
        efficiency = max(efficiency, _values(by_speed(unit.efficiency, end), speed)[1])
    efficiency -= bow * min(_values(unit.efficiency[2], speed)[0], 0.0)
    most = max(efficiency, LEAST_EFFICIENCY) * _values(unit.power, speed)[1]
    return bool(power * volume[0] <= most)


@routine
def _where_positive(quadratic: tuple[float, float, float], x: Span) -> Span:
    """Return the hull of the part of `x` on which a quadratic is at least 0."""
    a, b, c = quadratic
    found = _EMPTY
    if x[0] > x[1]:
        return found
    for end in x:
        if a + end * (b + end * c) >= 0:
            found = _join(found, (end, end))
    discriminant = b * b - 4 * a * c
    if discriminant >= 0:
        half = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
        for root in (half / c, a / half):
            near = _meet(x, _widened((root, root)))
            if math.isfinite(root) and near[0] <= near[1]:
                found = _join(found, near)
    return found


@kernel
def _values(quadratic: Floats | tuple[float, float, float], x: Span) -> Span:
    """Return the range of a quadratic over `x`."""
    a, b, c = quadratic[0], quadratic[1], quadratic[2]
    vertex = min(max(-b / (2 * c), x[0]), x[1]) if c else x[0]
    values = a + x[0] * (b + x[0] * c), a + x[1] * (b + x[1] * c), a + vertex * (b + vertex * c)
    return min(values), max(values)


@kernel
def _piece(x: Span, k: int, count: int) -> Span:
    width = (x[1] - x[0]) / count
    return _widened((x[0] + k * width, x[0] + (k + 1) * width))


@kernel
def _share(part: Span, whole: Span) -> float:
    return (part[1] - part[0]) / (whole[1] - whole[0] + 1e-300)


@kernel
def _widened(x: Span) -> Span:
    return x[0] - _WIDER * abs(x[0]), x[1] + _WIDER * abs(x[1])


@kernel
def _meet(x: Span, y: Span) -> Span:
    return max(x[0], y[0]), min(x[1], y[1])


@kernel
def _join(x: Span, y: Span) -> Span:
    return min(x[0], y[0]), max(x[1], y[1])


@kernel
def _scaled(x: Span, factor: float) -> Span:
    return x[0] * factor, x[1] * factor


@kernel
def _times(x: Span, y: Span) -> Span:
    """Multiply intervals of numbers that are at least 0."""
    return x[0] * y[0], x[1] * y[1]


@kernel
def _over(x: Span, y: Span) -> Span:
    """Divide intervals of numbers that are at least 0."""
    return x[0] / max(y[1], 1e-100), x[1] / max(y[0], 1e-100)
