"""The check that a network and a nomination that were made in code name only ids that exist."""

import difflib
import warnings
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from distbb.errors import InputError, InputWarning

if TYPE_CHECKING:
    from distbb.network.elements import Network
    from distbb.network.nomination import Nomination

USUAL_MODES = ("open", "closed", "active", "bypass")
"""The modes that a rule may allow any arc, whether it has them or not."""


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """Word the message for an unknown name, suggesting the nearest known one.

    An example is "unknown node 'sink1'; did you mean 'sink_1'?".
    """
    shown = repr(name[:200]) if isinstance(name, str) else str(name)[:200]
    return f"unknown {kind} {shown}{suggestion(name, known)}"


def suggestion(name: object, known: Iterable[object], likeness: float = 0.6) -> str:
    """Return the end of a message that suggests the nearest known name, if any is near."""
    folded = {str(other).casefold(): other for other in known}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), folded, 1, likeness)
    return f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""


def check_network(network: "Network") -> None:
    """Raise `InputError` for the first id in the network that stands for nothing."""
    for kind, elements in ("node", network.nodes), ("arc", network.arcs):
        for key, element in elements.items():
            if key != element.id:
                raise InputError(f"the {kind} {element.id!r} is filed under the id {key!r}")
    check_ends(network)
    require("the network's stations", "arc", network.stations, network.arcs)
    for group in network.groups:
        for decision in group.decisions:
            place = f"decision {decision.id} of group {group.id}"
            for rule in decision.rules:
                require(place, "arc", [rule.arc], network.arcs)
                modes = {*USUAL_MODES, *(mode.name for mode in network.arcs[rule.arc].modes)}
                for name in sorted(rule.modes - modes):  # an edit may have taken it from the arc
                    message = f"{place}: {unknown('mode', name, modes)}"
                    warnings.warn(message, InputWarning, stacklevel=1)
                station = network.stations.get(rule.arc)
                if rule.configuration and station and station.configurations:
                    require(place, "configuration", [rule.configuration], station.configurations)


def check_ends(network: "Network") -> None:
    """Raise `InputError` for the first arc that ends at no node."""
    for arc in network.arcs.values():
        if arc.tail not in network.nodes or arc.head not in network.nodes:
            require(f"arc {arc.id}", "node", (arc.tail, arc.head), network.nodes)


def check_nomination(nomination: "Nomination", network: "Network") -> None:
    """Raise `InputError` for the first node of the nomination that the network lacks."""
    whose = f"nomination {nomination.name}" if nomination.name else "the nomination"
    for part in ("supply", "pressure", "overwritten", "free"):
        require(f"{whose}, at {part}", "node", getattr(nomination, part), network.nodes)
    if nomination.balance is not None:
        require(f"{whose}, at balance", "node", [nomination.balance], network.nodes)


def require(place: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Raise `InputError` for the first of the names that is not known."""
    for name in names:
        if name not in known:
            raise InputError(f"{place}: {unknown(kind, name, known)}")
