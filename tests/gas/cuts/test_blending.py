import numpy as np
import pytest

from distbb.gas.cuts.benders import certify, derive
from distbb.gas.cuts.blending import blended
from distbb.gas.subproblems.passive import solve_passive
from tests.gas.random_networks import passive_instance
from tests.gas.subproblems.cases import case_of, pipe, random_cases


def mix_of(case, share):
    mixed = np.bincount(case.model.modes["arc"], share > 0) > 1
    model, setting = blended(case.model, case.settings[0], mixed, share)
    return solve_passive(model, case.domain, setting)


def test_conductances_are_mixed_by_their_shares():
    case = case_of([("a", "b", pipe(4), pipe(0.25))], {"a": 10, "b": -10})
    tail, head = mix_of(case, np.array([2 / 3, 1 / 3])).state.potential
    assert tail - head == pytest.approx(100)  # 2/3 of 1/2 and 1/3 of 2 conduct like α = 1


def test_a_failing_mix_of_two_plans_is_cut_off_and_no_feasible_plan():
    draw, cuts = np.random.default_rng(0), 0
    for case in random_cases(passive_instance, 25):
        for _ in range(4):
            plans = [case.settings[k] for k in draw.integers(len(case.settings), size=2)]
            plans[1] = np.where(case.model.switches(), case.settings[0], plans[1])
            plans[0] = np.where(case.model.switches(), case.settings[0], plans[0])
            share = np.bincount(np.concatenate(plans), minlength=len(case.model.modes)) / 2
            result = mix_of(case, share)
            if not (result and result.conflict):
                continue
            if found := certify(
                case.model, case.domain, result.state, result.conflict.duals, share
            ):
                cut = derive(case.model, case.domain, found)
                modes = np.array(cut.columns, int) - case.model.first_mode
                assert share[modes] @ cut.coefficients < cut.lower
                case.assert_valid(cut)
                cuts += 1
    assert cuts > 20
