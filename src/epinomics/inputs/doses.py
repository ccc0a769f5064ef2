"""Doses of vaccine by date, from a table that may also split them by age, region, dose or supplier."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import band_names
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.inputs import age_labels
from epinomics.inputs.age_bands import people_in_both, read_bands
from epinomics.inputs.breakdowns import is_age, is_group
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.date_columns import date_columns
from epinomics.inputs.dated import DatedRows, expected_names, named_columns, place_rows
from epinomics.inputs.places import chosen_rows, look_alikes
from epinomics.inputs.publishers import vaccines
from epinomics.inputs.tables import Table, read_table

EVERYBODY = "everybody"
AGES = ("age", "age_group", "age_band", "ages", "eta", "fascia_anagrafica", "altersgruppe", "edad")
# What a dose's column may be called or, in a table with a row for each dose, its label.
DOSES = {
    "first": ("first", "first_dose", "first_doses", "dose_1", "1st_dose", "d1", "prima_dose"),
    "second": ("second", "second_dose", "second_doses", "dose_2", "2nd_dose", "d2", "seconda_dose"),
}
RUNNING_TOTALS = {"first": "people_vaccinated", "second": "people_fully_vaccinated"}  # Our World in Data's
WHICH_DOSE, COUNTS = ("dose", "dose_number"), ("doses", "count", "number", "value")
SUPPLIERS = ("supplier", "manufacturer", "vaccine", "product", "forn", "fornitore", "impfstoff")
LONGEST_RISE = 14  # days of doses that never fall, beyond which they are more likely running totals


def read_doses(
    path: Path, region: str | None, bands: Sequence[int], people: ArrayLike, options: DatedOptions
) -> dict[str, pd.DataFrame]:
    """The `first` and `second` doses that a file has: a row a day, and a column for each of the `bands`.

    A band of the file is shared among them by their `people` of its ages. If either side has no ages, the one column
    is `everybody`.
    """
    status = path.stat() if path.is_file() else None
    own = DatedOptions(**{name: getattr(options, name) for name in DatedOptions.model_fields})
    table = _table(path, status and (status.st_mtime_ns, status.st_size), own.model_dump_json())
    age = table.first_of(*AGES) or next(filter(is_age, table.names), None)
    rows, parts = _rows_of(table, region), [*filter(table.has, SUPPLIERS)]
    _warn_of_garbled_names(table, rows)
    parts += ["area"] * vaccines.is_sum_of_areas(table, region)
    found = {}
    for dose in DOSES:
        if (own_rows := _rows_of_dose(rows, dose)) is not None and _has_numbers(*own_rows):
            by_age = _by_age(*own_rows, age, parts)
            labels = [EVERYBODY] if age is None else sorted(set(table.text(age)))
            found[dose] = _in_bands(by_age, labels, bands, people, table.label)
    if not found:
        names = listed([name for name in table.names if name])
        raise InputError(
            f"{table.label} needs a column named first or second, with numbers of doses. Its columns are: {names}."
        )
    return found


@lru_cache(maxsize=1)
def _table(path: Path, stamp: object, options: str) -> Table:
    """The file, read once for all its regions, for as long as it stays the same."""
    reading = DatedOptions.model_validate_json(options)
    expect = (*expected_names(reading), *AGES, *DOSES["first"], *DOSES["second"], *COUNTS)
    return chosen_rows(read_table(path, expect=expect, options=reading))


def _rows_of(table: Table, region: str | None) -> DatedRows:
    named = named_columns(table.options)
    dates = date_columns(table, named.get("date"))
    counts = (*DOSES["first"], *DOSES["second"], *RUNNING_TOTALS.values(), *vaccines.AFTER_INFECTION, *COUNTS)
    values = [name for name in counts if table.has(name)]
    if region is None or "region" in named or not vaccines.recognises(table):
        rows = place_rows(table, region, dates, values)
        if (
            region
            and rows.column is None
            and not rows.searched
            and folded(region) not in folded(Path(table.label).name)
        ):
            warn(f"{table.label}: no column names {shown(region)}, so all its doses are taken to be given there.")
        return rows
    if vaccines.is_sum_of_areas(table, region):
        return DatedRows(table, dates, region, table.header("area"), (*dates.names, *map(table.header, values)))
    return place_rows(table, vaccines.area_code(region), dates, values)


def _warn_of_garbled_names(table: Table, rows: DatedRows) -> None:
    """A day with no row has no doses, so a row whose place is garbled would be lost without a sign.

    Its name is like the region's, and it falls where the region has no row. Another place's rows stand beside them.
    """
    if rows.column is None:
        return
    own = sorted(set(rows.table.text(rows.column)))
    kinds = {*filter(table.has, (*AGES, *SUPPLIERS, *WHICH_DOSE)), *filter(is_group, table.names)}

    def cells(part: Table) -> set[tuple[str, ...]]:
        return set(zip(rows.dates.labels(part), *map(part.text, kinds), strict=True))

    for label in look_alikes(table, rows.column, own):
        stray = table.where(table.text(rows.column) == label)
        if label.upper() not in vaccines.AREAS and cells(stray).isdisjoint(cells(rows.table)):
            where = f"row {stray.row_numbers[0]}" + f" and {len(stray) - 1:,} more" * (len(stray) > 1)
            warn(
                f"{table.label}: the column {listed([rows.column])} has {shown(label) if label else 'no name'} in "
                f"{where}, where a row for {shown(own[0])} is missing. Those doses are left out. If they were given "
                "there, correct the name."
            )


def _rows_of_dose(rows: DatedRows, dose: str) -> tuple[DatedRows, list[str]] | None:
    """The rows that count a dose and the columns that they count it in, if the table has any."""
    table = rows.table
    if column := table.first_of(*DOSES[dose], RUNNING_TOTALS[dose]):
        return rows, [column, *filter(table.has, vaccines.AFTER_INFECTION if dose == "first" else ())]
    which, column = table.first_of(*WHICH_DOSE), table.first_of(*COUNTS)
    if column is None or which is None:
        return (rows, [column]) if column and dose == "first" else None
    number = 1 + list(DOSES).index(dose)
    names = {folded(name) for name in (*DOSES[dose], f"{number}", f"{number}.0", ("1st", "2nd")[number - 1])}
    own = [folded(text) in names for text in table.text(which)]
    return (replace(rows, table=table.where(own)), [column]) if any(own) else None


def _has_numbers(rows: DatedRows, columns: list[str]) -> bool:
    return not np.isnan(rows.table.numbers(columns[0], counts=True)).all()


def _by_age(rows: DatedRows, columns: list[str], age: str | None, parts: list[str]) -> pd.DataFrame:
    """Doses a day under each label of age, added up over the `parts`. A week's or a month's are spread over it."""
    table, is_total = rows.table, columns[0] in RUNNING_TOTALS.values()
    doses = np.array([table.numbers(name, counts=True) for name in columns])
    if (negative := (doses < 0).any(axis=0)).any():
        column = columns[int((doses[:, negative.argmax()] < 0).argmax())]
        raise table.error(int(negative.argmax()), "a number of doses cannot be negative.", table.header(column))
    header, gaps = listed([table.header(columns[0])]), np.isnan(doses[0])
    if gaps.any() and not is_total:
        warn(
            f"{table.label}: {header} has no number in {gaps.sum():,} of its rows, first in row "
            f"{table.row_numbers[int(gaps.argmax())]}. Those count as no doses."
        )
    counted = doses[0] if is_total else np.nansum(doses, axis=0)
    labels = np.full(len(table), EVERYBODY) if age is None else table.text(age)
    keys, kept = pd.DataFrame({"age": labels}), np.ones(len(table), bool)
    for name in parts:
        keys[name] = table.text(name)
        if (whole := keys[name].map(age_labels.is_total).to_numpy(bool)).any():
            kept &= whole
    series, daily = keys.groupby(list(keys), sort=False).ngroup().to_numpy(), {}
    for number in np.unique(series[kept]):
        own, kind = series == number, {"totals" if is_total else "flows": ["doses"]}
        frame, ends = replace(rows, table=table.where(own)).by_date({"doses": counted[own]}, counts=True, **kind)
        daily[number] = daily_from_totals(frame.doses.set_axis(ends)) if is_total else _over_days(frame.doses, ends)
    ages = [labels[(series == number).argmax()] for number in daily]
    by_age = pd.DataFrame(daily).asfreq("D").fillna(0).T.groupby(np.array(ages), sort=False).sum().T
    changes = np.diff(by_age.sum(axis=1))
    if not is_total and (changes >= 0).all() and (changes > 0).sum() >= LONGEST_RISE:
        warn(
            f"{table.label}: {header} never falls, but is read as doses a day. If it is a "
            f"running total, name it {' or '.join(RUNNING_TOTALS.values())}."
        )
    return by_age


def _over_days(doses: pd.Series, ends: pd.DatetimeIndex) -> pd.Series:
    lengths = np.asarray((ends - doses.index).days) + 1
    into_period = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    days = doses.index.repeat(lengths) + pd.to_timedelta(into_period, "D")
    return pd.Series(np.repeat(doses.to_numpy() / lengths, lengths), days).groupby(level=0).sum()


def daily_from_totals(totals: pd.Series) -> pd.Series:
    """A total that was later corrected downwards counts as the corrected one, and a gap as a straight line."""
    rising = totals[::-1].cummin()[::-1].asfreq("D").interpolate(limit_area="inside").ffill().fillna(0)
    return rising.diff().fillna(rising)


def _in_bands(
    by_age: pd.DataFrame, labels: list[str], bands: Sequence[int], people: ArrayLike, source: str
) -> pd.DataFrame:
    """The doses in the scenario's bands. `labels` are the whole file's, since a region may have no row for some."""
    totals = [label for label in by_age if label == EVERYBODY or age_labels.is_total(label)]
    unknown = [label for label in labels if not label or age_labels.is_unknown(label)]
    aged = [label for label in labels if label not in (*unknown, EVERYBODY) and not age_labels.is_total(label)]
    if not aged or not bands:
        return (by_age[totals[0]] if totals else by_age.sum(axis=1)).to_frame(EVERYBODY)
    doses = by_age.reindex(columns=aged, fill_value=0.0).to_numpy() @ _shares(aged, bands, people, source).T
    ageless = by_age.reindex(columns=unknown, fill_value=0.0).to_numpy().sum(axis=1)
    if ageless.any() and doses.any():
        warn(f"{source}: {ageless.sum():,.0f} doses of unknown age were shared among the ages like the rest.")
        doses += np.outer(ageless, doses.sum(axis=0) / doses.sum())
    return pd.DataFrame(doses.round(6), by_age.index, band_names(bands))


def _shares(labels: list[str], bands: Sequence[int], people: ArrayLike, source: str) -> Floats:
    """The share of each label's people who are in each band, shape (bands, labels). Some ages may have no label."""
    spans = sorted((spans[0] for spans in map(age_labels.spans_of, labels) if spans), key=lambda span: span.first)
    undosed = [f"under {span.first}" for span in spans[:1] if span.first]
    undosed += [
        f"{one.end:.0f}-{other.first - 1}" for one, other in pairwise(spans) if one.end and one.end < other.first
    ]
    own = read_bands([*labels, *undosed], source)
    starts = (*own.starts, *([] if own.end == math.inf else [int(own.end)]))
    both = people_in_both(bands, starts, people, bands)
    return np.asarray((both / both.sum(axis=0))[:, [own.order.index(label) for label in range(len(labels))]])
