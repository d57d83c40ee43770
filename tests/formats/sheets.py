"""Sheets for tests, written as text with `|` between the lines."""

import io
import warnings
import zipfile
from dataclasses import replace
from functools import cache

import odfdo
import openpyxl
import pytest

from distbb.formats import nomination_sources, read_parts
from tests.formats.conftest import SAMPLES

HEAD = "nomination,well,Mühle,town"
FLOWS = pytest.approx({"well": 60, "Mühle": -50, "town": -10})
"""In kg/s, which is 270, 225 and 45 × 1000 m³/h, or 2700, 2250 and 450 MW."""


@cache
def network(**kinds):
    with warnings.catch_warnings(action="ignore"):
        small, _ = read_parts(SAMPLES / "small.net")
    nodes = {i: replace(node, kind=kinds.get(i, node.kind)) for i, node in small.nodes.items()}
    return replace(small, nodes=nodes)


def flows(path, net=None):
    """Return the flows of each nomination in the file."""
    net = net or network()
    return {
        source.name: {i: s.lower for i, s in source.parse(net).supply.items() if s.lower}
        for source in nomination_sources([path], network=net)
    }


def rows(text):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    return [[value(cell) for cell in line.split(",")] for line in text.split("|")]


def write_csv(path, text):
    path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return path


def write_xlsx(path, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows(text):
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def write_ods(path, sheets, change=lambda document: None):
    document = odfdo.Document("spreadsheet")
    document.body.clear()
    for name, text in sheets.items():
        table = odfdo.Table(name)
        table.set_values(rows(text))
        document.body.append(table)
    change(document)
    document.save(path)
    return path


def write(path, text):
    if path.suffix == ".csv":
        return write_csv(path, text)
    return (write_xlsx if path.suffix == ".xlsx" else write_ods)(path, {"Sheet1": text})


def rewrite(path, name, change):
    """Change the bytes of one part of a workbook."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old:
        parts = {part: old.read(part) for part in old.namelist()}
    parts[name] = change(parts[name])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for part, content in parts.items():
            new.writestr(part, content)
    return path
