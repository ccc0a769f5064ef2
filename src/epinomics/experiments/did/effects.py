"""Difference-in-differences on a user's table, after De Corato and Hadjiandrea."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from epinomics.aggregate.errors import InputError, keeping_notes, warn
from epinomics.aggregate.settings.messages import describe
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.experiments.did.cautions import cautions_about
from epinomics.experiments.did.labels import label_key
from epinomics.experiments.did.regression import ERRORS, Fit, Sample, fit, placebo, pre_trend
from epinomics.experiments.did.results import did_results
from epinomics.experiments.did.sample import Columns, sample_of, table_of
from epinomics.inputs.data_folder import sha256
from epinomics.inputs.tables import Table, read_table
from epinomics.results.results import Results

Names = str | Sequence[str]


@keeping_notes()
def difference_in_differences(
    table: pd.DataFrame | str | Path,
    *,
    outcomes: Names,
    treated: str,
    periods: Names | Mapping[str, str],
    time: str | None = None,
    placebos: Names | Mapping[str, str] = (),
    season_length: int | None = None,
    errors: str = "classical",
    cluster: str | None = None,
    scale: float = 1.0,
    unit: str = "unit_months",
    sheets: Names = (),
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Results:
    """Estimate each period's effect on the treated group, with pre-trend and placebo checks.

    Args:
        table: A DataFrame, or a CSV file or workbook, with a row for each observation.
        outcomes: The columns to explain, each in a regression of its own.
        treated: A column of 0 and 1, or `COLUMN=VALUE,VALUE` to name the treated.
        periods: Columns of 0 and 1, or a mapping from names to such columns or to times (`"1,3"`, `"2..4"`).
        time: A column of numbers or dates.
        placebos: Periods in which nothing happened. By default, the real ones moved into the past.
        season_length: Steps of time in a seasonal cycle, such as 12, to adjust for.
        errors: `classical`, or `HC0` to `HC3` for errors robust to unequal variances.
        cluster: A column by which to cluster the errors instead. They are corrected where clusters are few.
        scale: Multiplies the outcomes, such as 1e-6 for millions.
        unit: The unit of the scaled outcome summed over months, for a scenario's costs.
        sheets: Sheets of a workbook, each estimated separately under its own name.
        decimal: "point" or "comma", if the file is ambiguous.
        date_order: "day-first" or "month-first", if the file is ambiguous.
        encoding: The file's encoding, if it is misread.
    """
    outcomes, sheets = _listed(outcomes), _listed(sheets)
    columns = Columns(treated, _named(periods), _named(placebos), time, season_length, cluster)
    errors = _checked_errors(errors, cluster)
    _check_options(outcomes, columns, scale, unit)
    try:
        options = ReadOptions.model_validate({"decimal": decimal, "date_order": date_order, "encoding": encoding})
    except ValidationError as error:
        raise InputError(describe(error, ReadOptions)) from None

    effects, checks, means, covariances, notes = [], [], [], [], list[str]()
    cautions: list[str] = []
    for sheet, source in _tables(table, sheets, [*outcomes, treated], options).items():
        for outcome in outcomes:
            name = outcome if len(sheets) < 2 else sheet if len(outcomes) == 1 else f"{sheet}_{outcome}"
            sample = sample_of(source, outcome, columns)
            sample = replace(sample, outcome=sample.outcome * scale)
            try:
                main = fit(sample, sample.periods, np.ones_like(sample.treated), errors)
            except InputError as error:
                raise InputError(f"{source.label}, {outcome}: {error}") from None
            effects.append(main.table.rename(columns={"term": "period"}).assign(outcome=name))
            covariances.append(_covariances(main).assign(outcome=name))
            means.append(_means(sample, main).assign(outcome=name))
            if blank := len(source) - len(sample.outcome):
                notes.append(f"{name}: {blank} of {len(source)} rows have no value and were left out.")
            made = []
            for check, estimate in (("pre-trend", pre_trend), ("placebo", placebo)):
                try:
                    made.append(estimate(sample, errors))
                    checks.append(made[-1].table.assign(outcome=name, check=check))
                except InputError as error:
                    notes.append(f"The {check} check was skipped: {error}")
            cautions += [*sample.cautions, *cautions_about(sample, main, made, errors)]

    for caution in dict.fromkeys(cautions):
        warn(caution)
    no_checks = effects[0].iloc[:0].rename(columns={"period": "term"}).assign(check="")
    tables = {
        "effects": _joined(effects, "outcome"),
        "checks": _joined(checks or [no_checks], "outcome", "check"),
        "means": _joined(means, "outcome"),
        "covariances": _joined(covariances, "outcome"),
    }
    facts = {
        "errors": f"clustered by {cluster}" if cluster else errors,
        "unit": unit,
        "season_length": season_length and int(season_length),
        "treated": treated,
        "periods": columns.periods,
        "placebos": columns.placebos,
        "time": time,
        "scale": float(scale),
        "data": {} if isinstance(table, pd.DataFrame) else {Path(table).name: sha256(Path(table))},
        "notes": list(dict.fromkeys([*cautions, *notes])),
    }
    return did_results(tables, facts)


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(map(str, names)))


def _named(periods: Names | Mapping[str, str]) -> dict[str, str]:
    if isinstance(periods, Mapping):
        return {str(name): str(text) for name, text in periods.items()}
    return {name: name for name in _listed(periods)}


def _checked_errors(errors: str, cluster: str | None) -> str:
    known = {name.casefold(): name for name in ERRORS}
    if errors.casefold() not in known:
        raise InputError(f"errors cannot be {errors!r}. Choose from: {', '.join(ERRORS)}.")
    if cluster and errors.casefold() != "classical":
        raise InputError(f"Errors are either {errors} or clustered: give errors or cluster, not both.")
    return known[errors.casefold()]


def _check_options(outcomes: list[str], columns: Columns, scale: float, unit: str) -> None:
    if not outcomes or not columns.periods:
        raise InputError("Name at least one outcome (--outcome) and one period (--period).")
    if not unit or not all([*columns.periods, *columns.placebos]):
        raise InputError("The unit, and each period's name, must not be empty.")
    for names in (columns.periods, columns.placebos):
        first: dict[str, str] = {}
        for name in names:
            if (other := first.setdefault(label_key(name), name)) != name:
                raise InputError(
                    f"The periods {other!r} and {name!r} differ only by case or spaces. Join them, or rename one."
                )
    if not 1e-15 <= abs(scale) <= 1e15:
        raise InputError(f"scale must be between 1e-15 and 1e15 in size, not {scale}.")
    length = columns.season_length
    if length is not None and (not isinstance(length, numbers.Integral) or length < 2):
        raise InputError(f"season_length must be a whole number of at least 2, such as 12, not {length}.")


def _tables(
    table: pd.DataFrame | str | Path, sheets: list[str], expect: list[str], options: ReadOptions
) -> dict[str, Table]:
    if isinstance(table, pd.DataFrame):
        tables = {"": table_of(table)}
    elif not sheets:
        tables = {"": read_table(table, expect=expect, options=options)}
    else:
        tables = {
            sheet: read_table(table, expect=expect, options=options.model_copy(update={"sheet": sheet}))
            for sheet in sheets
        }
    if len({source.label for source in tables.values()}) < len(sheets):
        raise InputError(f"{next(iter(tables.values())).label} does not have {len(sheets)} such sheets.")
    return tables


def _means(sample: Sample, main: Fit) -> pd.DataFrame:
    """Each group's seasonally adjusted mean at each time, or in each period if there are no times."""
    names = np.array(["", *sample.periods], dtype=object)
    number = np.vstack([sample.baseline, *sample.periods.values()]).argmax(axis=0)
    keys = {"group": np.where(sample.treated, "treated", "control"), "time": sample.time, "period": number}
    keys = {name: values for name, values in keys.items() if values is not None}
    rows = pd.DataFrame({**keys, "mean": sample.outcome - main.seasonal})
    means = rows.groupby(list(keys), as_index=False).mean()
    return means.assign(period=names[means["period"]])


def _covariances(main: Fit) -> pd.DataFrame:
    """A row for each pair of periods."""
    names = main.table["term"].to_numpy()
    first, second = np.triu_indices(len(names), 1)
    pairs = pd.DataFrame({"period": names[first], "other": names[second]}, dtype=main.table["term"].dtype)
    return pairs.assign(covariance=main.covariance[first, second])


def _joined(frames: list[pd.DataFrame], *first: str) -> pd.DataFrame:
    joined = pd.concat(frames, ignore_index=True)
    return joined[[*first, *joined.columns.drop(list(first))]]
