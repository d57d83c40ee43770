"""The compressibility z of natural gas, hydrogen and their blends, as a quadratic in pressure."""

import math
from collections.abc import Iterator

PAPAY_PRESSURE = 150.0
"""The highest pressure in bar for which Papay's formula is meant."""
_PAPAY_REDUCED_TEMPERATURES = 1.2, 3.0
_FITTED_PRESSURE, _FITTED_TEMPERATURES = 200.0, (273.0, 323.2)
_AIR = 28.9647
_BAR_PER_PSI = 0.0689476


def papay(reduced_pressure: float, reduced_temperature: float) -> float:
    """Return Papay's z, which holds for natural gas."""
    first = 3.52 * reduced_pressure * math.exp(-2.26 * reduced_temperature)
    return 1 - first + 0.274 * reduced_pressure**2 * math.exp(-1.878 * reduced_temperature)


def pseudocritical_point(molar_mass: float) -> tuple[float, float]:
    """Return Standing's pseudocritical pressure and temperature of a dry gas, in bar and K."""
    gravity = molar_mass / _AIR
    psi, rankine = 677 + 15 * gravity - 37.5 * gravity**2, 168 + 325 * gravity - 12.5 * gravity**2
    return psi * _BAR_PER_PSI, rankine / 1.8


def blended_z(natural_z: float, hydrogen: float, pressure: float, temperature: float) -> float:
    """Return z of a natural gas with this mole share of hydrogen, from its z without any.

    The gases mix as second virial coefficients do. The constants are fitted to CoolProp's
    hydrogen and its blends with methane, from 1 to 200 bar and 273 to 323 K.
    """
    natural, p, cold = 1 - hydrogen, pressure / 100, 300 / temperature
    pure = 0.0602 * cold * p
    mixed = (0.1922 - 0.0686 * cold) * p + (0.0165 * natural - 0.0225) * p**2
    return 1 + natural**2 * (natural_z - 1) + hydrogen * natural * mixed + hydrogen**2 * pure


def beyond_range(
    pressure: float, temperature: float, critical: float | None, hydrogen: float
) -> Iterator[str]:
    """Yield each way in which a state lies outside the range of the formulas for z.

    `critical` is the pseudocritical temperature of the natural gas, if there is any.
    """
    if pressure > (most := PAPAY_PRESSURE if critical else _FITTED_PRESSURE):
        yield f"at up to {pressure:.0f} bar, but its formula holds up to {most:.0f} bar"
    spans = [[critical * x for x in _PAPAY_REDUCED_TEMPERATURES]] if critical else []
    for least, most in (*spans, *[_FITTED_TEMPERATURES] * bool(hydrogen)):
        if not least <= temperature <= most:
            yield f"at {temperature:g} K, but its formula holds from {least:.0f} to {most:.0f} K"
