"""A few gases and machines, with points that the machines can run."""

from functools import cache

import numpy as np

from distbb.network import Gas, Interval
from distbb.network.stations.machines import ONE_Z, Loss, Piston, Station, Turbo
from tests.network.formulas import Diagram

GASES = {
    "natural": Gas(18.0, 283.15, None, 46.0, 190.0, 50.0),
    "rising z": Gas(4.0, 283.15, None, 13.0, 85.0, 50.0),
    "fixed z": Gas(18.0, 283.15, 0.9, mean_pressure=50.0),
}
UNITS = {
    "turbo": Turbo(
        5000.0,
        10000.0,
        power=(1000.0, 0.5, 0.0),
        head=((0.0, 0.0, 8e-7), (0.0, 0.0, 0.0), (-3.0, 0.0, 0.0)),
        efficiency=((0.8, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)),
        surge=(-20.0, 70.0, 0.0),
        choke=(0.0, 0.0, 2.0),
    ),
    "fitted": Turbo(
        4000.0,
        8000.0,
        power=(-1500.0, 2.0, -1.4e-4),
        head=((-2.0, 1e-3, 9e-7), (1.5, 1e-3, -2e-8), (-4.0, 2e-4, -1e-8)),
        efficiency=((0.7, -2e-5, 0.0), (0.15, 1e-5, 0.0), (-0.08, 5e-6, -1e-10)),
        surge=(-30.0, 65.0, -6.0),
        choke=(1.0, -1.5, 2.5),
    ),
    "piston": Piston(150.0, 300.0, (0.0, 6.0, 0.0), 0.1, 0.9, ratio_max=2.0),
    "throttled": Piston(120.0, 360.0, (-900.0, 22.0, -0.045), 0.15, 0.85, 0.4, torque_max=70.0),
}
CONFIGURATIONS = {
    **{name: ((name,),) for name in UNITS},
    "turbos": (("turbo", "fitted"),),
    "mixed": (("turbo", "piston"),),
    "three abreast": (("turbo", "fitted", "throttled"),),
    "serial": (("turbo",), ("fitted",)),
    "pair, then one": (("piston", "throttled"), ("turbo",)),
    "three in a row": (("fitted",), ("turbo",), ("throttled",)),
}
TAILS, HEADS = Interval(20.0, 70.0), Interval(25.0, 90.0)


def diagram(configuration, gas="natural", physics="detailed", losses=True):
    gas = GASES[gas]
    piping = (Loss(0.5, 4e-3), Loss(0.25, 6e-3)) if losses else (Loss(), Loss())
    z = gas.relative_z if physics == "detailed" else ONE_Z
    station = Station(gas.work / 1000, *piping, UNITS, CONFIGURATIONS, z)
    return Diagram(gas, physics, station, configuration)


@cache
def true_duties(*kind):
    """Duties inside `diagram(*kind)`, and as many on its limits."""
    true = diagram(*kind)
    most = 5e7 / true.gas.work
    duties = true.draw(np.random.default_rng(0), 60_000, most, TAILS, HEADS)
    runs = true.allows(duties)
    chosen = np.vstack([duties[runs][:200], duties[~runs][:200]])
    return true.towards_limits(chosen)


def true_points(*kind):
    """The same as points (q, p_tail, p_head)."""
    return tuple(duties[:, :3] for duties in true_duties(*kind))
