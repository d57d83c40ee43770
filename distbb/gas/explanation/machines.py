"""The compressor stations whose machines rule a nomination out."""

from collections.abc import Callable, Collection
from dataclasses import replace

from distbb.gas.explanation.phrases import listed
from distbb.gas.heuristics.standalone import find_point
from distbb.network import Explanation, Inequality, Instance, Interval, Mode

_RAISES_PRESSURE = Inequality(0.0, 1.0, -1.0, 0.0)


def weak_stations(instance: Instance, goes_on: Callable[[], bool]) -> Explanation | None:
    """Stations that would each be enough to replace, or else a few that are together.

    A checked point stands behind each claim.
    """

    def would_do(stations: Collection[str]) -> bool:
        return goes_on() and find_point(unlimited(instance, stations), None, goes_on) is not None

    together = [arc for arc, each in instance.network.stations.items() if each.configurations]
    if not together or not would_do(together):
        return None
    if alone := [arc for arc in together if would_do([arc])]:
        return _worded(f"any one of {listed(alone)}" if alone[1:] else alone[0], alone)
    for arc in list(together):
        if would_do(others := [other for other in together if other != arc]):
            together = others
    return _worded(listed(together), together)


def unlimited(instance: Instance, stations: Collection[str]) -> Instance:
    """With these stations able to compress any flow by any ratio."""
    network = instance.network
    any_flow = Interval(0.0, max(m.flow.upper for arc in network.arcs.values() for m in arc.modes))

    def freed(mode: Mode) -> Mode:
        if mode.configuration is None:
            return mode
        return replace(mode, flow=any_flow, operating_range=(_RAISES_PRESSURE,))

    arcs = dict(network.arcs)
    for arc in stations:
        arcs[arc] = replace(arcs[arc], modes=tuple(map(freed, arcs[arc].modes)))
    limited = {arc: station for arc, station in network.stations.items() if arc not in stations}
    return replace(instance, network=replace(network, arcs=arcs, stations=limited))


def _worded(which: str, stations: list[str]) -> Explanation:
    text = (
        "The compressors cannot do what this nomination needs."
        f" It could be carried if {which} could compress any flow by any ratio."
    )
    return Explanation(text, (), tuple(stations))
