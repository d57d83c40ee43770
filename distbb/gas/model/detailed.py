"""The law of the detailed physics: y_tail − (1 + t) y_head = A λ(q) q|q|.

The resistance A and the tilt t follow z at the arc's mean pressure, and λ follows the flow.
`Structure` sees to it that z varies gently enough for the flow to rise with y_tail and fall with
y_head. So bounds come from the corners of a box, and are as tight as in the simple physics.
"""

import math

from distbb.gas.model.tables import Record
from distbb.jit import greater, kernel, lesser, routine
from distbb.network.physics import TURBULENT

_DECADE = 2 / math.log(10)
_NOISE = 1e-10
"""Derived bounds move outward by this much, relative to the potentials."""


@kernel
def _mean_pressure(conduit: Record, tail: float, head: float) -> float:
    # Searches for a conflict lift the limits, and z is held level beyond them.
    r = min(math.sqrt(max(tail, 0.0)) * conduit.tail_bar, conduit.top)
    s = min(math.sqrt(max(head, 0.0)) * conduit.head_bar, conduit.top)
    return float(2 / 3 * (r + s - r * s / max(r + s, 1e-9)))


@kernel
def _z(conduit: Record, pressure: float) -> float:
    """Return z at this pressure, over the network's one z."""
    return float(conduit.z0 + pressure * (conduit.z1 + pressure * conduit.z2))


@kernel
def _factors_at(conduit: Record, z: float) -> tuple[float, float]:
    if conduit.lift == 0:
        return conduit.resistance * z, 0.0
    lift = conduit.lift / z
    return conduit.resistance * z * math.expm1(lift) / lift, math.expm1(lift - conduit.lift)


@routine
def _factors(conduit: Record, tail: float, head: float) -> tuple[float, float]:
    """Return A and t at these potentials."""
    return _factors_at(conduit, _z(conduit, _mean_pressure(conduit, tail, head)))


@routine
def _colebrook(conduit: Record, flow: float) -> float:
    """Return the turbulent λ, or 1 where friction does not follow the flow."""
    if conduit.reynolds == 0:
        return 1.0
    viscous = 2.51 / max(conduit.reynolds * abs(flow), TURBULENT)
    x = 8.0  # 1/√λ, by Newton's method
    for _ in range(20):
        inner = viscous * x + conduit.roughness
        step = (x + _DECADE * math.log(inner)) / (1 + _DECADE * viscous / inner)
        x -= step
        if abs(step) < 1e-7:
            break
    return 1 / (x * x)


@kernel
def _laminar(conduit: Record) -> float:
    """Return the laminar λ|q|, which does not depend on the flow."""
    return float(64 / conduit.reynolds) if conduit.reynolds else 0.0


@kernel
def _friction(conduit: Record, flow: float, turbulent: float) -> float:
    """Return λ q|q|, given the turbulent λ at that flow."""
    return flow * max(_laminar(conduit), turbulent * abs(flow))


@routine
def _flow_for(conduit: Record, friction: float) -> float:
    """Return the flow at which λ q|q| has this value."""
    root = math.sqrt(abs(friction))
    if conduit.reynolds == 0 or root == 0:
        return math.copysign(root, friction)
    # Given Re √λ, Colebrook's equation is explicit.
    flow = -root * _DECADE * math.log(2.51 / (conduit.reynolds * root) + conduit.roughness)
    if flow * conduit.reynolds < TURBULENT:
        flow = root / math.sqrt(_colebrook(conduit, 0.0))
    return math.copysign(min(flow, abs(friction) / _laminar(conduit)), friction)


@routine
def detailed_drop(conduit: Record, flow: float, tail: float, head: float) -> float:
    """Return the y_tail − y_head that the law asks for at this point."""
    resistance, tilt = _factors(conduit, tail, head)
    return tilt * head + resistance * _friction(conduit, flow, _colebrook(conduit, flow))


@routine
def detailed_tangent(
    conduit: Record, flow: float, tail: float, head: float
) -> tuple[float, float, float, float]:
    """Return that drop, and about its slopes in the flow, y_tail and y_head."""
    turbulent, step = _colebrook(conduit, flow), 1e-5 * (1 + abs(tail) + abs(head))
    friction, (resistance, tilt) = (
        _friction(conduit, flow, turbulent),
        _factors(conduit, tail, head),
    )
    drop, (further, more_tilt) = (
        tilt * head + resistance * friction,
        _factors(conduit, tail + step, head + step),
    )
    # Both ends pull on z alike. Far from the law, that pull says little.
    pull = ((more_tilt - tilt) * head + (further - resistance) * friction) / (2 * step)
    pull, laminar = min(max(pull, -0.3), 0.3), _laminar(conduit)
    slope = 2 * turbulent * abs(flow) if turbulent * abs(flow) > laminar else laminar
    return drop, resistance * slope, pull, tilt + pull


@routine
def fitting_flow(conduit: Record, tail: float, head: float) -> float:
    """Return the flow that these potentials drive through a conduit that resists."""
    resistance, tilt = _factors(conduit, tail, head)
    return _flow_for(conduit, (tail - (1 + tilt) * head) / resistance)


