"""From matgas tables to an instance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from distbb.errors import InputError
from distbb.formats import modes
from distbb.formats.matgas.syntax import Row, parse_tables
from distbb.formats.modes import BACKWARD, CLOSED, FORWARD, UNBUILT
from distbb.formats.physics import Gas
from distbb.formats.text import unknown, warn
from distbb.network import ZERO, Arc, Instance, Interval, Law, Mode, Network, Node, Nomination

KINDS = {
    "pipe": "pipe",
    "ne_pipe": "pipe",
    "short_pipe": "shortPipe",
    "valve": "valve",
    "regulator": "controlValve",
    "compressor": "compressorStation",
    "ne_compressor": "compressorStation",
}
_NOT_MODELLED = ("resistor", "loss_resistor", "storage", "transfer", "control_valve")
_LEVEL = Law(0.0)


def parse_matgas(text: str, origin: str, scale: float = 1.0) -> Instance:
    """The cap on all flows comes from the injections, so it is scaled with them."""
    scalars, tables = parse_tables(text, origin)
    if not tables.get("junction"):
        raise InputError(f"{origin}: this is no network: there is no table mgc.junction")
    gas = _gas(scalars)
    for name in _NOT_MODELLED:
        for row in _in_service(tables, name):
            raise row.error(f"the table {name} is not modelled")
    if "receipt" not in tables or "delivery" not in tables:
        raise InputError(f"{origin}: receipts or deliveries are missing; was the file cut off?")
    nodes = {row.text("id"): _node(row) for row in _in_service(tables, "junction")}
    cap = scale * sum(row.number("injection_max") for row in _in_service(tables, "receipt"))
    rows = [(name, row) for name in KINDS for row in _in_service(tables, name)]
    arcs = [_arc(name, row, nodes, gas, cap) for name, row in rows]
    if limited := next((row for name, row in rows if _power_can_bind(name, row, gas, cap)), None):
        warn(f"{limited.place}: power_max could bind, here or elsewhere, but is not modelled")
    nomination = Nomination(_supplies(tables, nodes)).scaled(scale)
    return Instance(Network(nodes, {arc.id: arc for arc in arcs}), nomination)


def _gas(scalars: Row) -> Gas:
    if scalars.number("is_per_unit", 0):
        raise scalars.error("per-unit data (is_per_unit) cannot be read; save the file in SI units")
    if "units" in scalars.cells and (units := scalars.text("units")).lower() != "si":
        raise scalars.error(f"units {units!r} cannot be read; save the file in SI units")
    if "sound_speed" in scalars.cells:
        return Gas(scalars.positive("sound_speed") ** 2)
    state = map(scalars.positive, ("temperature", "compressibility_factor"))
    return Gas.of(1000 * scalars.positive("gas_molar_mass"), *state)


def _in_service(tables: Mapping[str, list[Row]], name: str) -> Iterator[Row]:
    rows, extras = tables.get(name, []), tables.get(f"{name}_data")
    if extras and len(extras) != len(rows):
        raise extras[0].error(f"{name}_data has {len(extras)} rows, but {name} has {len(rows)}")
    seen = set()
    for k, row in enumerate(rows):
        if row.text("id") in seen:
            raise row.error(f"duplicate id {row.text('id')!r} in the table {name}")
        seen.add(row.text("id"))
        joined = Row(row.place, row.cells | extras[k].cells) if extras else row
        if joined.choice("status", (0, 1)):
            yield joined


def _node(row: Row) -> Node:
    fixed = row.choice("junction_type", (0, 1))
    columns = ("p_nominal", "p_nominal") if fixed else ("p_min", "p_max")
    pressure = Interval(*(row.positive(column, zero=True) / 1e5 for column in columns))
    if pressure.empty:
        raise row.error("p_min is above p_max")
    return Node(row.text("id"), pressure, (row.number("lon", 0.0), row.number("lat", 0.0)))


def _junction(row: Row, column: str, nodes: Mapping[str, Node]) -> str:
    if (name := row.text(column)) not in nodes:
        raise row.error(unknown("junction (or one out of service)", name, nodes))
    return name


def _supplies(tables: Mapping[str, list[Row]], nodes: Mapping[str, Node]) -> dict[str, Interval]:
    supply: dict[str, Interval] = {}
    for name, word, sign in (("receipt", "injection", 1), ("delivery", "withdrawal", -1)):
        for row in _in_service(tables, name):
            ends = ("min", "max") if row.choice("is_dispatchable", (0, 1)) else ("nominal",) * 2
            least, most = sorted(sign * row.number(f"{word}_{end}") for end in ends)
            before = supply.get(node := _junction(row, "junction_id", nodes), ZERO)
            supply[node] = Interval(before.lower + least, before.upper + most)
    return supply


def _arc(table: str, row: Row, nodes: Mapping[str, Node], gas: Gas, cap: float) -> Arc:
    flow = Interval(row.number("flow_min", -cap), row.number("flow_max", cap))
    flow = flow.meet(Interval(-cap, cap))
    direction = row.choice("flow_direction", (-1, 0, 1), 0)
    if direction == 1 or not row.choice("is_bidirectional", (0, 1), 1):
        flow = flow.meet(FORWARD)
    if direction == -1:
        flow = flow.meet(BACKWARD)
    choices = modes.usable(*_modes(KINDS[table], row, flow, gas))
    if table.startswith("ne_"):
        cost = row.positive("construction_cost", zero=True)
        choices = (*(replace(mode, cost=cost) for mode in choices), UNBUILT)
    if not choices:
        raise row.error("its flow limits leave no flow")
    ends = _junction(row, "fr_junction", nodes), _junction(row, "to_junction", nodes)
    arc = Arc(f"{table}_{row.text('id')}", *ends, choices, KINDS[table])
    if arc.kind == "pipe":
        return replace(arc, length=row.number("length"), diameter=row.number("diameter"))
    return arc


def _modes(kind: str, row: Row, flow: Interval, gas: Gas) -> list[Mode]:
    bypass = Mode("bypass", flow.meet(BACKWARD), _LEVEL)
    if kind == "pipe":
        diameter = row.positive("diameter")
        drag = row.positive("friction_factor", zero=True) * row.positive("length", zero=True)
        return [Mode("open", flow, gas.law(0.0, drag / diameter, diameter))]
    if kind in ("shortPipe", "valve"):
        return [Mode("open", flow, _LEVEL), *([CLOSED] if kind == "valve" else [])]
    column = "reduction_factor" if kind == "controlValve" else "c_ratio"
    ratio = modes.ratio_within(*(row.positive(f"{column}_{e}", zero=True) for e in ("min", "max")))
    active = Mode("active", flow.meet(FORWARD), None, ratio)
    if kind == "controlValve":
        return [active, bypass, CLOSED]
    reverse = Mode("reverse", bypass.flow, None, modes.mirrored(ratio))
    return [[active, reverse], [active], [active, bypass]][row.choice("directionality", (0, 1, 2))]


def _power_can_bind(table: str, row: Row, gas: Gas, cap: float) -> bool:
    """The adiabatic work on a kg of any gas is below R_s T z (ratio − 1)."""
    if KINDS[table] != "compressorStation":
        return False
    return row.number("power_max", math.inf) < cap * gas.work * (row.number("c_ratio_max") - 1)
