"""The ways to split a node whose relaxed point is no solution."""

from typing import NamedTuple

import numpy as np

from distbb.gas.heuristics.linearised import slack_by_mode, slots_of
from distbb.gas.heuristics.repair import best_setting
from distbb.gas.model import Domain, Floats, Model, State

NARROWEST = 1e-7
"""An interval is not split below this width, relative to its ends."""
INTEGRAL = 1e-6


class Branch(NamedTuple):
    """The variables from `first` to `stop` − 1 keep within [lower, upper]."""

    first: int
    stop: int
    lower: float
    upper: float

    def apply(self, domain: Domain) -> None:
        span = slice(self.first, self.stop)
        domain.lower[span] = np.maximum(domain.lower[span], self.lower)
        domain.upper[span] = np.minimum(domain.upper[span], self.upper)


class Split(NamedTuple):
    branches: tuple[Branch, Branch]
    moves: tuple[float, float]
    """How far each branch moves the point: pseudocosts are gains per unit of this."""


class Rounding:
    """The setting nearest to a relaxed point, and what the point lacks to be in it."""

    def __init__(self, model: Model, domain: Domain, point: Floats) -> None:
        self._model, self._domain, self._point = model, domain, point
        potential, flow = point[: model.first_flow], point[model.first_flow : model.first_mode]
        arc, cost = model.modes["arc"], model.modes["cost"]
        self._share = point[model.first_mode : model.first_decision]
        self._possible = domain.upper[model.first_mode : model.first_decision] > 0
        slack = slack_by_mode(model, slots_of(model, domain), potential, flow)
        paid = np.bincount(arc, self._share * cost, len(flow))
        off_price = np.abs(cost - paid[arc]) / np.maximum(np.maximum(cost, paid[arc]), 1)
        setting = best_setting(model, domain, slack + 1e6 * off_price * (off_price > INTEGRAL))
        self.state = None if setting is None else State(potential, flow, setting)
        if setting is None:
            self.slack, self._mixed = np.ones(len(flow)), np.ones(len(flow), bool)
        else:
            self.slack, self._mixed = slack[setting], off_price[setting] > INTEGRAL
        self.priced_right = not self._mixed.any()
        """Whether the setting costs what the relaxation pays."""

    def candidates(self) -> tuple[Floats, Floats, Floats]:
        """Variables to split, and for each how far either branch moves the point.

        An arc's first mode stands for the choice among all its modes.
        """
        model, (lower, upper), point = self._model, self._domain, self._point
        arc, first_modes = model.modes["arc"], model.arcs["first_mode"]
        count = len(first_modes)
        violated = self.slack > max(1e-9, 1e-3 * self.slack.max(initial=0))
        choices = np.bincount(arc, self._possible, count) > 1
        last = np.maximum.reduceat(np.where(self._possible, np.arange(len(arc)), 0), first_modes)
        largest = np.maximum.reduceat(self._share, first_modes)
        undecided = choices & (self._mixed | (violated & (largest < 1 - INTEGRAL)))
        wide = upper - lower > NARROWEST * (1 + np.abs(lower) + np.abs(upper))

        used = self._possible & (self._share > INTEGRAL)
        modes = model.modes
        pipes = np.bincount(arc, used & (modes["stop_term"] > modes["first_term"]), count) > 0
        sided = np.bincount(arc, used & (modes["stop_side"] > modes["first_side"]), count) > 0
        flows = np.flatnonzero(
            violated & pipes & wide[model.first_flow : model.first_mode] & self._off_curve()
        )
        undecided |= choices & violated & ~pipes
        ends = np.zeros(model.first_flow)
        bent = violated & sided & ~choices
        for end in ("tail", "head"):
            np.maximum.at(ends, model.arcs[end][bent], self.slack[bent])
        nodes = np.flatnonzero((ends > 0) & wide[: model.first_flow])
        switches = np.flatnonzero(undecided)

        top = np.clip(self._share[last[switches]], 0.01, 0.99)
        size = np.where(self._mixed[switches], 1, np.minimum(self.slack[switches], 1))
        variables = np.concatenate(
            [nodes, model.first_flow + flows, model.first_mode + first_modes[switches]]
        )
        misses = np.minimum(np.concatenate([ends[nodes], self.slack[flows]]), 1e9) ** 0.5
        return (
            variables,
            np.concatenate([misses, top * size]),
            np.concatenate([misses, (1 - top) * size]),
        )

    def _off_curve(self) -> Floats:
        """A mix of sizes has its own curve; only off that is the flow to blame."""
        from distbb.gas.law import losses

        model = self._model
        flow = self._point[model.first_flow : model.first_mode]
        arc = model.modes["arc"]
        loss = losses(model.modes, model.terms, np.arange(len(arc)), flow[arc])[0]
        share = np.maximum(self._share, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            conductance = np.bincount(
                arc, np.where(loss != 0, share / np.sqrt(np.abs(loss)), 0), len(flow)
            )
            mixed = np.where(conductance > 0, np.sign(flow) / conductance**2, 0)
        drop = self._point[model.arcs["tail"]] - self._point[model.arcs["head"]]
        ends = np.sqrt(self._domain.upper[model.arcs["tail"]]) + np.sqrt(
            self._domain.upper[model.arcs["head"]]
        )
        self.slack = np.where(self._mixed, np.abs(drop - mixed) / np.maximum(ends, 1), self.slack)
        return ~self._mixed | (self.slack > 1e-2)

    def any_variable(self) -> int | None:
        """The last resort: an open choice, or else the widest interval at a violated arc."""
        model, (lower, upper) = self._model, self._domain
        choices = np.bincount(model.modes["arc"], self._possible) > 1
        if choices.any():
            worst = np.where(choices, self.slack, -1).argmax()
            return int(model.first_mode + model.arcs["first_mode"][worst])
        width = ((upper - lower) / (1 + np.abs(lower) + np.abs(upper)))[: model.first_mode]
        return int(width.argmax()) if width.max(initial=0) > 100 * NARROWEST else None

    def branches(self, variable: int) -> tuple[Branch, Branch]:
        """The lower part of the variable's range, and the upper."""
        if variable >= self._model.first_mode:
            return self._of_choice(variable - self._model.first_mode)
        lower, upper = self._domain.lower[variable], self._domain.upper[variable]
        width = upper - lower
        at = min(max(self._point[variable], lower + 0.2 * width), upper - 0.2 * width)
        if variable >= self._model.first_flow and min(-lower, upper) > 1e-3 * width:
            at = 0.0
        return (
            Branch(variable, variable + 1, float(lower), float(at)),
            Branch(variable, variable + 1, float(at), float(upper)),
        )

    def _of_choice(self, first: int) -> tuple[Branch, Branch]:
        """Modes are in order of size, so cut their list where half of the point's share lies."""
        stop = int(self._model.arcs["stop_mode"][self._model.modes["arc"][first]])
        possible = first + np.flatnonzero(self._possible[first:stop])
        below = np.cumsum(self._share[possible])[:-1]
        cut = int(possible[1 + np.abs(below - 0.5).argmin()])
        base = self._model.first_mode
        return Branch(base + cut, base + stop, 0.0, 0.0), Branch(base + first, base + cut, 0.0, 0.0)
