"""The detailed physics and the true diagrams, written out again without the product's code."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval, polyval2d
from scipy.optimize import brentq

from distbb.network import Gas
from distbb.network.stations.machines import Station, Turbo

E = 0.296 / 1.296


def z(gas, pressure):
    """Papay's z, or the fixed one."""
    if gas.compressibility:
        return gas.compressibility
    p, t = pressure / gas.pseudocritical_pressure, gas.temperature / gas.pseudocritical_temperature
    return 1 - 3.52 * p * math.exp(-2.26 * t) + 0.274 * p * p * math.exp(-1.878 * t)


def work(gas, pressure):
    """R_s T z in J/kg."""
    return 8314.462618 / gas.molar_mass * gas.temperature * z(gas, pressure)


def friction(conduit, flow):
    if conduit.friction:
        return conduit.friction
    reynolds = 4 * abs(flow) / (math.pi * conduit.diameter * 1e-5)
    viscous, rough = 2.51 / max(reynolds, 2320), conduit.roughness / (3.71 * conduit.diameter)
    x = brentq(lambda x: x + 2 * math.log10(viscous * x + rough), 0.1, 50, xtol=1e-15)
    return max(64 / reynolds if flow else 0, x**-2)


def drop_and_loss(gas, conduit, flow, tail, head, physics="detailed"):
    """Both sides of p_tail² − γ p_head² = α q|q|."""
    detailed = physics == "detailed"
    mean = 2 / 3 * (tail + head - tail * head / (tail + head)) if detailed else gas.mean_pressure
    s, loss = 2 * 9.80665 * conduit.rise / work(gas, mean), 0.0
    if not conduit.level:
        drag = conduit.drag
        if drag is None:
            factor = friction(conduit, flow)
            if conduit.roughness and not detailed:
                factor = (2 * math.log10(conduit.diameter / conduit.roughness) + 1.138) ** -2
            drag = factor * conduit.length / conduit.diameter
        loss = 16e-10 * drag * work(gas, mean) / (math.pi**2 * conduit.diameter**4)
        loss *= (math.expm1(s) / s if s else 1) * flow * abs(flow)
    return tail**2 - math.exp(s) * head**2, loss


def level_head(gas, conduit, tail, physics="detailed"):
    """The pressure at the head of an arc that has only a rise."""

    def drop(head):
        return drop_and_loss(gas, conduit, 0.0, tail, head, physics)[0]

    return brentq(drop, tail / 2, 2 * tail, xtol=1e-15) if conduit.rise else tail


class Diagram(NamedTuple):
    """What one configuration can do.

    A *duty* is a row of q, p_tail and p_head, then a weight for each stage's part of the ratio,
    and one for each unit's part of the flow.
    """

    gas: Gas
    physics: str
    station: Station
    configuration: str

    def allows(self, duties):
        station, stages = self.station, self.station.machines(self.configuration)
        (flow, tail, head), weights = duties.T[:3], duties.T[3:]
        before = np.maximum(tail - station.inlet.fixed, 0) ** 2
        before -= station.inlet.resistance * self._z(tail) * flow**2
        after = (head + station.outlet.fixed) ** 2
        after += station.outlet.resistance * self._z(head) * flow**2
        runs, inlet = (before > 0) & (head >= tail), np.sqrt(np.maximum(before, 1e-9))
        lifts, weights = np.split(weights, [len(stages)])
        ratios = (np.sqrt(after) / inlet) ** (lifts / lifts.sum(axis=0))
        for stage, ratio in zip(stages, ratios, strict=True):
            shares, weights = np.split(weights, [len(stage)])
            w = work(self.gas, self.gas.mean_pressure) / 1000 * self._z(inlet)
            lift = w * (ratio**E - 1) / E
            for unit, part in zip(stage, flow * shares / shares.sum(axis=0), strict=True):
                volume = part * w / (100 * inlet)
                if isinstance(unit, Turbo):
                    runs &= _turbo_runs(unit, volume, lift, part * lift)
                else:
                    runs &= _piston_runs(unit, volume, ratio, part * lift)
            inlet = inlet * ratio
        return runs

    def draw(self, random, count, most_flow, tails, heads):
        """Random duties within these limits, whether they can run or not."""
        stages = self.station.configurations[self.configuration]
        tail = random.uniform(*tails, count)
        head = tail * np.exp(1.2 * random.random(count) ** 2)
        weights = random.uniform(1e-3, 1, (len(stages) + sum(map(len, stages)), count))
        duties = np.column_stack([most_flow * random.random(count) ** 2, tail, head, *weights])
        return duties[(heads[0] <= head) & (head <= heads[1])]

    def towards_limits(self, duties):
        """The duties that run, and for each a last one that does on the way to one that cannot."""
        runs = self.allows(duties)
        inner = near = duties[runs]
        far = np.resize(duties[~runs], inner.shape)
        for _ in range(55):
            middle = (near + far) / 2
            runs = self.allows(middle)[:, None]
            near, far = np.where(runs, middle, near), np.where(runs, far, middle)
        return inner, near

    def _z(self, pressure):
        one = self.gas.mean_pressure
        return z(self.gas, pressure if self.physics == "detailed" else one) / z(self.gas, one)


def _turbo_runs(turbo, volume, head, useful):
    a, b, c = polyval(volume, np.array(turbo.head))
    with np.errstate(all="ignore"):
        half = -(b + np.copysign(np.sqrt(b * b - 4 * c * (a - head)), b)) / 2
        speeds = np.array([half / c, (a - head) / half])
        efficiency = polyval2d(np.array([volume, volume]), speeds, turbo.efficiency)
        driven = (efficiency > 0) & (useful <= efficiency * polyval(speeds, turbo.power))
    driven &= (turbo.speed_min <= speeds) & (speeds <= turbo.speed_max)
    between = (polyval(volume, turbo.choke) <= head) & (head <= polyval(volume, turbo.surge))
    return between & driven.any(axis=0)


def _piston_runs(piston, volume, ratio, useful):
    needed = 60 * volume / piston.volume
    slowest = np.maximum(needed, piston.speed_min)
    fastest = np.minimum(needed / piston.turndown, piston.speed_max)
    speeds = np.linspace(slowest, fastest, 33)
    shaft = (piston.torque_max or math.inf) * 2 * math.pi * np.maximum(speeds, 1e-9) / 60
    driven = useful <= piston.efficiency * np.minimum(polyval(speeds, piston.power), shaft)
    return (slowest <= fastest) & (ratio <= (piston.ratio_max or math.inf)) & driven.any(axis=0)
