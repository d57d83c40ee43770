"""The reader of CSV files, with any of the usual delimiters."""

import csv
import io
import re

from distbb.errors import InputError
from distbb.formats.sheets.grid import Budget, Sheet, check_bytes, check_size

_DELIMITERS = ";\t|,"
_DECLARED = re.compile(r'"?sep=(.)"?\n')


def csv_sheet(text: str, origin: str) -> Sheet:
    """Split the text into cells, once its size is known to be within the limits."""
    check_bytes(origin, len(text))
    check_size(origin, rows=text.count("\n"))
    if (declared := _DECLARED.match(text)) and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, origin)
    check_size(origin, cells=text.count(delimiter))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
        return Sheet(origin, Budget(origin).lines(rows), delimiter=delimiter)
    except csv.Error as error:
        raise InputError(f"{origin}, line {reader.line_num}: {error}") from None


def _delimiter(text: str, origin: str) -> str:
    """Find the delimiter. Commas are also decimal marks, so any other in most lines goes first."""
    lines = [line for line in text[:1_000_000].split("\n") if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    if not any(counts.values()):
        raise InputError(f"{origin}: expected columns parted by commas, semicolons or tabs")
    in_most = (mark for mark in _DELIMITERS if 2 * counts[mark] > len(lines))
    return next(in_most, max(counts, key=counts.__getitem__))
