"""The improved Benders cut (Humpola, section 5.2).

Take any number u for each arc and w for each node. With drop = y_tail − y_head, every solution
with supplies d obeys

    Σ_a (ζ q − u)·drop − (w_tail − w_head)·q  =  Σ_v (ζ d − outflow(u))·y − d·w.

Each arc's term is at least its minimum τ under the arc's mode, and the right side at most its
maximum over the bounds, which leaves an inequality in the modes alone. It is (5.2.4) for
u = ζ q* − (1 − ζ) μ_a and w = ζ y* + (1 − ζ) μ_v, where the part in ζ is the pc-regularization.
The thesis' λ and Δ need not be kept: the bounds that they price are those optimised over.
"""

from typing import NamedTuple

import numpy as np

from distbb.gas.cuts.minima import mode_minima
from distbb.gas.model.region import BOX, ROUNDING, narrow
from distbb.gas.model.tables import Bools, Domain, Floats, Model, State, Table
from distbb.gas.subproblems.circuit import outflow, sums
from distbb.gas.subproblems.transmission import Duals, widened
from distbb.jit import kernel
from distbb.network import TOLERANCE
from distbb.search.problem import Cut

LEAST_VIOLATION = 1e-5
"""The violation from which a cut, scaled to a largest coefficient of 1, is of use."""
SMALL_COEFFICIENT = 1e-7
DUAL_WEIGHTS = 3.0 ** np.arange(-7, 3)
"""The values of (1 − ζ)/ζ that are tried, in units of the largest q* over the largest μ_a."""


class Certificate(NamedTuple):
    """The multipliers that a Benders cut is made from.

    Any numbers give a valid cut, for any nomination.
    """

    flow: Floats
    """The flow q* of each arc."""
    potential: Floats
    """The potential y* of each node."""
    law: Floats
    """The dual value μ_a of each arc's law."""
    balance: Floats
    """The dual value μ_v of each node's balance."""
    tail: Floats
    """By arc, the price that its sides put on its tail's potential."""
    head: Floats
    blend: float
    """The weight ζ, from 0 (only the duals count) to 1 (only the regularization)."""


def certify(
    model: Model, domain: Domain, state: State, duals: Duals, share: Floats | None = None
) -> Certificate | None:
    """Find the certificate whose cut the state's setting violates most; None if it meets all.

    `state` and `duals` are a passive or an active result's, and `domain` holds the global bounds.
    Given each mode's `share`, that fractional plan is to be cut off instead.
    """
    if share is None:
        share = np.bincount(state.setting, minlength=len(model.modes)).astype(float)
    tail, head = duals.ends
    base = Certificate(state.flow, state.potential, duals.law, duals.balance, tail, head, 0.0)
    largest = np.abs(duals.law).max(initial=0)
    weights = DUAL_WEIGHTS * np.abs(state.flow).max(initial=0) / largest if largest else np.zeros(0)
    bounds, best, deepest = _Bounds(model, domain), None, 0.0
    for blend in (0.0, *(1 / (1 + weights)).tolist()):
        certificate = base._replace(blend=blend)
        if (depth := _depth(model, bounds.covering(certificate), share)) > deepest:
            best, deepest = certificate, depth
    return best


def derive(model: Model, domain: Domain, certificate: Certificate) -> Cut | None:
    """Derive a cut on the modes that holds wherever `domain` does; None if every plan meets it.

    A cut without columns proves that `domain` holds no solution.
    """
    covering = _Bounds(model, domain).covering(certificate)
    if covering is None:
        return None
    coefficients, lower = covering
    modes = np.flatnonzero(coefficients)
    columns = model.first_mode + modes
    return Cut(tuple(columns.tolist()), tuple(coefficients[modes].tolist()), lower)


