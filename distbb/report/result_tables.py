"""The tables of a result: what to build, stations, tightest or broken limits, and a remedy."""

from distbb.network import (
    Instance,
    NearestPoint,
    Network,
    OperatingPoint,
    Remedy,
    Result,
    Violation,
)
from distbb.report import words
from distbb.report.findings import is_compressor, pressure_at, purchases
from distbb.report.limits import Limit, tightest_limits
from distbb.report.text_table import TextTable

TIGHTEST = 25


def result_tables(instance: Instance, result: Result) -> list[TextTable]:
    """Return every table of the result that has something to show."""
    network, found = instance.network, []
    if point := result.point:
        found += [_plan(network, point), _stations(instance, point), _machines(result)]
        found.append(_limits(instance, point))
    if result.remedy:
        found.append(_remedy(instance, result.remedy))
    if result.nearest and not result.point:
        found.append(_broken_limits(network, result.nearest))
    return [table.without_empty_columns() for table in found if table.rows]


def _plan(network: Network, point: OperatingPoint) -> TextTable:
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
    return TextTable("What to build", ("arc", "route", "as", "km", unit.name, "cost"), rows)


def _stations(instance: Instance, point: OperatingPoint) -> TextTable:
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
    return TextTable(
        "Active stations", ("station", "runs in", "bar in", "bar out", unit.name), rows
    )


def _machines(result: Result) -> TextTable:
    rows = [
        (
            arc,
            name,
            words.number(unit.speed, 0),
            words.number(unit.head),
            words.number(unit.power, 0),
        )
        for arc, report in (result.stations or {}).items()
        for name, unit in report.units.items()
    ]
    columns = ("station", "unit", "1/min", "kJ/kg", "kW")
    return TextTable("Compressors, each inside its true diagram", columns, rows)


def _limits(instance: Instance, point: OperatingPoint) -> TextTable:
    unit = instance.network.flow_unit

    def row(limit: Limit) -> tuple[str, ...]:
        scale, decimals = (unit.kg_per_s, 2) if limit.is_flow else (1.0, limit.decimals)
        amounts = (limit.value, limit.bound, limit.margin)
        cells = ("" if x is None else words.number(x / scale, decimals) for x in amounts)
        return (limit.element, limit.name, *cells, unit.name if limit.is_flow else "bar")

    rows = [row(limit) for limit in tightest_limits(instance, point)[:TIGHTEST]]
    return TextTable("Tightest limits", ("element", "limit", "value", "at", "margin", "unit"), rows)


def _remedy(instance: Instance, remedy: Remedy) -> TextTable:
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
    return TextTable("A changed nomination that can be carried", columns, rows)


def _broken_limits(network: Network, nearest: NearestPoint) -> TextTable:
    def row(violation: Violation) -> tuple[str, ...]:
        amount, unit = words.number(violation.amount), violation.unit
        if unit == "kg/s":
            amount, unit = words.flow(violation.amount, network.flow_unit), network.flow_unit.name
        return violation.element, violation.limit, amount if unit else "", unit

    rows = [row(violation) for violation in nearest.violations]
    return TextTable(
        "Limits that the nearest point breaks", ("element", "limit", "by", "unit"), rows
    )
