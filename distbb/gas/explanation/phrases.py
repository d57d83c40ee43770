"""Single limits in an operator's words."""

import math
from collections.abc import Iterable, Sequence

from distbb.gas.explanation.details import Detail
from distbb.network import ZERO, Inequality, Mode, Network
from distbb.network.service import states

MOST_LISTED = 4
DIGITS = 6


def listed(items: Sequence[str], most: int = MOST_LISTED, word: str = "and") -> str:
    """Join items as in "a, b and c", counting those that do not fit into `most`."""
    shown = list(items)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f" {word} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def node_name(node: str) -> str:
    """Name a node in a sentence, where a bare number would read as a value."""
    return f"node {node}" if node.isdigit() else node


def arc_name(network: Network, arc: str) -> str:
    """Name an arc in a sentence, with its kind if its id is a bare number."""
    return f"{network.arcs[arc].kind} {arc}" if arc.isdigit() else arc


def circumstances(network: Network) -> list[str]:
    """Return a sentence on the arcs that are out of service or held, if there are any."""
    return [f"Here, {'; '.join(clauses)}."] if (clauses := states(network)) else []


def digits_for(values: Iterable[float]) -> int:
    """Return enough significant digits to tell these values apart."""
    distinct = {float(f"{value:.14g}") for value in values}
    return next(
        digits
        for digits in range(DIGITS, 15)
        if len({f"{value:.{digits}g}" for value in distinct}) == len(distinct)
    )


def at_least(bar: float) -> str:
    """Word a positive difference of pressures, rounded down to two digits."""
    value, unit = (bar, "bar") if bar >= 0.1 else (1000 * bar, "mbar")
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return f"at least {math.floor(value / step) * step:g} {unit}"


def detail_phrase(network: Network, detail: Detail, digits: int) -> str:
    """Word one limit of an arc, with its modes unless all of them have it."""
    arc, side, name = network.arcs[detail.arc], detail.side, arc_name(network, detail.arc)
    modes = {mode.name for mode in arc.modes}
    if side is None:
        return f"the operating range of the machines in {name}"
    if side.flow and not side.tail and not side.head:
        modes = {mode.name for mode in arc.modes if mode.flow != ZERO}
        ends = (arc.tail, arc.head) if side.flow > 0 else (arc.head, arc.tail)
        phrase = _flow(network, name, side.bound / abs(side.flow), *map(node_name, ends))
    else:
        along = side._replace(flow=-side.flow, tail=side.head, head=side.tail)
        phrase = f"{_pressures(network, along if detail.backward else side, digits)} at {name}"
    if modes <= set(detail.modes):
        return phrase
    return f"{phrase} in mode {listed(detail.modes, word='or')}"


def law_phrase(name: str, modes: Sequence[Mode]) -> str:
    """Word what is left of an arc without its limits, if one of its modes has a law."""
    laws = [mode.law for mode in modes if mode.law]
    what = "the pressure loss" if any(law.resistance for law in laws) else "no pressure loss"
    others = list(dict.fromkeys(mode.name for mode in modes if not mode.law))
    if others == ["unbuilt"]:
        return f"{what} in {name} if it is built"
    return f"{what} in {name}" + f" unless it is {listed(others, word='or')}" * bool(others)


def _flow(network: Network, arc: str, most: float, start: str, end: str) -> str:
    shown = network.flow_unit.shown(abs(most))
    if most < 0:
        return f"a flow of at least {shown} from {end} to {start} through {arc}"
    amount = f"a flow of at most {shown}" if most else "no flow"
    return f"{amount} from {start} to {end} through {arc}"


def _pressures(network: Network, side: Inequality, digits: int) -> str:
    flow, inlet, outlet, bound = side
    if not flow and bool(inlet) != bool(outlet):
        end, factor = ("inlet", inlet) if inlet else ("outlet", outlet)
        return f"an {end} pressure of {_sense(factor)} {bound / factor + 0.0:.{digits}g} bar"
    if not flow and inlet and inlet == -outlet:
        change, opposite = ("drop", "rise") if inlet > 0 else ("rise", "drop")
        size = f"{abs(bound / inlet):.{digits}g} bar"
        if bound < 0:
            return f"a pressure {opposite} of at least {size}"
        return f"a pressure {change} of at most {size}" if bound else f"no pressure {change}"
    if not flow and not bound and inlet * outlet < 0:
        return f"a pressure ratio of {_sense(outlet)} {-inlet / outlet:.{digits}g}"
    unit = network.flow_unit
    terms = (flow * unit.kg_per_s, f"flow in {unit.name}"), (inlet, "inlet"), (outlet, "outlet")
    total = " + ".join(f"{factor:.{digits}g} × {what}" for factor, what in terms if factor)
    return f"the operating range {total.replace('+ -', '- ') or 0} ≤ {bound:.{digits}g} bar"


def _sense(factor: float) -> str:
    return "at most" if factor > 0 else "at least"
