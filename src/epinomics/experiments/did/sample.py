"""From a user's table to the rows of a difference-in-differences regression."""

import datetime
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.fields import LARGEST
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.experiments.did.adoption import check_timing, signs_of_staggering
from epinomics.experiments.did.labels import label_key, labels_of, truth_of
from epinomics.experiments.did.regression import Sample
from epinomics.inputs.cells import Cell, is_gap, listed, shown
from epinomics.inputs.tables import Table


@dataclass(frozen=True)
class Columns:
    """The part that each of the table's columns plays."""

    treated: str
    periods: Mapping[str, str]
    placebos: Mapping[str, str]
    time: str | None
    season_length: int | None
    cluster: str | None


def table_of(frame: pd.DataFrame) -> Table:
    """A DataFrame as a table like those read from files. Its rows are counted from 1."""

    def cell(value: Any) -> Cell:
        if pd.isna(value) is True:
            return ""
        if isinstance(value, numbers.Real | np.bool_):
            return float(value)
        return value if isinstance(value, datetime.date) else str(value)

    if frame.empty:
        raise InputError("The DataFrame is empty.")
    cells = np.frompyfunc(cell, 1, 1)(frame.to_numpy(dtype=object))
    names = [str(name) for name in frame.columns]
    return Table("The DataFrame", names, cells, np.arange(1, len(frame) + 1), ReadOptions(), ",")


def sample_of(table: Table, outcome: str, columns: Columns) -> Sample:
    """The rows that have a value of the outcome."""
    values = table.numbers(outcome)
    for row in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
        raise table.error(row, f"the value is above {LARGEST:g}. Use a larger unit.", outcome)
    table, values = table.where(~np.isnan(values)), values[~np.isnan(values)]
    if len(np.unique(values)) < 2:
        raise InputError(f"{table.label}: column {outcome} never changes, so it has no effect to estimate.")

    cautions: list[str] = []
    treated = _treated(table, columns.treated, cautions)
    time = _times(table, columns.time, columns.periods) if columns.time else None
    periods = {name: _period(table, text, time) for name, text in columns.periods.items()}
    placebos = {name: _period(table, text, time) for name, text in columns.placebos.items()}
    check_timing(table, treated, periods, time)
    _check_periods(table, treated, periods, placebos)
    cautions += signs_of_staggering(table, treated, periods, time)
    step = None if time is None else _steps(time)
    cluster = None
    if columns.cluster:
        labels = labels_of(table, columns.cluster, cautions)
        for row in np.flatnonzero(labels == "")[:1]:
            raise table.error(row, "every row needs a cluster.", columns.cluster)
        cluster = pd.factorize(labels)[0]
    season = _seasons(table, step, columns.season_length) if columns.season_length else None
    return Sample(values, treated, periods, placebos, time, step, season, cluster, cautions)


def _dummy(table: Table, name: str) -> Bools:
    texts = table.text(name)
    truth = {}
    for text in dict.fromkeys(texts):
        truth[text] = truth_of(text)
        if truth[text] is None:
            raise table.error(int((texts == text).argmax()), f"must be 0 or 1, not {shown(text)}.", name)
    return np.array([truth[text] for text in texts], dtype=bool)


def _treated(table: Table, text: str, cautions: list[str]) -> Bools:
    """From a column of 0 and 1, or from COLUMN=VALUE,VALUE."""
    name, equals, wanted = text.partition("=")
    if not table.has(text) and not equals:
        for column in filter(None, table.names):
            if label_key(text) in map(label_key, table.text(column)):
                raise InputError(f"{table.label} has no column {text}. Did you mean {shown(f'{column}={text}')}?")
    if table.has(text) or not equals:
        treated = _dummy(table, text)
    else:
        labels, chosen = labels_of(table, name, cautions), [value.strip() for value in wanted.split(",")]
        for value in chosen:
            if label_key(value) not in labels:
                hint = suggestion(value, sorted(set(table.text(name)))[:200])
                raise InputError(f"{table.label}: column {name} has no value {shown(value)}. {hint}")
        treated = np.isin(labels, [label_key(value) for value in chosen])
        if blank := sum(map(is_gap, table.text(name)[~treated])):
            cautions.append(f"Column {name} has no label in {blank} of {len(table)} rows, which are taken as controls.")
    if treated.all() or not treated.any():
        hint = " If all are treated, but from different times, staggered adoption is not supported." * bool(
            treated.all()
        )
        raise InputError(f"{table.label}: {text} must mark some rows as treated and leave some as controls.{hint}")
    return treated


