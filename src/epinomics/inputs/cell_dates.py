"""Dates as people, publishers and spreadsheets write them."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from epinomics.inputs.cells import Cell, Convention, as_text, cell_error, folded, is_gap, shown

ORDERS = ("day-first", "month-first")
YEARS = range(1800, 2200)

_MONTH_NAMES = (  # English, Italian, Spanish, French, German
    "january gennaio enero janvier januar",
    "february febbraio febrero fevrier februar",
    "march marzo mars marz mrz",
    "april aprile abril avril",
    "may maggio mayo mai",
    "june giugno junio juin juni",
    "july luglio julio juillet juli",
    "august agosto aout",
    "september settembre septiembre septembre",
    "october ottobre octubre octobre oktober",
    "november novembre noviembre",
    "december dicembre diciembre decembre dezember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # the start of both juin and juillet
}
_TIME = re.compile(
    r"(?:t|,? (?:ore |at )?)\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?"
    r"(?:z|utc|gmt|ces?t|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^[^\W\d]+\.?,? (?=\d.*[^\W\d]{3}|\d+[-/.]\d|[^\W\d])")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年] ?(\d\d?)[-/. 月] ?(\d\d?)[.日]?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[.,]0+)?")
_GROUPED = re.compile(r"\d\d([., ])\d{3}\1\d{3}")  # YYYYMMDD, shown as a number with thousands separators
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|°|º)?(?: de |[-/. ]*)([^\W\d]+)(?: de |[-/., ]*)(\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"([^\W\d]+)[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")
_QUARTER = re.compile(r"(\d{4})[- ]?[qt]([1-4])")
_MONTH = re.compile(r"(\d{4})[-m](\d\d)")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")  # days on a spreadsheet's count: 1954 to 2119
_SERIAL_ZERO = datetime.date(1899, 12, 30)


def readings(cell: Cell) -> dict[str, datetime.date]:
    """The cell's date under each order that makes sense of it. A month or a quarter is its first day.

    A time of day is dropped.
    """
    text = " ".join(as_text(cell).casefold().replace("–", "-").split())
    if len(text) > 60:
        return {}
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    if parts := _YEAR_LAST.fullmatch(text):
        first, second, year = parts.groups()
        dates = [_date(year, int(second), first), _date(year, int(first), second)]
    else:
        dates = [_unambiguous_date(text)] * 2
    return {order: date for order, date in zip(ORDERS, dates, strict=True) if date}


def _unambiguous_date(text: str) -> datetime.date | None:
    if parts := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _date(parts[1], int(parts[2]), parts[3])
    if _GROUPED.fullmatch(text):
        return _unambiguous_date(re.sub(r"\D", "", text))
    if parts := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + datetime.timedelta(days=int(parts[1]))
    if parts := _QUARTER.fullmatch(text):
        return _date(parts[1], 3 * int(parts[2]) - 2, "1")
    if parts := _MONTH.fullmatch(text):
        return _date(parts[1], int(parts[2]), "1")
    if parts := _DAY_THEN_NAME.fullmatch(text):
        return _date(parts[3], month_named(parts[2]), parts[1])
    if parts := _NAME_THEN_DAY.fullmatch(text):
        return _date(parts[3], month_named(parts[1]), parts[2])
    return None


def month_named(name: str) -> int:
    """The number of the month that a name or its abbreviation stands for, or 0."""
    return _MONTHS.get(folded(name), 0)


def _date(year: str, month: int, day: str) -> datetime.date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), month, int(day))
    except ValueError:
        return None
    return date if date.year in YEARS else None


def orders_shown(cells: Iterable[Cell]) -> set[str]:
    """The orders proved by cells that are a date in only one of them."""
    texts = {cell for cell in cells if isinstance(cell, str) and _YEAR_LAST.search(cell)}
    return {order for dates in map(readings, texts) if len(dates) == 1 for order in dates}


def parse_dates(cells: Sequence[Cell], date_order: str | None, settle: Callable[[], str | None]) -> pd.Index:
    """The cells' dates. `settle` is asked for the order only if neither `date_order` nor they decide it."""
    dates = _DATE_ORDER.read(cells, date_order, settle)
    if swapped := _swapped_by_spreadsheet(cells):
        raise cell_error(
            cells,
            swapped,
            "may have its day and month swapped: the spreadsheet converted the dates up to the 12th "
            "and left the others as text. Use the original file, or import its dates as text.",
        )
    return pd.DatetimeIndex(dates, name="date").as_unit("ns")


def not_a_date(cell: Cell) -> str:
    """What is wrong with a cell that should be a date."""
    if is_gap(as_text(cell)):
        return "the date is missing. Fill it in, or delete the row."
    return f"{shown(as_text(cell))} is not a date. Write it as YYYY-MM-DD."


_DATE_ORDER = Convention[datetime.date](
    option="date_order",
    choices=ORDERS,
    readings=readings,
    unreadable=not_a_date,
    conflict="can only be {0}, but {1}",
    precedent="other dates are {0}",
    meanings=lambda dates: "could be " + " or ".join(f"{date.day} {date:%B %Y}" for date in dates.values()),
)


def _swapped_by_spreadsheet(cells: Sequence[Cell]) -> datetime.date | None:
    """A converted date, if the column bears the signs of being opened under the other order."""
    converted = [cell for cell in cells if isinstance(cell, datetime.date)]
    left = [readings(cell) for cell in set(cells) if converted and isinstance(cell, str)]
    if not left or any(len(date) == 2 for date in left) or any(date.day > 12 for date in converted):
        return None
    return next((date for date in converted if date.day != date.month), None)
