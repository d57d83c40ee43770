"""Choosing modes by plunging through the relaxation.

A station often needs several valves switched at once, which no single switch hints at.
Propagation and the relaxation see such things, so they choose here and a dive corrects them.
"""

import math
from collections.abc import Callable, Sized

import numpy as np

from distbb.gas.heuristics.rounding import INTEGRAL, Rounding
from distbb.gas.model.tables import Domain, Floats, Model, State
from distbb.gas.relaxation.outer import Relaxation
from distbb.gas.relaxation.splits import Branch

FITS = 1e-3
MOST_DEAD_ENDS = 25


def guided_start(
    relaxation: Relaxation,
    domain: Domain,
    random: np.random.Generator,
    has_time: Callable[[], bool],
) -> State | None:
    """Find a state to dive from, by a depth-first search of the relaxation.

    It branches on the switches that fit no mode, and then on what is built in part.
    """
    model, dead_ends = relaxation.model, 0
    pending = [(domain, relaxation.latest, 10)] if relaxation.restrict(domain) else []
    rounding = None
    while pending and dead_ends < MOST_DEAD_ENDS and has_time():
        domain, start, rounds = pending.pop()
        point = relaxation.solve(domain, start, rounds).point
        if point is None:
            dead_ends += 1
            continue
        start, rounding = relaxation.start(), Rounding(model, domain, point)
        switching = _set_switch(model, rounding, random)
        branches = switching or _build(model, rounding, random)
        if not branches:
            break
        parts = [branch.applied(domain) for branch in branches]
        if switching and relaxation.cost.any():
            # The nearest mode may well be the one that needs most building.
            bounds = [relaxation.solve(part, start, 2).value for part in parts]
            ranked = sorted(zip(np.round(bounds, 3), range(len(parts)), strict=True))
            parts = [parts[k] for bound, k in ranked if bound < math.inf]
            dead_ends += not parts
        pending += [(part, start, 2) for part in reversed(parts)]
    return rounding.state if rounding else None


def _set_switch(model: Model, rounding: Rounding, random: np.random.Generator) -> list[Branch]:
    if rounding.state is None:
        return []
    misfit = rounding.slack * (rounding.choices & model.switches() & ~rounding.mixed)
    if misfit.max(initial=0) < FITS:
        return []
    a = (misfit * np.sqrt(1 + np.abs(rounding.state.flow)) * _noise(random, misfit)).argmax()
    modes = np.flatnonzero(rounding.possible & (model.modes["arc"] == a))
    score = rounding.slack_by_mode[modes] * _noise(random, modes) + 1e6 * model.modes["cost"][modes]
    columns = model.first_mode + modes[np.argsort(score)]
    return [Branch(j, j + 1, 1.0, 1.0) for j in columns.tolist()]


def _build(model: Model, rounding: Rounding, random: np.random.Generator) -> list[Branch]:
    arc, cost, share = model.modes["arc"], model.modes["cost"], rounding.share
    dearer = (cost > rounding.paid[arc]) & (share > INTEGRAL) & rounding.mixed[arc]
    if not dearer.any():
        return []
    j = model.first_mode + int((share * _noise(random, share) * dearer).argmax())
    return [Branch(j, j + 1, 1.0, 1.0), Branch(j, j + 1, 0.0, 0.0)]


def _noise(random: np.random.Generator, like: Sized) -> Floats:
    return random.uniform(1, 2, len(like))
