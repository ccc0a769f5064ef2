"""Picking one place's rows from a table of many, however each side spells it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from difflib import get_close_matches

import numpy as np

from epinomics.aggregate.arrays import Bools
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.inputs.cells import folded, is_gap, listed, shown, table_hint
from epinomics.inputs.countries import known_country
from epinomics.inputs.regions import known_region
from epinomics.inputs.tables import Table

# In a table with several places under one of these headers, the user must choose one. The finest is first.
PLACE_COLUMNS = ("region", "denominazione_regione", "regione", "regioni", "area", "location", "country")
LONGEST_CODE = 3

# What a header of places may be, less any "name" or "code", from the finest to the widest.
_LEVELS = (
    "city|town|municipality|comune|gemeinde|commune|borough|ltla|utla",
    "county|district|landkreis|kreis|admin2|subregion2|metroarea|departe?ment|departamento",
    "provinc(e|ia|ie)|provincestate|canton|kanton|prefecture",
    "state|bundesland|estado|subregion1|ccaa|region[ei]?|area|location|place|entity|jurisdiction|territory|geo",
    "country|countryregion|countriesandterritories|countryterritory|nation|land|pais|pays|iso",
    "continent|whoregion",
)
_CODE = re.compile(r"code|codice|sigla|abbr|fips|nuts|iso|^id|id$")
_AFFIXES = re.compile(r"^(denominazione|nome|nombre|nom|codice|sigla)|(name|code|id|abbreviation)$")

_SYNONYMS = {"italia": "italy", "ita": "italy", "trentinoaltoadige": "trentinosouthtyrol"}
_SYNONYMS["trentinoaltoadigesudtirol"] = _SYNONYMS["trentinoaltoadige"]


def place_key(name: str) -> str:
    """What all spellings of a place have in common."""
    name = re.sub(r"^(\d+)\.0+$", r"\1", name.strip())  # a code that passed through a column of real numbers
    region = None if folded(name).isdecimal() else known_region(name)
    return folded(region.name) if region else _SYNONYMS.get(folded(name), folded(name).lstrip("0"))


def place_level(header: str) -> int | None:
    """How wide the places under a header are, from 0 for towns. None if it does not speak of places."""
    name = _AFFIXES.sub("", folded(header))
    return next((level for level, pattern in enumerate(_LEVELS) if re.fullmatch(pattern, name)), None)


def holds_codes(header: str) -> bool:
    """Whether a header speaks of codes, which may be numbers and yet count nothing."""
    return bool(_CODE.search(folded(header))) and "covid" not in folded(header)


def is_place(table: Table, place: str, *columns: str) -> Bools:
    """Which rows name the place in any of those columns that the table has. A country's name stands for its others."""
    country = known_country(place) if len(folded(place)) > LONGEST_CODE else None
    key, rows = place_key(place), np.zeros(len(table), dtype=bool)
    for column in filter(table.has, columns):
        names = table.text(column)
        matching = {name for name in set(names) if name and place_key(name) == key}
        matching = matching or {name for name in set(names) if country and country.is_called(name)}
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


def chosen_rows(table: Table) -> Table:
    """The rows that have every label of the option `where`."""
    where = table.options.where if isinstance(table.options, DatedOptions) else None
    for name, label in (where or {}).items():
        texts = table.text(name)
        rows = texts == label.strip()
        if not any(map(str.isdigit, label)) or label.strip().isdecimal() or not rows.any():  # "<5" is not "5+"
            rows = is_place(table, label, name) if label.strip() else is_blank(table, name)
        if not rows.any():
            raise InputError(
                f"{table.label}: where asks for {shown(label)} in the column {listed([name])}, "
                f"which has: {listed(sorted(set(texts)), most=40)}."
            )
        table = table.where(rows)
    return table


def look_alikes(table: Table, column: str, own: Collection[str]) -> list[str]:
    """The labels in a column that may be damaged forms of a place's `own`.

    They name nothing, or they hold or resemble one of those and are no nearer to a commoner label. "Area 2" is no form
    of "Area 1".
    """
    counts, keys = Counter(table.text(column)), {folded(name) for name in own}
    found = []
    for label, count in counts.items():
        key = folded(label)
        if label in own or known_region(label):
            continue
        if is_gap(label) or label.startswith("#") or not key:
            found.append(label)
        elif near := get_close_matches(key, keys, n=1) or [one for one in keys if len(one) > 2 and one in key]:
            commoner = {folded(other) for other in counts if counts[other] > count}
            is_numbered = re.sub(r"\d+", "0", key) == re.sub(r"\d+", "0", near[0])
            if not is_numbered and {*get_close_matches(key, keys | commoner, n=1)} <= keys:
                found.append(label)
    return found


def columns_naming(table: Table, place: str, columns: Sequence[str]) -> dict[str, Bools]:
    """The rows that name the place, for each of the columns in which some do."""
    return {column: rows for column in columns if (rows := is_place(table, place, column)).any()}


def one_meaning(table: Table, place: str, found: dict[str, Bools]) -> str:
    """The column in which the place is meant, of those that name it. A county and a state may share a name."""
    widest = max(found, key=lambda column: found[column].sum())
    if all((rows == found[widest]).all() for rows in found.values()):
        return min(found, key=lambda column: -(place_level(column) or 0))
    usual = [table.header(name) for name in PLACE_COLUMNS if table.has(name) and table.header(name) in found]
    if len(usual) == len(found) and not (found[usual[0]] & ~found[widest]).any():
        warn(
            f"{table.label}: {shown(place)} is in the columns {listed(usual)}, and is taken from {listed(usual[:1])}. "
            f"To choose, set {table_hint('columns', 'region', usual[0])}."
        )
        return usual[0]
    raise InputError(
        f"{table.label}: {shown(place)} names different places in the columns {listed(list(found))}. "
        f"Say which you mean, as with {table_hint('columns', 'region', widest)}."
    )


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
