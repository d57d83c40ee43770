"""The meaning of the text around a sheet's numbers: headings, node ids and remarks."""

import re
from collections.abc import Collection
from enum import Enum
from functools import cached_property, lru_cache
from typing import NamedTuple
from unicodedata import normalize

from distbb.formats.sheets.units import is_quantity, mentions
from distbb.network import Network


class Heading(Enum):
    """A kind of heading, with the words for it."""

    NAME = r"nomination(?:s| name| id)?|nominierung"
    TIME = (
        r"(?:gas ?)?(?:day|date|hour|tag)|(?:date ?)?time(?: ?stamp)?|period|week|month|year"
        r"|scenario|case|from|to|start|end|datum|stunde|(?:uhr)?zeit|szenario|von|bis"
    )
    NODE = r"(?:network |entry/exit )?(?:node|point|junction|location)s?(?: id| name)?|knoten|punkt"
    VALUE = r"values?|flow(?: rate)?|quantity|qty|amount|volume|energy|supply|wert|menge"
    UNIT = r"units?(?: of measure)?|uom|einheit"
    DIRECTION = r"(?:flow )?direction|type|kind|entry/exit|richtung|typ"
    COMMENT = r"(?:comment|remark|note|description)s?|status|bemerkung(?:en)?|kommentar"
    TOTAL = (
        r"(?:grand |sub ?)?(?:totals?|sum|summe|gesamt(?:summe)?|σ|(?:im)?balance|saldo|net)"
        r"(?: (?:of )?(?:entry|entries|exits?|in|out|supply|demand|week|month|year|all))?"
    )


class NodeIds:
    """A network's node ids, also found in another letter case where only one can be meant."""

    def __init__(self, network: Network | None) -> None:
        self._ids: Collection[str] = network.nodes if network else ()

    def __bool__(self) -> bool:
        return bool(self._ids)

    def __contains__(self, text: str) -> bool:
        return text in self._ids

    def spelt(self, text: str) -> str:
        """Return the id that the text stands for, or else the text."""
        if text in self._ids or _HEADING.fullmatch(text.lower()):
            return text
        return self._by_folded.get(_folded(text)) or text

    @cached_property
    def _by_folded(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for node in self._ids:
            found[_folded(node)] = None if _folded(node) in found else node
        return found


class Label(NamedTuple):
    """A heading or a node's id, and what the remarks behind it say."""

    name: str
    units: tuple[str, ...] = ()
    sign: int = 0
    """The direction that the remarks state: 1 for an entry, −1 for an exit, and else 0."""


_NO_NODES = NodeIds(None)
_SIGNS = {
    **dict.fromkeys(("entry", "entries", "source", "in", "receipt", "einspeisung"), 1),
    **dict.fromkeys(("exit", "exits", "sink", "out", "delivery", "ausspeisung"), -1),
}
_HEADING = re.compile("|".join(f"(?P<{kind.name}>{kind.value})" for kind in Heading))
_REMARK = re.compile(r"\[([^][]*)]$|\(((?:[^()]|\(n\))*)\)$")
_ABOUT_TIME = re.compile(
    r"(?:\b(?:utc|gmt|[cew]es?t|mes?z|bst|[ecmp][sd]?t|local|time|gas|day|date|to|yy(?:yy)?|mm|dd"
    r"|hh|ss|iso|(?:europe|america|asia|africa|australia)/\w+)\b|[-–+:./,\s\d])+",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\[([^][]+)]|\b(?:units?|einheit) ?[:=] ?(.+)", re.IGNORECASE)


def label(cell: str, nodes: NodeIds = _NO_NODES) -> Label:
    """Split a cell such as "well (entry) [kg/s]" into its name, units and sign.

    A node's own id is never taken apart.
    """
    units: tuple[str, ...] = ()
    sign = 0
    while (cell := nodes.spelt(cell)) not in nodes and (parts := _last_remark(cell)):
        cell, remark = parts
        if sign_of(remark):
            sign = sign_of(remark)
        elif not _about_time(remark):
            units = (remark, *units)
    return Label(cell, units, sign)


def heading(cell: str, nodes: NodeIds = _NO_NODES) -> Heading | None:
    """Tell which kind of heading the cell is, unless it names a node."""
    name = label(cell, nodes).name
    match = _HEADING.fullmatch(name.lower().replace("_", " ").strip(" :"))
    return Heading[match.lastgroup] if match and match.lastgroup and name not in nodes else None


def sign_of(word: str) -> int:
    """Return 1 for a word for entries, −1 for one for exits, and else 0."""
    return _SIGNS.get(word.lower(), 0)


def with_remarks(cell: str, *remarks: str) -> str:
    """Write the remarks behind the cell, so that `label` finds them."""
    return cell + "".join(f" [{remark.strip('[]()')}]" for remark in remarks if remark)


def units_in(note: str) -> list[str]:
    """Find the units, known or not, in a title or the like, but not quantities such as 400 MW."""
    if found := mentions(note):
        return [unit for unit in found if not is_quantity(unit)]
    stated = (match[1] or match[2] for match in _STATED_UNIT.finditer(note))
    return [unit for unit in stated if not _about_time(unit) and not sign_of(unit)]


def _folded(text: str) -> str:
    return normalize("NFC", text).casefold()


def _about_time(remark: str) -> bool:
    return bool(_ABOUT_TIME.fullmatch(remark)) and not re.fullmatch(r"1?000|10[.,]?0+", remark)


@lru_cache(maxsize=100_000)
def _last_remark(cell: str) -> tuple[str, str] | None:
    if len(cell) > 1000:
        return None
    if match := _REMARK.search(cell):
        return cell[: match.start()].rstrip(), (match[1] or match[2] or "").strip()
    found = mentions(cell)
    if found and cell.endswith(found[-1]) and not is_quantity(found[-1]):
        return re.sub(r"(?: in)?[ ,_/]*$", "", cell.removesuffix(found[-1])), found[-1]
    return None
