"""Which of a table's columns date its rows, and the days that each row stands for."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.inputs import cell_dates
from epinomics.inputs.cell_periods import span_of
from epinomics.inputs.cells import folded, is_gap, listed, shown, table_hint
from epinomics.inputs.tables import Table

DATE_COLUMNS = ("date", "data", "fecha", "datum", "day", "giorno", "period")
SAMPLE_ROWS = 200

_YEARS = ("year", "iso_year", "epi_year", "mmwr_year", "anno", "año", "jahr", "année", "meldejahr", "sterbejahr")
_MONTHS = ("month", "mese", "mes", "monat", "mois")
_DAYS = ("day", "giorno", "día", "tag", "jour")
WEEKLY = re.compile(r"week(?!day|end$)|woche(?!ntag)|settiman|seman|semaine|hebdo|^kw$|^wk$")
_FROM_SUNDAY = re.compile("mmwr|epiweek|epiwk")
_BEGINNING = re.compile("start|begin|commenc|inizio|inicio|debut|anfang|^(date)?from(date)?$|^weekof$")
_ENDING = re.compile(r"(week|period|month|date|target)end|^end|enddate|fine$|^fine|^(date)?(to|until)(date)?$")


@dataclass(frozen=True)
class DateColumns:
    """One column of dates or periods; a first and a last date; or a year with a week, or a month and perhaps a day."""

    names: tuple[str, ...]
    layout: Literal["single", "range", "parts"] = "single"

    @property
    def weekly(self) -> bool:
        """Whether a header speaks of weeks."""
        return any(WEEKLY.search(folded(name)) for name in self.names)

    @property
    def edge(self) -> Literal["first", "last"] | None:
        """Which day of a period a single column's header says that it holds."""
        name = folded(self.names[0])
        return "first" if _BEGINNING.search(name) else "last" if _ENDING.search(name) else None

    def labels(self, table: Table) -> list[str]:
        """Each row's date as it is written."""
        names = self.names if self.layout == "parts" else self.names[:1]
        return ["-".join(parts) for parts in zip(*map(table.text, names), strict=True)]

    def days(self, table: Table) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """Each row's first and last day, which are the same for a plain date."""
        if self.layout == "range":
            first, last = map(table.dates, self.names)
            if (last < first).any():
                raise table.error(int((last < first).argmax()), "the period ends before it starts.", self.names[1])
            return first, last
        labels = self.labels(table)
        if len(self.names) == 3:
            months = [cell_dates.month_named(text) or text for text in table.text(self.names[1])]
            parts = zip(table.text(self.names[0]), months, table.text(self.names[2]), strict=True)
            labels = [f"{year}-{month}-{day}" for year, month, day in parts]
            dates = {label: cell_dates.readings(label).get("day-first") for label in set(labels)}
            spans = {label: date and (date, date) for label, date in dates.items()}
        else:
            sunday = any(_FROM_SUNDAY.search(folded(name)) for name in self.names)
            weeks = self.weekly or _runs_past_december(set(labels))
            spans = {label: span_of(label, weeks=weeks, from_sunday=sunday) for label in set(labels)}
        if self.layout == "single" and not all(spans.values()):
            plain = any(cell_dates.readings(label) for label, span in spans.items() if not span)
            if plain or not any(spans.values()):
                return (table.dates(self.names[0]),) * 2
        for row, label in enumerate(labels):
            if not spans[label]:
                problem = f"{shown(label)} is no day, week or month of that year. Write a week as 2020-W10."
                raise table.error(row, cell_dates.not_a_date(label) if is_gap(label) else problem, self.names[-1])
        ends = zip(*(spans[label] or () for label in labels), strict=True)
        first, last = (pd.DatetimeIndex(days, name="date").as_unit("ns") for days in ends)
        return first, last


def _runs_past_december(labels: set[str]) -> bool:
    """Whether several of the labels are weeks, like 2020-13, that cannot be months."""
    return sum(not span_of(label) and bool(span_of(label, weeks=True)) for label in labels) > 1


def date_columns(table: Table, named: str | None = None) -> DateColumns:
    """The columns that date the rows: the one that is `named`, one named like a date, or else those that hold dates."""
    if named is not None:
        return _with_year(table, table.header(named)) or DateColumns((table.header(named),))
    sample = table.where(np.arange(len(table)) < SAMPLE_ROWS)
    usual = [table.header(name) for name in DATE_COLUMNS if table.has(name)]
    for name in usual:
        if any(cell_dates.readings(text) or span_of(text) for text in set(sample.text(name))):
            return DateColumns((name,))
    dated = [DateColumns((name,)) for name in dict.fromkeys(table.names) if name and holds_dates(sample, name)]
    starts, ends = ([one.names[0] for one in dated if one.edge == edge] for edge in ("first", "last"))
    if len(starts) == len(ends) == 1:
        return DateColumns((starts[0], ends[0]), "range")
    if found := _finest(table, dated) if dated else _from_parts(table):
        return found
    if usual and not dated:
        return DateColumns((usual[0],))
    names = [one.names[0] for one in dated] or [name for name in table.names if name]
    problem = "has several columns of dates" if dated else "needs a column named date. Its columns are"
    raise InputError(
        f"{table.label} {problem}: {listed(names)}. Name yours with {table_hint('columns', 'date', 'HEADER')}."
    )


def holds_dates(table: Table, name: str) -> bool:
    """Whether a column begins with a date or a period, and not with a number that could pass for one."""
    if table.names.count(name) > 1 or not len(table):
        return False
    text, weeks = table.text(name)[0], bool(WEEKLY.search(folded(name)))
    if text.replace(".", "", 1).replace(",", "", 1).isdecimal():
        named = re.search("date|datum|fecha", folded(name)) and len(text) == len("YYYYMMDD")
        return bool(cell_dates.readings(text) if named else weeks and span_of(text, weeks=True))
    return bool(cell_dates.readings(text) or span_of(text, weeks=True) or span_of(text))


def _finest(table: Table, dated: list[DateColumns]) -> DateColumns | None:
    """The column with the most dates, which a date of publication is not. Of equals, the one that names its weeks."""
    counts = [len(set(one.labels(table))) for one in dated]
    finest = [one for one, count in zip(dated, counts, strict=True) if count == max(counts)]
    weeks = [one for one in finest if span_of(one.labels(table)[0], weeks=one.weekly)]
    edges = [one for one in finest if one.edge]
    return next((choice[0] for choice in (finest, edges, weeks) if len(choice) == 1), None)


def _from_parts(table: Table) -> DateColumns | None:
    year, month, day = (table.first_of(*names) for names in (_YEARS, _MONTHS, _DAYS))
    if year and month and day:
        return DateColumns(tuple(map(table.header, (year, month, day))), "parts")
    weeks = [
        name
        for name in table.names
        if re.search(r"(week|woche|settimana|semana|semaine|^kw|^wk)(n[a-z]*)?$", folded(name))
    ]
    return next(filter(None, (_with_year(table, name) for name in (*weeks, *filter(None, [month])))), None)


def _with_year(table: Table, name: str) -> DateColumns | None:
    """A column of weeks or months that has its years in another."""
    year = table.first_of(*_YEARS)
    is_part = WEEKLY.search(folded(name)) or folded(name) in map(folded, _MONTHS)
    if year and is_part and not re.search(r"\d{4}", table.text(name)[0]):
        return DateColumns((table.header(year), table.header(name)), "parts")
    return None
