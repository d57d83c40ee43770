"""A configuration as a table of its units, which is the form that compiled kernels read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from distbb.network.stations.diagram import volume_flows
from distbb.network.stations.machines import Station, Turbo

Units = NDArray[Any]
"""The rows of one configuration, stage after stage."""
Unit = Any
"""One of those rows."""

_SCALARS = (
    *("speed_min", "speed_max", "least_volume", "greatest_volume"),
    *("swept", "piston_efficiency", "turndown", "ratio_max", "torque_max"),
    *("work", "inlet_fixed", "inlet_resistance", "outlet_fixed", "outlet_resistance"),
)
UNIT = np.dtype(
    (
        np.record,
        [
            ("stage", int),
            ("is_turbo", bool),
            *((name, float) for name in _SCALARS),
            *((name, float, 3) for name in ("power", "surge", "choke", "z")),
            *((name, float, (3, 3)) for name in ("head", "efficiency")),
        ],
    ),
    align=True,
)
"""A machine's data, and those of its station. A piston's `swept` is in m³/s for each 1/min."""


def unit_table(station: Station, configuration: str) -> Units:
    """Return the table of the units that run in a configuration."""
    stages = station.machines(configuration)
    running = [(number, machine) for number, stage in enumerate(stages) for machine in stage]
    table = np.zeros(len(running), UNIT)
    table["work"], table["z"] = station.flow_work, station.z
    table["inlet_fixed"], table["inlet_resistance"] = station.inlet
    table["outlet_fixed"], table["outlet_resistance"] = station.outlet
    for row, (number, machine) in zip(table, running, strict=True):
        row["stage"], row["is_turbo"] = number, isinstance(machine, Turbo)
        row["least_volume"], row["greatest_volume"] = volume_flows(machine)
        for name in ("speed_min", "speed_max", "power"):
            row[name] = getattr(machine, name)
        if isinstance(machine, Turbo):
            for name in ("head", "efficiency", "surge", "choke"):
                row[name] = getattr(machine, name)
        else:
            row["swept"], row["piston_efficiency"] = machine.volume / 60, machine.efficiency
            row["turndown"] = machine.turndown
            row["ratio_max"] = machine.ratio_max or np.inf
            row["torque_max"] = machine.torque_max or np.inf
    return table
