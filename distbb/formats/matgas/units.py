"""The three systems of units of matgas: SI, US customary and per-unit."""

import math
from typing import NamedTuple

from distbb.formats.matgas.syntax import Record
from distbb.formats.matgas.tables import Tables
from distbb.formats.text import warn

AIR = 0.02896
"""The molar mass of air, in kg/mol."""
TEMPERATURE, SPECIFIC_GRAVITY = 288.706, 0.6
"""The values that GasModels.jl takes for a file without a temperature or a specific gravity."""

# These are GasModels.jl's factors, so that its files mean here what they mean there.
# Its mile is 0.3 m too long.
_PSI, _MILE, _INCH, _CUBIC_FOOT, _HORSEPOWER = 6894.75729, 1609.64, 0.0254, 0.02832, 745.7
_WIDEST_PIPE = 2.0


class Units(NamedTuple):
    """The factors from the file's units to Pa, m, m, kg/s and W."""

    pressure: float = 1.0
    length: float = 1.0
    diameter: float = 1.0
    flow: float = 1.0
    power: float = 1.0

    def bar(self, row: Record, column: str) -> float:
        """Return a column's pressure in bar."""
        return row.positive(column, zero=True) * self.pressure / 1e5


def units_of(scalars: Record, tables: Tables, work: float) -> Units:
    """Return the file's units, for a gas whose speed of sound is the root of `work`."""
    system = scalars.text("units").lower() if "units" in scalars.cells else "si"
    if system not in ("si", "usc", "english"):
        raise scalars.error(f"units must be 'si' or 'usc', not {system[:40]!r}")
    units = Units() if system == "si" else _customary(scalars)
    if any(scalars.choice(key, (0, 1), 0) for key in ("is_per_unit", "per_unit")):
        return _per_unit(scalars, units, work)
    pipes = tables["pipe"] + tables["ne_pipe"]
    if system != "si" and pipes and all(row.number("diameter") < _WIDEST_PIPE for row in pipes):
        # GasModels.jl documents inches, but leaves diameters as they are when it converts.
        warn(f"{scalars.place}: all diameters are below 2, so they are read as m, not as inches")
        return units._replace(diameter=1.0)
    return units


def _customary(scalars: Record) -> Units:
    """Return psi, miles, inches, horsepower, and a million cubic feet a day at 1 atm."""
    molar_mass = AIR * scalars.positive("gas_specific_gravity", SPECIFIC_GRAVITY)
    temperature = scalars.positive("temperature", TEMPERATURE)
    density = 101325 * molar_mass / (scalars.positive("R", 8.314) * temperature)
    return Units(_PSI, _MILE, _INCH, density * 1e6 * _CUBIC_FOOT / 86400, _HORSEPOWER)


def _per_unit(scalars: Record, bases: Units, work: float) -> Units:
    """Return the file's bases as units. Diameters have none, and power has that of flow."""
    pressure = scalars.positive("base_pressure") * bases.pressure
    flow = pressure / math.sqrt(work)
    if "base_flow" in scalars.cells:
        flow = scalars.positive("base_flow") * bases.flow
    return Units(pressure, scalars.positive("base_length") * bases.length, 1.0, flow, flow)
