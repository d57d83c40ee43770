"""What stations cannot do, in words, by unit and limit."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from distbb.gas.explanation.demands import demand_at, misses_at
from distbb.gas.explanation.phrases import arc_name, circumstances, listed
from distbb.network import Explanation, Network, OperatingPoint
from distbb.network.stations.diagram import volume_flows
from distbb.network.stations.machines import Station
from distbb.network.stations.operation import operation
from distbb.network.stations.reports import Miss

MOST_STATIONS = 3


def blamed(network: Network, stations: Collection[str], point: OperatingPoint) -> Explanation:
    """Explain an infeasibility by the stations whose machines alone miss a checked point."""
    names = listed([arc_name(network, arc) for arc in stations])
    text = (
        f"The machines of {names} cannot do what this nomination needs: it is proved infeasible"
        " with their limits, and without them a checked point carries it. That point was tuned to"
        " ask little of these machines."
    )
    sentences = [text, *circumstances(network), *shortcomings(network, stations, point)]
    return Explanation(" ".join(sentences), (), tuple(stations))


def shortcomings(network: Network, stations: Iterable[str], point: OperatingPoint) -> Iterator[str]:
    """Word what a point asks of those stations that cannot do it, and what their units miss."""
    unable = [
        (arc, missed)
        for arc, missed in misses_at(network, stations, point).items()
        if len(missed) == len(network.stations[arc].configurations)
    ]
    for arc, missed in unable[:MOST_STATIONS]:
        flow, inlet, outlet = demand = demand_at(network, arc, point)
        (nearest, (units, limit, percent)), *others = (
            (name, _told(network.stations[arc], name, demand, miss))
            for name, miss in missed.items()
        )
        yield (
            f"At that point, {arc_name(network, arc)} takes {network.flow_unit.shown(flow)}"
            f" from {inlet:.4g} to {outlet:.4g} bar."
        )
        beyond = f"are {percent} beyond their" if units[1:] else f"is {percent} beyond its"
        which = "nearest" if others else "only"
        yield f"In its {which} configuration, {nearest}, {listed(units)} {beyond} {limit}."
        if others:
            briefs = [f"{name} ({listed(who)}: {what}, {by})" for name, (who, what, by) in others]
            yield f"The {'others are' if others[1:] else 'other is'} {listed(briefs)}."


def _told(
    station: Station, configuration: str, demand: Sequence[float], miss: Miss
) -> tuple[Sequence[str], str, str]:
    """Return the units, the limit and the percentage to name for a miss.

    Where a whole stage is too small for the flow, no split helps, and the power that its diagrams
    give so far outside them means nothing.
    """
    units: Sequence[str] = [miss.unit]
    limit, share = miss.limit, miss.share
    if limit in ("drive power", "greatest flow"):
        running = operation(station, configuration, demand).units
        stage = next(each for each in station.configurations[configuration] if miss.unit in each)
        most = sum(volume_flows(station.units[unit])[1] for unit in stage)
        if (surplus := sum(running[unit].volume_flow for unit in stage) / most - 1) > 0:
            units, limit, share = stage, "greatest flow", surplus
    return units, limit, f"{100 * share:.0f}%" if share >= 1 else f"{100 * share:.3g}%"
