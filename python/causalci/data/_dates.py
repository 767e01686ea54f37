"""Dates written as text, or held as Python objects, as instants in UTC."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._mentions import reader_call
from causalci.data._source import Offsets, excerpt

_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f")
_TWELVE_HOUR_CLOCKS = (" %I %p", " %I:%M %p", " %I:%M:%S %p", " %I:%M:%S.%f %p")
_PLAIN_DAYS = ("%Y %m %d", "%Y %m", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%b %Y", "%B %Y")
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_PUNCTUATION = re.compile(r"[-/,\s]+|(?<!:\d\d)\.\s*")
_ISO = "ISO 8601"
_YEAR_FIRST = re.compile(
    r"\d{4}-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6}(?P<nano>\d{0,3}))?)?(?: ?(?:Z|[+-]\d\d(?::?\d\d)?))?)?)?"
)
_QUARTER = re.compile(r"(\d{4})[- ]?[Qq]([1-4])")


class Dates(NamedTuple):
    instants: NDArray[np.datetime64]  # In UTC, if they have a zone.
    offsets: Offsets | None  # Local time less UTC, or None if no date has a zone.


def parse_date(text: str, day_format: str = _ISO) -> datetime:
    """Return the date, which may be followed by a time of day. Raise ValueError if it has another format."""
    if day_format == _ISO:
        return datetime.fromisoformat(text.replace(" UTC", "Z").replace(" Z", "Z"))
    spaced = _PUNCTUATION.sub(" ", text).strip()
    clocks = _TWELVE_HOUR_CLOCKS if spaced[-2:].upper() in ("AM", "PM") else _CLOCKS
    return datetime.strptime(spaced, day_format + clocks[3 if "." in spaced else min(spaced.count(":"), 2)])


def to_dates(moments: Iterable[Any]) -> Dates:
    """Convert dates of Python, NumPy or pandas. None, NaN and NaT are missing."""
    moments = [
        None if type(moment).__name__ == "NaTType" or isinstance(moment, float) else moment for moment in moments
    ]
    shifts = [moment.utcoffset() if getattr(moment, "tzinfo", None) else None for moment in moments]
    clocks = [m if shift is None else m.replace(tzinfo=None) for m, shift in zip(moments, shifts, strict=True)]
    local = np.array(clocks, dtype="datetime64[us]")
    if shifts.count(None) == len(shifts):
        return Dates(local, None)
    offsets = np.array([shift or timedelta() for shift in shifts], dtype="timedelta64[us]")
    return Dates(local - offsets, offsets)


def instants_after(origin: str, *, months: Any = 0, seconds: Any = 0) -> NDArray[np.datetime64]:
    """Return the instants so many whole months, and then seconds, after a day. NaN and absurd counts are missing."""
    months, seconds = np.broadcast_arrays(months, seconds)
    known = (np.abs(months) < 1e6) & (np.abs(seconds) < 3e12)  # Twice 100,000 years still fit in microseconds.
    day, month = np.datetime64(origin, "us"), np.datetime64(origin, "M")
    fractions, whole = np.modf(np.where(known, seconds, 0.0))
    microseconds = whole.astype(np.int64) * 10**6 + np.rint(fractions * 1e6).astype(np.int64)
    starts = month + np.floor(np.where(known, months, 0)).astype("timedelta64[M]") + (day - month)
    return np.where(known, starts + microseconds.astype("timedelta64[us]"), np.datetime64("NaT", "us"))


def year_first_dates(texts: Sequence[str], subject: str) -> Dates:
    """Return dates such as 2024-03-31, 2024-03 and 2024Q1, which mean the same in every country."""
    moments, nanoseconds = [], []
    for written in map(str.strip, texts):
        quarter = _QUARTER.fullmatch(written)
        text = f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}" if quarter else written
        if (found := _YEAR_FIRST.fullmatch(text)) is None:
            raise DataError(
                subject,
                f" holds the text {text[:40]!r}, whose place in time is not certain; write dates year first "
                "(2024-03-31, 2024-03 or 2024Q1), or convert the column to dates or numbers",
            )
        try:
            moments.append(parse_date(f"{text}-01" if len(text) == len("2024-03") else text))
        except ValueError as error:
            raise DataError(subject, f" holds the date {written!r}, which cannot be read: {error}") from None
        nanoseconds.append(int((found["nano"] or "").ljust(3, "0")))
    if len({moment.tzinfo is None for moment in moments}) > 1:
        raise DataError(subject, " mixes times with and without a time zone; give all of them one, or none")
    instants, offsets = to_dates(moments)
    return Dates(instants + np.array(nanoseconds, "timedelta64[ns]") if any(nanoseconds) else instants, offsets)


def read_dates(
    texts: Sequence[str | None], label: Label, day_first: bool | None, place: Callable[[int], str]
) -> Dates | None:
    """Return a file's dates, or None if the column is other text. All share one format, which must be the only one."""
    distinct = list(dict.fromkeys(filter(None, texts)))
    orders = {None: _DAY_FIRST + _MONTH_FIRST, True: _DAY_FIRST, False: _MONTH_FIRST}[day_first]
    readings = [_read(distinct, parse_date)]
    if len(readings[0]) < len(distinct):
        readings += [_read(distinct, partial(parse_date, day_format=days)) for days in _PLAIN_DAYS + orders]
    best = max(readings, key=len)
    if not best:
        return None
    if len(best) < len(distinct):
        if 2 * len(best) < len(distinct) and len(best) < 3:
            return None
        bad = distinct[len(best)]
        raise DataError(
            f"column {label!r} holds dates, but {excerpt(bad)} in {place(texts.index(bad))} is not a date written "
            "like those above it; correct it"
        )
    for rival in readings:
        if len(rival) == len(best) and rival != best:
            doubtful = next(text for text in distinct if rival[text] != best[text])
            raise DataError(
                f"column {label!r} has the date {excerpt(doubtful)} in {place(texts.index(doubtful))}, which could ",
                "start with the day or the month; pass ",
                reader_call(day_first=True),
                " or ",
                reader_call(day_first=False),
            )
    return to_dates(best[text] if text else None for text in texts)


def _read(texts: list[str], parse: Callable[[str], datetime]) -> dict[str, datetime]:
    """Return the dates up to the first that does not fit."""
    dates = {}
    for text in texts:
        try:
            dates[text] = parse(text)
        except (ValueError, OverflowError):
            break
    return dates
