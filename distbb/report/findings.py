"""The sentences and figures of a result, which the terminal and the page both show."""

from collections.abc import Mapping

from distbb.network import (
    Arc,
    FlowUnit,
    Instance,
    Mode,
    Network,
    OperatingPoint,
    Result,
    Status,
)
from distbb.report import words

BALANCERS_NAMED = 4


def verdict(network: Network, result: Result) -> str:
    """Return a sentence that says what the status means for this network."""
    match result.status:
        case Status.INFEASIBLE if result.explanation and result.explanation.unbalanced:
            return "the supplies of this nomination do not balance."
        case Status.INFEASIBLE if network.has_costs:
            return "no choice of the candidates can carry this nomination."
        case Status.INFEASIBLE:
            return "no operating point exists for this nomination."
        case Status.UNKNOWN:
            return f"neither an operating point nor a proof was found ({result.stop_reason})."
        case _ if not network.has_costs or result.point is None:
            return "the network can carry this nomination."
        case _ if not purchases(network, result.point):
            return "the network can carry this nomination with nothing built."
        case Status.OPTIMAL:
            return "this plan carries the nomination, and none is cheaper."
        case _:
            return f"this plan carries the nomination; a cheaper may exist ({result.stop_reason})."


def figures(network: Network, result: Result) -> dict[str, str]:
    """Return the time and tree nodes as text, with cost, bound and gap if there are candidates."""
    found = {}
    if network.has_costs and result.status != Status.INFEASIBLE:
        found["cost"] = words.number(result.cost)
        found["bound"] = words.number(result.bound)
        found["gap"] = "" if result.gap is None else words.percent(result.gap)
    found["time"] = words.duration(result.seconds)
    if nodes := result.statistics.get("tree_nodes"):
        found["tree nodes"] = f"{nodes:,}"
    return {name: text for name, text in found.items() if text}


def balancing(network: Network, added: Mapping[str, float]) -> list[str]:
    """Return a sentence on what was added to the supplies for balance, if anything was."""
    if not added:
        return []
    unit, nodes = network.flow_unit, sorted(added, key=lambda node: -abs(added[node]))
    places = [f"{_signed(added[node], unit)} at {node}" for node in nodes[:BALANCERS_NAMED]]
    if rest := nodes[BALANCERS_NAMED:]:
        amount = _signed(sum(added[node] for node in rest), unit)
        places.append(f"{amount} at {words.count(len(rest), 'more node')}")
    return [f"Supplies were adjusted for balance: {', '.join(places)}."]


def caveats(network: Network, result: Result) -> list[str]:
    """Return sentences on what the verdict does not cover.

    A proof for ideal stations holds for real ones too, and so needs no caveat.
    """
    found = balancing(network, result.balanced) + [
        f"The point holds only for the linear range of {arc}, not its true diagram: {report.miss}."
        for arc, report in (result.stations or {}).items()
        if report.miss
    ]
    ideal = sum(map(is_ideal_station, network.arcs.values()))
    if ideal and result.status != Status.INFEASIBLE:
        stations = words.count(ideal, "compressor station")
        found.append(f"{stations} taken as ideal: no machine data limits speed, surge or power.")
    return found


def purchases(network: Network, point: OperatingPoint) -> list[tuple[Arc, Mode]]:
    """Return the arcs whose mode has a cost, each with that mode, the dearest first."""
    chosen = ((arc, point.mode_of(arc)) for arc in network.arcs.values())
    paid = [(arc, mode) for arc, mode in chosen if mode and mode.cost]
    return sorted(paid, key=lambda purchase: -purchase[1].cost)


def pressure_at(instance: Instance, point: OperatingPoint, node: str) -> str:
    """Format a node's pressure with as many decimals as its limits call for."""
    pressure = point.pressure[node]
    return words.number(pressure, words.pressure_decimals(pressure, instance.pressure(node)))


def is_compressor(arc: Arc) -> bool:
    return "compressor" in arc.kind.lower()


def is_ideal_station(arc: Arc) -> bool:
    """Tell whether the arc is a compressor station that can run without machine data."""
    active = [mode for mode in arc.modes if mode.name == "active"]
    return is_compressor(arc) and any(mode.configuration is None for mode in active)


def _signed(kg_per_s: float, unit: FlowUnit) -> str:
    return f"{'+' * (kg_per_s > 0)}{unit.shown(kg_per_s)}"
