"""The least slack of one setting, found locally by a sequence of linear programs."""

import math
from dataclasses import dataclass

import numpy as np

from distbb.gas.heuristics.linearised import FREE, gains, linearise, slack_by_mode, slots_of
from distbb.gas.lp import Answer, Basis, LinearProgram
from distbb.gas.model import Domain, Floats, Model, State, Table

HOLDS = 2e-6
"""Slack, in bar and summed over all arcs, below which a state is worth checking."""
MOST_STEPS = 25
WIDEST_TRUST = 20.0


@dataclass(frozen=True)
class Trial:
    state: State
    slack: float
    gain: Floats
    """For each mode, the most slack that switching to it can save, going by the dual values."""
    basis: Basis | None = None

    @property
    def holds(self) -> bool:
        return self.slack <= HOLDS and FREE not in self.state.setting


class Descent:
    """Keeps to `domain`'s potentials and flows, whose boxes are `boxes`, and puts slack on modes."""

    def __init__(self, model: Model, domain: Domain, boxes: Table, lp: LinearProgram) -> None:
        self.model, self.domain, self._boxes, self._lp = model, domain, boxes, lp
        self._slots = slots_of(model, domain)

    def slack_by_mode(self, state: State) -> Floats:
        return slack_by_mode(self.model, self._slots, state.potential, state.flow)

    def slack(self, state: State) -> float:
        return float(self.slack_by_mode(state)[state.setting[state.setting != FREE]].sum())

    def run(
        self,
        start: State,
        basis: Basis | None = None,
        *,
        enough: float = HOLDS,
        beat: float = math.inf,
    ) -> Trial:
        """Ends at `enough` slack, at a local minimum, or when it will not get below `beat`.

        Steps are always taken in full: a line search would stall on second-order errors.
        """
        model, lp, n, arcs = self.model, self._lp, len(start.potential), len(start.flow)
        flows = slice(model.first_flow, model.first_mode)
        flow = np.clip(start.flow, self.domain.lower[flows], self.domain.upper[flows])
        state = start._replace(flow=flow)
        best = Trial(state, math.inf, np.zeros(len(model.modes)))
        trust = min(max(self.slack(state), 1e-3), WIDEST_TRUST)
        for _ in range(MOST_STEPS):
            lp.load(*linearise(model, self.domain, self._slots, state, trust), basis)
            if lp.solve() is not Answer.SOLVED:
                if trust > 1e6 or best.slack < math.inf:
                    break
                trust *= 100  # the start is further from balance than the steps could reach
                continue
            basis, gain = (
                lp.basis(),
                gains(model, self._slots, self._boxes, lp.rows, lp.duals, state),
            )
            hoped = float(lp.point[n + 2 * arcs :] @ lp.cost[n + 2 * arcs :])
            step = lp.point[n : n + arcs] - lp.point[n + arcs : n + 2 * arcs]
            state = State(lp.point[:n], state.flow + step, state.setting)
            slack, before = self.slack(state), best.slack
            if slack < before:
                best = Trial(state, slack, gain, basis)
            stalled = hoped > 0.95 * before or hoped > max(beat, 0.7 * slack) or trust < 1e-8
            if slack <= enough or stalled:
                break
            trust = min(trust if slack < 0.8 * before else trust / 4, 3 * slack)
        return best
