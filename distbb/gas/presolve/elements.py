"""The tables of what modes are built of: conduits in the detailed physics, and machines."""

import math
from collections.abc import Mapping

import numpy as np

from distbb.errors import InputError
from distbb.gas.model.tables import CONDUIT, DIAGRAM, Table, joined
from distbb.network import Arc, Mode, Network
from distbb.network.physics import TURBULENT, friction_factor, reynolds_per_flow
from distbb.network.stations.units import UNIT, unit_table

_GENTLE = 0.9
"""The most that p·z'/z may be, with an allowance for slopes, for flows to rise with the drop."""


class ElementTables:
    """Collects the rows of a model's `conduits`, `diagrams` and `units`. Row 0 stands for none."""

    def __init__(self, network: Network, weights: Mapping[str, float], kg_per_s: float) -> None:
        self._network, self._weights, self._kg_per_s = network, weights, kg_per_s
        self._conduits: list[tuple[float, ...]] = [(0.0,) * len(CONDUIT.descr)]
        self._diagrams: list[tuple[float, ...]] = [(0,) * len(DIAGRAM.descr)]
        self._units = np.zeros(0, UNIT)
        self._top = max((node.pressure.upper for node in network.nodes.values()), default=0.0)
        z, pressures = np.polynomial.Polynomial(network.relative_z), np.linspace(0, self._top, 50)
        self._steepness = np.abs(pressures * z.deriv()(pressures) / z(pressures)).max()
        self._least_z = z(pressures).min()

    def tables(self) -> tuple[Table, Table, Table]:
        return np.array(self._conduits, CONDUIT), np.array(self._diagrams, DIAGRAM), self._units

    def conduit(self, arc: Arc, mode: Mode) -> int:
        """Add the mode's row of `conduits` if its law is detailed, and return its number."""
        conduit = self._network.detailed_conduit(arc, mode)
        if conduit is None or mode.law is None:
            return 0
        lift = math.log(mode.law.elevation)
        self._check_gentle(arc, abs(lift))
        resistance = mode.law.resistance * self._weights[arc.tail] * self._kg_per_s**2
        resistance /= math.expm1(lift) / lift if lift else 1.0
        reynolds = roughness = onset = 0.0
        if conduit.length and conduit.diameter and conduit.roughness:
            resistance /= conduit.drag_factor() * conduit.diameter / conduit.length
            reynolds = reynolds_per_flow(conduit.diameter) * self._kg_per_s
            roughness = conduit.roughness / conduit.diameter
            onset = friction_factor(TURBULENT, roughness)
        gas = *self._bars(arc), self._top, *self._network.relative_z
        self._conduits.append((*gas, lift, resistance, reynolds, roughness / 3.71, onset))
        return len(self._conduits) - 1

    def diagram(self, arc: Arc, mode: Mode) -> int:
        """Add the mode's row of `diagrams` if it has machines, and return its number."""
        if not (mode.configuration and self._network.has_diagram(arc, mode)):
            return 0
        first, station = len(self._units), self._network.stations[arc.id]
        self._units = joined(self._units, unit_table(station, mode.configuration))
        self._diagrams.append((first, len(self._units), self._kg_per_s, *self._bars(arc)))
        return len(self._diagrams) - 1

    def _bars(self, arc: Arc) -> tuple[float, float]:
        return self._weights[arc.tail] ** -0.5, self._weights[arc.head] ** -0.5

    def _check_gentle(self, arc: Arc, lift: float) -> None:
        if self._least_z <= 0 or self._steepness >= _GENTLE:
            raise InputError(
                f"the detailed physics does not reach {self._top:g} bar, where the formula for z "
                "fails; give the nodes their true pressure limits"
            )
        lift /= self._least_z
        if self._steepness * (1 + 2 * lift) * math.exp(lift) >= _GENTLE:
            raise InputError(f"arc {arc.id} is too steep for the detailed physics; divide it")
