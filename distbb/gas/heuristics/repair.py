"""The best setting that the decision groups and twins allow: the repair problem (7.4.1)."""

import math

import numpy as np

from distbb.gas.model.lp import solve_milp
from distbb.gas.model.rows import stack
from distbb.gas.model.tables import Domain, Floats, Ints, Model
from distbb.gas.relaxation.linear import choice_rows, decision_rows
from distbb.jit import kernel


def best_setting(model: Model, domain: Domain, score: Floats) -> Ints | None:
    """Return the setting within `domain` with the least total score; None if there is none.

    An infinite score forbids a mode.
    """
    left, twinned = (
        np.where(model.possible_modes(domain), score, math.inf),
        model.arcs["family"] > 0,
    )
    if twinned.any():
        _family_by_family(model, left)
    setting, overlap = _group_by_group(model, domain, left)
    found = (setting >= 0).all()
    if overlap or not (found or model.allows[:, twinned[model.modes["arc"]]].all()):
        return _by_milp(model, domain, score)
    return setting if found else None


@kernel
def _family_by_family(model: Model, score: Floats) -> None:
    """Forbid all builds of each family of twins but the one with the least total score."""
    families = builds = 0
    for mode in model.modes:
        families, builds = max(families, model.arcs[mode.arc].family), max(builds, mode.build)
    totals, least = np.zeros((families + 1, builds + 1)), np.empty(builds + 1)
    for arc in model.arcs:
        least[:] = math.inf
        for m in range(arc.first_mode, arc.stop_mode):
            least[model.modes[m].build] = min(least[model.modes[m].build], score[m])
        for build in range(builds + 1):
            totals[arc.family, build] += least[build]
    for m in range(len(score)):
        family = model.arcs[model.modes[m].arc].family
        if family and model.modes[m].build != totals[family].argmin():
            score[m] = math.inf


@kernel
def _group_by_group(model: Model, domain: Domain, score: Floats) -> tuple[Ints, bool]:
    """Choose each group's best decision in turn, and tell whether two groups rule one arc.

    The setting is the best one unless they do.
    """
    first_mode = len(model.nodes) + len(model.arcs)
    ruler, overlap = np.full(len(model.arcs), -1), False
    for g in range(len(model.group_starts) - 1):
        first, stop = model.group_starts[g], model.group_starts[g + 1]
        totals = np.zeros(stop - first)
        for a in range(len(model.arcs)):
            arc = model.arcs[a]
            for d in range(first, stop):
                least = math.inf
                for m in range(arc.first_mode, arc.stop_mode):
                    if model.allows[d, m]:
                        least = min(least, score[m])
                    else:
                        overlap, ruler[a] = overlap or 0 <= ruler[a] < g, g
                totals[d - first] += least
        best, least = -1, math.inf
        for d in range(first, stop):
            if totals[d - first] < least and domain.upper[first_mode + len(score) + d] > 0:
                best, least = d, totals[d - first]
        for m in range(len(score)):
            if best < 0 or not model.allows[best, m]:
                score[m] = math.inf
    setting = np.full(len(model.arcs), -1)
    for m in range(len(score)):
        a = model.modes[m].arc
        if score[m] < (math.inf if setting[a] < 0 else score[setting[a]]):
            setting[a] = m
    return setting, overlap


def _by_milp(model: Model, domain: Domain, score: Floats) -> Ints | None:
    modes = slice(model.first_mode, model.first_decision)
    cost, box = np.zeros(model.variable_count), domain.copy()
    cost[modes] = np.where(np.isfinite(score), score, 0)
    box.upper[modes] *= np.isfinite(score)
    only = model.arcs["first_mode"][model.arcs["stop_mode"] - model.arcs["first_mode"] == 1]
    box.lower[model.first_mode + only] = 1
    if (box.lower > box.upper).any():
        return None
    rows = stack(choice_rows(model), decision_rows(model))
    point = solve_milp(cost, box, rows, np.arange(len(cost)) >= model.first_mode)
    return None if point is None else np.flatnonzero(point[modes] > 0.5)
