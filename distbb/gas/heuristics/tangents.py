"""True diagrams as the local solver sees them: a slack, and tangents that lead inside."""

import numpy as np

from distbb.gas.model import diagrams
from distbb.gas.model.tables import Floats, Model, State

BAR_PER_SHARE = 10.0
"""The slack that an excess of 1 counts for. A hundredth of the head is about 0.1 bar."""
MOST_SLACK = 3.0
"""A diagram adds no more, and adds this much unseen where the linear range is missed by more."""
_KEPT = 4
_ALIKE = 0.98
"""The cosine from which a new tangent replaces an old one."""


def add_diagram_slack(model: Model, potential: Floats, flow: Floats, slack: Floats) -> None:
    """Add to each mode's slack on its linear range what its diagram asks on top."""
    for m in diagrams.diagram_modes(model).tolist():
        excess = np.inf
        if slack[m] < MOST_SLACK:
            excess = diagrams.excess(model, m, diagrams.station_point(model, m, potential, flow))
        slack[m] += min(BAR_PER_SHARE * max(excess - diagrams.INSIDE, 0.0), MOST_SLACK)


class Tangents:
    """The tangents of the running diagrams, written into the spare sides of `model`.

    They may cut off true points, so they serve only one descent and never a proof. A few earlier
    ones are kept, as the steps would otherwise zigzag at a corner of a diagram.
    """

    def __init__(self, model: Model) -> None:
        self.model = diagrams.with_spare_sides(model, _KEPT)
        self._modes = diagrams.diagram_modes(model)
        self._rows: dict[int, Floats] = {}

    def clear(self) -> None:
        """Forget the tangents of the last descent."""
        for m in self._rows:
            diagrams.set_spare_sides(self.model, m, _KEPT, np.zeros((0, 4)))
        self._rows = {}

    def touch(self, state: State) -> None:
        """Add a tangent at this state for each diagram that is running."""
        model = self.model
        for m in self._modes[state.setting[model.modes["arc"][self._modes]] == self._modes]:
            here = diagrams.station_point(model, m, state.potential, state.flow)
            slack = BAR_PER_SHARE * diagrams.excess(model, m, here)
            if not slack < 2 * MOST_SLACK:
                continue
            slopes = BAR_PER_SHARE * diagrams.excess_slopes(model, m, here)
            old = self._rows.get(m, np.zeros((0, 4)))
            # No limit is broken by more than the worst, so a tangent that says so must give way.
            old[:, 3] = np.maximum(old[:, 3], old[:, :3] @ here - slack)
            differ = _unit(old[:, :3] * here) @ _unit(slopes * here) < _ALIKE
            self._rows[m] = np.vstack([old[differ], (*slopes, slopes @ here - slack)])[-_KEPT:]
            diagrams.set_spare_sides(model, m, _KEPT, self._rows[m])


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300))
