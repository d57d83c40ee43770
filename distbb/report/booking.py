"""How much more can be booked on top of each nomination, in words and as a table."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from distbb.formats.summary import NOT_RUN, UNBALANCED, UNREADABLE
from distbb.network import FlowUnit, Status
from distbb.network.booking import Booking
from distbb.report import words
from distbb.report.terminal import WIDTH, table_lines
from distbb.report.text_table import TextTable

ROWS = 30
NAMED = 5
_AS_IT_STANDS = {
    Status.INFEASIBLE: "infeasible as it stands",
    Status.UNKNOWN: "not decided as it stands",
    UNBALANCED: "unbalanced as it stands",
    UNREADABLE: UNREADABLE,
    NOT_RUN: NOT_RUN,
}


class Headroom(NamedTuple):
    """What can be booked on top of one nomination, in the network's unit of flow."""

    nomination: str
    verdict: str
    """The verdict on the nomination as it stands."""
    more: float = 0.0
    """The largest booking with a checked point."""
    refuted: float = math.inf
    """The least larger booking that is proved infeasible."""
    undecided: float = math.inf
    bounded: str | None = None
    """The node whose flow bound allows no more."""
    cost: float = 0.0
    tried: Mapping[float, Status] = {}

    @property
    def stands(self) -> bool:
        """Whether the nomination can be carried as it stands."""
        return self.verdict == Status.FEASIBLE

    @property
    def limit(self) -> str:
        """What keeps the booking from being larger."""
        if not self.stands:
            return _AS_IT_STANDS[self.verdict]
        if self.bounded:
            return f"the flow bound of {self.bounded} allows no more"
        clauses = [f"{self.undecided:.6g} was not decided in time"] * (
            self.undecided < self.refuted
        )
        clauses += [f"{self.refuted:.6g} is proved infeasible"] * (self.refuted < math.inf)
        return ", and ".join(clauses) or "no more was tried"


def least_of(rows: Iterable[Headroom]) -> Headroom | None:
    """Return the first row with the least booking, among those that can be carried."""
    return min((row for row in rows if row.stands), key=lambda row: row.more, default=None)


def paragraphs(rows: Sequence[Headroom], booking: Booking, unit: FlowUnit) -> list[list[str]]:
    """Return the summary for the terminal, with the tries of one nomination or a table of many."""
    head = " ".join(_sentences(rows, booking, unit))
    found = [textwrap.wrap(head, WIDTH, break_long_words=False, break_on_hyphens=False)]
    caveat = "Feasibility need not be monotone, so only the bookings tried are decided"
    if rows[1:]:
        cells = [
            (row.nomination, f"{row.more:.6g}" * row.stands, _cost(row), row.limit)
            for row in sorted(rows, key=lambda row: (not row.stands, row.more))
        ]
        columns = ("nomination", f"more [{unit.name}]", "plan's cost", "limit")
        table = TextTable("On top of each nomination", columns, cells).without_empty_cells()
        return [*found, table_lines(table, ROWS), [f"{caveat}."]]
    if rows[0].stands:
        tried = (f"  {amount:<10.6g} {status}" for amount, status in sorted(rows[0].tried.items()))
        found.append([f"{caveat}:", *tried])
    return found


def sheet_of(rows: Iterable[Headroom], unit: FlowUnit) -> tuple[list[str], list[list[object]]]:
    """Return the header and the rows of the table for a spreadsheet."""

    def cells(row: Headroom) -> list[object]:
        amounts = (row.more if row.stands else math.inf, row.refuted, row.undecided)
        tried = "; ".join(f"{amount:.6g} {status}" for amount, status in sorted(row.tried.items()))
        known = (None if amount == math.inf else amount for amount in amounts)
        return [row.nomination, row.verdict, *known, row.bounded, row.cost or None, tried]

    flows = (f"{name} [{unit.name}]" for name in ("more", "refuted", "undecided"))
    return ["nomination", "verdict", *flows, "flow_bound", "cost", "tried"], list(map(cells, rows))


def _sentences(rows: Sequence[Headroom], booking: Booking, unit: FlowUnit) -> Iterator[str]:
    route = f"from {booking.entry} to {booking.exit}"
    if (least := least_of(rows)) is None:
        if rows[1:]:
            yield f"No booking {route} was tried, as no nomination has a point as it stands."
        else:
            yield f"No booking {route} was tried, as the nomination is {rows[0].limit}."
        return
    amount = unit.shown(least.more * unit.kg_per_s)
    carried = [row for row in rows if row.stands]
    built = f", with a plan that costs {_cost(least)}" if least.cost else ""
    if not rows[1:]:
        yield f"{amount} more can be booked {route}{built}; {least.limit}."
        return
    yield f"The least that can be booked {route} is {amount} more, on top of {least.nomination}"
    yield f"({least.limit})."
    if failing := [row for row in carried if row.tried.get(least.more) is not Status.FEASIBLE]:
        verdicts = (f"{r.nomination} ({r.tried.get(least.more, NOT_RUN)})" for r in failing[:NAMED])
        rest = f" and {len(failing) - NAMED:,} more" * (len(failing) > NAMED)
        yield f"But that very amount has no point for {', '.join(verdicts)}{rest}, though more has."
    elif carried[1:]:
        own = ", each with a plan of its own" * any(row.cost for row in carried)
        yield f"That amount has a checked point for {words.count(len(carried), 'nomination')}{own}."
    if others := Counter(row.limit for row in rows if not row.stands):
        counts = " or ".join(f"{why} ({number:,})" for why, number in others.items())
        yield f"That leaves out each nomination that is {counts}."


def _cost(row: Headroom) -> str:
    return words.number(row.cost or None)
