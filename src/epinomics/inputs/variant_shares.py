"""Each strain's share of the cases that were sequenced, from Our World in Data's file or a plain table."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.variant_shares import VariantSharesFile
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.columns import Table, one_row_a_date
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.date_columns import DateColumns, date_columns
from epinomics.inputs.dated import expected_names, named_columns, place_rows
from epinomics.inputs.linked_files import locate
from epinomics.inputs.places import chosen_rows
from epinomics.inputs.tables import read_table_once

SAMPLES = "samples"
SAMPLE_COLUMNS = (SAMPLES, "sequences", "sequenced", "sample_size", "n", "total")
VARIANT, COUNT, TOTAL = "variant", "num_sequences", "num_sequences_total"  # Our World in Data's headers
HALF_A_FORTNIGHT = pd.Timedelta(days=7)
ROUNDING = 0.02  # how far rounded shares may add up to more than 1
UNITS = {"percent": r"%|pct|perc(ent(age)?)?", "share": r"share|fraction|proportion", "count": r"count|sequences"}


def read_variant_shares(link: VariantSharesFile, folder: DataFolder, strains: Sequence[str]) -> pd.DataFrame:
    """A column of shares for each of the `strains`, and `samples`, by each period's central date.

    What the file does not say is NaN, and a date with no share at all is left out.
    """
    if SAMPLES in strains:
        raise InputError(f"A strain cannot be called {SAMPLES}, which names the number of cases sequenced.")
    expect = (*expected_names(link), VARIANT, COUNT, TOTAL, *SAMPLE_COLUMNS, *strains)
    table = chosen_rows(read_table_once(locate(link.file, folder), expect=expect, options=link))
    dates = date_columns(table, named_columns(link).get("date"))
    if all(map(table.has, (VARIANT, COUNT, TOTAL))):
        frame = _from_rows(place_rows(table, link.region, dates, [VARIANT, COUNT, TOTAL]).table, dates, strains)
    else:
        columns = {strain: _strain_column(table, strain, link.unit) for strain in strains}
        frame = _from_columns(place_rows(table, link.region, dates, columns.values()).table, dates, columns, link.unit)
    frame = frame.dropna(how="all", subset=list(strains)) if strains else frame
    if frame.empty:
        raise InputError(f"{table.label} has no shares for {listed(list(strains))}.")
    total = frame[list(strains)].sum(axis=1)
    if (total > 1 + ROUNDING).any():
        raise InputError(
            f"{table.label}: the shares of {listed(list(strains))} add up to {total.max():.0%} in the period around "
            f"{total.idxmax():%Y-%m-%d}. No case can be of two strains."
        )
    return frame.rename_axis("date")


def _from_rows(table: Table, dates: DateColumns, strains: Sequence[str]) -> pd.DataFrame:
    """Our World in Data's layout: a row for each variant and fortnight, dated by its end.

    Its rows overlap, since `non_who` repeats several, so shares are of its own total and not of their sum.
    """
    variants = table.text(VARIANT)
    spelled = np.array([name.casefold() for name in variants])
    rows = pd.DataFrame(
        {"count": _amounts(table, COUNT, counts=True), SAMPLES: _amounts(table, TOTAL, counts=True)},
        dates.days(table)[1],
    )
    if (too_many := (rows["count"] > rows[SAMPLES]).to_numpy()).any():
        raise table.error(int(too_many.argmax()), f"this is more than {TOTAL}.", COUNT)
    samples = rows[SAMPLES].groupby(level=0).max()
    frame = pd.DataFrame(index=samples.index)
    for strain in strains:
        own = spelled == strain.strip().casefold()
        if not own.any():
            raise InputError(f"{table.label} has no variant {shown(strain)}. It has: {listed(sorted(set(variants)))}.")
        counts = _in_order(table.where(own), rows[own])
        frame[strain] = counts["count"] / counts[SAMPLES]
    return frame.assign(**{SAMPLES: samples}).set_axis(samples.index - HALF_A_FORTNIGHT)


def _from_columns(table: Table, dates: DateColumns, columns: dict[str, str], unit: str | None) -> pd.DataFrame:
    """A table with a column for each strain."""
    sample_column = table.first_of(*SAMPLE_COLUMNS)
    samples = _amounts(table, sample_column, counts=True) if sample_column else np.full(len(table), np.nan)
    units = {name: unit or _stated_unit(table, name, strain) for strain, name in columns.items()}
    unstated = [name for name, stated in units.items() if stated is None]
    guess = _evident_unit(table, unstated) if unstated else None
    frame = pd.DataFrame()
    for strain, name in columns.items():
        own = units[name] or guess
        values = _amounts(table, name, counts=own == "count")
        if own == "count" and sample_column is None:
            raise InputError(f"{table.label} has counts, so it needs a column {SAMPLES}: all the cases sequenced.")
        if own == "count":
            values = values / np.where((samples == 0) & (values == 0), np.nan, np.maximum(samples, 1e-300))
        elif own == "percent":  # a cell that has its own sign has been divided already
            values = values / np.array([1 if text.endswith("%") else 100 for text in table.text(name)])
        if (values > 1).any():
            raise table.error(int((values > 1).argmax()), f"as a {own}, this is more than all cases.", name)
        frame[strain] = values
    bare = [strain for strain, name in columns.items() if units[name] == "percent" and not _has_signs(table, name)]
    if unit is None and bare and 0 < frame[bare].max(axis=None) <= 0.01:  # as in a workbook's cells formatted with %
        warn(f'{table.label}: no percentage is above 1. If 0.5 stands for half of all cases, set unit to "share".')
    first, last = dates.days(table)
    centres = first + ((last - first) / 2).floor("D")
    if dates.layout == "single" and dates.weekly and dates.edge and (first == last).all():
        centres += pd.Timedelta(days=3 if dates.edge == "first" else -3)
    return _in_order(table, frame.assign(**{SAMPLES: samples}).set_axis(centres))


def _in_order(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    if table.options.duplicates == "sum" and "count" not in frame:
        raise InputError('Shares cannot be added up. Set duplicates to "first" or "last".')
    return one_row_a_date(frame, table.options, table.label, lambda row: f"row {table.row_numbers[row]}")


def _amounts(table: Table, name: str, *, counts: bool) -> Floats:
    values = table.numbers(name, counts=counts)
    if (values < 0).any():
        raise table.error(int((values < 0).argmax()), "this cannot be negative.", name)
    return values


def _header_unit(header: str, strain: str) -> str | None:
    """The unit in a header such as `alpha_pct` or `Alpha (%)`, if the rest of it is the strain."""
    words = folded(header.replace("%", "pct"))
    name = re.escape(folded(strain))
    return next((unit for unit, said in UNITS.items() if re.fullmatch(f"{name}({said})|({said}){name}", words)), None)


def _strain_column(table: Table, strain: str, unit: str | None) -> str:
    stated = {name: own for name in table.names if (own := _header_unit(name, strain))}
    return max(stated, key=lambda name: stated[name] == unit) if stated else table.header(strain)


def _stated_unit(table: Table, name: str, strain: str) -> str | None:
    """The unit that a column's header or its cells give."""
    return _header_unit(name, strain) or ("percent" if _has_signs(table, name) else None)


def _has_signs(table: Table, name: str) -> bool:
    return any(text.endswith("%") for text in table.text(name))


def _evident_unit(table: Table, names: list[str]) -> str:
    """Shares are at most 1, and counts are whole. Whole numbers up to 100 could be counts or percentages."""
    values = np.concatenate([_amounts(table, name, counts=False) for name in names])
    values = values[~np.isnan(values)]
    if (values <= 1).all():
        return "share"
    if (values % 1).any():
        return "percent"
    if (values > 100).any():
        return "count"
    raise InputError(
        f'{table.label}: the numbers under {listed(names)} could be percentages or counts. Set unit to "percent" '
        'or "count".'
    )
