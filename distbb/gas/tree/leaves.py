"""Transmission subproblems at the tree's integral nodes, and the cuts that their failures give."""

import numpy as np

from distbb.gas.case import Case
from distbb.gas.cuts.benders import certify, derive
from distbb.gas.cuts.nogood import forbid, nogood_cut
from distbb.gas.model import Domain, State
from distbb.gas.subproblems.active import solve_active
from distbb.gas.subproblems.detection import proves_infeasible
from distbb.gas.subproblems.passive import Verdict, solve_passive
from distbb.gas.subproblems.transmission import Duals
from distbb.search.problem import Context, Cut

MILP_SECONDS = 5.0
MILP_NODES = 200


class Leaves:
    """Subproblems use the pool's bounds, not a node's, so that what they prove holds everywhere."""

    def __init__(self, case: Case) -> None:
        self._case, self._model, self._methods = case, case.model, case.methods

    def passive(self, state: State, domain: Domain, context: Context) -> bool:
        """Decide the setting if it is passive. True if that gave a solution or a cut."""
        if not self._methods.passive_subproblems:
            return False
        result = solve_passive(self._model, domain, state.setting)
        self._case.relaxation.lp.effort += 5e-4
        if result is None:
            return False
        context.count("passive_subproblems")
        if result.verdict is not Verdict.INFEASIBLE:
            return self._case.offer(result.state, context)
        if not self._benders(result.state, result.duals, domain, context):
            self._add(nogood_cut(self._model, domain, state.setting), "nogood_cuts", context)
        return True

    def active(self, state: State, domain: Domain, context: Context) -> bool:
        """Solve the domain relaxation, and try for a proof if slack is left. True as above."""
        case, model = self._case, self._model
        result = solve_active(
            model, domain, state.setting, state, stop=lambda: not case.goes_on(context)
        )
        context.count("active_subproblems")
        case.relaxation.lp.effort += 5e-3 + result.iterations * (5e-4 + 8e-6 * len(model.arcs))
        if result.feasible:
            return case.offer(result.state, context)
        if self._benders(result.state, result.duals, domain, context):
            return True
        if not self._methods.infeasibility_milp:
            return False
        context.count("infeasibility_milps")
        case.relaxation.lp.effort += 1e-3 * len(model.arcs)
        seconds = min(MILP_SECONDS, context.seconds_left())
        if not proves_infeasible(model, domain, result.state, seconds=seconds, nodes=MILP_NODES):
            return False
        context.count("infeasibility_proofs")
        self._add(forbid(model, domain, state.setting), "nogood_cuts", context)
        return True

    def _benders(self, state: State, duals: Duals, domain: Domain, context: Context) -> bool:
        if not self._methods.benders_cuts:
            return False
        self._case.relaxation.lp.effort += 2e-3 + 2e-5 * len(self._model.modes)
        certificate = certify(self._model, domain, state, duals)
        cut = certificate and derive(self._model, domain, certificate)
        if not (certificate and cut):
            return False
        self._add(cut, "benders_cuts", context)
        return True

    def _add(self, cut: Cut | None, kind: str, context: Context) -> None:
        if cut is None:
            return
        context.count(kind)
        if not cut.columns:
            # Nothing can meet it; say so in the pool's terms, as a bound on the first variable.
            cut = Cut((0,), (-1.0,), 1.0)
        elif len(cut.columns) == 1:
            (value,), needed = cut.coefficients, cut.lower
            cut = Cut(
                cut.columns, (float(np.sign(value)),), float(np.ceil(needed / abs(value) - 1e-9))
            )
        context.add_cut(cut)
        self._case.begin(context)
