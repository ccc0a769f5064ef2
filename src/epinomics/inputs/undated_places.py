"""A region's rows in a table without dates, whatever the column of places is called."""

import re
from collections.abc import Collection

import numpy as np

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.columns import Table
from epinomics.inputs.layout import is_value
from epinomics.inputs.places import is_place, place_key, unknown_place
from epinomics.inputs.regions import known_region

PLACES = ("Provincia", "Regione", "denominazione_regione", "region")  # from the finest; their rows may be added up
_NAMES_PLACES = re.compile(r"cod|id$|fips|geo|nuts|regio|provinc|state|countr?y|area|district|place|location|name")
_ALL_PLACES = re.compile(r"total[a-z]*|all(?:regions|areas)?|national|nation|world")


def region_rows(table: Table, region: str, besides: Collection[str]) -> Table:
    """The rows that name the region, in any column but those `besides`. A region that is not there is refused."""
    usual = table.first_of(*PLACES)
    if usual and (rows := is_place(table, region, usual)).any():
        return table.where(rows)
    columns = _place_columns(table, besides)
    found = {name: rows for name in columns if (rows := is_place(table, region, name)).any()}
    if len({rows.tobytes() for rows in found.values()}) > 1:
        raise InputError(
            f"{table.label} has {shown(region)} in different rows of the columns {listed(list(found))}. "
            "Name the column that you mean region."
        )
    if found:
        return table.where(next(iter(found.values())))
    if place_key(region) == "italy" and _is_italian(table):
        return table
    if usual or columns:
        raise unknown_place(
            table, region, usual or max(columns, key=lambda name: bool(_NAMES_PLACES.search(folded(name))))
        )
    name = table.label.replace("\\", "/").rpartition("/")[2]
    if f" {_words(region)} " in f" {_words(name)} ":  # the file or the sheet is the region's own
        return table
    raise InputError(
        f"{table.label} has no column of places in which to find {shown(region)}. "
        "Leave region out if the whole table is that place's."
    )


def rows_by_place(table: Table, region: str | None, besides: Collection[str]) -> dict[str, Table]:
    """The rows of each place that is to be added up: those in the region, or else all. A nation's own rows serve."""
    if region is not None:
        table = region_rows(table, region, besides)
    if (column := table.first_of(*PLACES)) is None:
        return {"": table}
    names = table.text(column).tolist()
    key_of = {name: place_key(name) for name in set(names)}
    keys = np.array([key_of[name] for name in names])
    spelling = dict(zip(keys.tolist(), names, strict=True))
    whole = [key for key in spelling if _ALL_PLACES.fullmatch(key) or (key == "italy" and _is_italian(table))]
    if "italy" in spelling and not whole and len(spelling) > 1:
        raise unknown_place(table, None, column)
    return {spelling[key]: table.where(keys == key) for key in whole[:1] or spelling}


def _place_columns(table: Table, besides: Collection[str]) -> list[str]:
    """The columns of words, and those of numbers whose header suggests codes of places."""
    taken = {table.header(name) for name in besides}
    names = [name for name in table.names if name and name not in taken and table.names.count(name) == 1]
    return [
        name
        for name in names
        if _NAMES_PLACES.search(folded(name)) or any(text and not is_value(text) for text in table.text(name)[:200])
    ]


def _is_italian(table: Table) -> bool:
    """Whether the table is laid out as Istat's are, or lists Italy's regions."""
    if table.first_of(*PLACES[:-1], "Età"):
        return True
    names = set(table.text("region")) if table.has("region") else set()
    return any(known_region(name) for name in names if not name.isdecimal())


def _words(text: str) -> str:
    return " ".join(map(folded, re.findall(r"[^\W_]+", text)))
