"""Networks (.net): nodes and the gas. The connections have a module of their own."""

from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from statistics import fmean
from xml.etree.ElementTree import Element

from distbb.formats import physics
from distbb.formats.gaslib import units
from distbb.formats.gaslib.connections import Connections
from distbb.formats.gaslib.document import Document
from distbb.formats.text import to_number
from distbb.network import DecisionGroup, FlowUnit, Interval, Network, Node

VOLUME_FLOW = "1000 m³/h"
MIXING = 0.01
"""Sources whose gas differs by more than this share are worth a warning."""

_GAS = {
    "normDensity": units.DENSITY,
    "gasTemperature": units.TEMPERATURE,
    "molarMass": units.MOLAR_MASS,
    "pseudocriticalPressure": units.PRESSURE,
    "pseudocriticalTemperature": units.TEMPERATURE,
    "calorificValue": units.CALORIFIC_VALUE,
}


def parse_network(
    text: str, origin: str, groups_for: Callable[[Container[str]], tuple[DecisionGroup, ...]]
) -> Network:
    """Decisions come in here, as one that orders a bypass also creates it."""
    document = Document(text, origin, "network")
    elements = document.identified(document.child(document.root, "nodes"))
    nodes = {name: _node(document, name, element) for name, element in elements.items()}
    data = _gas_data(document, elements)
    mean_pressure = fmean(sum(node.pressure) / 2 for node in nodes.values())
    z = physics.compressibility(
        mean_pressure / data["pseudocriticalPressure"],
        data["gasTemperature"] / data["pseudocriticalTemperature"],
    )
    if not 0.05 < z < 5:
        raise document.error(
            document.root, f"pressures and gas data give a compressibility of {z:g}"
        )
    gas = physics.Gas.of(data["molarMass"], data["gasTemperature"], z)
    unit = FlowUnit(VOLUME_FLOW, data["normDensity"] / 3.6, data["calorificValue"] * 1000 / 3.6)

    connections = document.identified(document.child(document.root, "connections"))
    groups = groups_for(connections)
    rules = (rule for group in groups for decision in group.decisions for rule in decision.rules)
    bypassed = {rule.arc for rule in rules if rule.modes == {"bypass"}}
    heights = {i: document.get(e, "height", units.LENGTH, 0.0) for i, e in elements.items()}
    reader = Connections(document, gas, unit.kg_per_s, heights, bypassed)
    arcs = {name: reader.arc(name, element) for name, element in connections.items()}
    for name, limit in reader.pressure_limits.items():
        if limit < (pressure := nodes[name].pressure).upper:
            nodes[name] = replace(nodes[name], pressure=Interval(pressure.lower, limit))
    title = document.root.findtext("information/title", "").strip()
    return Network(nodes, arcs, groups, title, unit, reader.stations)


def _node(document: Document, name: str, element: Element) -> Node:
    if element.tag not in ("source", "sink", "innode"):
        raise document.error(element, f"<{element.tag}> is no kind of node")
    lower = document.positive(element, "pressureMin", units.PRESSURE, zero=True)
    upper = document.get(element, "pressureMax", units.PRESSURE)
    if lower > upper:
        raise document.error(element, "pressureMin is above pressureMax")
    try:
        x, y = (to_number(element.get(axis, "0")) for axis in "xy")
    except ValueError as error:
        raise document.error(element, f"coordinates: {error}") from None
    return Node(name, Interval(lower, upper), (x, y))


def _gas_data(document: Document, nodes: Mapping[str, Element]) -> dict[str, float]:
    sources = [element for element in nodes.values() if element.tag == "source"]
    if not sources:
        raise document.error(document.root, "the network has no source to take the gas data from")
    values = {
        tag: [document.positive(source, tag, quantity) for source in sources]
        for tag, quantity in _GAS.items()
    }
    qualities = (values[tag] for tag in ("normDensity", "molarMass", "calorificValue"))
    if any(max(seen) > (1 + MIXING) * min(seen) for seen in qualities):
        message = "the sources' gases differ, but mixing is not modelled: their mean is used"
        document.warn_once(document.root, message)
    return {tag: fmean(seen) for tag, seen in values.items()}
