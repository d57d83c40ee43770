"""The machines of a compressor station, to and from JSON."""

from dataclasses import asdict, fields
from typing import Any

from distbb.formats.fields import Field
from distbb.network.stations.machines import ONE_Z, Loss, Machine, Piston, Station, Turbo

_KINDS: dict[str, type[Machine]] = {"turbo": Turbo, "piston": Piston}


def station_data(station: Station) -> dict[str, Any]:
    """Return the plain data that a network file holds of a station."""
    names = {kind: name for name, kind in _KINDS.items()}
    units = {i: {"kind": names[type(unit)], **asdict(unit)} for i, unit in station.units.items()}
    return vars(station) | {"units": units, "configurations": dict(station.configurations)}


def read_station(field: Field) -> Station:
    field.only([f.name for f in fields(Station)])
    units = {name: _machine(unit) for name, unit in field.get("units", {}).items()}
    configurations = {
        name: tuple(tuple(unit.among("unit", units) for unit in stage) for stage in stages)
        for name, stages in field.get("configurations", {}).items()
    }
    if not all(stages and all(stages) for stages in configurations.values()):
        raise field.error("a configuration needs stages, each with units")
    inlet, outlet = (Loss(*field.get(end, [0, 0]).numbers(2)) for end in ("inlet", "outlet"))
    z = field.get("z", list(ONE_Z)).numbers(3)
    return Station(field["flow_work"].positive(), inlet, outlet, units, configurations, z)


def _machine(field: Field) -> Machine:
    kind = _KINDS[field["kind"].among("kind", _KINDS)]
    field.only(["kind", *(f.name for f in fields(kind))])
    common = field["speed_min"].positive(), field["speed_max"].positive(), field["power"].numbers(3)
    if kind is Turbo:
        lines = field["surge"].numbers(3), field["choke"].numbers(3)
        return Turbo(*common, _surface(field["head"]), _surface(field["efficiency"]), *lines)
    sizes = field["volume"].positive(), field["efficiency"].positive(), field["turndown"].number(0)
    limits = (
        field[key].positive() if key in field else None for key in ("ratio_max", "torque_max")
    )
    return Piston(*common, *sizes, *limits)


def _surface(field: Field) -> Any:
    if len(rows := tuple(row.numbers(3) for row in field)) != 3:
        raise field.error("expected 3 rows")
    return rows
