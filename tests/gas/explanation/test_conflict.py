from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from distbb import Status, read, solve
from distbb.gas.explanation.conflict import Refuter, needed, small_conflict
from distbb.gas.explanation.limits import HEADROOM, Limits
from distbb.gas.explanation.plain import plain_cause
from distbb.network import ZERO, Instance, Interval, Mode
from tests.gas.builders import control_valve, instance, structure_of
from tests.gas.oracle import optimum
from tests.gas.random_networks import active_instance, paired_instance, passive_instance
from tests.shared import gaslib, needs_shared, nomination


@pytest.mark.parametrize("cause", [{0}, {99}, {3, 40, 41, 77}])
def test_halving_finds_the_cause_in_few_proofs(cause):
    tried = []

    def proves(kept):
        tried.append(kept)
        return cause <= set(kept.tolist())

    found = needed(np.arange(100), np.arange(0), proves, SimpleNamespace(exhausted=False))
    assert set(found.tolist()) == cause
    assert len(tried) <= 14 * len(cause)


def limits_of(case):
    structure = structure_of(case)
    return Limits(structure, structure.model(case))


def checked_conflict(limits, earlier=()):
    """The kept limits, once it is seen that the proof needs each one."""
    refutes = Refuter(lambda: True)
    if (conflict := small_conflict(limits, refutes, earlier, None)) is None:
        return None

    def proves(kept):
        fresh = Refuter(lambda: True)
        fresh.strength = refutes.strength
        return fresh(limits.only(kept))

    assert conflict.minimal
    assert len(limits.kinds(conflict.kept).whole) == 0
    assert proves(conflict.kept)
    assert not any(proves(np.delete(conflict.kept, k)) for k in range(len(conflict.kept)))
    return conflict.kept


def named_limits_alone(case, limits, kept):
    """An instance made from the limits as they are named, without the model's tables."""
    network, kinds, structure = case.network, limits.kinds(kept), limits.structure
    details = [limits.detail(number) for number in kinds.details]
    named = {i for a in (*kinds.bare, *(a for a, _ in details)) for i in structure.links[a].arcs}
    pipes = {i for a in np.flatnonzero(limits.is_pipe) for i in structure.links[a].arcs}
    top = HEADROOM * max(case.pressure(node).upper for node in network.nodes)
    most = max(abs(x) for arc in network.arcs.values() for mode in arc.modes for x in mode.flow)

    def loose(arc, mode):
        sides = [d.side for _, d in details if d.arc == arc and mode.name in d.modes]
        ranges = tuple(side for side in sides if side.tail or side.head)
        bounds = {side.flow: side.bound for side in sides if side not in ranges}
        flow = Interval(-bounds.get(-1, most), bounds.get(1, most))
        shut = mode.flow == ZERO and not mode.law
        return replace(mode, flow=ZERO if shut else flow, operating_range=ranges)

    def arc_alone(arc):
        if arc.id not in named | pipes:
            return replace(arc, modes=(Mode("free", Interval(-most, most)),))
        return replace(arc, modes=tuple(loose(arc.id, mode) for mode in arc.modes))

    def node_alone(v, node):
        lower, upper = case.pressure(node.id)
        band = lower if v in kinds.lowest else 0.0, upper if v in kinds.highest else top
        return replace(node, pressure=Interval(*band))

    def on(arcs, group):
        decisions = (
            replace(d, rules=tuple(r for r in d.rules if r.arc in arcs)) for d in group.decisions
        )
        return replace(group, decisions=tuple(decisions))

    choices = [group for group in network.groups if len(group.decisions) > 1]
    groups = [on(named, choices[g]) for g in kinds.groups]
    groups += [on(named | pipes, group) for group in network.groups if group not in choices]
    network = replace(
        network,
        nodes={node.id: node_alone(v, node) for v, node in enumerate(network.nodes.values())},
        arcs={i: arc_alone(arc) for i, arc in network.arcs.items()},
        groups=tuple(groups),
    )
    return Instance(network, replace(case.nomination, pressure={}))


@pytest.mark.parametrize("family", [passive_instance, active_instance, paired_instance])
def test_each_named_limit_is_needed_and_together_they_suffice(family):
    explained = 0
    for case in (family(seed, 7, 3) for seed in range(40)):
        limits = limits_of(case)
        if plain_cause(case, limits.structure, limits.model):
            continue
        if (kept := checked_conflict(limits)) is not None:
            explained += 1
            assert not optimum(named_limits_alone(case, limits, kept)).feasible
    assert explained >= 10


@needs_shared
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize(("network", "name"), [("582", "freezing_1712"), ("4197", "cold_0004")])
def test_public_conflicts_are_needed_and_suffice(network, name):
    case = read(gaslib(network, "net"), nomination(network, name), decisions=gaslib(network, "cdf"))
    limits = limits_of(case)
    kept = checked_conflict(limits)
    assert set(checked_conflict(limits, [kept])) == set(kept)
    alone = solve(named_limits_alone(case, limits, kept), workers=1, explanation=False)
    assert alone.status is Status.INFEASIBLE


def test_earlier_conflicts_may_name_whole_arcs_or_limits_that_this_model_lacks():
    case = instance({"ab": control_valve(30)}, {"a": 1, "b": -1}, {"a": (1, 50), "b": (40, 70)})
    limits = limits_of(case)
    guided = checked_conflict(limits, [np.array([999]), limits.all()])
    assert set(guided) == set(checked_conflict(limits))
