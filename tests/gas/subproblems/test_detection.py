import numpy as np
import pytest

from distbb.gas.model.tables import State
from distbb.gas.subproblems.active import solve_active
from distbb.gas.subproblems.detection import proves_infeasible
from distbb.gas.subproblems.passive import solve_passive
from distbb.network import Inequality, Mode
from tests.gas.random_networks import ANY_FLOW, active_instance
from tests.gas.subproblems.cases import case_of, compressor, pipe, random_cases


def test_it_proves_most_infeasible_settings_and_no_feasible_one():
    draw, proofs, feasible = np.random.default_rng(0), [], 0
    for case in random_cases(active_instance, 25):
        model, domain = case.model, case.domain
        for setting in [s for s in case.settings if not solve_passive(model, domain, s)][::3]:
            state = solve_active(model, domain, setting).state
            if case.answer(setting).feasible:
                feasible += 1
                noise = (draw.normal(size=len(values)) for values in state[:2])
                astray = State(state.potential + 900 * next(noise), 20 * next(noise), setting)
                assert not proves_infeasible(model, domain, state, lambda: True)
                assert not proves_infeasible(model, domain, astray, lambda: True)
            else:
                proofs.append(proves_infeasible(model, domain, state, lambda: True))
    assert min(feasible, len(proofs)) > 15
    assert np.mean(proofs) > 0.8


def test_a_local_optimum_with_slack_is_no_proof():
    """Humpola's Example 6.1.2. Its control valve is a pipe 4–8 and a regulator 8–5 here."""
    resistances = {"21": 40, "32": 5 / 6, "34": 20, "48": 1, "56": 40}
    resistances |= {"67": 5 / 6, "52": 10, "41": 5, "17": 20, "61": 10}
    regulator = Mode("active", ANY_FLOW, None, (Inequality(0, -1, 1, 0),))
    arcs = [(*pair, pipe(resistance)) for pair, resistance in resistances.items()]
    supply = dict(zip("1234567", [-2.5, -6.5, 7, 1, 1.5, 6.5, -7], strict=True))
    limits = {"3": (91**0.5, 10), "7": (0, 29**0.5)}
    case = case_of([*arcs, ("8", "5", regulator)], supply, limits, default=(0, 10))
    flow = np.array([0.5, 6, 1, 0, 0.5, 6, 1, 2, 1, 1, 0])
    stuck = State(np.array([50.0, 60, 90, 70, 70, 60, 30, 70]), flow, case.settings[0])

    assert {violation.element for violation in case.violations(stuck, 1e-9)} == {"3", "7"}
    assert case.answer(stuck.setting).feasible
    assert not proves_infeasible(case.model, case.domain, stuck, lambda: True)


@pytest.mark.parametrize(("least", "proved"), [(40.0, False), (40.0001, False), (40.01, True)])
def test_no_proof_rests_on_less_than_the_tolerance(least, proved):
    arcs = [("a", "b", pipe(1)), ("b", "a", compressor(2))]
    case = case_of(arcs, {"a": 30, "b": -30}, default=(least, 50))
    state = solve_active(*case.problem()).state
    assert proves_infeasible(case.model, case.domain, state, lambda: True) is proved
    assert not proves_infeasible(case.model, case.domain, state, lambda: False)