@routine
def narrow_to_conduit(conduit: Record, box: Record, margin: float) -> bool:
    """Shrink a box to the law. Returns False if the law is missed by more than `margin`."""
    error = _NOISE * (1 + abs(box.tail_upper) + abs(box.head_upper))
    tails, heads = (box.tail_lower, box.tail_upper), (box.head_lower, box.head_upper)
    least, most = _end_frictions(conduit, box)
    steep, tilt = _factors(conduit, tails[1], heads[0])
    greatest = tails[1] - (1 + tilt) * heads[0] + error
    flat, tilt = _factors(conduit, tails[0], heads[1])
    smallest = tails[0] - (1 + tilt) * heads[1] - error
    if max(steep * least - greatest, smallest - flat * most) > margin:
        return False
    if conduit.resistance > 0 and (steep * most > greatest or flat * least < smallest):
        lower, upper = _flow_for(conduit, smallest / flat), _flow_for(conduit, greatest / steep)
        lower, upper = lower - _NOISE * abs(lower), upper + _NOISE * abs(upper)
        flows = box.flow_lower, box.flow_upper
        box.flow_lower = min(max(lower, flows[0]), flows[1])
        box.flow_upper = max(min(upper, flows[1]), flows[0])
        least, most = _end_frictions(conduit, box)
    box.head_upper = _head_bound(conduit, tails[1], heads[1], least, error)
    box.head_lower = _head_bound(conduit, tails[0], heads[0], most, -error)
    box.tail_upper = _tail_bound(conduit, tails[1], heads[1], most, error)
    box.tail_lower = _tail_bound(conduit, tails[0], heads[0], least, -error)
    _enclose(conduit, box, error)
    return True


@routine
def _end_frictions(conduit: Record, box: Record) -> tuple[float, float]:
    """Note the turbulent λ at the ends of the box's flows, and return bounds on λ q|q|."""
    if conduit.resistance == 0:
        box.turbulent_lower = box.turbulent_upper = 0.0
        return 0.0, 0.0
    box.turbulent_lower = box.turbulent_upper = _colebrook(conduit, box.flow_lower)
    if box.flow_upper != box.flow_lower:
        box.turbulent_upper = _colebrook(conduit, box.flow_upper)
    return (
        _friction(conduit, box.flow_lower - _NOISE / 10, box.turbulent_lower),
        _friction(conduit, box.flow_upper + _NOISE / 10, box.turbulent_upper),
    )


@routine
def _head_bound(conduit: Record, tail: float, head: float, friction: float, room: float) -> float:
    """Tighten the bound `head`, an upper one if `room` is positive, to what the law gives."""
    found = head
    for turn in range(40):
        resistance, tilt = _factors(conduit, tail, found)
        before, found = found, (tail - resistance * friction) / (1 + tilt)
        if turn == 0 and (found + room - head) * room >= 0:
            break
        if abs(found - before) < abs(room) / 20:
            return found + room
    return head


@routine
def _tail_bound(conduit: Record, tail: float, head: float, friction: float, room: float) -> float:
    """Tighten the bound `tail` in the same way."""
    found = tail
    for turn in range(40):
        resistance, tilt = _factors(conduit, found, head)
        before, found = found, (1 + tilt) * head + resistance * friction
        if turn == 0 and (found + room - tail) * room >= 0:
            break
        if abs(found - before) < abs(room) / 20:
            return found + room
    return tail


@routine
def _enclose(conduit: Record, box: Record, error: float) -> None:
    """Note the bounds on A and on t·y_head within the box."""
    lowest = _mean_pressure(conduit, box.tail_lower, box.head_lower)
    highest = _mean_pressure(conduit, box.tail_upper, box.head_upper)
    vertex = min(max(-conduit.z1 / (2 * conduit.z2), lowest), highest) if conduit.z2 else lowest
    z = _z(conduit, lowest), _z(conduit, highest), _z(conduit, vertex)
    box.weakest, one = _factors_at(conduit, min(z))
    box.strongest, other = _factors_at(conduit, max(z))
    lifts = (
        *(one * box.head_lower, one * box.head_upper),
        *(other * box.head_lower, other * box.head_upper),
    )
    box.lift_lower, box.lift_upper = min(lifts) - error, max(lifts) + error


@routine
def lowest_in_conduit(
    conduit: Record, box: Record, sign: float, tilt: float
) -> tuple[float, float]:
    """Bound sign·(y_tail − y_head) − tilt·q from below in a narrowed box, and say where it is.

    With x = sign·q, friction is concave for x < 0, but for the bend where turbulence sets in.
    For x > 0, λx is concave, so a parabola through both ends stays below λx².
    """
    start, end, lift = box.flow_lower, box.flow_upper, box.lift_lower
    first, last = box.turbulent_lower, box.turbulent_upper
    if sign < 0:
        start, end, lift, first, last = -end, -start, -box.lift_upper, last, first
    tilt *= sign
    best = (math.inf, start)
    if start < 0:
        for x, turbulent in ((start, first), (min(end, 0.0), last)):
            best = lesser(best, (box.strongest * _friction(conduit, x, turbulent) - tilt * x, x))
        x = -TURBULENT / conduit.reynolds if conduit.reynolds else start
        if start < x < end:
            best = lesser(
                best, (box.strongest * _friction(conduit, x, conduit.onset) - tilt * x, x)
            )
    if end >= 0:
        start = max(start, 0.0)
        wide = end - start > 1e-6 * end  # or rounding would decide the slope
        bend = max((last * end - first * start) / (end - start), 0.0) if wide else min(first, last)
        slope = (first - bend) * start if wide else 0.0
        x = min(max((tilt - box.weakest * slope) / (2 * box.weakest * bend + 1e-300), start), end)
        parabola = (box.weakest * (bend * x + slope) * x - tilt * x, x)
        x = end if tilt > box.weakest * _laminar(conduit) else start
        best = lesser(best, greater(parabola, ((box.weakest * _laminar(conduit) - tilt) * x, x)))
    return best[0] + lift, sign * best[1]
