"""The part of MATLAB's syntax that matgas files use: scalars, and tables with named columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from distbb.errors import InputError
from distbb.formats.text import LARGEST, to_number

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|%.*|[;=\[\]{}]|[^\s,;=\[\]{}%]+""")


@dataclass
class Row:
    place: str
    cells: dict[str, str] = field(default_factory=dict)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(f"{column} is missing")
        return self.cells[column].strip("'\"")

    def number(self, column: str, default: float | None = None) -> float:
        """MATLAB's Inf, and the 1e100 that stands for it, become a very large number."""
        if default is not None and column not in self.cells:
            return default
        text = self.text(column)
        try:
            return max(-LARGEST, min(to_number(re.sub("[Ii]nf$", "1e100", text)), LARGEST))
        except ValueError as error:
            raise self.error(f"{column}: {error}") from None

    def positive(self, column: str, *, zero: bool = False) -> float:
        if (value := self.number(column)) < 1 / LARGEST and not (zero and value == 0):
            raise self.error(f"{column} must be {'at least' if zero else 'above'} 0")
        return value

    def choice(self, column: str, allowed: tuple[int, ...], default: int | None = None) -> int:
        if (value := self.number(column, default)) not in allowed:
            raise self.error(f"{column} must be one of {', '.join(map(str, allowed))}")
        return int(value)


def parse_tables(text: str, origin: str) -> tuple[Row, dict[str, list[Row]]]:
    """The scalars as one row, and the tables. The comment above a table names its columns."""
    scalars, tables = Row(origin), dict[str, list[Row]]()
    comments: list[list[str]] = []
    tokens = _tokens(text)
    for line, token in tokens:
        if token.startswith("%"):
            comments.append(
                token.replace("%column_names%", "% column_names ")
                .replace(",", " ")
                .strip("% \t")
                .split()
            )
        elif token.startswith("mgc."):
            name, place = token.removeprefix("mgc."), f"{origin}, line {line}"
            equals, value = (next(tokens, (line, ""))[1] for _ in range(2))
            if equals != "=" or name in tables or name in scalars.cells:
                raise InputError(f"{place}: {token} must be given one value, once")
            if value in ("[", "{"):
                tables[name] = list(_rows(tokens, _columns(comments), origin, place))
            else:
                scalars.cells[name] = value
            comments = []
    return scalars, tables


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        for token in _TOKEN.findall(line):
            yield number, token
        yield number, ";"


def _columns(comments: list[list[str]]) -> list[str]:
    headers = (words for words in reversed(comments) if words[:1] in (["id"], ["column_names"]))
    return [word for word in next(headers, []) if word != "column_names"]


def _rows(
    tokens: Iterator[tuple[int, str]], columns: list[str], origin: str, start: str
) -> Iterator[Row]:
    cells: list[str] = []
    for line, token in tokens:
        if token in (";", "]", "}"):
            if cells and not columns:
                raise InputError(f"{start}: a comment such as `% id …` must name the columns")
            if cells and len(cells) != len(columns):
                raise InputError(
                    f"{origin}, line {line}: the row has {len(cells)} values "
                    f"for the {len(columns)} columns named above the table"
                )
            if cells:
                yield Row(f"{origin}, line {line}", dict(zip(columns, cells, strict=True)))
            if token != ";":
                return
            cells = []
        elif not token.startswith("%"):
            cells.append(token)
    raise InputError(f"{start}: the table is never closed; was the file cut off?")
