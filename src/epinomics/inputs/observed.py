"""Surveillance data: deaths, reported cases, and people in wards and in intensive care, day by day."""

import datetime
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.observed import ObservedFile
from epinomics.aggregate.settings.reading import Corrections, DeathCounts, ReadOptions
from epinomics.inputs.cells import folded, listed, option_hint, shown, table_hint
from epinomics.inputs.date_columns import WEEKLY, DateColumns, date_columns
from epinomics.inputs.dated import expected_names, named_columns, place_rows, wide_series
from epinomics.inputs.flows import flow_columns
from epinomics.inputs.periods import day_numbers
from epinomics.inputs.places import chosen_rows
from epinomics.inputs.publishers import civil_protection, forecast_hub, oxcgrt
from epinomics.inputs.reporting import Clues, with_periods
from epinomics.inputs.tables import Table, read_table

LONGEST_DAYS = 36_525

# Each series of new events, and the three ways in which a column may count them.
_FLOWS = {name: (f"new_{name}", f"cumulative_{name}", name) for name in ("deaths", "cases")}
_DAILY = {name: (f"daily_{name}", f"{name}_daily", f"{name}_per_day") for name in _FLOWS}
_WEEKLY = {name: (f"weekly_{name}", f"{name}_weekly", f"{name}_per_week") for name in _FLOWS}
# What each series may be called. Plain "deaths" could be new or cumulative.
_NAMES = {
    "new_deaths": ("daily_deaths", "new_deaths", *_DAILY["deaths"][1:]),
    "cumulative_deaths": ("cumulative_deaths", "total_deaths", "deaths_cumulative", "ConfirmedDeaths"),
    "deaths": ("deaths", "decessi", "deceduti", "morti"),
    "hospital": ("hospital", civil_protection.COLUMNS["hospital"]),
    "inpatients": (),  # read only if it is named, since headers seldom say whether intensive care is in it
    "icu": ("icu", "intensive_care", civil_protection.COLUMNS["icu"]),
    "infectious": ("infectious", civil_protection.COLUMNS["infectious"]),
}
_CASE_NAMES = {
    "new_cases": ("daily_cases", "new_cases", *_DAILY["cases"][1:], "new_confirmed", civil_protection.NEW_CASES),
    "cumulative_cases": (
        "cumulative_cases",
        "total_cases",
        "cases_cumulative",
        "cumulative_confirmed",
        "ConfirmedCases",
        civil_protection.CUMULATIVE_CASES,
    ),
    "cases": ("cases", "reported_cases", "confirmed", "casi"),
}
_OCCUPANCY = ("hospital", "inpatients", "icu", "infectious")
_BULLETIN = [civil_protection.COLUMNS[key] for key in ("cumulative_deaths", "hospital", "icu")]
# A column that is nearly named for a series is not guessed at: "hospitalised" may or may not include intensive care.
_LOOKALIKES = {
    "cumulative_deaths": ("death|dead|decess|deced|morti|todes", "deaths so far (for each period's, use new_deaths)"),
    "icu": ("^icu|icu$|intensiv", "patients in intensive care on that day"),
    "hospital": ("hosp|ward|ricover|ospedal", "patients in wards on that day, without intensive care"),
    "cumulative_cases": ("case|confirmed|casi|f[aä]lle", "cases so far (for each period's, use new_cases)"),
}
_NOT_PEOPLE = re.compile("permillion|per100|perthousand|perhundred|rate|smoothed|admission")


def read_observed(
    path: str | Path,
    *,
    region: str | None = None,
    deaths: DeathCounts | None = None,
    corrections: Corrections | None = None,
    options: ReadOptions | None = None,
    cases: bool = False,
) -> pd.DataFrame:
    """A row for every day from the file's first to its last, with NaN for whatever is unknown.

    The columns, as far as the file has them, are `deaths` (that day's), `cumulative_deaths`, `hospital` (in wards,
    without intensive care), `icu` and `infectious` (currently positive). Deaths over several days are in two more:
    see `Periods`. Reported `cases` are laid out as deaths are, and read only if they are asked for, by that argument
    or by naming their column.

    `deaths` says how a plain table counts them. `corrections` says what to do with a day of negative
    deaths: leave a "gap" (the default, with a warning), "keep" it, or "backdate" it to the days before.
    """
    return read_counts(path, region, deaths, corrections, options, cases=cases).series(None)


