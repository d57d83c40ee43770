"""Sides around the true diagrams, drawn anew for each domain.

Like a plane, such a side is only a direction. Its bound is the farthest corner of the cells that
cover the diagram within the mode's box, so it is valid whatever the direction, and closes in as
the tree branches. A mode gets such sides only once a point has missed its diagram.
"""

from functools import lru_cache

import numpy as np

from distbb.gas.model import diagrams, effort
from distbb.gas.model.region import BOX, ROUNDING
from distbb.gas.model.tables import Domain, Floats, Ints, Model, Table

_AXES = np.vstack([np.eye(3), -np.eye(3)])
_LEARNT = 8
"""How many of the latest directions a mode keeps."""
_SPARE = len(_AXES) + 2 + _LEARNT
_CHOSEN = 0.9
"""The share from which the relaxation's point counts as being in a mode."""
_LEAST_DEPTH = 2e-5
_MOST_ROUNDS = 30
_AIM = np.array([0.0, 0.0, 0.0, 1.0])


class Enclosures:
    """The local sides of a model's diagrams. They are written into the spare sides of `model`."""

    def __init__(self, model: Model) -> None:
        self.model = diagrams.with_spare_sides(model, _SPARE)
        self.effort = 0.0
        self._modes = diagrams.diagram_modes(model)
        self._directions: dict[int, list[Floats]] = {}
        self._points = lru_cache(maxsize=64)(self._enclose)

    def watch(self, modes: Ints) -> None:
        """Give sides to those of the modes that have a diagram."""
        for m in np.intersect1d(modes, self._modes).tolist():
            self._directions.setdefault(m, [])

    def clear(self) -> None:
        """Take the local sides away, so that the model holds in any domain."""
        for m in self._directions:
            diagrams.set_spare_sides(self.model, m, _SPARE, np.zeros((0, 4)))

    def fit(self, domain: Domain, boxes: Table) -> bool:
        """Draw the sides for this domain, and rule out modes that cannot run in it.

        Returns False if no mode has any to draw.
        """
        modes = [m for m in self._directions if domain.upper[self.model.first_mode + m] > 0]
        for m in modes:
            points = self._points(m, boxes[m].tobytes())
            if len(points):
                diagrams.set_spare_sides(self.model, m, _SPARE, self._sides(m, points))
            else:
                domain.upper[self.model.first_mode + m] = 0
        return bool(modes)

    def learn(self, boxes: Table, point: Floats) -> bool:
        """Add directions that cut off a relaxed point. Returns False if there are none."""
        model, learnt = self.model, False
        for m in self._modes[point[model.first_mode + self._modes] > _CHOSEN].tolist():
            here = diagrams.station_point(model, m, point, point[model.first_flow :])
            if diagrams.excess(model, m, here) <= diagrams.INSIDE:
                continue
            learnt |= m not in self._directions
            directions = self._directions.setdefault(m, [])
            points = self._points(m, boxes[m].tobytes())
            if not len(points):
                learnt = True
            elif (direction := _separating(points, here)) is not None:
                directions[:], learnt = [*directions, direction][-_LEARNT:], True
        return learnt

    def _enclose(self, m: int, box: bytes) -> Floats:
        diagram = self.model.diagrams[self.model.modes["diagram"][m]]
        stages = self.model.units["stage"][diagram["first_unit"] : diagram["stop_unit"]]
        self.effort += effort.enclosure(len(stages), int(stages[-1]) + 1)
        return diagrams.enclosing_points(self.model, m, np.frombuffer(box, BOX)[0])

    def _sides(self, m: int, points: Floats) -> Floats:
        ratios = points[:, 2] / points[:, 1]
        normals = np.vstack(
            [_AXES, (0, ratios.min(), -1), (0, -ratios.max(), 1), *self._directions[m]]
        )
        noise = ROUNDING * np.abs(normals) @ points.max(axis=0)
        return np.column_stack([normals, (normals @ points.T).max(axis=1) + noise])


def _separating(points: Floats, outside: Floats) -> Floats | None:
    """Return the direction from the points' convex hull to `outside`, if that is outside it."""
    from scipy.optimize import nnls  # slow to load, and only machines need it

    size = np.maximum(points.max(axis=0), 1e-9)
    away = (points - outside) / size
    spread = np.abs(away).max()
    # Few points matter, so those that are most in the way are added until none is.
    near = away[np.concatenate([away.argmin(axis=0), away.argmax(axis=0)])]
    for _ in range(_MOST_ROUNDS):
        # The least squares here are in proportion to the weights of the hull's nearest point.
        weights = nnls(np.vstack([near.T / spread, np.ones(len(near))]), _AIM, maxiter=1000)[0]
        gap = -weights @ near / weights.sum()
        if gap @ gap < _LEAST_DEPTH**2:
            return None
        ahead = away @ gap
        if ahead.max() < -0.95 * gap @ gap:
            break
        near = np.vstack([near[weights > 0], away[ahead.argmax()]])
    gap[np.abs(gap) < 1e-4 * np.abs(gap).max()] = 0
    direction = gap / size
    return np.asarray(direction / (np.abs(direction[1:]).max() or abs(direction[0])))
