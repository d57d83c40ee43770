from dataclasses import replace

import numpy as np
import pytest

from distbb import Status, solve
from distbb.gas.heuristics.fit import Fit
from distbb.gas.heuristics.refitting import Refitting
from distbb.gas.model.lp import LinearProgram
from distbb.gas.model.tables import full_domain
from distbb.network import (
    ZERO,
    Arc,
    Inequality,
    Instance,
    Interval,
    Law,
    Mode,
    Network,
    Node,
    Nomination,
    violations,
)
from tests.gas.builders import ANY, FORWARD, instance, pipe, structure_of, valve
from tests.gas.planted import planted
from tests.gas.planted_detailed import planted_detailed

STATION = (
    Mode("closed", ZERO),
    Mode("bypass", ANY, Law(0.0)),
    Mode("active", FORWARD, operating_range=(Inequality(0.0, 1.0, -1.0, 0.0),)),
)


def fit_of(case, has_time=lambda: True):
    structure = structure_of(case)
    model = structure.model(case)
    return structure, Fit(model, full_domain(model), has_time), np.ones(len(model.modes), bool)


def fitted_point(case):
    structure, fit, allowed = fit_of(case)
    found = fit.run(allowed)
    assert found.holds
    point = structure.point(found.state)
    assert violations(case, point, 1e-6) == []
    return point


def line(flow):
    """Each pipe loses q² of the 3,300 bar² allowed. The station has a valve beside it."""
    arcs = {"ab": pipe(), "bc": STATION, "bc2": valve(), "cd": pipe()}
    return instance(arcs, {"a": flow, "d": -flow}, dict.fromkeys("abcd", (40, 70)))


def test_a_station_stays_in_bypass_while_the_pressure_lasts():
    assert fitted_point(line(30)).mode == {"bc": "bypass", "bc2": "open"}


def test_where_the_pressure_runs_out_the_station_runs_and_the_valve_beside_it_closes():
    assert fitted_point(line(50)).mode == {"bc": "active", "bc2": "closed"}


def test_a_free_supply_gives_way_to_one_that_is_nearer():
    limits = dict.fromkeys("abc", (40, 50))
    case = instance({"ab": pipe(9), "cb": pipe()}, {"a": (0, 99), "c": (0, 99), "b": -39}, limits)
    assert 9 - 1e-6 <= fitted_point(case).flow["ab"] <= 10 + 1e-6


def test_the_misfit_of_an_infeasible_nomination_lies_where_it_fails():
    case = instance({"ab": pipe(0.01), "bc": pipe(9), "bd": pipe()}, {"a": 40, "c": -30, "d": -10})
    structure, fit, allowed = fit_of(case)
    found = fit.run(allowed)
    assert not found.holds
    assert structure.links[found.by_arc.argmax()].arcs == ("bc",)


def test_without_time_no_step_is_taken():
    _, fit, allowed = fit_of(line(50), lambda: False)
    assert fit.run(allowed).misfit > 100


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("plant", [planted, planted_detailed])
def test_most_planted_points_are_found_and_each_that_is_claimed_holds(plant):
    found = 0
    for seed in range(40):
        case, random = plant(seed).instance, np.random.default_rng(seed)
        structure, fit, allowed = fit_of(case)
        search = Refitting(fit, allowed)
        state = search.first(None)
        for _ in range(10):
            state = state or search.again(random)
        found += state is not None and not violations(case, structure.point(state))
    assert found >= 30


def ladder(length, flow):
    """Two lines with a valve across and a station on each at every step, and no decisions."""
    nodes, arcs = {}, []
    for k in range(length):
        nodes |= {i: Node(i, Interval(40.0, 70.0)) for s in "ab" for i in (f"{s}{k}", f"{s}{k}+")}
        arcs.append((f"a{k}", f"b{k}", valve()))
        for side, resistance in (("a", 0.8), ("b", 1.2)):
            here, out = f"{side}{k}", f"{side}{k}+"
            arcs += [(here, out, STATION), (here, out, valve())]
            arcs += [(out, f"{side}{k + 1}", pipe(resistance))] * (k + 1 < length)
    network = Network(nodes, {f"e{i}": Arc(f"e{i}", *arc) for i, arc in enumerate(arcs)})
    supply = {"a0": Interval(flow, flow), f"b{length - 1}": Interval(-flow, -flow)}
    return Instance(network, Nomination(supply))


def test_hundreds_of_switches_are_set_without_a_linear_program(monkeypatch):
    case, sizes, run = ladder(150, 60.0), [], LinearProgram._run
    monkeypatch.setattr(LinearProgram, "_run", lambda *x: sizes.append(len(x[0].cost)) or run(*x))
    result = solve(case, workers=1, centring="off")
    assert result.status is Status.FEASIBLE
    assert list(result.point.mode.values()).count("active") >= 100
    assert max(sizes, default=0) < 100  # those of the warm-up


def test_a_bottleneck_among_them_is_proved_at_the_root():
    case = ladder(60, 60.0)
    narrow = {
        i: replace(arc, modes=pipe(4.0))
        for i, arc in case.network.arcs.items()
        if arc.head in ("a30", "b30") and len(arc.modes) == 1
    }
    case = replace(case, network=replace(case.network, arcs=case.network.arcs | narrow))
    result = solve(case, workers=1, explanation=False, remedy=False)
    assert result.status is Status.INFEASIBLE
    assert result.statistics["tree_nodes"] <= 2
