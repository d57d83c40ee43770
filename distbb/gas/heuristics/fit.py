"""Fitting a state and its modes together, by damped Newton steps on its misfit.

The fit begins with valves open and stations in bypass. Where the pressure runs out, those modes are
missed, each by its dual value (Humpola, 4.2). Then all modes compete: a station whose dual has the
right sign is nearer to `active`, and a valve that is in its way nearer to `closed` (7.3). So any
number of switches turn at once, and a step takes time in proportion to the network's size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distbb.gas.heuristics.misfit import Weights, add_diagrams, arc_forms, mode_forms, node_forms
from distbb.gas.heuristics.repair import best_setting
from distbb.gas.model import effort
from distbb.gas.model.tables import Bools, Domain, Floats, Ints, Model, State, Table
from distbb.gas.presolve.components import balanced_supplies
from distbb.gas.subproblems.circuit import Circuit
from distbb.gas.subproblems.coupled import gauss_newton_step

BAR_PER_FLOW = 0.3
"""The miss, in bar, that a kg/s outside a mode's bounds counts for."""
SETTLED, CLOSE, EXACT = 1e-6, 1e-10, 1e-15
"""The misfits at which the modes are chosen, the state is worth checking, and the fit ends."""
IDLE = 1e-4
"""The squared miss up to which a mode with a law is preferred to one that fits."""
MOST_STEPS = 100
STALL_STEPS, STALL_SHARE = 8, 0.8
"""A fit has stalled if so many steps have left more than this share of the misfit."""
FAST = 0.01
"""The share that they may leave while only the passive setting is tried."""
_NO_ARCS = np.zeros(0, np.int64)

Point = tuple[Floats, Floats]
"""Potentials and flows."""


class Fitted(NamedTuple):
    """The state in which a fit has ended, with the nearest setting."""

    state: State
    misfit: float
    by_arc: Floats
    """Each arc's part of the misfit."""

    @property
    def holds(self) -> bool:
        """Whether the state is worth checking."""
        return self.misfit <= CLOSE


class _Forms(NamedTuple):
    modes: Table
    arcs: Table
    nodes: Table
    misfit: float