def _times(table: Table, name: str, periods: Mapping[str, str]) -> Any:
    """A column of dates or of numbers. If the periods are dates, five digits are a spreadsheet's day number."""
    texts = table.text(name)
    dated = any(re.search(r"\d{4}-\d\d", text) for text in periods.values())
    day_numbers = dated and all(re.fullmatch(r"\d{5}([.,]\d+)?", text) for text in texts)
    if not day_numbers and all(re.fullmatch(r"[-+−]?\d{0,7}([.,]\d+)?", text) for text in texts):
        return table.numbers(name, required=True)
    return table.dates(name).to_numpy().astype("datetime64[D]")


def _steps(time: Any) -> Floats:
    """Time counted in the smallest gap between two times; in calendar months if no month has two."""
    if time.dtype.kind == "M":
        months = time.astype("datetime64[M]")
        time = (months if len(np.unique(months)) == len(np.unique(time)) else time).astype(float)
    gaps = np.diff(np.unique(time))
    return np.asarray((time - time.min()) / (gaps.min() if len(gaps) else 1))


def _seasons(table: Table, step: Floats | None, length: int) -> Floats:
    if step is None:
        raise InputError("Seasonal adjustment needs a time column (--time).")
    if np.abs(step - step.round()).max() > 0.1:
        raise InputError(f"{table.label}: seasonal adjustment needs evenly spaced times.")
    if step.max() < length:
        raise InputError(f"{table.label}: a cycle of {length} seasons needs more than {length} steps of time.")
    return step.round() % length


def _period(table: Table, text: str, time: Any) -> Bools:
    """From a column of 0 and 1, or from times and FIRST..LAST ranges with commas between them."""
    if time is None or table.has(text):
        return _dummy(table, text)
    rows = np.zeros(len(table), dtype=bool)
    for part in text.split(","):
        first, dots, last = (piece.strip() for piece in part.partition(".."))
        last = last if dots else first
        try:
            if not first and not last:
                raise ValueError(part)
            low = _bounds(first, time)[0] if first else time.min()
            high = _bounds(last, time)[1] if last else time.max()
        except (ValueError, OverflowError):
            example = "2020-03..2020-05" if time.dtype.kind == "M" else "3..5"
            raise InputError(
                f"{table.label}: {shown(text)} is neither a column nor times such as {example}. "
                f"The columns are: {listed(table.names)}."
            ) from None
        inside = (time >= low) & (time <= high)
        if not inside.any():
            raise InputError(
                f"{table.label} has no row at {shown(part)}. Its times run from {time.min()} to {time.max()}."
            )
        rows |= inside
    return rows


def _bounds(text: str, time: Any) -> tuple[Any, Any]:
    """The first and last time that a number, a date, a month, a quarter or a year stands for."""
    if time.dtype.kind != "M":
        return float(text), float(text)
    if not re.fullmatch(r"\d{4}(-\d\d(-\d\d)?|-?[Qq][1-4])?", text):
        raise ValueError(text)
    span = pd.Period(text)
    return np.datetime64(span.start_time.date()), np.datetime64(span.end_time.date())


def _check_periods(table: Table, treated: Bools, periods: dict[str, Bools], placebos: dict[str, Bools]) -> None:
    named = [(f"period {name}", rows) for name, rows in periods.items()]
    named += [(f"placebo {name}", rows) for name, rows in placebos.items()]
    for number, (name, rows) in enumerate(named):
        for other, other_rows in named[:number]:
            for row in np.flatnonzero(rows & other_rows)[:1]:
                raise table.error(row, f"it is in both {other} and {name}. A row may be in only one.")
    for name, rows in (
        *named,
        ("the baseline (outside every period)", ~np.any(list(periods.values()), axis=0)),
    ):
        for group, members in (("treated", treated), ("control", ~treated)):
            if not (rows & members).any():
                raise InputError(f"{table.label}: {name} has no {group} row. It needs rows of both groups.")