def read_counts(
    path: str | Path,
    region: str | None,
    deaths: DeathCounts | None,
    corrections: Corrections | None,
    options: ReadOptions | None,
    *,
    cases: bool,
) -> "FileCounts":
    """The first half of `read_observed`: the file's own numbers."""
    for key, value, choices in (("deaths", deaths, DeathCounts), ("corrections", corrections, Corrections)):
        if value is not None and value not in get_args(choices):
            raise InputError(f"{key} cannot be {value!r}. {option_hint(key, *get_args(choices))}")
    link = options if isinstance(options, ObservedFile) else ObservedFile()
    cases = cases or bool(named_columns(options).keys() & _CASE_NAMES)
    known = _NAMES | _CASE_NAMES if cases else _NAMES
    flows = [name for name in _FLOWS if name in known]
    headers = (*known.values(), *(_WEEKLY[name] for name in flows))
    expect = (*expected_names(options), *(name for names in headers for name in names))
    table = chosen_rows(read_table(path, expect=expect, options=options))
    if (wide := wide_series(table, region)) is not None:
        counts, last = wide.to_frame(_wide_kind(table, deaths, cases)), wide.index
        dates, columns, whole = DateColumns(("date",)), {}, wide.index
    else:
        columns = _columns(table, deaths, known)
        dates = date_columns(table, named_columns(options).get("date"))
        counts, last = _counts(table, region, dates, columns, deaths)
        whole = dates.days(table)[0] if link.missing_days == "zero" else last
    _check_span(counts, table.label)
    for name in flows if wide is None else ():
        counts = _by_kind(counts, name, columns, deaths if name == "deaths" else None, table.label)
    return FileCounts(table.label, counts, last, whole, dates, columns, link, corrections)


@dataclass(frozen=True, eq=False)
class FileCounts:
    """A file's numbers as it gives them, before any is placed in time or corrected."""

    label: str
    counts: pd.DataFrame  # by the first day of each row
    last: pd.DatetimeIndex  # each row's last day
    whole: pd.DatetimeIndex  # the dates that the file spans, those of other places too if a missing day is a zero
    dates: DateColumns
    headers: Mapping[str, str]
    link: ObservedFile
    corrections: Corrections | None

    def series(self, until: datetime.date | None) -> pd.DataFrame:
        """The table of `read_observed`, or what it was on the day `until`, when it may have been empty.

        Later reports go first, since corrections and periods are judged by the reports on both sides of them.
        """
        counts, last, whole, link = self.counts, self.last, day_numbers(self.whole), self.link
        today = np.inf if until is None else day_numbers(pd.Index([until]))[0]
        if until is not None:
            by_then = day_numbers(last) <= today
            counts, last, whole = (
                counts[by_then].dropna(axis="columns", how="all"),
                last[by_then],
                whole[whole <= today],
            )
        named_periods = bool((last > counts.index).any()) or self.dates.layout == "range"
        frame = counts[[name for name in _OCCUPANCY if name in counts]].set_axis(last)
        if named_periods and len(frame.columns) and (last > counts.index).any():
            warn(f"{self.label} has a row for each period, so {listed(list(frame))} is taken as of its last day.")
        for name, (new, total, _) in reversed(_FLOWS.items()):
            if new not in counts and total not in counts:
                continue
            header = self.headers.get(new, "")
            reports = counts.reindex(columns=[new, total]).set_axis(["new", "total"], axis=1)
            reports["first"] = day_numbers(counts.index) if named_periods else np.nan
            clues = Clues(
                self.label,
                name,
                link.period,
                missing_are_zero=link.missing_days == "zero",
                daily=folded(header) in map(folded, _DAILY[name]),
                weekly=bool(WEEKLY.search(folded(header))),
                edge=self.dates.edge,
                dated_by_week=self.dates.weekly,
            )
            placed = with_periods(reports.set_axis(day_numbers(last)).sort_index(), clues)
            placed = placed[placed.index <= today]  # a week may be dated by its first day
            if until is None or len(placed):
                flow = flow_columns(placed, clues, self.corrections, link.missing_days, (whole.min(), whole.max()))
                frame = flow.join(frame, how="outer")
        if frame.columns.empty and until is not None:
            return pd.DataFrame(index=pd.DatetimeIndex([], name="date"))
        return frame.reindex(pd.date_range(frame.index.min(), frame.index.max(), name="date", unit="ns"))


