"""Combined decisions (.cdf)."""

from collections.abc import Container
from xml.etree.ElementTree import Element

from distbb.formats.gaslib.document import Document
from distbb.network import Decision, DecisionGroup, Rule

_DIRECTIONS = {"": 0, "0": 1, "false": 1, "forward": 1, "1": -1, "true": -1, "backward": -1}
_OPEN = frozenset({"open", "active", "bypass"})


def parse_decisions(text: str, origin: str, arcs: Container[str]) -> tuple[DecisionGroup, ...]:
    """Read the decision groups of a .cdf file, leaving out rules on arcs that are not given."""
    document = Document(text, origin, "combinedDecisions")
    groups = []
    for name, group in document.identified(document.root.findall("decisionGroup")).items():
        if (validity := group.find("validity")) is not None:
            document.warn_once(validity, "validity is not modelled: every group always applies")
        decisions = tuple(
            Decision(label, tuple(filter(None, (_rule(document, e, arcs) for e in decision))))
            for label, decision in document.identified(group.findall("decision")).items()
        )
        if not decisions:
            raise document.error(group, "the group has no decision")
        groups.append(DecisionGroup(name, decisions))
    return tuple(groups)


def _rule(document: Document, element: Element, arcs: Container[str]) -> Rule | None:
    arc = document.attribute(element, "id")
    if arc not in arcs:
        document.warn_once(element, f"the network has no {arc}; what is decided of it is left out")
        return None
    direction, mode = (element.get(name, "").strip() for name in ("flowDirection", "mode"))
    if direction not in _DIRECTIONS:
        raise document.error(element, f"unknown flowDirection {direction!r}")
    if mode not in ("", "active", "bypass"):
        raise document.error(element, f"unknown mode {mode!r}")
    opened = frozenset({mode}) if mode else _OPEN
    modes = opened if document.flag(element, "value") else frozenset({"closed"})
    return Rule(arc, modes, _DIRECTIONS[direction], element.get("config", "").strip() or None)
