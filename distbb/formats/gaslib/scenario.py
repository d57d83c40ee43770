"""Nominations (.scn)."""

import math
from xml.etree.ElementTree import Element

from distbb.errors import InputError
from distbb.formats.gaslib import units
from distbb.formats.gaslib.document import Document
from distbb.formats.gaslib.network import VOLUME_FLOW
from distbb.formats.text import unknown
from distbb.network import ZERO, Interval, Network, Nomination

_ANY = Interval(-math.inf, math.inf)
_IMPLIED_BOUNDS = {
    "contractPressureMin": "lower",
    "contractPressureMax": "upper",
    "physicalPressureMax": "upper",
}
_GAS_DATA = ("gasTemperature", "calorificValue", "normDensity", "molarMass")


def scenario_ids(text: str, origin: str) -> list[str]:
    return list(_scenarios(Document(text, origin, "boundaryValue")))


def parse_scenario(text: str, origin: str, network: Network, chosen: str | None) -> Nomination:
    """`chosen` may be None if the file has one scenario."""
    document = Document(text, origin, "boundaryValue")
    if network.flow_unit.name != VOLUME_FLOW:
        raise InputError(f"{origin}: its flows are volumes, and the network gives no gas density")
    scenarios = _scenarios(document)
    if chosen is not None and chosen not in scenarios:
        raise InputError(f"{origin}: {unknown('scenario', chosen, scenarios)}")
    return _nomination(document, scenarios[chosen or next(iter(scenarios))], network)


def _scenarios(document: Document) -> dict[str, Element]:
    scenarios = document.root.findall("scenario") or [document.child(document.root, "scenario")]
    for number, scenario in enumerate(scenarios, 1):
        scenario.attrib.setdefault("id", f"scenario{number}")
    return document.identified(scenarios)


def _nomination(document: Document, scenario: Element, network: Network) -> Nomination:
    nodes = document.identified(e for e in scenario if e.tag in ("node", "innode"))
    if strangers := [name for name in nodes if name not in network.nodes]:
        cause = unknown("node", strangers[0], network.nodes)
        if len(strangers) > 2:
            cause = (
                f"{len(strangers)} of its nodes are unknown; is it for another network? ({cause})"
            )
        raise document.error(nodes[strangers[0]], cause)
    supply, pressure = {}, {}
    for name, element in nodes.items():
        flow, limits = _limits(document, element, network)
        if limits != _ANY:
            pressure[name] = limits.meet(network.nodes[name].pressure)
        if element.tag == "node":
            supply[name] = _supply(document, element, flow)
    for element in scenario.findall("pipe"):
        pipe = network.arcs[document.reference(element, "id", "pipe", network.arcs)]
        if (limits := _limits(document, element, network)[1]) != _ANY:
            for end in (pipe.tail, pipe.head):
                pressure[end] = limits.meet(pressure.get(end, network.nodes[end].pressure))
    if (setting := scenario.find("controlValve/pressureSet")) is not None:
        raise document.error(
            setting, "a nomination cannot change pressureSet; put it in the network"
        )
    if (ambient := scenario.find("compressorStation/ambientTemperature")) is not None:
        document.warn_once(ambient, "ambientTemperature is not modelled: drives are taken at 15 °C")
    return Nomination(supply, pressure)


def _limits(document: Document, parent: Element, network: Network) -> tuple[Interval, Interval]:
    """Of flow, in kg/s, and of pressure."""
    flow, pressure = list(_ANY), list(_ANY)
    unit = network.flow_unit
    for element in parent[:]:  # a slice is quicker to iterate than an Element
        if element.tag == "flow":
            if "unit" not in element.attrib:
                document.warn_once(element, f"flows without a unit are read as {VOLUME_FLOW}")
            _bound(document, element, flow, document.value(element, units.FLOW) * unit.kg_per_s)
        elif element.tag == "pressure" or element.tag in _IMPLIED_BOUNDS:
            _bound(document, element, pressure, document.value(element, units.PRESSURE))
        elif element.tag == "power":
            if not unit.kilowatts:
                raise document.error(element, "the network gives no calorific value for this power")
            volume = document.value(element, units.POWER) / unit.kilowatts
            _bound(document, element, flow, volume * unit.kg_per_s)
        elif element.tag in _GAS_DATA:
            document.warn_once(element, "gas data in a nomination are not modelled")
    return Interval(*flow), Interval(*pressure)


def _bound(document: Document, element: Element, limits: list[float], value: float) -> None:
    bound = _IMPLIED_BOUNDS.get(element.tag) or element.get("bound", "").strip()
    if bound not in ("lower", "upper", "both"):
        raise document.error(element, f"bound must be lower, upper or both, not {bound!r}")
    if bound != "upper" and value > limits[0]:
        limits[0] = value
    if bound != "lower" and value < limits[1]:
        limits[1] = value


def _supply(document: Document, node: Element, flow: Interval) -> Interval:
    kind = node.get("type", "").strip()
    if kind not in ("entry", "exit"):
        raise document.error(node, f"type must be entry or exit, not {kind!r}")
    if flow == _ANY:
        return ZERO
    lower, upper = 0.0 if flow.lower == -math.inf else flow.lower, flow.upper
    if upper == math.inf:
        raise document.error(node, "its flow has a lower bound but no upper one")
    if lower > upper:
        raise document.error(node, "the lower bound of its flow is above the upper one")
    return Interval(lower, upper) if kind == "entry" else Interval(0.0 - upper, 0.0 - lower)
