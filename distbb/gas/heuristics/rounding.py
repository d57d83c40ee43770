"""The setting nearest to a point of the relaxation, and what the point lacks to be in it."""

import numpy as np

from distbb.gas.heuristics.linearised import slack_by_mode, slots_of
from distbb.gas.heuristics.repair import best_setting
from distbb.gas.model.tables import Domain, Floats, Model, State

INTEGRAL = 1e-6


class Rounding:
    """A point of the relaxation, with the nearest setting and each arc's distance from it."""

    def __init__(self, model: Model, domain: Domain, point: Floats) -> None:
        self.domain, self.point = domain, point
        potential, flow = point[: model.first_flow], point[model.first_flow : model.first_mode]
        arc, cost = model.modes["arc"], model.modes["cost"]
        self.share = point[model.first_mode : model.first_decision]
        self.possible = model.possible_modes(domain)
        self.choices = np.bincount(arc, self.possible, len(flow)) > 1
        """By arc: whether it still has several modes."""
        self.paid = np.bincount(arc, self.share * cost, len(flow))
        self.slack_by_mode = slack_by_mode(model, slots_of(model, domain), potential, flow)

        off_price = np.abs(cost - self.paid[arc]) / np.maximum(np.maximum(cost, self.paid[arc]), 1)
        off_price *= off_price > INTEGRAL
        setting = best_setting(model, domain, self.slack_by_mode + 1e6 * off_price)
        self.state = None if setting is None else State(potential, flow, setting)
        """The point with its nearest setting; None if the decision groups allow no setting."""
        self.slack = np.ones(len(flow)) if setting is None else self.slack_by_mode[setting]
        self.mixed = self.choices if setting is None else off_price[setting] > 0
        """By arc: whether the relaxation pays another price than its mode costs."""