class _Bounds:
    """The bounds that a cut rests on, with each node's limits moved out by the tolerance."""

    def __init__(self, model: Model, domain: Domain) -> None:
        self._model, count = model, len(model.nodes)
        self._ends = model.arcs["tail"], model.arcs["head"]
        self._limits = np.array(widened(domain.lower[:count], domain.upper[:count]))
        lower, upper = _supply_limits(model, domain)
        least, most = lower.sum(), upper.sum()
        left = np.array([upper - most, lower - least])  # what balance leaves each supply
        noise = ROUNDING * np.array([[-np.abs(upper).sum()], [np.abs(lower).sum()]])
        self._supply = np.clip(left + noise, lower, upper)
        self._imbalance = min(max(least, -most, 0.0), TOLERANCE)

        arc = model.modes["arc"]
        self._boxes = boxes = np.zeros(len(arc), BOX)
        boxes["flow_lower"], boxes["flow_upper"] = (b[model.first_flow + arc] for b in domain)
        boxes["tail_lower"], boxes["tail_upper"] = self._limits[:, self._ends[0][arc]]
        boxes["head_lower"], boxes["head_upper"] = self._limits[:, self._ends[1][arc]]
        self._allowed = domain.upper[model.first_mode : model.first_decision] > 0
        self._possible = self._allowed.copy()
        _narrow_all(model, boxes, self._possible)

    def covering(self, certificate: Certificate) -> tuple[Floats, float] | None:
        """Return the tightened cut as Σ c·x ≥ lower with c in [0, 1]; None if it says nothing."""
        arc, starts = self._model.modes["arc"], self._model.arcs["first_mode"]
        minima, most = self._inequality(certificate)
        if not np.isfinite(most) or not (minima > -np.inf).all():
            return None
        least = np.minimum.reduceat(minima, starts)
        room = most - least.sum()
        if room < 0:
            return np.zeros(len(arc)), 1.0
        # A mode that alone takes more than all the room is ruled out by any such amount.
        taken = np.minimum(minima - least[arc], 2 * room + 1e-9) * self._allowed
        worst = np.maximum.reduceat(taken, starts)
        lower = worst.sum() * (1 - ROUNDING) - room
        if lower <= 0:
            return None
        saved = np.minimum(worst[arc] - taken, lower) * self._allowed
        scale = saved.max()
        small = saved < SMALL_COEFFICIENT * scale
        return np.where(small, 0, saved / scale), float((lower - saved[small].sum()) / scale)

    def _inequality(self, certificate: Certificate) -> tuple[Floats, float]:
        """Return τ for each mode, and the most that the τ of a feasible plan add up to."""
        (tail, head), count = self._ends, len(self._model.nodes)
        blend, rest = certificate.blend, 1 - certificate.blend
        u = blend * certificate.flow - rest * certificate.law
        w = blend * certificate.potential + rest * certificate.balance
        at_tail, at_head = -rest * certificate.tail, -rest * certificate.head
        arcs = np.array([u, w[tail] - w[head], at_tail, at_head])
        minima = mode_minima(self._model, self._boxes, self._possible, blend, arcs)

        price = sums(tail, at_tail, count) + sums(head, at_head, count)
        price -= outflow(count, tail, head, u)
        supply, limits = self._supply[:, None], self._limits
        most = ((blend * supply + price) * limits - supply * w).max(axis=(0, 1)).sum()
        top = limits.max(initial=0)
        size = top * np.abs(arcs[[0, 2, 3]]).sum() + (np.abs(supply) * (top + np.abs(w))).sum()
        # Supplies that are off by the tolerance must not be what a proof rests on.
        margin = TOLERANCE * rest * np.ptp(certificate.balance)
        margin += self._imbalance * np.abs(blend * limits - w).max()
        return minima, float(most + margin + ROUNDING * size)


def _supply_limits(model: Model, domain: Domain) -> Floats:
    """Return the least and the most supply of each node that its arcs can carry."""
    count, tail, head = len(model.nodes), model.arcs["tail"], model.arcs["head"]
    lower, upper = (bound[model.first_flow : model.first_mode] for bound in domain)
    least = sums(tail, lower - ROUNDING * abs(lower), count)
    least -= sums(head, upper + ROUNDING * abs(upper), count)
    most = sums(tail, upper + ROUNDING * abs(upper), count)
    most -= sums(head, lower - ROUNDING * abs(lower), count)
    carried = np.array([least - TOLERANCE, most + TOLERANCE])
    return np.asarray(np.clip(carried, model.nodes["supply_lower"], model.nodes["supply_upper"]))


@kernel
def _narrow_all(model: Model, boxes: Table, possible: Bools) -> None:
    for m in range(len(boxes)):
        possible[m] = possible[m] and narrow(model, m, boxes[m])


def _depth(model: Model, covering: tuple[Floats, float] | None, share: Floats) -> float:
    """Return the cut's violation by a plan, over the norm of the changes that reduce it."""
    if covering is None:
        return 0.0
    coefficients, lower = covering
    violation = lower - coefficients @ share
    if violation < LEAST_VIOLATION:
        return 0.0
    starts = model.arcs["first_mode"]
    gain = np.maximum.reduceat(coefficients, starts) - np.add.reduceat(coefficients * share, starts)
    return float(violation / (np.linalg.norm(gain) + 1e-9))
