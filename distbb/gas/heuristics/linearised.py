"""The transmission problem around a state: linear, and elastic in all that a mode demands.

Columns are potentials, steps up, steps down, and two slacks for each elastic row. Rows are the
balances, then for each arc its flow bounds (if it has several modes), its law and its sides. The
shape is the same for all settings, so that a basis carries over. Slack is counted in about bar.
"""

import math

import numpy as np

from distbb.gas.heuristics.tangents import add_diagram_slack
from distbb.gas.model.detailed import detailed_drop, fitting_flow
from distbb.gas.model.law import flow_at, loss, loss_slope
from distbb.gas.model.region import law_drop, support
from distbb.gas.model.rows import Rows
from distbb.gas.model.tables import Domain, Floats, Model, Record, State, Table, record
from distbb.jit import kernel, routine

SLOT = record(flow=int, law=int, side=int, stop=int, weight=float)
"""An arc's rows (−1: it has none of that kind), and the bar that a unit of potential counts for."""

FREE = -1
"""The entry of a setting for an arc that keeps to its flow bounds, but to no mode."""
FLOW_PRICE = 1.0
"""The slack, in bar, that one kg/s outside a mode's bounds counts for."""
FLATTEST = 0.1
"""The share of its longest step whose slope a pipe has at least, lest it pass for level."""


@kernel
def slots_of(model: Model, domain: Domain) -> Table:
    """Assign each arc its rows in the linear program."""
    slots, row = np.empty(len(model.arcs), SLOT), len(model.nodes)
    for a in range(len(model.arcs)):
        arc, slot = model.arcs[a], slots[a]
        laws = sides = 0
        for mode in model.modes[arc.first_mode : arc.stop_mode]:
            laws, sides = max(laws, mode.has_law), max(sides, mode.stop_side - mode.first_side)
        choice = arc.stop_mode - arc.first_mode > 1
        slot.flow, slot.law = row if choice else -1, row + choice if laws else -1
        slot.side = row + choice + laws
        slot.stop = row = slot.side + sides
        slot.weight = 1 / max(
            math.sqrt(domain.upper[arc.tail]) + math.sqrt(domain.upper[arc.head]), 1
        )
    return slots


@kernel
def linearise(
    model: Model, domain: Domain, slots: Table, state: State, trust: float, step_price: float
) -> tuple[Floats, Domain, Rows]:
    """Return the costs, bounds and rows of the linear program around `state`.

    No step may bring more than `trust` bar of linearisation error on its arc. The share
    `step_price` of that error is charged, which keeps needless steps at 0.
    """
    n, arcs = len(model.nodes), len(model.arcs)
    height = slots[-1].stop if arcs else n
    width = n + 2 * arcs + 2 * (height - n)
    cost, box = np.zeros(width), Domain(np.zeros(width), np.full(width, 1e6))
    for v in range(n):
        box.lower[v], box.upper[v] = domain.lower[v], domain.upper[v]
    room = 4 * arcs + 6 * (height - n)
    limits = np.full(height, -math.inf), np.full(height, math.inf)
    rows = Rows(np.zeros(height + 1, np.int64), np.empty(room, np.int64), np.empty(room), *limits)
    _write_balances(model, state, rows)
    for a in range(arcs):
        arc, slot, q = model.arcs[a], slots[a], state.flow[a]
        m = state.setting[a]
        mode = model.modes[m]
        reach, flattest = 1e6, 0.0
        if m != FREE and mode.stop_term > mode.first_term:
            resistance = 0.0
            for term in model.terms[mode.first_term : mode.stop_term]:
                resistance += term.resistance
            power = 1 / (1 + model.terms[mode.first_term].exponent)
            reach = (trust / (slot.weight * resistance)) ** power
            flattest = FLATTEST * trust / (slot.weight * reach)
        up, down = n + a, n + arcs + a
        box.upper[up] = min(max(domain.upper[n + a] - q, 0.0), reach)
        box.upper[down] = min(max(q - domain.lower[n + a], 0.0), reach)
        cost[up] = cost[down] = step_price * (trust / reach + 2e-5)
        for i in range(slots[a - 1].stop if a else n, slot.stop):
            flow = tail = head = 0.0
            price = slot.weight
            if m == FREE:
                pass
            elif i == slot.flow:
                flow, price = 1.0, FLOW_PRICE
                rows.lower[i], rows.upper[i] = mode.lower - q, mode.upper - q
            elif i == slot.law and mode.has_law and mode.conduit:
                ends = state.potential[arc.tail], state.potential[arc.head]
                flow, tail, head, value = _detailed_row(model.conduits[mode.conduit], q, *ends)
                rows.lower[i] = rows.upper[i] = value
                flow = min(flow, -flattest)
            elif i == slot.law and mode.has_law:
                drop = state.potential[arc.tail] - state.potential[arc.head]
                flow, tail, head = -max(_secant(model.terms, mode, q, drop), flattest), 1.0, -1.0
                rows.lower[i] = rows.upper[i] = loss(
                    model.terms, mode.first_term, mode.stop_term, q
                )
            elif 0 <= i - slot.side < mode.stop_side - mode.first_side:
                side = model.sides[mode.first_side + i - slot.side]
                ends = state.potential[arc.tail], state.potential[arc.head]
                flow, tail, head, rows.upper[i], price = _tangent(side, q, *ends)
            if arc.tail == arc.head:
                tail, head = tail + head, 0.0
            slack = n + 2 * arcs + 2 * (i - n)
            cost[slack] = cost[slack + 1] = price
            count = rows.starts[i]
            for column, value in (
                (arc.tail, tail),
                (arc.head, head),
                (up, flow),
                (down, -flow),
                (slack, 1.0),
                (slack + 1, -1.0),
            ):
                if abs(value) > 1e-9:
                    rows.columns[count], rows.values[count], count = column, value, count + 1
            rows.starts[i + 1] = count
    used = rows.starts[-1]
    return cost, box, Rows(rows.starts, rows.columns[:used], rows.values[:used], *limits)


