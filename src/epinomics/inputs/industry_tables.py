"""An input-output table, and the ratings of critical inputs, read into an economy's `industries`."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.economies.input_output.settings import Industry, IndustryFile
from epinomics.aggregate.economies.input_output.table import FINAL_DEMAND
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_labels import is_total
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.industry_sums import WEIGHTS, new_names, summed_table
from epinomics.inputs.publishers import wiod
from epinomics.inputs.tables import Table, read_table

Industries = dict[str, dict[str, Any]]  # as `economy.industries` is written

TRAITS = ("value_added", "wages", "workers", "stock_days", "remote_share", "caution")
SHARES = ("remote_share", "caution")


def read_industries(path: Path, link: IndustryFile) -> Industries:
    """The industries of a table in either layout, summed if the link asks for it."""
    table = read_table(path, expect=["industry", *FINAL_DEMAND, *TRAITS, "origin", "code", "CONS_h"], options=link)
    if is_wiod := wiod.recognises(table):
        frame = _with_bundled_traits(wiod.domestic_table(table, link.country, link.year))
    elif link.country or link.year:
        raise InputError(f"{table.label} is not one of WIOD's tables, so it has no `country` or `year` to choose.")
    else:
        frame = _plain_table(table)
    if link.sum_to is not None:
        wholes = new_names(list(frame.index), link.sum_to, is_wiod)
        _check_names(table, wholes)
        frame = summed_table(frame, wholes)
    traits = frame.drop(columns=frame.index).to_dict("index")
    return {
        name: {"sales": {buyer: sold for buyer, sold in sales.items() if sold}}
        | {key: value for key, value in traits[name].items() if value != ""}
        for name, sales in frame[frame.index].to_dict("index").items()
    }


def bundled_industries() -> Industries:
    """Italy in 2014 as thirteen industries, in euro."""
    text = (files("epinomics.inputs") / "italy_industries.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def _with_bundled_traits(frame: pd.DataFrame) -> pd.DataFrame:
    """WIOD has no stocks, remote work or caution. Each industry takes those of its broad one in the bundled table."""
    bundled = bundled_industries()
    alike = [bundled[wiod.broad_industry(code) or "manufacturing"] for code in frame.index]
    return frame.assign(**{trait: [float(one[trait]) for one in alike] for trait in WEIGHTS})


def _check_names(table: Table, names: list[str]) -> None:
    for name in names:
        if folded(name) in map(folded, ("industry", *Industry.model_fields)):
            raise InputError(f"{table.label}: an industry cannot be called {shown(name)}, as a column is. Rename it.")


def _plain_table(table: Table) -> pd.DataFrame:
    """A row for each industry: what it sells to each industry and to final demand, and its traits."""
    table, names = _named_rows(table, "industry")
    _check_names(table, names)
    sales = _square(table, names)
    for row, buyer in np.argwhere(sales < 0)[:1]:
        problem = f"{shown(names[row])} cannot sell a negative amount to {shown(names[buyer])}."
        raise table.error(row, problem, names[buyer])
    table.header("households")
    columns = {key: table.numbers(key, required=True) for key in (*FINAL_DEMAND, *TRAITS) if table.has(key)}
    for key, values in columns.items():
        for row in np.flatnonzero((values < 0) & (key not in ("government", "investment")))[:1]:
            raise table.error(row, f"{shown(names[row])} cannot have a negative value here.", key)
        for row in np.flatnonzero((values > 1) & (key in SHARES))[:1]:
            raise table.error(row, f"{shown(names[row])} needs a share from 0 to 1, not {values[row]:g}.", key)
    read = {table.header(key) for key in ("industry", "sector", *names, *columns) if table.has(key)}
    _note_unread(table, read)
    sectors = {"sector": table.text("sector")} if table.has("sector") else {}
    return pd.DataFrame(sales, index=names, columns=names).assign(**columns, **sectors)


def read_criticality(path: Path, options: ReadOptions, industries: list[str]) -> dict[str, dict[str, float]]:
    """Each buyer's ratings of its inputs, from a row for each input and a column for each buyer. A blank is 0."""
    table = read_table(path, expect=["input", *industries], options=options)
    table, labels = _named_rows(table, table.first_of("input", "industry") or table.names[0])
    known = {folded(name): name for name in industries} | {name: name for name in industries}
    inputs = [known.get(label, known.get(folded(label), "")) for label in labels]
    for row in (row for row, name in enumerate(inputs) if not name):
        raise table.error(row, f"{shown(labels[row])} is not an industry. {suggestion(labels[row], industries)}")
    buyers = [name for name in industries if table.has(name)]
    read = {table.header(name) for name in (*buyers, "input", "industry") if table.has(name)}
    _note_unread(table, {*read, table.names[0]})
    if not buyers:
        raise InputError(f"{table.label} needs a column for each industry that buys: {listed(industries)}.")
    ratings = _square(table, buyers)
    for row, buyer in np.argwhere((ratings < 0) | (ratings > 1))[:1]:
        raise table.error(row, f"a rating must be from 0 to 1, not {ratings[row, buyer]:g}.", buyers[buyer])
    return {
        buyer: {name: float(rating) for name, rating in zip(inputs, column, strict=True) if rating}
        for buyer, column in zip(buyers, ratings.T, strict=True)
    }


def _note_unread(table: Table, read: set[str]) -> None:
    if unread := [name for name in table.names if name and name not in read and not is_total(name)]:
        warn(f"{table.label}: these columns are neither industries nor known, and were left out: {listed(unread)}.")


def _named_rows(table: Table, column: str) -> tuple[Table, list[str]]:
    """The table less its totals, and the name of each row."""
    table = table.where([not is_total(name) for name in table.text(column)])
    names = table.text(column).tolist()
    for row, name in enumerate(names):
        if not name:
            raise table.error(row, "the industry's name is needed here.", column)
        if name.casefold() in map(str.casefold, names[:row]):
            raise table.error(row, f"{shown(name)} has a row already. Keep one.", column)
    return table, names


def _square(table: Table, names: list[str]) -> Any:
    """The columns of these industries, shape (rows, names). A blank is 0."""
    return np.nan_to_num(table.matrix([table.names.index(table.header(name)) for name in names]))
