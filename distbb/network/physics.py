"""The physics that turn an element's sizes and the state of the gas into a pressure-loss law."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from distbb.errors import InputError

GAS_CONSTANT = 8314.462618
GRAVITY = 9.80665
VOLUME_FLOW = "1000 m³/h"
"""The name of the flow unit that the norm density gives."""
_STEEPEST = 50.0
"""The largest |ln γ| that is derived."""


class Law(NamedTuple):
    """The pressure-loss law p_tail² − γ p_head² = α q|q|^k of an arc.

    α is the resistance, γ the elevation factor and k the exponent.
    """

    resistance: float
    elevation: float = 1.0
    exponent: float = 1.0


class Conduit(NamedTuple):
    """The sizes of an element that gas passes through, with all lengths in m.

    A pipe has a `roughness` or a fixed `friction` factor, a resistor a `drag` factor, and a
    level element none of the three.
    """

    length: float | None = None
    diameter: float | None = None
    roughness: float | None = None
    friction: float | None = None
    drag: float | None = None
    rise: float = 0.0

    @property
    def level(self) -> bool:
        """Whether the element has no friction or drag, so that only its rise changes pressure."""
        return self.roughness is None and self.friction is None and self.drag is None

    def drag_factor(self) -> float:
        """Return ζ, which for a pipe is λ L/D, with Nikuradse's λ unless that is fixed."""
        length, diameter, roughness, friction, drag, _ = self
        if self.level:
            return 0.0
        if (roughness, friction, drag).count(None) < 2:
            raise InputError("give only one of roughness, friction and drag")
        if diameter is None or not diameter > 0:
            raise InputError("it needs a diameter above 0")
        if roughness is not None:
            if not 0 < roughness < diameter:
                raise InputError("the roughness is not between 0 and the diameter; both are in m")
            friction = (2 * math.log10(diameter / roughness) + 1.138) ** -2
        if friction is not None:
            if length is None or not length >= 0:
                raise InputError("it needs a length of at least 0")
            drag = friction * length / diameter
        if drag is None or not 0 <= drag < math.inf:
            raise InputError("its friction or drag factor must be finite and at least 0")
        return drag


@dataclass(frozen=True)
class Gas:
    """The one gas of a network.

    It is given by `sound_speed` alone, or by molar mass and temperature. Then z is
    `compressibility` if that is given, and else Papay's at `mean_pressure`.
    """

    molar_mass: float | None = None
    """The molar mass in kg/kmol."""
    temperature: float | None = None
    """The temperature in K."""
    compressibility: float | None = None
    pseudocritical_pressure: float | None = None
    """The pseudocritical pressure in bar."""
    pseudocritical_temperature: float | None = None
    mean_pressure: float | None = None
    sound_speed: float | None = None
    """The speed of sound √(R_s T z), in m/s."""
    norm_density: float | None = None
    """The density at normal conditions, in kg/m³."""
    calorific_value: float | None = None
    """The calorific value in MJ/m³."""
    work: float = field(init=False, repr=False, compare=False)
    """The ratio of pressure to density, R_s T z, in J/kg."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"the gas' {name} must be above 0, not {value:g}")
        state = self.molar_mass, self.temperature, self.compressibility, self.mean_pressure
        if self.sound_speed and not any(state):
            work = self.sound_speed**2
        elif self.molar_mass and self.temperature and not self.sound_speed and (z := self.z):
            work = GAS_CONSTANT / self.molar_mass * self.temperature * z
        else:
            raise InputError(
                "a gas needs either sound_speed alone, or molar_mass and temperature with "
                "compressibility or with the pseudocritical data and mean_pressure"
            )
        object.__setattr__(self, "work", work)

    @property
    def z_is_fixed(self) -> bool:
        """Whether the input has fixed z, so that it does not follow the pressure."""
        return bool(self.compressibility or self.sound_speed)

    @property
    def z(self) -> float | None:
        """The network's one compressibility, unless only R_s T z is known."""
        if self.z_is_fixed:
            return self.compressibility
        pressure, temperature = self.pseudocritical_pressure, self.pseudocritical_temperature
        if not (self.mean_pressure and self.temperature and pressure and temperature):
            return None
        z = papay(self.mean_pressure / pressure, self.temperature / temperature)
        if not 0.05 < z < 5:
            raise InputError(f"pressures and gas data give a compressibility of {z:g}")
        return z

    def law(self, conduit: Conduit) -> Law:
        """Return the law by which this gas flows through the conduit."""
        lift = 2 * GRAVITY * conduit.rise / self.work
        if not abs(lift) < _STEEPEST:
            raise InputError(f"a rise of {conduit.rise:g} m is out of range for this gas")
        slope = math.expm1(lift) / lift if lift else 1.0
        drag, diameter = conduit.drag_factor(), conduit.diameter or 1.0
        return Law(16e-10 * drag * self.work * slope / (math.pi**2 * diameter**4), math.exp(lift))


def papay(reduced_pressure: float, reduced_temperature: float) -> float:
    """Return Papay's compressibility z."""
    first = 3.52 * reduced_pressure * math.exp(-2.26 * reduced_temperature)
    return 1 - first + 0.274 * reduced_pressure**2 * math.exp(-1.878 * reduced_temperature)