class Fit:
    """The least-squares fit of one model, within the pressures and modes of `domain`.

    `effort` adds up its work.
    """

    def __init__(self, model: Model, domain: Domain, has_time: Callable[[], bool]) -> None:
        nodes = model.nodes.copy()
        nodes["lower"], nodes["upper"] = (bound[: len(nodes)] for bound in domain)
        self.model, self._domain, self._has_time = model._replace(nodes=nodes), domain, has_time
        ends = (np.ascontiguousarray(model.arcs[end]) for end in ("tail", "head"))
        self._circuit = Circuit(len(nodes), *ends)
        self._bar = 0.5 / np.sqrt(np.maximum(nodes["upper"], 0.25))
        self._conduits = int(np.count_nonzero(model.modes["conduit"]))
        self._ruled = _ruled_arcs(model)
        stages = (model.units["stage"][first:stop] for first, stop, *_ in model.diagrams.tolist())
        self._look_efforts = np.array(
            [effort.diagram_look(np.bincount(x).tolist()) for x in stages]
        )
        self.effort = 0.0

    def run(
        self,
        allowed: Bools,
        start: State | None = None,
        stiffness: Floats | float = 1.0,
        steps: int = MOST_STEPS,
    ) -> Fitted | None:
        """Fit a state with the `allowed` modes; None if the decisions leave no setting of them.

        `stiffness` is a factor on each arc's misses of flow. The less it is, the sooner arcs close.
        """
        model, count = self.model, len(self.model.arcs)
        if best_setting(model, self._domain, np.where(allowed, 0.0, np.inf)) is None:
            return None
        per_flow = np.full(count, BAR_PER_FLOW) * stiffness
        weights = Weights(self._bar, per_flow, allowed, *self._ruled)
        ungrouped = weights._replace(ruled_starts=_NO_ARCS, ruled=_NO_ARCS)
        if start is None:
            passive = ungrouped._replace(allowed=self._passive(allowed))
            point, misfit = self._from_scratch(passive)
            if misfit <= SETTLED and not len(model.allows):
                weights = passive
        else:
            point = start.potential, start.flow
        point, forms = self._descend(weights, point, SETTLED, 1e-3, steps)
        squares, fitted = forms.modes["square"], None
        # Stations that do next to nothing go into bypass, unless the state then fails.
        for bias in (IDLE, 0.0) if forms.misfit <= SETTLED else (0.0,):
            setting = best_setting(model, self._domain, squares + bias * ~model.modes["has_law"])
            if setting is not None:
                fitted = self._finished(ungrouped, point, forms, setting)
                if fitted.holds:
                    break
        return fitted if math.isfinite(forms.misfit) else None

    def _finished(self, weights: Weights, point: Point, forms: _Forms, setting: Ints) -> Fitted:
        """Return the fit with this setting, made exact if it is near enough."""
        if forms.misfit <= SETTLED:
            chosen = np.bincount(setting, minlength=len(weights.allowed)) > 0
            point, forms = self._descend(weights._replace(allowed=chosen), point, EXACT, 1e-6)
        return Fitted(State(*point, setting), forms.misfit, forms.arcs["square"].copy())

    def _from_scratch(self, weights: Weights) -> tuple[Point, float]:
        """Descend from the flow of least norm, for as long as that converges fast."""
        nodes, before, care = self.model.nodes, 1 / FAST, 1.0
        flow = self._circuit.route(balanced_supplies(self.model))
        point = (nodes["lower"] + nodes["upper"]) / 2, flow
        while True:
            point, forms = self._descend(weights, point, SETTLED, care, STALL_STEPS)
            if not SETTLED < forms.misfit < FAST * before:
                return point, forms.misfit
            before, care = forms.misfit, 1e-3

    def _passive(self, allowed: Bools) -> Bools:
        """Keep only the modes with a law, on the arcs that have any."""
        arc, lawful = self.model.modes["arc"], allowed & self.model.modes["has_law"]
        return np.asarray(lawful | (allowed & (np.bincount(arc, lawful) == 0)[arc]))

    def _descend(
        self, weights: Weights, point: Point, enough: float, care: float, steps: int = MOST_STEPS
    ) -> tuple[Point, _Forms]:
        """Take Levenberg–Marquardt steps until the misfit is small `enough`, or stalls.

        `care` is the factor on the damping at first.
        """
        forms = self._forms(weights, point, 1.0, care)
        misfits = [forms.misfit]
        while len(misfits) <= steps and forms.misfit > enough and self._has_time():
            self.effort += effort.fit_step(len(self._circuit.pattern.rows))
            rise, step = gauss_newton_step(self._circuit.pattern, forms.arcs, forms.nodes)
            for halvings in range(10):
                moved = point[0] + rise / 2**halvings, point[1] + step / 2**halvings
                after = care * 2 if halvings else max(care / 3, 1e-6)
                found = self._forms(weights, moved, forms.misfit, after)
                if found.misfit < forms.misfit:
                    break
            else:
                break
            point, forms, care = moved, found, after
            misfits.append(forms.misfit)
            if len(misfits) > STALL_STEPS and misfits[-1] > STALL_SHARE * misfits[-1 - STALL_STEPS]:
                break
        return point, forms

    def _forms(self, weights: Weights, point: Point, before: float, care: float) -> _Forms:
        """Linearise the misfit. The damping, and the reach of the limits, fade with it."""
        model, size = self.model, math.sqrt(before)
        near, damping = size / math.sqrt(len(model.arcs) + 1), 0.01 * care * min(size, 1.0)
        modes = mode_forms(model, weights, *point, near)
        if len(model.units):
            self.effort += float(add_diagrams(model, *point, near, modes) @ self._look_efforts)
        arcs = arc_forms(model, weights, modes, damping)
        nodes, misfit = node_forms(model, self._bar, *point, near, damping)
        self.effort += effort.fit_forms(len(modes), self._conduits)
        return _Forms(modes, arcs, nodes, misfit + float(arcs["square"].sum()))


def _ruled_arcs(model: Model) -> tuple[Ints, Ints]:
    """Return where each group's arcs begin, and the arcs that its decisions restrict."""
    decision, mode = np.nonzero(~model.allows)
    count = max(len(model.arcs), 1)
    pairs = np.unique(model.decision_groups()[decision] * count + model.modes["arc"][mode])
    return np.searchsorted(pairs // count, np.arange(len(model.group_starts))), pairs % count
