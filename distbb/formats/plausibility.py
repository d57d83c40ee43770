"""Warnings about values that can be solved with, but are hardly what was meant."""

from collections.abc import Collection, Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

from distbb.errors import InputError
from distbb.formats.text import warn, warn_of_first
from distbb.network import Arc, Instance, Network, Node, Nomination
from distbb.network.compressibility import PAPAY_PRESSURE
from distbb.network.friction import missed_loss


class Usual(NamedTuple):
    """The range in which a quantity is believed, and the likely mistake on each side of it."""

    name: str
    unit: str
    least: float
    most: float
    if_less: str = ""
    if_more: str = ""


_IN_PA = "was it written in Pa, kPa or mbar?"
_DIAMETER = Usual("diameter", "m", 0.005, 3, "was it written in m and read as mm?", "is it in mm?")
_LENGTH = Usual("length", "m", 0, 2.5e6, if_more="was it written in m and read as km?")
_ROUGHNESS = Usual("roughness", "m", 0, 0.006, if_more="is it in mm?")
_FRICTION = Usual("friction factor", "", 0, 0.2, if_more="it is usually near 0.01")
_HEIGHT = Usual("height", "m", -4000, 6000, "is it in m?", "is it in m?")
_LOWER = Usual("lower pressure limit", "bar", -1, 400, if_more=_IN_PA)
_UPPER = Usual("upper pressure limit", "bar", 0, 1100, if_more=_IN_PA)
_UPPER_OF_GAS = _UPPER._replace(least=0.8, if_less="is it a gauge pressure, or in another unit?")
_SUPPLY = Usual("flow", "kg/s", 0, 2e4, if_more="is it by the hour, or in another unit?")
_GAS = {
    "temperature": Usual("temperature", "K", 220, 400, "is it in °C?", "was 273 added twice?"),
    "molar_mass": Usual("molar mass", "kg/kmol", 2, 60, "is it in kg/mol?", "check its unit"),
    "compressibility": Usual("compressibility", "", 0.5, 1.3, *["it is usually near 0.9"] * 2),
    "sound_speed": Usual("speed of sound", "m/s", 180, 1400, *["methane has about 380"] * 2),
    "norm_density": Usual("norm density", "kg/m³", 0.08, 3, *["natural gas has about 0.8"] * 2),
    "calorific_value": Usual("calorific value", "MJ/m³", 3, 130, *["check its unit"] * 2),
    "pseudocritical_pressure": Usual(
        "pseudocritical pressure", "bar", 10, 100, *["methane has 46"] * 2
    ),
    "pseudocritical_temperature": Usual(
        "pseudocritical temperature", "K", 30, 450, *["methane has 191"] * 2
    ),
}
_MAIN, _SHORT_MAIN = 0.2, 200.0
"""A diameter and a length in m: if all pipes are this wide, some should be longer than this."""
_SURVEY = 10.0
"""The error in m that the difference of two heights may have."""
_NO_LIMIT = 350.0
"""An upper limit in bar that no pipeline bears, and so stands for none."""


def mean_pressure(nodes: Collection[Node]) -> float:
    """Return the pressure at which z is taken, the mean of all limits, unless they are no guide."""
    mean = fmean(sum(node.pressure) / 2 for node in nodes)
    if unlimited := [node for node in nodes if node.pressure.upper > _NO_LIMIT]:
        cause = (
            f"z is taken at the mean of the nodes' pressure limits, which is {mean:.0f} bar, as "
            f"{unlimited[0].id} has one of {unlimited[0].pressure.upper:g} bar; give real limits, "
            "or in distbb's JSON the gas' mean_pressure"
        )
        if mean > PAPAY_PRESSURE:
            raise InputError(cause)
        if sum(node.pressure.upper for node in unlimited) > 0.1 * 2 * mean * len(nodes):
            warn(cause)
    return mean


def doubt_network(network: Network, origin: str) -> None:
    """Warn of the network's implausible values, once for each kind."""
    nodes, arcs, gas = network.nodes.values(), network.arcs.values(), network.gas
    _doubt(origin, _LOWER, ((node.id, node.pressure.lower) for node in nodes))
    _doubt(origin, _UPPER_OF_GAS if gas else _UPPER, ((n.id, n.pressure.upper) for n in nodes))
    _doubt(origin, _HEIGHT, ((node.id, node.height) for node in nodes))
    _doubt(origin, _DIAMETER, ((arc.id, size) for arc in arcs for size in _diameters(arc)))
    _doubt(origin, _LENGTH, ((arc.id, arc.length) for arc in arcs))
    _doubt(origin, _ROUGHNESS, ((arc.id, arc.roughness) for arc in arcs))
    _doubt(origin, _FRICTION, ((arc.id, arc.friction) for arc in arcs))
    warn_of_first(origin, list(_too_steep(network)) or list(_all_too_short(arcs)))
    for field, usual in _GAS.items() if gas else ():
        _doubt(origin, usual, [("the gas", getattr(gas, field))])


def doubt_nomination(nomination: Nomination, origin: str) -> None:
    """Warn of the nomination's implausible values, once for each kind."""
    _doubt(origin, _SUPPLY, ((node, s.excess(0.0)) for node, s in nomination.supply.items()))
    _doubt(origin, _LOWER, ((node, p.lower) for node, p in nomination.pressure.items()))
    crossed = (node for node, limits in nomination.pressure.items() if limits.empty)
    warn_of_first(origin, [f"the pressure limits of {node} leave no pressure" for node in crossed])


def doubt_physics(instance: Instance) -> None:
    """Warn if the simple physics is plainly unfit for the instance's flows."""
    if loss := missed_loss(instance):
        warn(
            "the simple physics is unfit for these flows: at their low Reynolds numbers, "
            f"friction takes about {loss.missed / loss.simple:.0%} more on the way to {loss.node} "
            f"({loss.missed:.2g} bar) than it counts; use --physics detailed"
        )


def _diameters(arc: Arc) -> set[float | None]:
    pipework = (conduit.diameter for conduit in (arc.inlet, arc.outlet) if conduit)
    return {arc.diameter, *(mode.diameter for mode in arc.modes), *pipework}


def _too_steep(network: Network) -> Iterator[str]:
    for arc in network.arcs.values():
        rise = abs(network.nodes[arc.head].height - network.nodes[arc.tail].height)
        if arc.length is not None and rise > arc.length + _SURVEY:
            climb = f"the ends of {arc.id} differ in height by {rise:g} m"
            yield f"{climb}, but it is {arc.length:g} m long"


def _all_too_short(arcs: Iterable[Arc]) -> Iterator[str]:
    pipes = [(arc.length, arc.diameter) for arc in arcs if arc.length and arc.diameter]
    if pipes and all(length < _SHORT_MAIN and diameter >= _MAIN for length, diameter in pipes):
        yield f"the longest pipe has a length of {max(pipes)[0]:g} m; are lengths in km?"


def _doubt(origin: str, usual: Usual, values: Iterable[tuple[str, float | None]]) -> None:
    warn_of_first(
        origin,
        [
            f"the {usual.name} of {owner} is {f'{value:g} {usual.unit}'.strip()}; "
            + (usual.if_less if value < usual.least else usual.if_more)
            for owner, value in values
            if value is not None and not usual.least <= value <= usual.most
        ],
    )
