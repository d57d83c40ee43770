"""Fitting again and again: from scratch with other weights, or from the best fit with a kick."""

from functools import cached_property

import numpy as np

from distbb.gas.heuristics.clusters import switch_clusters
from distbb.gas.heuristics.fit import Fit, Fitted
from distbb.gas.model import effort
from distbb.gas.model.tables import Bools, Ints, State
from distbb.gas.subproblems.circuit import sums
from distbb.search.share import Share

GAIN = 0.8
"""The share of the least misfit so far that a try must get below to count as a gain."""
WORSE = 1.05
"""A try with up to this multiple of the present misfit is gone on from, to cross plateaus."""


class Refitting:
    """An iterated local search with the fit, among the `allowed` modes."""

    def __init__(self, fit: Fit, allowed: Bools) -> None:
        self._fit, self._allowed, model = fit, allowed, fit.model
        self._choices = np.bincount(model.modes["arc"], allowed, len(model.arcs)) > 1
        self._afresh, self._kicks = Share(), Share()
        self._present: Fitted | None = None
        self.best: Fitted | None = None
        """The nearest fit that does not hold."""
        self.gained = False
        """Whether the last try came markedly nearer than all before it."""
        self.last_effort = 0.0

    def first(self, start: State | None) -> State | None:
        """Fit from `start`, or from the passive setting. Return the state if it should hold."""
        before = self._fit.effort
        return self._noted(self._fit.run(self._allowed, start), before)

    def again(self, random: np.random.Generator) -> State | None:
        """Make another try, and return its state if that should hold."""
        fit, present, before = self._fit, self._present, self._fit.effort
        if present and self._choices.any() and self._kicks.due < self._afresh.due:
            share, detour = self._kicks, fit.run(self._kicked(present, random), present.state)
        else:
            stiffness = random.lognormal() * random.lognormal(size=len(self._choices))
            share, detour = self._afresh, fit.run(self._allowed, None, stiffness)
        if detour and not detour.holds:  # only misfits with the same modes and weights compare
            detour = fit.run(self._allowed, detour.state)
        state = self._noted(detour, before)
        share.charge(self.last_effort, self.gained)
        return state

    def _noted(self, found: Fitted | None, effort_before: float) -> State | None:
        self._fit.effort += effort.FIT_SETUP
        self.gained, self.last_effort = False, self._fit.effort - effort_before
        if found is None or found.holds:
            return found and found.state
        if self._present is None or found.misfit < WORSE * self._present.misfit:
            self._present = found
        if self.best is None or found.misfit < self.best.misfit:
            self.gained = self.best is None or found.misfit < GAIN * self.best.misfit
            self.best = found
        return None

    def _kicked(self, present: Fitted, random: np.random.Generator) -> Bools:
        """Return the allowed modes, with a switch near the misfit forced out of its own."""
        model = self._fit.model
        tail, head, arc = model.arcs["tail"], model.arcs["head"], model.modes["arc"]
        at_node = sums(np.append(tail, head), np.tile(present.by_arc, 2), len(model.nodes))
        odds = self._choices * (np.sqrt(at_node[tail] + at_node[head]) + 1e-30)
        a = random.choice(len(odds), p=odds / odds.sum())
        if random.random() < 0.5:
            a = random.choice(np.flatnonzero(self._choices & (self._clusters == self._clusters[a])))
        allowed = self._allowed.copy()
        allowed[present.state.setting[a]] = False
        if random.random() < 0.5:
            others = np.flatnonzero(allowed & (arc == a))
            allowed[others] = others == random.choice(others)
        return allowed

    @cached_property
    def _clusters(self) -> Ints:
        return switch_clusters(self._fit.model)
