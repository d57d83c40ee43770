"""The physics that turn an element's sizes and the state of the gas into a pressure-loss law."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from distbb.errors import InputError

GAS_CONSTANT = 8314.462618
GRAVITY = 9.80665
VISCOSITY = 1e-5
"""In Pa s."""
TURBULENT = 2320.0
"""The Reynolds number from which Colebrook's equation counts."""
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
        critical = self.pseudocritical_pressure and self.pseudocritical_temperature
        if not (self.mean_pressure and self.temperature and critical):
            return None
        z = self._z_at(self.mean_pressure)
        if not 0.05 < z < 5:
            raise InputError(f"pressures and gas data give a compressibility of {z:g}")
        return z

    @cached_property
    def relative_z(self) -> tuple[float, float, float]:
        """The coefficients of 1, p and p² in z(p), over the network's one z."""
        if self.z_is_fixed or not self.z:
            return 1.0, 0.0, 0.0
        at_0, at_100, at_200 = (self._z_at(p) / self.z for p in (0.0, 100.0, 200.0))
        bend = (at_200 - 2 * at_100 + at_0) / 2e4
        return at_0, (at_100 - at_0) / 100 - 100 * bend, bend

    def law(self, conduit: Conduit) -> Law:
        """Return the law by which this gas flows through the conduit in the simple physics."""
        return _law(conduit, self.work, conduit.drag_factor())

    def law_at(self, conduit: Conduit, flow: float, tail: float, head: float) -> Law:
        """Return the law of the detailed physics at this flow and these pressures."""
        mean = 2 / 3 * (tail + head - tail * head / max(tail + head, 1e-9))
        constant, slope, bend = self.relative_z
        length, diameter, roughness, *_ = conduit
        if length and diameter and roughness:
            reynolds = reynolds_per_flow(diameter) * abs(flow)
            drag = friction_factor(reynolds, roughness / diameter) * length / diameter
        else:
            drag = conduit.drag_factor()
        return _law(conduit, self.work * (constant + mean * (slope + mean * bend)), drag)

    def _z_at(self, pressure: float) -> float:
        """Return z at a pressure in bar. It must be a quadratic, which the solver relies on."""
        assert self.temperature and self.pseudocritical_pressure and self.pseudocritical_temperature
        reduced_temperature = self.temperature / self.pseudocritical_temperature
        return papay(pressure / self.pseudocritical_pressure, reduced_temperature)


def _law(conduit: Conduit, work: float, drag: float) -> Law:
    lift = 2 * GRAVITY * conduit.rise / work
    if not abs(lift) < _STEEPEST:
        raise InputError(f"a rise of {conduit.rise:g} m is out of range for this gas")
    slope, diameter = math.expm1(lift) / lift if lift else 1.0, conduit.diameter or 1.0
    return Law(16e-10 * drag * work * slope / (math.pi**2 * diameter**4), math.exp(lift))


def reynolds_per_flow(diameter: float) -> float:
    """Return the Reynolds number of 1 kg/s in a pipe of this diameter."""
    return 4 / (math.pi * diameter * VISCOSITY)


def friction_factor(reynolds: float, relative_roughness: float) -> float:
    """Return the laminar λ or Colebrook's, whichever is greater.

    Colebrook's is held level below the turbulent range, so that the loss rises with the flow.
    """
    viscous, rough = 2.51 / max(reynolds, TURBULENT), relative_roughness / 3.71
    x, before = 8.0, 0.0  # 1/√λ
    while abs(x - before) > 1e-11:
        before, x = x, -2 * math.log10(viscous * x + rough)
    return max(64 / max(reynolds, 1e-30), x**-2)


def papay(reduced_pressure: float, reduced_temperature: float) -> float:
    """Return Papay's compressibility z."""
    first = 3.52 * reduced_pressure * math.exp(-2.26 * reduced_temperature)
    return 1 - first + 0.274 * reduced_pressure**2 * math.exp(-1.878 * reduced_temperature)