@kernel
def _write_balances(model: Model, state: State, rows: Rows) -> None:
    n, arcs = len(model.nodes), len(model.arcs)
    for arc in model.arcs:
        if arc.tail != arc.head:
            rows.starts[arc.tail + 1] += 2
            rows.starts[arc.head + 1] += 2
    for v in range(n):
        rows.starts[v + 1] += rows.starts[v]
        rows.lower[v], rows.upper[v] = model.nodes[v].supply_lower, model.nodes[v].supply_upper
    free = rows.starts[:n].copy()
    for a in range(arcs):
        arc = model.arcs[a]
        if arc.tail == arc.head:
            continue
        for v, sign in ((arc.tail, 1.0), (arc.head, -1.0)):
            e = free[v]
            rows.columns[e], rows.columns[e + 1] = n + a, n + arcs + a
            rows.values[e], rows.values[e + 1] = sign, -sign
            rows.lower[v] -= sign * state.flow[a]
            rows.upper[v] -= sign * state.flow[a]
            free[v] += 2


@kernel
def _secant(terms: Table, mode: Record, flow: float, drop: float) -> float:
    """Return the law's slope between the flow and the one that fits the drop.

    The tangent would be flat at q = 0, and hide that a little flow could take up the slack.
    """
    first, stop = mode.first_term, mode.stop_term
    if first == stop:
        return 0.0
    fitting = flow_at(terms, first, stop, drop, mode.lower, mode.upper)
    if abs(fitting - flow) < 1e-7:
        return loss_slope(terms, first, stop, flow)
    return (loss(terms, first, stop, fitting) - loss(terms, first, stop, flow)) / (fitting - flow)


@routine
def _detailed_row(
    conduit: Record, flow: float, tail: float, head: float
) -> tuple[float, float, float, float]:
    """Write a detailed law as a row in (step, y_tail, y_head): its coefficients and its value."""
    here, slope, step = detailed_drop(conduit, flow, tail, head), 0.0, 1e-5 * (1 + tail + head)
    if conduit.resistance > 0:
        fitting = fitting_flow(conduit, tail, head)
        fitting = fitting if abs(fitting - flow) > 1e-6 else flow + 1e-6
        slope = (detailed_drop(conduit, fitting, tail, head) - here) / (fitting - flow)
    # Far from the law, the pull of the pressures on z says little.
    by_tail = min(max((detailed_drop(conduit, flow, tail + step, head) - here) / step, -0.3), 0.3)
    by_head = min(max((detailed_drop(conduit, flow, tail, head + step) - here) / step, -0.3), 0.3)
    return -slope, 1 - by_tail, -1 - by_head, here - by_tail * tail - by_head * head


