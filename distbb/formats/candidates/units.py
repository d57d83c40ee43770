"""The units of lengths, pressures and money in a sheet of candidates."""

import re
from collections.abc import Iterable, Mapping

ATMOSPHERE = 1.01325

METRES = {
    **dict.fromkeys(("µm", "μm", "um"), 1e-6),
    **dict.fromkeys(("mm", "millimetres", "millimeters"), 1e-3),
    "cm": 1e-2,
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1e3),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
_PSI = 0.0689475729317
_ABSOLUTE = {"bar": 1.0, "mbar": 1e-3, "kpa": 1e-2, "mpa": 10.0, "psi": _PSI}
BARS = {unit + end: size for unit, size in _ABSOLUTE.items() for end in ("", "a", "abs", "g")}

_CURRENCIES = {"€": "eur", "euro": "eur", "$": "usd", "£": "gbp"}
_MONEY = r"(?:[kmt]|mio\.?|mn|million|thousand)? ?(?:euro?|usd|gbp|chf|[€$£])"
_PER_LENGTH = re.compile(rf"(?:/|\bper |\bpro ) ?({'|'.join(METRES)})$", re.IGNORECASE)
_WORDS = "|".join(sorted([*METRES, *BARS], key=len, reverse=True))
UNIT = rf"(?:{_MONEY}(?: ?/ ?(?:{_WORDS}))?|{_WORDS})"
"""A pattern for the units that are known as such without brackets around them."""


def plain(unit: str) -> str:
    return re.sub(r"\Ain |[\s.()]", "", unit.lower())


def size_of(stated: Iterable[str], known: Mapping[str, float], usual: str) -> float:
    """Return the size of the one unit that is stated. Raises `ValueError` with the cause."""
    units = {plain(unit): unit for unit in stated}
    if not units:
        raise ValueError(f"it has no unit; state one in the heading, such as [{usual}]")
    for name, unit in units.items():
        if name not in known:
            raise ValueError(f"unknown unit {unit[:40]!r} (known are such as {usual})")
    if len({(known[name], name.endswith("g")) for name in units}) > 1:
        raise ValueError(f"two units are stated, {' and '.join(map(repr, units.values()))}")
    return known[next(iter(units))]


def zero_of(stated: Iterable[str]) -> float:
    """Return the absolute pressure in bar that 0 stands for."""
    return ATMOSPHERE if any(plain(unit).endswith("g") for unit in stated) else 0.0


def money(unit: str) -> tuple[str, float | None]:
    """Split a unit such as "M€/km" into its currency, spelt one way, and the m that it is for."""
    per = _PER_LENGTH.search(unit)
    currency = plain(unit[: per.start()] if per else unit)
    for sign, code in _CURRENCIES.items():
        currency = currency.replace(sign, code)
    return re.sub(r"^(?:million|mio|mn)", "m", currency), METRES[per[1].lower()] if per else None
