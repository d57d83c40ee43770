"""The derivation of laws, which keeps them in step with sizes, heights and the gas.

A mode holds its law as numbers, and either those or the sizes may be edited: in Python, in a
graph or in a file. Its seal, a checksum of each, tells which of the two it was.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from distbb.errors import InputError, InputWarning
from distbb.network.physics import VOLUME_FLOW, Conduit, Gas, Law
from distbb.network.stations.machines import Loss, Station

if TYPE_CHECKING:
    from distbb.network.elements import Arc, Mode, Network, Node

_BARE = Conduit()
_EDITED = "the law disagrees with the sizes and heights, and is used in their place"
_STUCK = "sizes or heights have changed, but the law is spelt out and stays as it is"
_SHADOWED = "the arc's diameter has no effect, as its modes have their own"


class UnstatedHeight(float):
    """The 0 m of a node that was made without a height, which must not tilt existing laws."""


def with_laws(
    arcs: Mapping[str, "Arc"], nodes: Mapping[str, "Node"], gas: Gas | None, origin: str = ""
) -> Mapping[str, "Arc"]:
    """Return the arcs with each derived law up to date, and warn of edits that cannot count."""
    changed: dict[str, Arc] = {}
    doubts: dict[str, dict[str, None]] = {}
    for name, arc in arcs.items():
        tail, head = nodes.get(arc.tail), nodes.get(arc.head)
        heights = (tail.height, head.height) if tail and head else (0.0, 0.0)
        modes = list(arc.modes)
        for k, mode in enumerate(arc.modes):
            if mode.law is None and not mode.derived:
                continue
            try:
                modes[k], doubt = _reconciled(arc, mode, heights, gas)
            except InputError as error:
                raise InputError(f"{origin}arc {name}: {error}") from None
            if doubt:
                doubts.setdefault(doubt, {})[name] = None
            if modes[k] is not mode:
                changed[name] = arc = replace(arc, modes=tuple(modes))
    for doubt, names in doubts.items():
        warn_of(names, doubt, origin)
    return {**arcs, **changed} if changed else arcs


def with_losses(
    stations: Mapping[str, Station], arcs: Mapping[str, "Arc"], gas: Gas
) -> Mapping[str, Station]:
    """Return the stations with the gas and their inlet and outlet losses up to date."""

    def loss(stored: Loss, piping: Conduit | None) -> Loss:
        return Loss(stored.fixed, gas.law(piping).resistance) if piping else stored

    def numbers(station: Station) -> tuple[float, ...]:
        return station.flow_work, *station.inlet, *station.outlet

    changed = {}
    for name in stations.keys() & arcs.keys():
        old, arc = stations[name], arcs[name]
        inlet, outlet = loss(old.inlet, arc.inlet), loss(old.outlet, arc.outlet)
        new = replace(old, flow_work=gas.work / 1000, inlet=inlet, outlet=outlet)
        if not _agree(numbers(old), numbers(new)):
            if old.configurations:
                raise InputError(
                    f"station {name}: its operating ranges were computed for another gas, inlet "
                    "or outlet; make the change without machine data, and add those afterwards"
                )
            changed[name] = new
    return {**stations, **changed} if changed else stations


def check_gas(network: "Network", gas: Gas) -> None:
    """Warn of a gas that the network's laws or its flow unit do not follow."""
    laws = [mode for arc in network.arcs.values() for mode in arc.modes if mode.law]
    if laws and not any(mode.derived for mode in laws):
        _warn("the network's gas has no effect on its laws, as all are spelt out")
    unit = network.flow_unit
    if unit.name == VOLUME_FLOW:
        kg_per_s = gas.norm_density / 3.6 if gas.norm_density else unit.kg_per_s
        kilowatts = gas.calorific_value / 0.0036 if gas.calorific_value else unit.kilowatts
        if not _agree((kg_per_s, kilowatts), (unit.kg_per_s, unit.kilowatts)):
            _warn(
                "the gas' norm_density or calorific_value disagrees with flow_unit, which is "
                f"what counts; they give kg_per_s {kg_per_s!r} and kilowatts {kilowatts!r}"
            )


def warn_of(arcs: Iterable[str], doubt: str, origin: str = "") -> None:
    """Give one warning for all the arcs that a doubt concerns."""
    first, *others = arcs
    more = f" and {len(others)} more" if others else ""
    _warn(f"{origin}arc {first}{more}: {doubt}")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


def _reconciled(
    arc: "Arc", mode: "Mode", heights: tuple[float, float], gas: Gas | None
) -> tuple["Mode", str | None]:
    """Return the mode with its law and seal up to date, and any doubt about an edit."""
    conduit = arc.conduit(mode, heights[1] - heights[0])
    sizes = _checksum(*conduit, arc.diameter)
    law = mode.law
    if law is None:
        if mode.seal:
            return replace(mode, derived=False, seal=None), None
        if gas is None:
            raise InputError("its law is to be derived, but the network has no gas")
        law = gas.law(conduit)
        return replace(mode, law=law, seal=_checksum(*law) + sizes), None
    if conduit == _BARE and not (mode.derived or mode.seal):
        return mode, None

    seal = _checksum(*law) + sizes
    untouched = mode.seal is not None and mode.seal[:8] == seal[:8]
    resized = untouched and mode.seal != seal
    # A program that builds arcs, nodes or the network anew may have left out what it takes.
    wanted = gas.law(conduit) if gas and not (conduit.level and law.resistance) else None
    if mode.derived and wanted:
        if wanted == law and mode.seal == seal:
            return mode, None
        tilted = wanted.elevation != law.elevation and UnstatedHeight in map(type, heights)
        if (untouched and not (resized and tilted)) or _agree(law, wanted):
            doubt = _SHADOWED if resized and mode.diameter and wanted == law else None
            return replace(mode, law=wanted, seal=_checksum(*wanted) + sizes), doubt
    if mode.seal == seal and not mode.derived:
        return mode, None
    if untouched:
        doubt = _STUCK if resized and conduit != _BARE else None
    else:
        doubt = _EDITED if _contradicts(law, conduit, wanted) else None
    return replace(mode, derived=False, seal=seal), doubt


def _contradicts(law: Law, conduit: Conduit, wanted: Law | None) -> bool:
    """Tell whether a law that is spelt out disagrees with the conduit's sizes or rise."""
    if wanted and (conduit.rise or not conduit.level):
        return not _agree(law, wanted)
    return bool(conduit.rise) and conduit.rise * (law.elevation - 1) <= 0


def _agree(some: Iterable[float], others: Iterable[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=1e-9) for a, b in zip(some, others, strict=True))


def _checksum(*values: float | None) -> str:
    numbers = [-1.0 if value is None else value + 0.0 for value in values]
    return f"{zlib.crc32(struct.pack(f'<{len(numbers)}d', *numbers)):08x}"
