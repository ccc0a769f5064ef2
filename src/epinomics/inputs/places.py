"""Picking one place's rows from a table of many, however each side spells it."""

from difflib import get_close_matches

import numpy as np

from epinomics.aggregate.arrays import Bools
from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.regions import known_region
from epinomics.inputs.tables import Table

# The columns that name a place in a table of no particular publisher, from the finest to the widest.
PLACE_COLUMNS = ("region", "denominazione_regione", "regione", "regioni", "area", "location", "country")

_SYNONYMS = {"italia": "italy", "ita": "italy", "trentinoaltoadige": "trentinosouthtyrol"}
_SYNONYMS["trentinoaltoadigesudtirol"] = _SYNONYMS["trentinoaltoadige"]


def place_key(name: str) -> str:
    """What all spellings of a place have in common."""
    region = None if folded(name).isdecimal() else known_region(name)
    return folded(region.name) if region else _SYNONYMS.get(folded(name), folded(name).lstrip("0"))


def is_place(table: Table, place: str, *columns: str) -> Bools:
    """Which rows name the place in any of those columns that the table has."""
    key, rows = place_key(place), np.zeros(len(table), dtype=bool)
    for column in filter(table.has, columns):
        names = table.text(column)
        matching = {name for name in set(names) if name and place_key(name) == key}
        rows |= np.array([name in matching for name in names], dtype=bool)
    return rows


def is_blank(table: Table, *columns: str) -> Bools:
    """Which rows are empty in all of those columns that the table has."""
    rows = np.ones(len(table), dtype=bool)
    for column in filter(table.has, columns):
        rows &= table.text(column) == ""
    return rows


def rows_of(table: Table, place: str | None, column: str, *code_columns: str) -> Table:
    """The place's rows. It need not be named if the table has only one."""
    if place is None:
        if len({place_key(name) for name in set(table.text(column))}) <= 1:
            return table
    elif (rows := is_place(table, place, column, *code_columns)).any():
        return table.where(rows)
    raise unknown_place(table, place, column)


def unknown_place(table: Table, place: str | None, column: str) -> InputError:
    """The error for a place that is not named, or not there. It lists those that are."""
    names = sorted(set(table.text(column)) - {""})
    choices = f"Choose from: {listed(names, most=40)}."
    if place is None:
        advice = "so set region to one (--region, for calibrate)"
        return InputError(f"{table.label} covers several places, {advice}. {choices}")
    nearest = get_close_matches(place.title(), names, n=1, cutoff=0.7)
    hint = f" Did you mean {listed(nearest)}?" if nearest else ""
    return InputError(f"{table.label} has no rows for {shown(place)}.{hint} {choices}")
