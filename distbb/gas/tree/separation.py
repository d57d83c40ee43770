"""Benders cuts against the fractional plans that the root's relaxation proposes.

Doing the same below the root saves more nodes, but costs more time than they would take.
"""

from distbb.gas.cuts.blending import blended
from distbb.gas.cuts.strengthening import rounded_cut
from distbb.gas.heuristics.rounding import Rounding
from distbb.gas.model import effort
from distbb.gas.model.tables import Domain, Floats
from distbb.gas.relaxation.outer import Bound
from distbb.gas.subproblems.passive import solve_passive
from distbb.gas.tree.workspace import Workspace

WORTH_ANOTHER_CUT = 0.05
"""The share of the gap by which a cut must raise the bound for another to be sought."""
ROUNDS = 2


def separate(workspace: Workspace, domain: Domain, bound: Bound) -> Bound:
    """Cut and solve again for as long as the bound rises. The relaxation holds `bound`'s LP."""
    relaxation, rising = workspace.relaxation, workspace.methods.benders_cuts
    while rising and bound.point is not None and workspace.has_time():
        if not _cut_off(workspace, domain, bound.point) or not relaxation.refine():
            break
        after = relaxation.resolve(ROUNDS)
        rising = after.value - bound.value > WORTH_ANOTHER_CUT * relaxation.room(bound.value)
        bound = after._replace(value=max(after.value, bound.value))
    return bound


def _cut_off(workspace: Workspace, domain: Domain, point: Floats) -> bool:
    model = workspace.model
    rounding = Rounding(model, domain, point)
    if rounding.state is None or not rounding.mixed.any():
        return False
    mix, setting = blended(model, rounding.state.setting, rounding.mixed, rounding.share)
    result = solve_passive(mix, workspace.relaxation.pool.domain, setting)
    workspace.charge(effort.passive_solve())
    if result is None or result.conflict is None:
        return False
    added = workspace.add_benders_cut(result.state, result.conflict.duals, rounding.share)
    if added is None:
        return False
    cut, _ = added
    if rounded := rounded_cut(model, cut, point):
        workspace.context.count("rounded_cuts")
        workspace.add_cut(rounded)
    return True
