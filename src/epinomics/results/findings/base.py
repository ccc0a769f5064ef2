"""Findings, which the terminal, the report and a notebook all show, and the way their numbers are written.

All text here is plain: whatever shows it makes it safe.
"""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

MISSING = "–"
Format = Callable[[float], str]


@dataclass(frozen=True)
class ShownTable:
    """Cells that are already text. A newline in a cell puts what follows, such as an interval, on a second line."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""  # how to read it
    text_columns: int = 1  # aligned left; the rest hold numbers
    report_only: bool = False  # too much detail for the terminal


@dataclass(frozen=True)
class Findings:
    headline: Sequence[str]  # sentences, the most important first
    tables: Sequence[ShownTable] = ()
    limits: Sequence[str] = ()  # what a reader must know before trusting the numbers; shown everywhere
    assumptions: Sequence[str] = ()  # what the model takes for granted; shown in the report


def number(value: float, digits: int = 3) -> str:
    """`digits` significant figures, with no exponent at everyday sizes: 0.0412, 17.5, 17,500, 3.9M."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    value = float(f"{value:.{digits}g}") + 0.0
    if value and not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return number(value / size, digits) + suffix
    return f"{Decimal(repr(value)):,f}".rstrip("0").rstrip(".")


def count(value: float) -> str:
    """People or days: whole below a million, and to three figures above."""
    return f"{round(value):,}" if abs(value) < 999_999.5 else number(value)


def percent(share: float, decimals: int = 1) -> str:
    """0.094 as 9.4%. A share too small for the decimals gets two significant figures, so as not to read as none."""
    if not math.isfinite(share):
        return number(share)
    hundredths = 100 * share
    if 1e-4 <= abs(hundredths) < 10.0**-decimals:
        return f"{number(hundredths, 2)}%"
    return f"{round(hundredths, decimals) + 0.0:,.{decimals}f}%"


def chance(share: float) -> str:
    """A share of runs in whole percent, which reads as none or all only if it is."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else percent(share, 0)


def interval(low: float, high: float, show: Format = number) -> str:
    return f"{show(low)} to {show(high)}"


def with_interval(value: float, low: float, high: float, show: Format = number) -> str:
    """A table's cell: the value and, under it, its interval if it has one."""
    known = not (math.isnan(low) or math.isnan(high)) and show(low) != show(high)
    return f"{show(value)}\n{interval(low, high, show)}" if known else show(value)


def day(date: datetime.date) -> str:
    """As in 4 May 2020."""
    return f"{date.day} {date:%b %Y}"
