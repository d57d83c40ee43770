"""Networks in which some elements are out of service, or held in one mode."""

from collections.abc import Iterable
from dataclasses import replace

from distbb.network.elements import ZERO, Arc, Mode, Network


def without(network: Network, arcs: Iterable[str]) -> Network:
    """Return the network with these arcs shut. They stay in it, so a point still names them."""
    return replace(network, arcs={**network.arcs, **{i: _shut(network.arcs[i]) for i in arcs}})


def _shut(arc: Arc) -> Arc:
    idle = tuple(mode for mode in arc.modes if mode.flow == ZERO and mode.law is None)
    return replace(arc, modes=idle or (Mode("closed", ZERO),))
