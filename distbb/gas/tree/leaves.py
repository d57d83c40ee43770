"""Transmission subproblems at the tree's nodes, and the cuts that their failures give."""

from collections.abc import Callable

import numpy as np

from distbb.gas.cuts.nogood import forbid, nogood_cut
from distbb.gas.cuts.strengthening import rounded_cut
from distbb.gas.heuristics.near import NearPlans
from distbb.gas.heuristics.rounding import Rounding
from distbb.gas.model.tables import Floats, State
from distbb.gas.subproblems.active import solve_active
from distbb.gas.subproblems.detection import proves_infeasible
from distbb.gas.subproblems.passive import solve_passive
from distbb.gas.subproblems.transmission import Duals
from distbb.gas.tree.workspace import Workspace
from distbb.search.problem import Cut

NEAR = 1e-2
"""A relaxed point with less slack than this is always worth a local solve."""
SHARES = {"local": 0.1, "active": 0.1, "rounded": 0.3, "plans": 0.15}
"""The most of the effort that each kind of subproblem may take."""
MILP_SECONDS = 5.0
MILP_NODES = 200


class Leaves:
    """Subproblems use the pool's bounds, not a node's, so that what they prove holds everywhere."""

    def __init__(self, case: Workspace, random: np.random.Generator) -> None:
        self._case, self._model, self._methods = case, case.model, case.methods
        self._random, self._domain = random, case.relaxation.learnt.domain
        self._is_active = False
        """Whether the last setting looked at was active, as then the next one is likely to be."""
        self._unrounded: Cut | None = None
        self._decided: set[bytes] = set()
        self._plans = NearPlans(case.local, random)
        self._spent = dict.fromkeys(SHARES, 0.0)

    def examine(self, rounding: Rounding) -> bool:
        """True if a better solution or a new cut calls for bounding the node again."""
        state = rounding.state
        if state is None:
            return False
        if self._methods.plan_search and self._rationed("plans", lambda: self._plan(rounding)):
            return True
        if rounding.mixed.any():
            return self._rationed("rounded", lambda: self._rounded(state, rounding.point))
        key, leaf = state.setting.tobytes(), not rounding.choices.any()
        if key not in self._decided and self._passive(state):
            self._decided.add(key)
            return True
        if self._rationed("local", lambda: self._local(state, leaf), rounding.slack.sum() < NEAR):
            return True
        # A setting is one of very many unless it is a leaf, or the relaxation pays for just it.
        return (
            key not in self._decided
            and (leaf or bool(self._model.modes["cost"].any()))
            and self._rationed("active", lambda: self._active(state))
        )

    def _rationed(self, kind: str, attempt: Callable[[], bool], urgent: bool = False) -> bool:
        before = self._case.local.effort
        if not urgent and self._spent[kind] > SHARES[kind] * before:
            return False
        success = attempt()
        self._spent[kind] += self._case.local.effort - before
        return success

    def _rounded(self, state: State, point: Floats) -> bool:
        """The plan nearest to a fractional point is a solution, or may give a cut against it."""
        relaxation, key = self._case.relaxation, state.setting.tobytes()
        limit, violated = relaxation.cost_limit, len(relaxation.learnt.violated(point))
        if key in self._decided or self._is_active or not self._passive(state):
            return False
        self._decided.add(key)
        benders, self._unrounded = self._unrounded, None
        if benders and (cut := rounded_cut(self._model, benders, point)):
            self._add(cut, "rounded_cuts")
        return relaxation.cost_limit < limit or len(relaxation.learnt.violated(point)) > violated

    def _plan(self, rounding: Rounding) -> bool:
        limit = self._case.relaxation.cost_limit
        self._case.offer_trial(self._plans.try_near(rounding))
        return self._case.relaxation.cost_limit < limit

    def _local(self, state: State, leaf: bool) -> bool:
        case, same_price = self._case, self._model.priced_as(state.setting)
        calls = 3 if leaf or not self._methods.dive_leaves_only else 0
        limit = case.relaxation.cost_limit
        case.offer_trial(case.local.dive(state, self._random, same_price, calls))
        return case.relaxation.cost_limit < limit

    def _passive(self, state: State) -> bool:
        if not self._methods.passive_subproblems:
            return False
        result = solve_passive(self._model, self._domain, state.setting)
        self._case.charge(5e-4)
        self._is_active = result is None
        if result is None:
            return False
        self._case.context.count("passive_subproblems")
        if result.conflict is None:
            return self._case.offer(result.state)
        if not self._benders(result.state, result.conflict.duals):
            self._add(nogood_cut(self._model, self._domain, state.setting), "nogood_cuts")
        return True

    def _active(self, state: State) -> bool:
        case, model, context = self._case, self._model, self._case.context
        self._decided.add(state.setting.tobytes())
        result = solve_active(
            model, self._domain, state.setting, state, stop=lambda: not case.goes_on()
        )
        context.count("active_subproblems")
        case.charge(5e-3 + result.iterations * (5e-4 + 4e-5 * len(model.arcs)))
        if result.feasible:
            return case.offer(result.state)
        if self._benders(result.state, result.duals):
            return True
        if not self._methods.infeasibility_milp:
            return False
        context.count("infeasibility_milps")
        case.charge(1e-3 * len(model.arcs))
        seconds = min(MILP_SECONDS, context.seconds_left())
        if not proves_infeasible(
            model, self._domain, result.state, seconds=seconds, nodes=MILP_NODES
        ):
            return False
        context.count("infeasibility_proofs")
        self._add(forbid(model, self._domain, state.setting), "nogood_cuts")
        return True

    def _benders(self, state: State, duals: Duals) -> bool:
        case = self._case
        if not self._methods.benders_cuts or not (added := case.add_benders_cut(state, duals)):
            return False
        self._unrounded, certificate = added
        case.context.teach(case.lessons.of_certificate(case.reduction, certificate))
        return True

    def _add(self, cut: Cut | None, kind: str) -> None:
        if cut is not None:
            self._case.context.count(kind)
            self._case.add_cut(cut)
