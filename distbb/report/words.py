"""Numbers and counts as people read them."""

import math

from distbb.network import FlowUnit, Interval

LOW_PRESSURE = 2.0
"""In bar. Grids below this are planned in millibar."""


def number(value: float | None, decimals: int = 2) -> str:
    """Fixed decimals, or two digits of a value that those would hide. Empty for None."""
    if value is None:
        return ""
    if 1e-6 < abs(value) < 10**-decimals:
        return f"{value:.2g}"
    return f"{value:z.{decimals}f}"


def pressure_decimals(pressure: float, limits: Interval) -> int:
    """Enough to tell a hundredth of a narrow band, and a tenth of a millibar at low pressure."""
    width = limits.upper - limits.lower
    needed = 2 - math.floor(math.log10(width)) if width > 0 else 0
    return min(max(needed, 4 if pressure < LOW_PRESSURE else 2), 5)


def pressures(limits: Interval) -> str:
    decimals = pressure_decimals(limits.upper, limits)
    return " to ".join(number(bound, decimals) for bound in limits)


def flow(kg_per_s: float, unit: FlowUnit) -> str:
    return number(kg_per_s / unit.kg_per_s)


def percent(share: float) -> str:
    return f"{share:.2%}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"
