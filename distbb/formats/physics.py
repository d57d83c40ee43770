"""From the sizes of pipes and the state of the gas to pressure-loss laws. Lengths are in m."""

import math
from typing import NamedTuple

from distbb.network import Law

GAS_CONSTANT = 8314.462618
GRAVITY = 9.80665


class Gas(NamedTuple):
    work: float
    """Pressure over density, R_s T z, in J/kg."""

    @classmethod
    def of(cls, molar_mass: float, temperature: float, compressibility: float) -> "Gas":
        return cls(GAS_CONSTANT / molar_mass * temperature * compressibility)

    def law(self, rise: float, drag: float = 0.0, diameter: float = 1.0) -> Law:
        """Of an element that climbs by `rise` and has the drag factor ζ; a pipe's is λ L/D."""
        lift = 2 * GRAVITY * rise / self.work
        slope = math.expm1(lift) / lift if lift else 1.0
        return Law(16e-10 * drag * self.work * slope / (math.pi**2 * diameter**4), math.exp(lift))


def friction(diameter: float, roughness: float) -> float:
    """Nikuradse's λ."""
    return (2 * math.log10(diameter / roughness) + 1.138) ** -2


def compressibility(reduced_pressure: float, reduced_temperature: float) -> float:
    """Papay's z."""
    first = 3.52 * reduced_pressure * math.exp(-2.26 * reduced_temperature)
    return 1 - first + 0.274 * reduced_pressure**2 * math.exp(-1.878 * reduced_temperature)