def _wide_kind(table: Table, deaths: DeathCounts | None, cases: bool) -> str:
    """What a publisher's file with a column for each day counts, which only its name can say."""
    name = Path(table.label).name.casefold()
    of_deaths = "new_deaths" if deaths == "daily" else "cumulative_deaths"
    if "death" in name:
        return of_deaths
    if cases and "confirmed" in name:
        return "cumulative_cases"
    if oxcgrt.recognises(table):
        raise InputError(f"{table.label} does not count deaths, by its name. Use OxCGRT's confirmed_deaths.csv.")
    if "confirmed" in name or "recovered" in name:
        raise InputError(f"{table.label} counts cases, by its name. Use Johns Hopkins' file of deaths.")
    return of_deaths


def _columns(table: Table, deaths: DeathCounts | None, known: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """The header of each series: the user's, or else one that we know."""
    named = named_columns(table.options)
    for key, header in named.items():
        try:
            named[key] = table.header(header)
        except InputError as error:
            raise InputError(f"columns.{key}: {error}") from None
        if list(named.values()).count(named[key]) > 1:
            raise InputError(f"columns names {shown(header)} twice. A column can hold only one thing.")
    own = {key: header for key, header in named.items() if key in known}
    found = {key: table.header(name) for key, names in known.items() if (name := table.first_of(*names))}
    found = {key: header for key, header in forecast_hub.columns(table).items() if key in known} | found
    flows = {name: keys for name, keys in _FLOWS.items() if name in known}
    replaced = [key for keys in flows.values() if own.keys() & keys for key in keys]
    columns = {key: name for key, name in found.items() if name not in named.values() and key not in replaced} | own
    for name, keys in flows.items():
        if not columns.keys() & keys and (weekly := table.first_of(*_WEEKLY[name])):
            columns[f"new_{name}"] = weekly
    if not columns:
        raise InputError(
            f"{table.label} needs a date column and at least one of deaths, hospital and icu. "
            f"Its columns are: {listed([name for name in table.names if name])}. Rename yours new_deaths, "
            "cumulative_deaths, hospital or icu, or say which it is, as with "
            f"{table_hint('columns', 'cumulative_deaths', 'HEADER')}."
        )
    if civil_protection.recognises(table) and not own.keys() & _NAMES:
        civil_protection.check_counts(table)
    elif civil_protection.recognises(table) and not all(map(table.has, _BULLETIN)):
        # Other publishers borrow a bulletin's headers for other things, such as admissions.
        columns = {
            key: name for key, name in columns.items() if key in own or folded(name) not in map(folded, _BULLETIN)
        }
    for new, total, plain in flows.values():
        if unclear := columns.pop(plain, None):
            if deaths is None and civil_protection.recognises(table) and folded(unclear) == "deceduti":
                columns[total] = unclear
            elif new not in columns:
                columns[new if total in columns else plain] = unclear
    if "inpatients" in columns and "hospital" not in own:
        columns.pop("hospital", None)
    _mention_unread(table, columns, [key for key in known if key != "hospital" or "inpatients" not in columns])
    return columns


def _mention_unread(table: Table, columns: Mapping[str, str], known: Collection[str]) -> None:
    """Warn of a column that looks like a series which the table otherwise lacks."""
    read = set(map(table.header, columns.values()))
    unread = [name for name in table.names if name not in read and not _NOT_PEOPLE.search(folded(name))]
    for series, (pattern, meaning) in _LOOKALIKES.items():
        alike = [name for name in unread if re.search(pattern, folded(name))]
        unread = [name for name in unread if name not in alike]
        if alike and series in known and not columns.keys() & _FLOWS.get(series.removeprefix("cumulative_"), [series]):
            warn(
                f"{table.label}: the column {shown(alike[0])} is not read. If it counts {meaning}, name it {series} "
                f"or set {table_hint('columns', series, alike[0])}."
            )


def _counts(
    table: Table, region: str | None, dates: DateColumns, columns: Mapping[str, str], deaths: DeathCounts | None
) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """The file's own series by the first day of each row, and the last days."""
    rows = place_rows(table, region, dates, list(columns.values()))
    values = {key: rows.table.numbers(name, counts=True) for key, name in columns.items()}
    may_be_new = {key for new, _, plain in _FLOWS.values() for key in (new, plain)}
    for key, counts in values.items():
        if key not in may_be_new and (counts < 0).any():
            problem = "a number of people cannot be negative. Leave the cell empty if it is unknown."
            raise rows.table.error(int((counts < 0).argmax()), problem, columns[key])
    plain = ["deaths"] * (deaths == "cumulative")
    totals = [*(total for _, total, _ in _FLOWS.values()), *plain]
    frame, last = rows.by_date(values, flows=may_be_new - set(plain), totals=totals, counts=True)
    return frame.dropna(axis="columns", how="all"), last


def _check_span(counts: pd.DataFrame, label: str) -> None:
    if counts.isna().all(axis=None):
        raise InputError(f"{label} has no values for deaths, hospital or icu.")
    first, last = counts.index[[0, -1]].date
    if (last - first).days > LONGEST_DAYS:
        raise InputError(f"{label} runs from {first} to {last}, over a century. Look for a mistyped year.")


def _by_kind(
    counts: pd.DataFrame, name: str, headers: Mapping[str, str], asked: DeathCounts | None, label: str
) -> pd.DataFrame:
    """With a lone column of deaths or cases named for what it is, by the user's word, its header and its shape."""
    new, total, _ = _FLOWS[name]
    keys = [key for key in _FLOWS[name] if key in counts]
    if len(keys) != 1:
        return counts
    named = {new: "daily", total: "cumulative"}.get(keys[0])
    known = counts[keys[0]].dropna().to_numpy()
    changes = np.diff(known)
    falls, rises = -changes[changes < 0], changes[changes > 0]
    hardly_falls = len(falls) <= 0.15 * len(rises) or falls.sum() <= 0.05 * rises.sum()
    # A wild figure or a large revision can leave a running total's last value far below its highest.
    lone_falls = (
        len(rises) >= 6
        and len(falls) <= max(1, 0.1 * len(rises))
        and not (np.diff(np.flatnonzero(changes < 0)) == 1).any()
    )
    could_be_total = known.min() >= 0 and ((known[-1] > known.max() / 2 and hardly_falls) or lone_falls)
    goes_up_and_down = (
        len(falls) >= 4
        and len(falls) > 0.4 * len(rises)
        and falls.sum() > 0.4 * rises.sum()
        and known[-1] < 0.9 * known.max()
    )
    if asked and named and asked != named and not (could_be_total if asked == "cumulative" else goes_up_and_down):
        warn(f'{label}: deaths = "{asked}" is not followed, as both the header and the numbers say {named}.')
        asked = None
    kind = asked or named
    if kind is None and could_be_total:
        advice = f"{option_hint('deaths', *get_args(DeathCounts))} Or name" if name == "deaths" else "Name"
        raise InputError(
            f"{label}: {name} hardly ever fall, so they may be a running total rather than each day's or week's. "
            f"{advice} the column {new} or {total}."
        )
    if kind == "cumulative" and goes_up_and_down:
        raise InputError(
            f"{label}: the column {shown(headers[keys[0]])} is said to be a running total, but it falls "
            f"{len(falls):,} times. Name the column with the epidemic's {name} in each day or week, with "
            f"{table_hint('columns', new, 'HEADER')}."
        )
    return counts.rename(columns={keys[0]: total if kind == "cumulative" else new})
