"""The table of text that both the terminal and the page can show."""

import re
from collections.abc import Sequence
from typing import NamedTuple

NOTHING = "–"
_NUMBER = re.compile(rf"(-?[\d.]+(e-\d+)?( bar| \S+/\S+| × .+| %)?|{NOTHING})?")


class TextTable(NamedTuple):
    """A titled table of text, with the most telling rows first."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def numeric_columns(self) -> list[int]:
        """The positions of the columns, after the first, that hold only numbers and amounts."""
        columns = range(1, len(self.columns))
        return [c for c in columns if all(_NUMBER.fullmatch(row[c]) for row in self.rows)]

    def without_empty_cells(self) -> "TextTable":
        """Drop the empty columns, and put a dash into each other cell that has no value."""
        kept = [c for c in range(len(self.columns)) if any(row[c] for row in self.rows)]
        rows = [[row[c] or NOTHING for c in kept] for row in self.rows]
        return TextTable(self.title, [self.columns[c] for c in kept], rows)
