"""Settings that change over time: a number, steps, straight lines, or a column of a file."""

import datetime
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from epinomics.aggregate.arrays import Floats, stack_per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.fields import (
    LARGEST,
    Checked,
    Number,
    SettingError,
    Text,
    as_date,
    check_number,
    within,
)
from epinomics.aggregate.settings.reading import DatedOptions

Dates = NDArray[np.datetime64]
Steps = dict[datetime.date, float]
DAYS_IN_A_YEAR = 365


class FileColumn(DatedOptions):
    """Numbers that are still in a file. They are read into the scenario before it runs."""

    file: Text | None = Field(None, description="A path from the scenario, or a file in the data folder.")
    column: Text | None = Field(None, description="The column's header, if the file has several.")
    region: Text | None = Field(None, description="The region or country, if the file has several.")
    indicators: tuple[Text, ...] | None = Field(
        None, description="In place of `file`: OxCGRT indicators to combine into an index from 0 to 100."
    )
    scale: Number = Field(1.0, description="Multiplies every value.")


Dated = float | Steps | dict[str, Steps] | FileColumn


def by_date(
    table: Any, check: Callable[[Any], Checked], *, example: str, other_keys: str | None = None
) -> dict[datetime.date, Checked]:
    """A table of values by date, each passed through `check`, in order of date."""
    if not isinstance(table, Mapping) or not table:
        raise ValueError(f"needs at least one date and value, as in {{ 2020-03-01 = {example} }}")
    steps: dict[datetime.date, Checked] = {}
    for key, value in table.items():
        try:
            date = as_date(key)
        except ValueError:
            raise SettingError(
                key, "is not a date written as YYYY-MM-DD" + (f", nor {other_keys}" if other_keys else "")
            ) from None
        if date in steps:
            raise SettingError(key, "is given twice")
        steps[date] = within(key, check, value)
    return dict(sorted(steps.items()))


def _check_steps(table: Any, high: float) -> Steps:
    return by_date(table, lambda value: check_number(value, 0, high), example="0.5", other_keys="`linear` or `file`")


def check_dated(value: Any, high: float) -> Dated:
    """A number, dates and numbers, or a column of a file, with values from 0 to `high`."""
    if isinstance(value, FileColumn):
        return value
    if not isinstance(value, Mapping):
        return check_number(value, 0, high)
    if "file" in value or "indicators" in value:
        return FileColumn.model_validate(value)
    if list(value) == ["linear"]:
        return {"linear": within("linear", _check_steps, value["linear"], high)}
    return _check_steps(value, high)


def _dated(high: float) -> PlainValidator:
    return PlainValidator(lambda value: check_dated(value, high))


DatedShare = Annotated[Dated, _dated(1.0)]
DatedAmount = Annotated[Dated, _dated(LARGEST)]


def is_zero(value: Dated) -> bool:
    """Whether a setting is plain 0, and so switched off."""
    return isinstance(value, float) and value == 0


def multiplied(value: Any, factor: float) -> Any:
    """A dated setting that has been read, times a factor on every date."""
    return {key: multiplied(part, factor) for key, part in value.items()} if isinstance(value, dict) else value * factor


def values_on(dates: Dates, value: Any) -> Floats:
    """A dated setting on each date: shape (dates, 1), or (dates, runs) if it has been varied."""
    if isinstance(value, FileColumn):
        raise InputError(f"{value.file or 'The OxCGRT index'} has not been read; use epinomics.run.")
    if not isinstance(value, dict):
        constant = stack_per_run(value)
        return np.broadcast_to(constant, (len(dates), constant.shape[1]))
    steps = value.get("linear", value)
    knots = np.array(list(steps), dtype="datetime64[D]")
    levels = stack_per_run(list(steps.values()))
    before = np.maximum(np.searchsorted(knots, dates, side="right") - 1, 0)
    if "linear" not in value:
        return levels[before]
    after = np.minimum(before + 1, len(knots) - 1)
    span = np.maximum((knots[after] - knots[before]).astype(float), 1)
    weight = np.clip((dates - knots[before]).astype(float) / span, 0, 1)[:, None]
    line: Floats = levels[before] + weight * (levels[after] - levels[before])
    return line
