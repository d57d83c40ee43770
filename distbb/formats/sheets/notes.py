"""The units that titles, footers and the layout file give to a table's columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from distbb.formats.sheets.headings import Common, about_time, role_of
from distbb.formats.sheets.measures import (
    ATMOSPHERE,
    Measure,
    in_bar,
    is_gauge,
    is_rate,
    measure_of,
    units_in_text,
)
from distbb.formats.sheets.table import Column, Table
from distbb.formats.sheets.units import mentions
from distbb.formats.sheets.words import sign_of

_STATED = re.compile(r"\[([^][]+)]|\b(?:units?|einheit) ?[:=] ?(.+)", re.IGNORECASE)


def take_units(table: Table, nearby: Iterable[str]) -> set[tuple[Measure, str]]:
    """Give the notes' units to the columns that they are for, and return those that had a use."""
    found = (
        [(n, x) for n in table.notes for x in _units_of_note(table, n.text)] if table.rows else []
    )
    for note, (measure, _, _) in found:
        is_within = table.rows[0].number < note.number < table.rows[-1].number
        if is_within and table.having_measure(measure):
            cause = "it is unclear which values the unit here is for"
            raise table.refusal(f"line {note.number}", cause, [f"skip_rows = [{note.number}]"])
    if stated := table.layout.unit:
        table.units[measure_of(stated) or Measure.FLOW] = (stated,)
    used, overruled = set(), set(table.units)
    for _, (measure, unit, clause) in found:
        columns = table.having_measure(measure)
        if measure in (Measure.FLOW, Measure.PRESSURE):
            if measure not in overruled and unit not in table.units.get(measure, ()):
                table.units[measure] = (*table.units.get(measure, ()), unit)
        else:
            columns = _meant(table, columns, clause, measure)
            for column in columns:
                column.units += (unit,) * (not column.stated.unit)
        if columns:
            used.add((measure, unit))
    remarks = (c for c in table.having(Common.REMARK) if not c.stated.role)
    _refuse_hints(table, chain(nearby, *map(table.texts, remarks)))
    return used


def _units_of_note(table: Table, text: str) -> Iterator[tuple[Measure, str, str]]:
    """Yield a note's units with their clauses. Anything in square brackets may be a flow's."""
    found, rest = [], text
    for measure, unit in units_in_text(text):
        if measure is Measure.LENGTH:  # it is for what is named since the last one
            clause, rest = re.split(rf"(?:\bin |[\[(:] ?){unit}\b|$", rest, maxsplit=1, flags=re.I)
        found.append((measure, unit, clause if measure is Measure.LENGTH else text))
    yield from found
    if not (found or mentions(text)) and any(
        not c.units for c in table.having_measure(Measure.FLOW)
    ):
        for unit in (match[1] or match[2] for match in _STATED.finditer(text)):
            if not (about_time(unit) or sign_of(unit) or measure_of(unit)):
                yield Measure.FLOW, unit, text


def _meant(table: Table, columns: list[Column], clause: str, measure: Measure) -> list[Column]:
    """Return the columns that a clause such as "lengths in km" or "prices per metre" is about."""
    if measure is Measure.MONEY:
        rates = [c for c in columns if re.search(r"/|\bp(?:er|ro)\b", c.heading + str(c.units))]
        return rates or [
            column for column in columns if not re.search("(?i)fix|total", column.heading)
        ]
    words = re.findall(r"[^\W\d_]{2,}", clause)
    named = {role_of(each, table.roles) for word in words for each in (word, word[:-1])} - {None}
    nouns = {role.title.split()[-1] for role in named if role}
    return [column for column in columns if column.role and column.role.title.split()[-1] in nouns]


def _refuse_hints(table: Table, nearby: Iterable[str]) -> None:
    """Refuse pressures and costs of which other text seems to say more than the table does."""
    columns = table.having_measure(Measure.PRESSURE) + table.having_measure(Measure.MONEY)
    if not columns:
        return
    for text in nearby:
        alone = [(measure, text)] if (measure := measure_of(text)) else []
        for measure, unit in alone or units_in_text(text):
            for column in columns:
                if column.measure is measure and _would_change(table, column, unit):
                    cause = f"elsewhere, {text[:80]!r} speaks of {unit}, and this heading does not"
                    line = column.line({"unit": unit}, "or the unit that it has")
                    raise table.refusal(table.place(column), cause, columns=[line])


def _would_change(table: Table, column: Column, unit: str) -> bool:
    own = table.units_of(column)
    if column.stated.unit or not table.texts(column):
        return False
    if column.measure is Measure.MONEY:
        return (
            is_rate(unit)
            and not own
            and not re.search(r"(?i)/|\bp(?:er|ro)\b|fix|total", column.heading)
        )
    try:
        size, zero = in_bar([unit], "bar")
        return (not own and size != 1) or (zero == ATMOSPHERE and is_gauge(own) is None)
    except ValueError:
        return False  # the column's own units disagree, which its reader reports
