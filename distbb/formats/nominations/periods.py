"""The nominations that rows with periods of validity belong to."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from distbb.formats.sheets.grid import check_size

_DAY = timedelta(days=1)
_NEVER = datetime.max
_DAY_FIRST = re.compile(r"(\d\d?)\.(\d\d?)\.(\d{4})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)")


def names_by_period(periods: Sequence[tuple[str, str]], origin: str) -> list[list[str]]:
    """Return for each start and end the names of the nominations in which it holds.

    A nomination begins wherever a period begins or ends, and is named after that moment.
    Periods that do not overlap keep their own names. Raises `ValueError` for a faulty date.
    """
    distinct = list(dict.fromkeys(periods))
    apart = [[" ".join(filter(None, period))] for period in periods]
    try:
        spans = _spans(distinct)
    except ValueError:
        if all(len(set(side)) == len(distinct) for side in zip(*distinct, strict=True)):
            return apart
        raise
    moments = sorted({moment for span in spans for moment in span})
    ranges = [range(*(bisect_left(moments, moment) for moment in span)) for span in spans]
    if all(len(r) == 1 for r in ranges) and len(set(ranges)) == len(ranges):
        return apart
    held = dict(zip(distinct, ranges, strict=True))
    check_size(origin, cells=sum(len(held[period]) for period in periods))
    shown = {_moment(text): text for side in (1, 0) for p in distinct if (text := p[side])}
    names = [shown.get(x) or x.isoformat(" ", "minutes").removesuffix(" 00:00") for x in moments]
    return [names[held[period].start : held[period].stop] for period in periods]


def _spans(periods: Sequence[tuple[str, str]]) -> list[tuple[datetime, datetime]]:
    """Return each period from its first moment up to, but without, its end."""
    spans = [(_moment(start), _moment(end) if end else _NEVER) for start, end in periods]
    spans = [(start, _NEVER if end.year > 2900 else end) for start, end in spans]
    starts, ends = ({span[side] for span in spans} - {_NEVER} for side in (0, 1))
    # The last day or minute counts if a period has no other, or if the next one begins after it.
    steps = (_DAY, timedelta(minutes=1), timedelta(seconds=1))
    step = next((s for s in steps if any(end + s in starts for end in ends)), timedelta())
    if any(start == end for start, end in spans):
        step = _DAY
    elif starts & ends:
        step = timedelta()
    for (start, end), written in zip(spans, periods, strict=True):
        if end < start:
            raise ValueError(f"the period from {written[0][:40]} ends before it begins")
    return [(start, end if end == _NEVER else end + step) for start, end in spans]


def _moment(text: str) -> datetime:
    iso = _DAY_FIRST.sub(lambda m: f"{m[3]}-{m[2]}-{m[1]}", text, count=1)
    iso = _YEAR_FIRST.sub(lambda m: f"{m[1]}-{m[2]:0>2}-{m[3]:0>2}", iso, count=1)
    try:
        moment = datetime.fromisoformat(iso)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise ValueError(
            f"the periods overlap, and {text[:40]!r} is no date such as 2026-01-05 or 5.1.2026"
        ) from None
