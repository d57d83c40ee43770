"""Tables for pandas, which is an optional dependency."""

from collections.abc import Collection, Iterable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING

from distbb.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


def load_pandas() -> ModuleType:
    """Import pandas, or raise an `ImportError` that says how to get it."""
    try:
        import pandas
    except ImportError as error:
        message = "to_pandas needs pandas, which distbb leaves optional: pip install pandas"
        raise ImportError(message, name="pandas") from error
    return pandas


def frame(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    numeric: Collection[str] = (),
    keys: int = 1,
) -> "DataFrame":
    """Return the rows, indexed by their first `keys` columns.

    The `numeric` columns hold floats even if all their values are missing.
    """
    table: DataFrame = load_pandas().DataFrame(list(rows), columns=list(columns))
    return table.astype(dict.fromkeys(numeric, float)).set_index(list(columns[:keys]))


def check_table(table: str, tables: Sequence[str]) -> None:
    """Raise `InputError` unless the name is that of one of the tables."""
    if table not in tables:
        raise InputError(f"there is no table {table!r}, only {' and '.join(map(repr, tables))}")