@kernel
def _tangent(
    side: Record, flow: float, tail: float, head: float
) -> tuple[float, float, float, float, float]:
    """Linearise a side in (step, y_tail, y_head): coefficients, bound, and bar per unit.

    It is taken where the side is nearest, which makes bounds and ratios exact.
    """
    r, s = math.sqrt(max(tail, 0.0)), math.sqrt(max(head, 0.0))
    a, b, rest = side.tail, side.head, side.bound - side.flow * flow
    step = (a * r + b * s - rest) / max(a * a + b * b, 1e-30)
    r, s = max(r - step * a, 1e-3), max(s - step * b, 1e-3)
    size = max(abs(a) / (2 * r), abs(b) / (2 * s), 1e-3 * abs(side.flow), 1e-30)
    bound = rest - (a * r + b * s) / 2
    return side.flow / size, a / (2 * r * size), b / (2 * s * size), bound / size, size


def slack_by_mode(model: Model, slots: Table, potential: Floats, flow: Floats) -> Floats:
    """Return the slack that each mode has at these values, its true diagram included."""
    slack = _slack_of_rows(model, slots, potential, flow)
    if len(model.units):
        add_diagram_slack(model, potential, flow, slack)
    return slack


@kernel
def _slack_of_rows(model: Model, slots: Table, potential: Floats, flow: Floats) -> Floats:
    """Return what the elastic rows would charge each mode for these values."""
    slack = np.zeros(len(model.modes))
    for m in range(len(model.modes)):
        mode = model.modes[m]
        arc, q = model.arcs[mode.arc], flow[mode.arc]
        tail, head = potential[arc.tail], potential[arc.head]
        slack[m] = FLOW_PRICE * max(mode.lower - q, q - mode.upper, 0.0)
        if mode.has_law:
            residual = tail - head - law_drop(model, m, q, tail, head)
            slack[m] += slots[mode.arc].weight * abs(residual)
        r, s = math.sqrt(max(tail, 0.0)), math.sqrt(max(head, 0.0))
        for side in model.sides[mode.first_side : mode.stop_side]:
            slack[m] += max(side.flow * q + side.tail * r + side.head * s - side.bound, 0.0)
    return slack


@kernel
def gains(
    model: Model, slots: Table, boxes: Table, rows: Rows, duals: Floats, state: State
) -> Floats:
    """Estimate from the duals the most slack that switching to each mode can save."""
    gain = np.zeros(len(model.modes))
    n = len(model.nodes)
    for a in range(len(model.arcs)):
        arc = model.arcs[a]
        if arc.stop_mode - arc.first_mode == 1:
            continue
        flow = tail = head = held = 0.0
        for i in range(slots[a].flow, slots[a].stop):
            if duals[i] == 0:
                continue
            limit = rows.lower[i] if duals[i] > 0 else rows.upper[i]
            held += duals[i] * limit if math.isfinite(limit) else 0.0
            for e in range(rows.starts[i], rows.starts[i + 1]):
                price = duals[i] * rows.values[e]
                flow += price * (rows.columns[e] == n + a)
                tail += price * (rows.columns[e] == arc.tail)
                head += price * (rows.columns[e] == arc.head)
        if flow == 0 and tail == 0 and head == 0:
            continue
        q, current = state.flow[a], model.modes[state.setting[a]]
        for m in range(arc.first_mode, arc.stop_mode):
            mode = model.modes[m]
            if mode.stop_term > mode.first_term and current.stop_term > current.first_term:
                change = loss(model.terms, mode.first_term, mode.stop_term, q)
                change -= loss(model.terms, current.first_term, current.stop_term, q)
                gain[m] = -duals[slots[a].law] * change + abs(duals[slots[a].flow] * q)
            else:
                gain[m] = held + flow * q - support(model, m, boxes[m], flow, tail, head)
    return gain
