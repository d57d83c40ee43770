"""Checks for what a network file states to no effect, where no seal can tell."""

import math
from collections.abc import Iterator

from distbb.formats.fields import Field
from distbb.formats.text import warn
from distbb.network import Arc, Interval, Network
from distbb.network.derivation import warn_of

USUAL = Interval(400.0, 1e5)
"""The usual range of λ R_s T z, in J/kg.

GasLib's pipes have 670 to 3,200, and hydrogen gives ten times as much.
"""
POSSIBLE = Interval(30.0, 1e6)


def check_sizes(root: Field, network: Network, origin: str) -> None:
    """Refuse or warn of sizes, heights and limits that the modes do not bear out."""
    arcs = root["arcs"].identified()
    # `convert` wrote version 1 with these keys, and with neither heights nor shorthand.
    converted = root["format_version"].value == 1 and "flow_unit" in root and "groups" in root
    converted = converted and all("modes" in arc for arc in arcs.values())
    implied = [(i, value) for i, arc in network.arcs.items() for value in _implied(arc, arcs[i])]
    cause = (
        "its law does not fit a gas pipe of this length and diameter; remove `modes` to have the "
        "law derived from the sizes, or the sizes to keep the law"
    )
    for name, value in implied:
        if converted and POSSIBLE.excess(value):
            raise arcs[name].error(cause)
    if unusual := dict.fromkeys(name for name, value in implied if USUAL.excess(value)):
        warn_of(unusual, cause, origin)
    if converted and not network.gas and any(node.height for node in network.nodes.values()):
        warn(str(root.error("heights have no effect, as all laws are spelt out")))
    if lifted := [name for name, arc in network.arcs.items() if _exceeded(arc, network)]:
        warn_of(lifted, "pressure_max is below the limit of an end, which is what counts", origin)


def _implied(arc: Arc, field: Field) -> Iterator[float]:
    """Yield the λ R_s T z that each of a pipe's unsealed laws would have with its sizes."""
    if "modes" in field and arc.kind == "pipe" and arc.length and arc.diameter:
        for mode, stored in zip(arc.modes, field["modes"], strict=True):
            law, known = mode.law, mode.derived or mode.diameter or "seal" in stored
            if law and law.resistance and law.exponent == 1 and not known:
                yield law.resistance * math.pi**2 * arc.diameter**5 / (16e-10 * arc.length)


def _exceeded(arc: Arc, network: Network) -> bool:
    highest = max(network.nodes[end].pressure.upper for end in (arc.tail, arc.head))
    return arc.pressure_max is not None and highest > arc.pressure_max
