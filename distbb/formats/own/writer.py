"""Writing a network with all modes spelt out, so that it reads back exactly."""

import json
from typing import Any

from distbb.formats.own import NETWORK, VERSION
from distbb.formats.own.stations import station_data
from distbb.network import Arc, DecisionGroup, Mode, Network, Nomination, Rule


def own_text(network: Network, nomination: Nomination | None) -> str:
    """With a line for each node, arc and group, which suits editors and diffs."""
    nodes = network.nodes.values()
    data = {
        "format": NETWORK,
        "format_version": VERSION,
        "name": network.name,
        "flow_unit": network.flow_unit._asdict(),
        "nodes": [_given(id=n.id, pressure=n.pressure, position=n.position) for n in nodes],
        "arcs": [_arc(network, arc) for arc in network.arcs.values()],
        "groups": list(map(_group, network.groups)),
    }
    if nomination:
        supply, pressure = dict(nomination.supply), dict(nomination.pressure)
        data["nomination"] = {"name": nomination.name, "supply": supply, "pressure": pressure}
    return "{\n" + ",\n".join(f' "{key}": {_lines(value)}' for key, value in data.items()) + "\n}\n"


def _lines(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(map(_lines, value)) + "\n ]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _arc(network: Network, arc: Arc) -> dict[str, Any]:
    station = network.stations.get(arc.id)
    return {"id": arc.id, "from": arc.tail, "to": arc.head} | _given(
        kind=arc.kind,
        length=arc.length,
        diameter=arc.diameter,
        modes=list(map(_mode, arc.modes)),
        station=station and station_data(station),
    )


def _mode(mode: Mode) -> dict[str, Any]:
    return _given(
        name=mode.name,
        configuration=mode.configuration,
        flow=mode.flow,
        law=mode.law and mode.law._asdict(),
        range=mode.operating_range or None,
        cost=mode.cost or None,
    )


def _group(group: DecisionGroup) -> dict[str, Any]:
    decisions = [{"id": d.id, "rules": list(map(_rule, d.rules))} for d in group.decisions]
    return {"id": group.id, "decisions": decisions}


def _rule(rule: Rule) -> dict[str, Any]:
    direction = {1: "forward", -1: "backward"}.get(rule.direction)
    modes = sorted(rule.modes)
    return _given(arc=rule.arc, modes=modes, direction=direction, configuration=rule.configuration)
