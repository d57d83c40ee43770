"""The search for a plan, with validation as its subproblem."""

import numpy as np

from distbb.gas.model.tables import Ints
from distbb.gas.presolve.regions import touching, zones
from distbb.gas.searcher.searchers import Concluder, NetworkSearcher
from distbb.gas.searcher.validation import Validation
from distbb.gas.tree.workspace import Workspace
from distbb.search.problem import Cut

EFFORT = 3.0
"""What the validation of a node's plan may take in each part of the network."""


class PlanSearcher(NetworkSearcher):
    """A searcher that validates each plan that its relaxation pays for in whole.

    Once a plan is fixed, presolve shrinks the network again and decides it quickly. The tree would
    go through the switches for it anew below each of its nodes.
    """

    def __init__(self, workspace: Workspace, seed: int, conclude: Concluder) -> None:
        super().__init__(workspace, seed, conclude)
        self._validated: set[bytes] = set()

    def _validate(self, setting: Ints) -> bool:
        workspace, model = self.workspace, self.workspace.model
        domain, limit = workspace.relaxation.pool.domain, workspace.relaxation.cost_limit
        possible, paid_for = model.possible_modes(domain), model.priced_as(setting)
        others, key = possible & ~paid_for, np.packbits(paid_for).tobytes()
        if key in self._validated or not (others.any() and workspace.methods.subproblem_cuts):
            return False
        self._validated.add(key)
        workspace.context.count("validated_plans")
        validation = Validation(workspace, model, domain, possible & paid_for, self._seed)
        if not len(refuting := validation.refuting_zones(EFFORT)):
            return workspace.relaxation.cost_limit < limit
        near = touching(model, np.isin(zones(model), refuting))[model.modes["arc"]]
        columns = (model.first_mode + np.flatnonzero(others & near)).tolist()
        workspace.context.count("plan_cuts")
        workspace.add_cut(Cut(tuple(columns), (1.0,) * len(columns), 1.0))
        return True
