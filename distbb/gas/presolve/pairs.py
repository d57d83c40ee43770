"""Merge two switches in a row into one, where one of them is level whenever gas flows.

Matgas files model a two-way control valve as two regulators that face each other. Their nine
settings amount to two, and no branch on just one of them would move the bound.
"""

import numpy as np

from distbb.gas.model.tables import SIDE, Bools, Ints, Model, Record, State, Table, record
from distbb.gas.presolve.step import Step, keep, ruled_arcs
from distbb.gas.relaxation.linear import incidence
from distbb.jit import kernel

PAIR = record(node=int, stays=int, goes=int, sign=float)
"""The node between two arcs. The one that goes carries `sign` times the other's flow."""


def merge_pairs(model: Model) -> Step | None:
    """Return the step that merges the model's pairs of switches; None if it has none."""
    pairs, partner = _find(model, ruled_arcs(model))
    if not len(pairs):
        return None
    partners = model.modes.take(partner[partner >= 0])
    sides = np.empty(len(model.sides) + sum(partners["stop_side"] - partners["first_side"]), SIDE)
    sides[: len(model.sides)] = model.sides
    edited = model._replace(arcs=model.arcs.copy(), modes=model.modes.copy(), sides=sides)
    node_kept, arc_kept, mode_kept = (np.ones(len(table), bool) for table in model[:3])
    node_kept[pairs["node"]] = arc_kept[pairs["goes"]] = False
    used = _merge(model, edited, pairs, partner, mode_kept)

    def fill(state: State) -> None:
        _unmerge(model, pairs, partner, state)

    kept = node_kept, arc_kept, mode_kept
    return keep(model, edited._replace(sides=sides[:used]), kept, fill)


@kernel
def _find(model: Model, ruled: Bools) -> tuple[Table, Ints]:
    """Find the pairs, and for each mode of an arc that stays, its partner in the other arc."""
    starts, arcs_at = incidence(model)
    pairs, count = np.empty(len(model.arcs), PAIR), 0
    partner, taken = np.full(len(model.modes), -1), ruled.copy()
    for v in range(len(model.nodes)):
        around, node = arcs_at[starts[v] : starts[v + 1]], model.nodes[v]
        if len(around) != 2 or node.supply_lower != 0 or node.supply_upper != 0:
            continue
        for a, b in ((around[0], around[1]), (around[1], around[0])):
            if taken[a] or taken[b] or not _may_go(model, v, a, b):
                continue
            pair = pairs[count]
            pair.node, pair.stays, pair.goes = v, a, b
            pair.sign = 1.0 if (model.arcs[a].head == v) == (model.arcs[b].tail == v) else -1.0
            if _match(model, pair, partner):
                taken[a] = taken[b] = True
                count += 1
    return pairs[:count], partner


@kernel
def _may_go(model: Model, v: int, a: int, b: int) -> bool:
    """Tell whether node v, between the switches a and b, can be removed.

    The node will be level with one of its neighbours, so its limits must include theirs.
    """
    node, ends = model.nodes[v], (_across(model, a, v), _across(model, b, v))
    for end in ends:
        if end == v or model.nodes[end].lower < node.lower or model.nodes[end].upper > node.upper:
            return False
    for arc in (model.arcs[a], model.arcs[b]):
        closes = False
        for mode in model.modes[arc.first_mode : arc.stop_mode]:
            if mode.cost or mode.stop_term > mode.first_term or mode.conduit or mode.diagram:
                return False
            closes |= _is_closed(mode)
        if not closes:
            return False
    return ends[0] != ends[1]


@kernel
def _match(model: Model, pair: Record, partner: Ints) -> bool:
    """Give each mode its partner in the other arc, and return False if one would need several.

    Closing both arcs covers all that carries nothing.
    """
    stays, goes = model.arcs[pair.stays], model.arcs[pair.goes]
    for m in range(stays.first_mode, stays.stop_mode):
        mode, partner[m] = model.modes[m], -1
        for n in range(goes.first_mode, goes.stop_mode):
            other = model.modes[n]
            lower, upper = _common_flows(mode, other, pair.sign)
            if _is_closed(mode) and _is_closed(other):
                partner[m] = n
            elif lower <= upper and (lower != 0 or upper != 0):
                if partner[m] >= 0 or not (_is_level(mode) or _is_level(other)):
                    return False
                partner[m] = n
    return True


@kernel
def _merge(model: Model, edited: Model, pairs: Table, partner: Ints, kept: Bools) -> int:
    """Merge the pairs in `edited`, and return the number of sides in use."""
    used = len(model.sides)
    for pair in pairs:
        arc, far = edited.arcs[pair.stays], _across(model, pair.goes, pair.node)
        arc.tail, arc.head = (far, arc.head) if arc.tail == pair.node else (arc.tail, far)
        for m in range(arc.first_mode, arc.stop_mode):
            kept[m] = partner[m] >= 0
            if kept[m]:
                used = _absorb(edited, edited.modes[m], model.modes[partner[m]], pair.sign, used)
        for m in range(arc.first_mode, arc.stop_mode):
            if _is_closed(edited.modes[m]) and _idles_freely(edited, arc, kept):
                kept[m] = False
    return used


@kernel
def _absorb(model: Model, mode: Record, other: Record, sign: float, used: int) -> int:
    """Merge `other` into `mode`, which if level takes over its sides, written from `used` on."""
    mode.lower, mode.upper = _common_flows(mode, other, sign)
    if _is_level(mode):
        mode.has_law, mode.first_side = other.has_law, used
        for side in model.sides[other.first_side : other.stop_side]:
            new, used = model.sides[used], used + 1
            new.flow, new.bound = sign * side.flow, side.bound
            new.tail, new.head = (side.tail, side.head) if sign > 0 else (side.head, side.tail)
        mode.stop_side = used
    return used


@kernel
def _idles_freely(model: Model, arc: Record, kept: Bools) -> bool:
    """Tell whether the open modes allow q = 0 at any pressures, so the arc need never close."""
    falls = rises = False
    for m in range(arc.first_mode, arc.stop_mode):
        mode = model.modes[m]
        idles = kept[m] and mode.lower <= 0 <= mode.upper and not mode.has_law
        if idles and mode.stop_side == mode.first_side + 1:
            side = model.sides[mode.first_side]
            if side.tail + side.head <= 0 <= side.bound:
                falls, rises = falls or side.tail <= 0, rises or side.head <= 0
    return falls and rises


@kernel
def _unmerge(model: Model, pairs: Table, partner: Ints, state: State) -> None:
    for pair in pairs:
        m = state.setting[pair.stays]
        level = pair.stays if _is_level(model.modes[m]) else pair.goes
        state.potential[pair.node] = state.potential[_across(model, level, pair.node)]
        state.flow[pair.goes] = pair.sign * state.flow[pair.stays]
        state.setting[pair.goes] = partner[m]


@kernel
def _across(model: Model, a: int, v: int) -> int:
    return int(model.arcs[a].tail + model.arcs[a].head - v)


@kernel
def _common_flows(mode: Record, other: Record, sign: float) -> tuple[float, float]:
    ends = sign * other.lower, sign * other.upper
    return max(mode.lower, min(ends)), min(mode.upper, max(ends))


@kernel
def _is_level(mode: Record) -> bool:
    return bool(mode.has_law and mode.first_side == mode.stop_side)


@kernel
def _is_closed(mode: Record) -> bool:
    free = not mode.has_law and mode.first_side == mode.stop_side
    return bool(free and mode.lower == mode.upper == 0)
