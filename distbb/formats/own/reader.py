"""Reading networks and nominations."""

from collections.abc import Mapping

from distbb.errors import InputError
from distbb.formats.fields import Field
from distbb.formats.own import NETWORK, NOMINATION, VERSION, shorthand
from distbb.formats.own.stations import read_station
from distbb.network import (
    Arc,
    Decision,
    DecisionGroup,
    FlowUnit,
    Inequality,
    Interval,
    Law,
    Mode,
    Network,
    Node,
    Nomination,
    Rule,
)
from distbb.network.elevation import potential_weights

_HEAD = ("format", "format_version", "name", "note")
_NETWORK = (*_HEAD, "flow_unit", "defaults", "nodes", "arcs", "groups", "nomination")
_ARC = ("id", "from", "to", "kind", "length", "diameter")
_DIRECTIONS = {"any": 0, "forward": 1, "backward": -1}


def parse_own(text: str, origin: str) -> tuple[Network, Nomination | None]:
    root = _opened(text, origin, NETWORK).only(_NETWORK)
    listed = root["nodes"].identified()
    if not listed:
        raise root.error("the network has no node")
    nodes = {name: _node(name, field) for name, field in listed.items()}
    elements = shorthand.Elements(root.get("defaults", {}), listed)
    fields = root["arcs"].identified()
    arcs = {name: _arc(name, field, nodes, elements) for name, field in fields.items()}
    network = Network(
        nodes,
        arcs,
        tuple(_group(*named, arcs) for named in root.get("groups", []).identified().items()),
        root.get("name", "").text(),
        _flow_unit(root["flow_unit"]) if "flow_unit" in root else FlowUnit(),
        {name: read_station(f["station"]) for name, f in fields.items() if "station" in f},
    )
    try:
        potential_weights(network)
    except InputError as error:
        raise root.error(str(error)) from None
    if "nomination" not in root:
        return network, None
    return network, _nomination(root["nomination"].only(("name", "supply", "pressure")), network)


def parse_own_nomination(text: str, origin: str, network: Network) -> Nomination:
    root = _opened(text, origin, NOMINATION)
    return _nomination(root.only((*_HEAD, "supply", "pressure")), network)


def _opened(text: str, origin: str, expected: str) -> Field:
    root = Field.parse(text, origin)
    found = root.get("format", "distbb result" if "status" in root else "").text()
    if found != expected:
        hint = f"is a {found}; are the files in the wrong order?" if found else 'has no "format"'
        raise root.error(f"expected a {expected}, but this file {hint}")
    root.check_version(VERSION)
    return root


def _flow_unit(field: Field) -> FlowUnit:
    field.only(FlowUnit._fields)
    kilowatts = field.get("kilowatts", 0).number(0)
    return FlowUnit(field["name"].text(), field["kg_per_s"].positive(), kilowatts)


def _node(name: str, field: Field) -> Node:
    field.only(("id", "pressure", "position", "height"))
    pressure = _nonempty(field["pressure"])
    if pressure.lower < 0:
        raise field.error("pressures are absolute, so at least 0")
    return Node(name, pressure, field["position"].numbers(2) if "position" in field else None)


def _arc(name: str, field: Field, nodes: Mapping[str, Node], elements: shorthand.Elements) -> Arc:
    tail, head = (field[end].among("node", nodes) for end in ("from", "to"))
    if "modes" in field:
        modes = tuple(map(_mode, field.only((*_ARC, "modes", "station"))["modes"]))
    else:
        modes = elements.modes(field, _ARC, tail, head)
    if not modes or len({(mode.name, mode.configuration) for mode in modes}) < len(modes):
        raise field.error("an arc needs modes, each with a name or configuration of its own")
    length = field["length"].number(0) if "length" in field else None
    diameter = field["diameter"].positive() if "diameter" in field else None
    return Arc(name, tail, head, modes, field.get("kind", "arc").text(), length, diameter)


def _mode(field: Field) -> Mode:
    field.only(("name", "flow", "law", "range", "cost", "configuration"))
    return Mode(
        field["name"].text(),
        _nonempty(field["flow"]),
        _law(field["law"]) if "law" in field else None,
        tuple(Inequality(*side.numbers(4)) for side in field.get("range", [])),
        field.get("cost", 0).number(0),
        field["configuration"].text() if "configuration" in field else None,
    )


def _law(field: Field) -> Law:
    field.only(Law._fields)
    elevation, exponent = (field.get(key, 1).positive() for key in ("elevation", "exponent"))
    if exponent > 10:
        raise field.error("the exponent must be at most 10")
    return Law(field["resistance"].number(0), elevation, exponent)


def _group(name: str, field: Field, arcs: Mapping[str, Arc]) -> DecisionGroup:
    decisions = tuple(
        Decision(
            label, tuple(_rule(rule, arcs) for rule in decision.only(("id", "rules"))["rules"])
        )
        for label, decision in field.only(("id", "decisions"))["decisions"].identified().items()
    )
    if not decisions:
        raise field.error("the group has no decision")
    return DecisionGroup(name, decisions)


def _rule(field: Field, arcs: Mapping[str, Arc]) -> Rule:
    field.only(("arc", "modes", "direction", "configuration"))
    arc = arcs[field["arc"].among("arc", arcs)]
    known = {"open", "closed", "active", "bypass", *(mode.name for mode in arc.modes)}
    return Rule(
        arc.id,
        frozenset(mode.among("mode", known) for mode in field["modes"]),
        _DIRECTIONS[field.get("direction", "any").among("direction", _DIRECTIONS)],
        field["configuration"].text() if "configuration" in field else None,
    )


def _nomination(field: Field, network: Network) -> Nomination:
    supply, pressure = field["supply"], field.get("pressure", {})
    for part in (supply, pressure):
        for node, _ in part.items():
            Field(node, node, part).among("node", network.nodes)
    return Nomination(
        {node: _nonempty(value) for node, value in supply.items()},
        {node: value.interval() for node, value in pressure.items()},
        field.get("name", "").text(),
    )


def _nonempty(field: Field) -> Interval:
    if (interval := field.interval()).empty:
        raise field.error("the lower bound is above the upper one")
    return interval
