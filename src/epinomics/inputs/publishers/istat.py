"""Istat's residents by age: single years by region or province, or the Civil Protection's age bands."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import cell_dates
from epinomics.inputs.cells import folded, shown
from epinomics.inputs.places import is_place, place_key, rows_of
from epinomics.inputs.tables import Table, read_table

_PLACES = ("Provincia", "Regione", "denominazione_regione", "region")
_AGES = ("Età", "range_eta", "age")
_TOTALS = ("totale_generale", "Totale", "people", "population")
_SEXES = ("Totale Maschi", "Totale Femmine")
_AGE = re.compile(r"(\d{1,3})(?: ?[-–] ?\d{1,3}| ?\+| e (?:oltre|più))?(?: anni)?")
_TOTAL_AGE = 999  # how some editions code the total row


def read_ages(path: str | Path, *, region: str | None = None, options: ReadOptions | None = None) -> pd.Series:
    """People by the first age of each year or band. With no region, or Italy, all places are added up."""
    table = read_table(path, expect=(*_PLACES, *_AGES, *_TOTALS, *_SEXES), options=options)
    place = table.first_of(*_PLACES)
    if place and region is not None and place_key(region) != "italy":
        table = rows_of(table, region, place)
    elif place and (nation := is_place(table, "Italy", place)).any():
        table = table.where(nation)
    age = table.first_of(*_AGES) or _AGES[0]
    table = table.where([not _is_total(text) for text in table.text(age)])
    total = table.first_of(*_TOTALS)
    people = sum(table.numbers(name, counts=True, required=True) for name in ([total] if total else _SEXES))
    if not len(table):
        raise InputError(f"{table.label} has only totals. It needs a row for each age.")
    if np.min(people) < 0:
        raise table.error(int(np.argmin(people)), "a number of people cannot be negative.")
    ages = _first_ages(table, age)
    repeated = pd.MultiIndex.from_arrays([table.text(place) if place else ages, ages]).duplicated()
    if repeated.any():
        raise table.error(int(repeated.argmax()), "this age is already in an earlier row. Delete one.", age)
    return pd.Series(people, index=pd.Index(ages, name="age"), name="people").groupby(level=0).sum()


def in_bands(ages: pd.Series, starts: Sequence[int]) -> Floats:
    """People in the bands that begin at `starts`; the last is open."""
    for start in starts:
        if start not in ages.index:
            raise InputError(f"No age band begins at {start}. Use a file with single years of age.")
    return np.add.reduceat(ages.to_numpy(dtype=np.float64), ages.index.get_indexer(starts))


def _is_total(age: str) -> bool:
    return folded(age).startswith("total") or age == str(_TOTAL_AGE)


def _first_ages(table: Table, column: str) -> list[int]:
    ages = []
    for position, text in enumerate(table.text(column)):
        if not (parts := _AGE.fullmatch(text)):
            cause = " A spreadsheet may have turned it into a date." if cell_dates.readings(text) else ""
            raise table.error(position, f"{shown(text)} is not an age such as 7, 20-29 or 90+.{cause}", column)
        ages.append(int(parts[1]))
    return ages
