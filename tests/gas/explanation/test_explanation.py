from dataclasses import replace

import pytest

from distbb import Status, read, solve
from distbb.gas import conclusion
from distbb.network import ZERO, Decision, Instance, Interval, Mode, violations
from tests.gas.builders import control_valve, instance, pipe
from tests.gas.oracle import optimum
from tests.gas.random_networks import active_instance, passive_instance
from tests.shared import gaslib, needs_shared, nomination


def named_limits_alone(case, explanation):
    """Elsewhere pressures are free, pipes keep only their laws, and other arcs nothing."""
    network, top = case.network, max(case.pressure(node).upper for node in case.network.nodes)
    most = max(abs(x) for arc in network.arcs.values() for mode in arc.modes for x in mode.flow)
    wide = Interval(-most, most)

    def loose(arc):
        if "pipe" in arc.id.lower() or (len(arc.modes) == 1 and arc.modes[0].law):
            return replace(
                arc, modes=tuple(replace(m, flow=wide) if m.law else m for m in arc.modes)
            )
        return replace(arc, modes=(Mode("free", wide),))

    def kept(group):
        rules = ([r for r in d.rules if r.arc in explanation.arcs] for d in group.decisions)
        return replace(
            group, decisions=tuple(Decision(str(k), tuple(r)) for k, r in enumerate(rules))
        )

    nodes = {
        i: replace(
            node, pressure=case.pressure(i) if i in explanation.nodes else Interval(0.0, 1.5 * top)
        )
        for i, node in network.nodes.items()
    }
    arcs = {i: arc if i in explanation.arcs else loose(arc) for i, arc in network.arcs.items()}
    network = replace(network, nodes=nodes, arcs=arcs, groups=tuple(map(kept, network.groups)))
    return Instance(network, replace(case.nomination, pressure={}))


def changed(case, remedy):
    moved = {i: Interval(*(x + by for x in case.supply(i))) for i, by in remedy.change.items()}
    return replace(
        case, nomination=replace(case.nomination, supply={**case.nomination.supply, **moved})
    )


@pytest.mark.parametrize("family", [passive_instance, active_instance])
def test_the_named_limits_alone_are_infeasible_and_the_remedy_holds(family):
    explained = remedies = 0
    for case in (family(seed, 7, 3) for seed in range(40)):
        result = solve(case, workers=1)
        if result.status is not Status.INFEASIBLE:
            continue
        if "cannot hold together" in result.explanation.text:
            explained += 1
            assert not optimum(named_limits_alone(case, result.explanation)).feasible
        if result.remedy:
            remedies += 1
            assert violations(changed(case, result.remedy), result.remedy.point) == []
    assert min(explained, remedies) >= 10


def test_a_bottleneck_is_named_with_its_shortfall_and_the_least_cut():
    arcs = {"ab": pipe(0.01), "bc": pipe(18), "bd": control_valve()}
    result = solve(
        instance(arcs, {"a": 15, "c": -10, "d": -5}, {"b": (1, 50), "c": (40, 70)}), workers=1
    )
    assert (result.explanation.nodes, result.explanation.arcs) == (("c", "b"), ("bc",))
    assert "at c falls short by at least 13 bar" in result.explanation.text  # 40 − √700
    assert result.explanation.dual_flow == {"bc": 1}
    assert result.remedy.change == pytest.approx({"a": 50**0.5 - 10, "c": 10 - 50**0.5}, abs=1e-4)


@pytest.mark.parametrize(
    ("arcs", "supply", "pressure", "text"),
    [
        ({}, {"a": 5, "b": -7.5}, {}, "unbalanced: it takes out 2.5 kg/s more than it feeds in"),
        (
            {"bc": (Mode("closed", ZERO),)},
            {"a": 9, "b": -5, "c": -4},
            {},
            "c is cut off behind bc, and takes out 4 kg/s",
        ),
        ({}, {}, {"b": (50, 40)}, "b must be at least 50.00 and at most 40.00 bar"),
    ],
)
def test_plain_causes_get_their_own_sentence(arcs, supply, pressure, text):
    assert (
        text in solve(instance({"ab": pipe()} | arcs, supply, pressure), workers=1).explanation.text
    )


@needs_shared
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_a_cold_day_on_gaslib_4197_fails_at_one_control_valve():
    case = read(
        gaslib("4197", "net"), nomination("4197", "cold_0004"), decisions=gaslib("4197", "cdf")
    )
    explanation = solve(case, workers=1, remedy=False).explanation
    assert {"controlValve_68", "pipe_1551"} <= set(explanation.arcs)
    assert len(explanation.nodes + explanation.arcs) <= 30
    alone = solve(named_limits_alone(case, explanation), workers=1, explanation=False)
    assert alone.status is Status.INFEASIBLE


def test_without_a_small_cause_the_result_says_so_and_has_the_nearest_point(monkeypatch):
    monkeypatch.setattr(conclusion, "MOST_LIMITS", 0)
    case = instance({"ab": pipe(18)}, {"a": 10, "b": -10}, {"a": (1, 50), "b": (40, 70)})
    result = solve(case, workers=1)
    assert result.explanation.text.startswith("No small set of limits was found")
    assert [(v.element, v.limit) for v in result.nearest.violations] == [("ab", "pressure loss")]
