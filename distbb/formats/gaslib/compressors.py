"""Compressor stations (.cs): machines, drives and configurations."""

from collections.abc import Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from distbb.formats.gaslib import units
from distbb.formats.gaslib.document import Document
from distbb.formats.text import unknown, warn
from distbb.network import Network
from distbb.network.stations.diagram import quadratic
from distbb.network.stations.machines import (
    Biquadratic,
    Machine,
    Piston,
    Quadratic,
    Stages,
    Station,
    Turbo,
)
from distbb.network.stations.ranges import with_ranges

AMBIENT = 15.0
"""The ambient temperature in °C at which a gas turbine's power is taken."""


def with_compressors(network: Network, text: str, origin: str) -> Network:
    """Return the network with the machines of a .cs file in its stations.

    Each configuration becomes an `active` mode in the place of the ideal one.
    """
    document = Document(text, origin, "compressorStations")
    arcs, stations = dict(network.arcs), dict(network.stations)
    for name, element in document.identified(document.root.findall("compressorStation")).items():
        document.reference(element, "id", "compressor station", stations)
        if stations[name].configurations:
            raise document.error(element, "the network has machine data for this station already")
        stations[name] = _station(document, element, stations[name])
        try:
            ends = (network.nodes[end].pressure for end in (arcs[name].tail, arcs[name].head))
            arcs[name] = with_ranges(arcs[name], stations[name], *ends)
        except (ValueError, ArithmeticError, RuntimeError) as error:
            raise document.error(element, "its coefficients describe no usable diagram") from error
    if ideal := [name for name, station in stations.items() if not station.configurations]:
        warn(f"{origin}: it has no machines for {', '.join(ideal[:5])}, which stay ideal")
    for rule in (r for group in network.groups for d in group.decisions for r in d.rules):
        known = stations[rule.arc].configurations if rule.arc in stations else {}
        if known and rule.configuration and rule.configuration not in known:
            cause = unknown("configuration", rule.configuration, known)
            raise document.error(document.root, f"a decision on {rule.arc} names the {cause}")
    return replace(network, arcs=arcs, stations=stations)


def _station(document: Document, element: Element, ideal: Station) -> Station:
    drives = document.identified(document.child(element, "drives"))
    machines = {
        name: _machine(document, unit, drives[document.reference(unit, "drive", "drive", drives)])
        for name, unit in document.identified(document.child(element, "compressors")).items()
    }
    listed = document.identified(document.child(element, "configurations"), "confId")
    if not listed:
        raise document.error(element, "the station has no configuration")
    stages = {name: _stages(document, e, machines) for name, e in listed.items()}
    return replace(ideal, units=machines, configurations=stages)


def _stages(document: Document, element: Element, machines: Mapping[str, Machine]) -> Stages:
    numbered = document.identified(element.findall("stage"), "stageNr")
    stages = tuple(
        tuple(document.reference(unit, "id", "compressor", machines) for unit in numbered[number])
        for number in sorted(numbered, key=lambda text: (len(text), text))
    )
    running = [unit for stage in stages for unit in stage]
    if not stages or not all(stages) or len(set(running)) < len(running):
        raise document.error(element, "a configuration needs stages, each with units of its own")
    return stages


def _machine(document: Document, unit: Element, drive: Element) -> Machine:
    speeds = [document.positive(unit, tag, units.SPEED) for tag in ("speedMin", "speedMax")]
    if speeds[0] > speeds[1]:
        raise document.error(unit, "speedMin is above speedMax")
    power = _power(document, drive)
    if unit.tag == "turboCompressor":
        surfaces = [_biquadratic(document, unit, name) for name in ("n_isoline", "eta_ad_isoline")]
        lines = [_quadratic(document, unit, name) for name in ("surgeline", "chokeline")]
        return Turbo(speeds[0], speeds[1], power, surfaces[0], surfaces[1], lines[0], lines[1])
    if unit.tag != "pistonCompressor":
        raise document.error(unit, f"<{unit.tag}> is no kind of compressor")
    return Piston(
        speeds[0],
        speeds[1],
        power,
        volume=document.positive(unit, "operatingVolume", units.VOLUME),
        efficiency=document.positive(unit, "adiabaticEfficiency", units.PLAIN),
        turndown=document.get(unit, "additionalReductionVolFlow", units.PLAIN, 1.0),
        ratio_max=document.get(unit, "maximalCompressionRatio", units.PLAIN, 0.0) or None,
        torque_max=document.get(unit, "maximalTorque", units.TORQUE, 0.0) or None,
    )


def _power(document: Document, drive: Element) -> Quadratic:
    """Return the most power that a drive gives, as a quadratic in its speed."""
    if drive.find("powerMax") is not None:
        if drive.find("power_fun_coeff_1") is not None:
            document.warn_once(drive, "power_fun is not applied beside powerMax")
        return document.positive(drive, "powerMax", units.POWER), 0.0, 0.0
    if drive.find("power_fun_coeff_4") is None:
        return _quadratic(document, drive, "power_fun")
    by_temperature = zip(*_biquadratic(document, drive, "power_fun"), strict=True)
    a, b, c = (float(quadratic(column, AMBIENT)) for column in by_temperature)
    return a, b, c


def _quadratic(document: Document, parent: Element, name: str, first: int = 1) -> Quadratic:
    a, b, c = (document.get(parent, f"{name}_coeff_{first + k}", units.PLAIN) for k in range(3))
    return a, b, c


def _biquadratic(document: Document, parent: Element, name: str) -> Biquadratic:
    a, b, c = (_quadratic(document, parent, name, first) for first in (1, 4, 7))
    return a, b, c
