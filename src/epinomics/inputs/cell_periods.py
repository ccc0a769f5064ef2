"""Weeks, months and quarters as publishers write them, each with its first and last day."""

import datetime
import re
from calendar import monthrange
from functools import lru_cache

from epinomics.inputs.cell_dates import YEARS, month_named

Span = tuple[datetime.date, datetime.date]

_WEEK_WORD = r"(?:w|wk|week|kw|cw|woche|s|sem|semana|semaine|settimana)\.? ?"
_YEAR, _NUMBER = r"(?P<year>\d{4})", r"(?P<number>\d\d?)"
_WEEKS = (
    re.compile(rf"{_YEAR}[-/_., ]*{_WEEK_WORD}{_NUMBER}(?:-?(?P<day>[1-7]))?"),
    re.compile(rf"{_WEEK_WORD}{_NUMBER}(?:[-/_., ]+| of | de ){_YEAR}"),
)
_MONTHS = (
    re.compile(rf"{_YEAR}[- ]?m{_NUMBER}"),
    re.compile(rf"(?P<number>[^\W\d]{{3,}})[-/., ]*{_YEAR}"),
    re.compile(rf"{_YEAR}[-/. ]*(?P<number>[^\W\d]{{3,}})"),
)
_QUARTER = re.compile(rf"{_YEAR}[- ]?[qt](?P<number>[1-4])")
# With no letter, 2020-10 is a week or a month, and only its column can tell which.
_BARE = (re.compile(rf"{_YEAR}[-/_ ]{_NUMBER}"), re.compile(rf"{_NUMBER}[-/ ]{_YEAR}"))
_COMPACT = re.compile(rf"{_YEAR}(?P<number>\d\d)")


@lru_cache(maxsize=4096)  # a file of many regions has each date over and over
def span_of(text: str, *, weeks: bool = False, from_sunday: bool = False) -> Span | None:
    """The days that a cell names, or None if it is no week, month or quarter.

    A year with a bare number is a month unless the column is of `weeks`. Weeks are ISO 8601's, from Monday, or else
    the epidemiological (MMWR) weeks that run `from_sunday`. Week 1 of either is the one that holds 4 January.
    """
    text = " ".join(text.casefold().replace("–", "-").split())
    of_weeks, of_months = ((*_WEEKS, *_BARE, _COMPACT), _MONTHS) if weeks else (_WEEKS, (*_MONTHS, *_BARE))
    if parts := _parts(text, *of_weeks):
        year, number = int(parts["year"]), int(parts["number"])
        first = _first_week(year, from_sunday) + datetime.timedelta(weeks=number - 1)
        if number < 1 or first >= _first_week(year + 1, from_sunday):
            return None
        days = [int(parts["day"]) - 1] * 2 if parts.get("day") else [0, 6]
        return first + datetime.timedelta(days[0]), first + datetime.timedelta(days[1])
    if parts := _parts(text, _QUARTER):
        return _months(int(parts["year"]), 3 * int(parts["number"]) - 2, 3)
    if parts := _parts(text, *of_months):
        name = parts["number"]
        return _months(int(parts["year"]), int(name) if name.isdecimal() else month_named(name), 1)
    return None


def _parts(text: str, *patterns: re.Pattern[str]) -> dict[str, str] | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    return found.groupdict() if found and int(found["year"]) in YEARS else None


def _first_week(year: int, from_sunday: bool) -> datetime.date:
    fourth = datetime.date(year, 1, 4)
    return fourth - datetime.timedelta((fourth.weekday() + from_sunday) % 7)


def _months(year: int, first: int, count: int) -> Span | None:
    if not 1 <= first <= 12:
        return None
    last = first + count - 1
    return datetime.date(year, first, 1), datetime.date(year, last, monthrange(year, last)[1])
