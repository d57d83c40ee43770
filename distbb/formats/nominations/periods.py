"""The nominations that rows with periods of validity belong to."""

import re
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta

from distbb.formats.sheets.grid import check_size

_DAY = timedelta(days=1)
_NEVER = datetime.max
_DATE = re.compile(r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})")


def names_by_period(periods: Sequence[tuple[str, str]], origin: str) -> list[list[str]]:
    """Return for each start and end the names of the nominations in which it holds.

    A nomination begins wherever a period begins or ends, and is named after that moment.
    Periods that do not overlap keep their own names. Raises `ValueError` for a faulty date.
    """
    distinct = list(dict.fromkeys(periods))
    apart = [[" ".join(filter(None, period))] for period in periods]
    try:
        dates = _dates({text for period in distinct for text in period if text})
        spans = _spans(distinct, dates)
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
    shown = {dates[text]: text for side in (1, 0) for p in distinct if (text := p[side])}
    names = [shown.get(x) or x.isoformat(" ", "minutes").removesuffix(" 00:00") for x in moments]
    return [names[held[period].start : held[period].stop] for period in periods]


def _spans(
    periods: Sequence[tuple[str, str]], dates: Mapping[str, datetime]
) -> list[tuple[datetime, datetime]]:
    """Return each period from its first moment up to, but without, its end."""
    if not all(start for start, _ in periods):
        raise ValueError("a period has no beginning")
    spans = [(dates[start], dates.get(end, _NEVER)) for start, end in periods]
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


def _dates(texts: Collection[str]) -> dict[str, datetime]:
    """Read dates, of which those with slashes must tell whether the day or the month is first."""
    readings = [{text: _moment(text, day_first) for text in texts} for day_first in (True, False)]
    whole = [{k: v for k, v in each.items() if v} for each in readings if all(each.values())]
    if not whole or whole[0] != whole[-1]:
        text = min(x for x in texts if not (readings[0][x] and readings[0][x] == readings[1][x]))
        raise ValueError(
            f"the periods overlap, and {text[:40]!r} is no sure date; write it as 2026-01-05"
        )
    return whole[0]


def _moment(text: str, day_first: bool) -> datetime | None:
    if date := _DATE.match(text):
        first, mark, middle, last = date.groups()
        if len(first) == 4:
            year, month, day = first, middle, last
        elif day_first or mark == ".":
            year, month, day = last, middle, first
        else:
            year, month, day = last, first, middle
        text = f"{year}-{month:0>2}-{day:0>2}{text[date.end() :]}"
    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None
