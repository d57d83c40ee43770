"""The connections of a matgas file, as arcs with their modes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from distbb.formats import modes
from distbb.formats.matgas.syntax import Record
from distbb.formats.matgas.tables import Tables, warn_of_rows
from distbb.formats.matgas.units import Units
from distbb.formats.modes import BACKWARD, CLOSED, FORWARD, UNBUILT
from distbb.network import ZERO, Arc, Interval, Mode, Node

KINDS = {
    "pipe": "pipe",
    "ne_pipe": "pipe",
    "short_pipe": "shortPipe",
    "valve": "valve",
    "regulator": "controlValve",
    "compressor": "compressorStation",
    "ne_compressor": "compressorStation",
    "resistor": "resistor",
    "loss_resistor": "resistor",
}
_PRESSURE_COLUMNS = {
    "p": ("fr_junction", "to_junction"),
    "inlet_p": ("fr_junction",),
    "outlet_p": ("to_junction",),
}


def arc_of(table: str, row: Record, units: Units, cap: float) -> Arc:
    """Return the arc of one row, with no flow greater than `cap`."""
    choices = modes.usable(*_modes(table, row, _flow(row, units, cap), units))
    if table.startswith("ne_"):
        cost = row.positive("construction_cost", zero=True)
        choices = (*(replace(mode, cost=cost) for mode in choices), UNBUILT)
    if not choices:
        raise row.error(f"its flow limits leave no flow within the {cap:g} kg/s that can enter")
    ends = row.text("fr_junction"), row.text("to_junction")
    arc = Arc(f"{table}_{row.text('id')}", *ends, choices, KINDS[table])
    if arc.kind == "pipe":
        return replace(
            arc,
            length=row.positive("length", zero=True) * units.length,
            diameter=row.positive("diameter") * units.diameter,
            friction=row.positive("friction_factor", zero=True),
        )
    return replace(arc, drag=row.positive("drag", zero=True)) if table == "resistor" else arc


def warn_of_unused_limits(
    tables: Tables, nodes: Mapping[str, Node], units: Units, flow_work: float
) -> None:
    """Warn of limits that are not modelled but could bind.

    `flow_work` is the greatest flow times R_s T z, in W.
    """
    rows = [(name, row) for name in KINDS for row in tables[name]]
    for column in (f"{stem}_{end}" for stem in _PRESSURE_COLUMNS for end in ("min", "max")):
        warn_of_rows(list(_tighter_than_junctions(rows, column, nodes, units)))
    held = (row for row in tables["regulator"] if row.number("flow_min", 0.0) > 0)
    least = "a regulator's flow_min above 0 is applied, but GasModels.jl takes it as 0"
    warn_of_rows([(row, least) for row in held])
    one_way = (row for row in tables["regulator"] if row.number("directionality", 0))
    warn_of_rows([(row, "the directionality of a regulator is not applied") for row in one_way])
    # The adiabatic work on a kg of any gas is below R_s T z (ratio − 1).
    warn_of_rows(
        [
            (row, f"power_max of {name}_{row.text('id')} could bind, but is not modelled")
            for name, row in rows
            if KINDS[name] == "compressorStation"
            and row.number("power_max", math.inf) * units.power
            < flow_work * (row.number("c_ratio_max") - 1)
        ]
    )


def _tighter_than_junctions(
    rows: list[tuple[str, Record]], column: str, nodes: Mapping[str, Node], units: Units
) -> Iterator[tuple[Record, str]]:
    stem, _, end = column.rpartition("_")
    for name, row in rows:
        if row.cells.get(column, "''") != "''":
            limit = row.number(column) * units.pressure / 1e5
            ends = [nodes[row.text(junction)].pressure for junction in _PRESSURE_COLUMNS[stem]]
            if any(limit > lower if end == "min" else limit < upper for lower, upper in ends):
                what = f"{column} of {name}_{row.text('id')}, {limit:g} bar,"
                yield row, f"{what} could bind, but only the junctions' limits are applied"


def _flow(row: Record, units: Units, cap: float) -> Interval:
    least, most = row.number("flow_min", -math.inf), row.number("flow_max", math.inf)
    flow = Interval(least * units.flow, most * units.flow).meet(Interval(-cap, cap))
    direction = row.choice("flow_direction", (-1, 0, 1), 0)
    if direction == 1 or not row.choice("is_bidirectional", (0, 1), 1):
        flow = flow.meet(FORWARD)
    return flow.meet(BACKWARD) if direction == -1 else flow


def _modes(table: str, row: Record, flow: Interval, units: Units) -> list[Mode]:
    forward, backward = flow.meet(FORWARD), flow.meet(BACKWARD)
    opened, bypass = Mode("open", flow, derived=True), Mode("bypass", backward, derived=True)
    match table:
        case "pipe" | "ne_pipe" | "short_pipe":
            return [opened]
        case "valve":
            return [opened, CLOSED]
        case "resistor":
            return [replace(opened, diameter=row.positive("diameter") * units.diameter)]
        case "loss_resistor":
            loss = units.bar(row, "p_loss")
            return [
                Mode("forward", forward, None, modes.drop_within(loss, loss)),
                Mode("idle", flow.meet(ZERO), None, modes.drop_within(-loss, loss)),
                Mode("backward", backward, None, modes.drop_within(-loss, -loss)),
            ]
        case "regulator":
            return [Mode("active", forward, None, _ratio(row, "reduction_factor")), bypass, CLOSED]
    active = Mode("active", forward, None, _ratio(row, "c_ratio"))
    reverse = Mode("reverse", backward, None, modes.mirrored(active.operating_range))
    directionality = row.choice("directionality", (0, 1, 2), 0)
    return [[active, reverse], [active], [active, bypass]][directionality]


def _ratio(row: Record, stem: str) -> modes.Range:
    least, most = (row.positive(f"{stem}_{end}", zero=True) for end in ("min", "max"))
    if least > most:
        raise row.error(f"{stem}_min is above {stem}_max")
    return modes.ratio_within(least, most)
