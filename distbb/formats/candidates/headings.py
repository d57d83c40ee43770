"""The columns that a sheet of candidates can have, and the words for them."""

import re
from enum import Enum
from typing import NamedTuple
from unicodedata import normalize

from distbb.formats.candidates.units import METRES, UNIT, money, plain
from distbb.formats.sheets.units import mentions


def _bound(end: str, what: str) -> str:
    word = {"min": "min(?:imum)?|least|lowest", "max": "max(?:imum)?|greatest|highest"}[end]
    return rf"(?:{word}) ?(?:{what})|(?:{what}) ?(?:{word})"


class Column(Enum):
    """A column of the sheet, with the words for it."""

    ID = r"(?:candidate|project|measure)(?: id| name)?|id|name|maßnahme"
    KIND = r"kind|type|element|typ|art"
    BESIDE = r"beside|loop(?: of| for)?|along|parallel(?: to| zu)?|existing pipe"
    FROM = r"(?:from|start)(?: node)?|von"
    TO = r"(?:to|end)(?: node)?|nach|bis"
    LENGTH = r"length|länge"
    DIAMETER = r"(?:inner |internal |inside )?diameter|(?:innen)?durchmesser"
    SIZE = r"size|dn|nominal (?:size|diameter)|nennweite"
    ROUGHNESS = r"roughness|rauh?(?:igk|h)eit"
    COST = r"(?:total )?(?:costs?|price|capex|investment)|kosten"
    FIXED_COST = r"fixed costs?|fixkosten"
    COST_PER_KM = r"(?:costs?|price|capex|kosten) ?(?:per|pro|/) ?km"
    FLOW_MAX = _bound("max", "flow")
    RATIO_MIN = _bound("min", "(?:pressure |compression )?ratio")
    RATIO_MAX = _bound("max", "(?:pressure |compression )?ratio") + "|ratio"
    DROP_MIN = _bound("min", "(?:pressure )?drop")
    DROP_MAX = _bound("max", "(?:pressure )?drop")
    INLET_MIN = _bound("min", "(?:inlet|suction)(?: pressure)?")
    OUTLET_MAX = _bound("max", "(?:outlet|discharge)(?: pressure)?")
    BYPASS = r"bypass"
    PRESSURE_MIN = _bound("min", "p|pressure")
    PRESSURE_MAX = _bound("max", "p|pressure")
    HEIGHT = r"height|elevation|höhe"
    COMMENT = r"(?:comment|remark|note|description)s?|bemerkung(?:en)?|kommentar"

    @property
    def title(self) -> str:
        return self.name.lower().replace("_", " ")


class ColumnHeading(NamedTuple):
    """What a cell of the header says: the column, unless it is unknown, and its units."""

    column: Column | None
    units: tuple[str, ...] = ()


_NAMES = re.compile("|".join(f"(?P<{column.name}>{column.value})" for column in Column))
_BRACKETED = re.compile(r"\[([^][]*)]$|\(((?:[^()]|\(\w\))*)\)$")
_BARE = re.compile(rf"(?:[ _,/]+in)?[ _,/]+({UNIT})$", re.IGNORECASE)


def heading(cell: str) -> ColumnHeading:
    """Read a heading such as "Length [km]", "length_km" or "cost (M€/km)"."""
    text, units = normalize("NFKC", cell[:200]).strip(" :*"), tuple[str, ...]()
    while not (column := _column(text)):
        if match := _BRACKETED.search(text):
            text, unit = text[: match.start()], match[1] or match[2] or ""
        elif (flows := mentions(text)) and text.endswith(flows[-1]):
            text, unit = text.removesuffix(flows[-1]).removesuffix(" in "), flows[-1]
        elif match := _BARE.search(text):
            text, unit = text[: match.start()], match[1]
        else:
            return ColumnHeading(None)
        text, units = text.strip(" _,"), (*units, unit.strip())
    return with_units(ColumnHeading(column), *units)


def with_units(known: ColumnHeading, *units: str) -> ColumnHeading:
    """Add units to a heading, which can make it another: a size in inches is a diameter."""
    column, units = known.column, (*known.units, *(unit for unit in units if unit.strip("-–")))
    if column is Column.COST and any(money(unit)[1] for unit in units):
        column = Column.COST_PER_KM
    if column is Column.SIZE and any(METRES.get(plain(unit), 1e-3) != 1e-3 for unit in units):
        column = Column.DIAMETER
    return ColumnHeading(column, units)


def _column(text: str) -> Column | None:
    match = _NAMES.fullmatch(" ".join(re.sub(r"[_.-]", " ", text.lower()).split()))
    return Column[match.lastgroup] if match and match.lastgroup else None
