"""CSV output that spreadsheets open safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from distbb.formats.atomic import write_atomically
from distbb.formats.text import FilePath

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
            for cell in row
        )
    write_atomically(path, text.getvalue())
