"""What a result says, as sentences and tables that the terminal and the page both show."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from distbb.network import (
    Arc,
    FlowUnit,
    Instance,
    Mode,
    NearestPoint,
    Network,
    OperatingPoint,
    Remedy,
    Result,
    Status,
    Violation,
)
from distbb.report import words
from distbb.report.limits import Limit, tightest_limits

TIGHTEST = 25
BALANCERS_NAMED = 4
_NUMBER = re.compile(r"(-?[\d.]+(e-\d+)?)?")


class Table(NamedTuple):
    """Rows of text, the most telling first. The first cell names an element or a nomination."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def numeric_columns(self) -> list[int]:
        columns = range(1, len(self.columns))
        return [c for c in columns if all(_NUMBER.fullmatch(row[c]) for row in self.rows)]

    def without_empty_columns(self) -> "Table":
        kept = [c for c in range(len(self.columns)) if any(row[c] for row in self.rows)]
        rows = [[row[c] for c in kept] for row in self.rows]
        return Table(self.title, [self.columns[c] for c in kept], rows)


def verdict(network: Network, result: Result) -> str:
    """What the status means here, in a sentence."""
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
    """Cost, bound and gap where something can be built, and the effort."""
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
    """What was added to the supplies for balance and where, in a sentence if anything was."""
    if not added:
        return []
    unit, nodes = network.flow_unit, sorted(added, key=lambda node: -abs(added[node]))
    places = [f"{_signed(added[node], unit)} at {node}" for node in nodes[:BALANCERS_NAMED]]
    if rest := nodes[BALANCERS_NAMED:]:
        amount = _signed(sum(added[node] for node in rest), unit)
        places.append(f"{amount} at {words.count(len(rest), 'more node')}")
    return [f"Supplies were adjusted for balance: {', '.join(places)}."]


def caveats(network: Network, result: Result) -> list[str]:
    """What the verdict does not cover. A proof for ideal stations holds for real ones too."""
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


def tables(instance: Instance, result: Result) -> list[Table]:
    """Every table that has something to show."""
    network, found = instance.network, []
    if point := result.point:
        found += [_plan(network, point), _stations(instance, point), _machines(result)]
        found.append(_limits(instance, point))
    if result.remedy:
        found.append(_remedy(instance, result.remedy))
    if result.nearest and not result.point:
        found.append(_broken_limits(network, result.nearest))
    return [table.without_empty_columns() for table in found if table.rows]


def purchases(network: Network, point: OperatingPoint) -> list[tuple[Arc, Mode]]:
    """The arcs whose mode has a cost, the dearest first."""
    chosen = ((arc, point.mode_of(arc)) for arc in network.arcs.values())
    paid = [(arc, mode) for arc, mode in chosen if mode and mode.cost]
    return sorted(paid, key=lambda purchase: -purchase[1].cost)


def pressure_at(instance: Instance, point: OperatingPoint, node: str) -> str:
    pressure = point.pressure[node]
    return words.number(pressure, words.pressure_decimals(pressure, instance.pressure(node)))


def is_compressor(arc: Arc) -> bool:
    return "compressor" in arc.kind.lower()


def is_ideal_station(arc: Arc) -> bool:
    active = [mode for mode in arc.modes if mode.name == "active"]
    return is_compressor(arc) and any(mode.configuration is None for mode in active)


def _signed(kg_per_s: float, unit: FlowUnit) -> str:
    return f"{'+' * (kg_per_s > 0)}{unit.shown(kg_per_s)}"


def _plan(network: Network, point: OperatingPoint) -> Table:
    unit = network.flow_unit
    rows = [
        (
            arc.id,
            f"{arc.tail} → {arc.head}",
            "" if mode.name == "open" else mode.name,
            words.number(arc.length and arc.length / 1000, 1),
            words.flow(point.flow[arc.id], unit),
            words.number(mode.cost),
        )
        for arc, mode in purchases(network, point)
    ]
    return Table("What to build", ("arc", "route", "as", "km", unit.name, "cost"), rows)


def _stations(instance: Instance, point: OperatingPoint) -> Table:
    network, unit = instance.network, instance.network.flow_unit
    active = [a for a in network.arcs.values() if point.mode.get(a.id) in ("active", "reverse")]
    active.sort(key=lambda arc: (not is_compressor(arc), -abs(point.flow[arc.id])))
    rows = [
        (
            arc.id,
            "reverse" if point.mode[arc.id] == "reverse" else point.configuration.get(arc.id, ""),
            *(pressure_at(instance, point, end) for end in (arc.tail, arc.head)),
            words.flow(point.flow[arc.id], unit),
        )
        for arc in active
    ]
    return Table("Active stations", ("station", "runs in", "bar in", "bar out", unit.name), rows)


def _machines(result: Result) -> Table:
    rows = [
        (
            arc,
            name,
            words.number(unit.speed, 0),
            words.number(unit.head),
            words.number(unit.power, 0),
            report.holds_for,
        )
        for arc, report in (result.stations or {}).items()
        for name, unit in report.units.items()
    ]
    return Table("Compressors", ("station", "unit", "1/min", "kJ/kg", "kW", "holds for"), rows)


def _limits(instance: Instance, point: OperatingPoint) -> Table:
    unit = instance.network.flow_unit

    def row(limit: Limit) -> tuple[str, ...]:
        scale, decimals = (unit.kg_per_s, 2) if limit.is_flow else (1.0, limit.decimals)
        amounts = (limit.value, limit.bound, limit.margin)
        cells = ("" if x is None else words.number(x / scale, decimals) for x in amounts)
        return (limit.element, limit.name, *cells, unit.name if limit.is_flow else "bar")

    rows = [row(limit) for limit in tightest_limits(instance, point)[:TIGHTEST]]
    return Table("Tightest limits", ("element", "limit", "value", "at", "margin", "unit"), rows)


def _remedy(instance: Instance, remedy: Remedy) -> Table:
    unit = instance.network.flow_unit
    rows = []
    for node, change in sorted(remedy.change.items(), key=lambda item: -abs(item[1])):
        supply = instance.supply(node)
        is_exit = supply.lower + supply.upper < 0
        action = "take out" if is_exit else "feed in"
        direction = "more" if (change > 0) != is_exit else "less"
        nominated = words.flow(abs(supply.lower), unit) if supply.lower == supply.upper else ""
        rows.append((node, f"{action} {direction}", words.flow(abs(change), unit), nominated))
    columns = ("node", "change", f"by {unit.name}", "of")
    return Table("A changed nomination that can be carried", columns, rows)


def _broken_limits(network: Network, nearest: NearestPoint) -> Table:
    def row(violation: Violation) -> tuple[str, ...]:
        amount, unit = words.number(violation.amount), violation.unit
        if unit == "kg/s":
            amount, unit = words.flow(violation.amount, network.flow_unit), network.flow_unit.name
        return violation.element, violation.limit, amount if unit else "", unit

    rows = [row(violation) for violation in nearest.violations]
    return Table("Limits that the nearest point breaks", ("element", "limit", "by", "unit"), rows)
