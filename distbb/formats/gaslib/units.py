"""The units of GasLib's schemas."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """The units that a quantity may be stated in, and the one that holds if none is."""

    default: str
    units: dict[str, tuple[float, float]]
    """The factor and offset that convert each unit to the one in the constant's comment."""
    extremes: tuple[float, float] | None = None
    """What stands in for limits of -INF and INF, as the model's are all finite."""


def _scaled(default: str, **factors: float) -> Quantity:
    return Quantity(default, {unit: (factor, 0.0) for unit, factor in factors.items()})


_PER_HOUR = "1000m_cube_per_hour"

LENGTH = _scaled("m", mm=1e-3, cm=1e-2, m=1, meter=1, km=1e3)  # m
DIFFERENCE = Quantity("bar", _scaled("", bar=1, Pa=1e-5).units, (-1e3, 1e3))  # bar
PRESSURE = Quantity("barg", DIFFERENCE.units | {"barg": (1.0, 1.01325)}, (0.0, 1e3))  # bar
_FLOW = _scaled(_PER_HOUR, m_cube_per_s=3.6, m_cube_per_hour=1e-3, **{_PER_HOUR: 1})
FLOW = _FLOW._replace(extremes=(-1e6, 1e6))  # 1000 m³/h
TEMPERATURE = Quantity(  # K
    "K", {"K": (1.0, 0.0), "Celsius": (1.0, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
)
POWER = _scaled("kW", mW=1e-6, W=1e-3, kW=1, MW=1e3)  # kW
VOLUME = _scaled("m_cube", mm_cube=1e-9, cm_cube=1e-6, m_cube=1, km_cube=1e9)  # m³
DENSITY = _scaled("kg_per_m_cube", kg_per_m_cube=1)
MOLAR_MASS = _scaled("kg_per_kmol", kg_per_kmol=1)
CALORIFIC_VALUE = _scaled("MJ_per_m_cube", MJ_per_m_cube=1)
SPEED = _scaled("per_min", per_min=1)
TORQUE = _scaled("kNm", kNm=1)
PLAIN = _scaled("", **{"": 1})
