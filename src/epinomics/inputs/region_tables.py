"""Regions from a table: a row for each, a column of names, and columns that are headed by settings."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import DECADES, band_names
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.aggregate.settings.tree import children, join_key, merged, override, split_key
from epinomics.inputs import cell_numbers
from epinomics.inputs.age_bands import read_bands, rebin_counts
from epinomics.inputs.age_labels import is_total, spans_of
from epinomics.inputs.cells import folded, is_gap, listed, shown
from epinomics.inputs.layout import without_unit
from epinomics.inputs.places import place_level
from epinomics.inputs.region_labels import RegionLabels
from epinomics.inputs.tables import Table, read_table

NAMES = ("region", "name", "region name", "area", "regione", "nome")
PEOPLE, LATITUDE, LONGITUDE, BY_AGE = "population", "location.0", "location.1", "population.by_age"
SHORT_HEADERS = {
    **dict.fromkeys(("population", "people", "residents", "pop"), PEOPLE),
    **dict.fromkeys(("latitude", "lat"), LATITUDE),
    **dict.fromkeys(("longitude", "lon", "long", "lng"), LONGITUDE),
    "icubeds": "hospital.icu_beds",
    "wardbeds": "hospital.ward_beds",
}
COUNTS = (PEOPLE, "population.size", "hospital.icu_beds", "hospital.ward_beds")


@dataclass
class RegionTable:
    """Each region's settings, and where in the file they came from."""

    table: Table
    regions: dict[str, dict[str, Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)  # by dotted key

    def placed(self, error: InputError) -> InputError:
        """An error in the settings, with the row and the column that it speaks of, if it does."""
        said = str(error)

        def mentions(key: str) -> bool:
            return bool(re.search(rf"(?<![\w-]){re.escape(key)}(?![\w-])", said))

        keys = {join_key(("regions", name)): row for row, name in enumerate(self.regions)}
        region = max(filter(mentions, keys), key=len, default=None)
        key = max(filter(mentions, self.headers), key=len, default=None)
        if key is None:
            return error
        return self.table.error(0 if region is None else keys[region], said, self.headers[key])

    def under(self, own: Mapping[str, Any]) -> dict[str, Any]:
        """The regions, with the scenario's own `[regions.NAME]` tables laid over their rows or added to them."""
        labels, regions = RegionLabels(list(self.regions)), dict[str, Any](self.regions)
        for name, table in own.items():
            if (known := labels.region_of(name)) is None and (near := get_close_matches(name, labels.names, 1, 0.75)):
                warn(f"{shown(name)} is not in {self.table.label}, so it is one more region. Did you mean {near[0]}?")
            regions = merged(regions, {known or name: table})
        return regions


def read_region_table(
    path: Path, options: ReadOptions, top: Mapping[str, Any], parse: Callable[[str], Any]
) -> RegionTable:
    """`top` is the rest of the scenario, whose values blank cells keep. `parse` reads a cell that is no number."""
    table = read_table(path, expect=(*NAMES, *SHORT_HEADERS, *COUNTS), options=options)
    named = _column_of_names(table)
    table = table.where([not (folded(name).startswith("total") and is_total(name)) for name in table.text_at(named)])
    found = RegionTable(table, {name: {} for name in _names(table, named)})
    headers = [name for place, name in enumerate(table.names) if name and place != named]
    ages = {header: label for header in headers if (label := _age_label(header))}
    keys = {header: _key(header, top) for header in headers if header not in ages}
    if unread := [header for header, key in keys.items() if key is None and not (ages and is_total(header))]:
        warn(
            f"{table.label}: these columns were not read: {listed(unread)}. Head one by a setting, as in "
            "behaviour.fear."
        )
    columns: dict[str, list[Any]] = {}
    for header, key in keys.items():
        if key is not None:
            if found.headers.setdefault(key, header) != header:
                raise InputError(f"{table.label}: {shown(found.headers[key])} and {shown(header)} are one setting.")
            columns[key] = _values(table, header, parse, counts=key in COUNTS)
    population = top["population"] if isinstance(top.get("population"), dict) else {}
    if ages:
        columns[BY_AGE], found.headers[BY_AGE] = _by_age(table, ages, population), listed(list(ages), 3)
    for row, settings in enumerate(found.regions.values()):
        cells = {key: values[row] for key, values in columns.items() if values[row] is not None}
        for key, value in _spelled_out(cells, population, found, row).items():
            try:
                override(settings, key, value)
            except InputError as error:
                raise table.error(row, str(error), found.headers.get(key)) from None
    for short, keys_meant in {PEOPLE: ("population.size", BY_AGE), LATITUDE: ("location",)}.items():
        if short in found.headers:
            found.headers = dict.fromkeys(keys_meant, found.headers[short]) | found.headers
    return found


def _column_of_names(table: Table) -> int:
    if header := table.first_of(*NAMES):
        return table.names.index(table.header(header))
    for place, name in enumerate(table.names):
        is_place = "." not in name and place_level(name) is not None
        if is_place or (place == 0 and not any(map(cell_numbers.readings, table.text_at(0)))):
            return place
    raise InputError(f"{table.label} needs a column called region. Its columns are: {listed(table.names)}.")


def _names(table: Table, place: int) -> list[str]:
    names, first = table.text_at(place).tolist(), dict[str, int]()
    for row, name in enumerate(names):
        if not name:
            raise table.error(row, "the region needs a name.", table.names[place])
        if (twin := first.setdefault(" ".join(name.casefold().split()), row)) != row:
            raise table.error(row, f"{shown(name)} is also in row {table.row_numbers[twin]}.", table.names[place])
    return list(names)


def _age_label(header: str) -> str | None:
    """The ages in a header such as population.by_age.0-9, 0-9 or "age 80+"."""
    if prefixed := re.fullmatch(r'population\s*\.\s*by[_ ]age\s*\.\s*"?(.+?)"?', header, re.IGNORECASE):
        return prefixed[1]
    spans = [] if "." in header else spans_of(header)
    return header if spans and (spans[0].end is not None or header.isdecimal()) else None


def _key(header: str, top: Mapping[str, Any]) -> str | None:
    """The setting that a header spells in any letter case or spacing. Names that the scenario gives keep their own."""
    header = without_unit(header) or header
    if "." not in header:
        return SHORT_HEADERS.get(folded(header), folded(header) if folded(header) in Scenario.model_fields else None)
    parts, node = [], dict(top)
    for part in split_key(header):
        spellings = {folded(key): key for key in node}
        parts.append(part if part in node else spellings.get(folded(part), "_".join(part.lower().split())))
        node = children(node.get(parts[-1])) or {}
    return join_key(tuple(parts))


def _values(table: Table, header: str, parse: Callable[[str], Any], *, counts: bool) -> list[Any]:
    """None for a blank. A column that has a number holds only numbers, lists and tables."""
    texts = table.text(header).tolist()
    if not any(cell_numbers.readings(text) for text in texts if not is_gap(text)):
        return [None if is_gap(text) and text.lower() != "none" else parse(text) for text in texts]
    is_number = [not text.startswith(("[", "{")) for text in texts]
    numbers = iter(table.where(is_number).numbers(header, counts=counts).tolist())
    values = [next(numbers) if plain else parse(text) for text, plain in zip(texts, is_number, strict=True)]
    return [
        (None if np.isnan(value) else int(value) if value.is_integer() else value)
        if isinstance(value, float)
        else value
        for value in values
    ]


def _usual_ages(population: Mapping[str, Any]) -> Floats | None:
    """The people of the top of the scenario by band, if it gives them."""
    people = population.get("by_age")
    try:
        if isinstance(people, dict):
            people = [people[band] for band in band_names(population.get("age_bands") or DECADES)]
        return np.array(people, dtype=np.float64) if isinstance(people, list) else None
    except (KeyError, TypeError, ValueError):  # the scenario's own checks will say what is wrong
        return None


def _by_age(table: Table, labels: Mapping[str, str], population: Mapping[str, Any]) -> list[Any]:
    """Each row's people in the scenario's bands, or None if it gives none."""
    target, usual = tuple(population.get("age_bands") or DECADES), _usual_ages(population)
    bands, headers = read_bands(list(labels.values()), table.label), list(labels)
    headers = [headers[place] for place in bands.order]
    people = table.matrix([table.names.index(table.header(header)) for header in headers], counts=True)
    given = np.asarray(~np.isnan(people).all(axis=1))
    if usual is not None and tuple(bands.starts) == target and len(usual) == len(target):
        people = np.where(np.isnan(people), usual, people)
    for row, band in np.argwhere(~(people >= 0) & given[:, None])[:1]:
        raise table.error(row, "a number of people, from 0 up, is needed here.", headers[band])
    return [
        rebin_counts(row, bands.starts, target, table.label).tolist() if has_ages else None
        for row, has_ages in zip(people, given, strict=True)
    ]


def _spelled_out(cells: dict[str, Any], population: Mapping[str, Any], found: RegionTable, row: int) -> dict[str, Any]:
    """A row's cells as settings. Its `population` has the ages of the top of the scenario, unless it gives its own."""
    place = [cells.pop(key) for key in (LATITUDE, LONGITUDE) if key in cells]
    if len(place) == 1:
        raise found.table.error(row, "a place needs both a latitude and a longitude.")
    cells |= {"location": place} if place else {}
    if (people := cells.pop(PEOPLE, None)) is None:
        return cells
    if not isinstance(people, int | float):
        raise found.table.error(row, f"{shown(str(people))} is not a number.", found.headers[PEOPLE])
    if isinstance(cells.get(BY_AGE), list):
        if abs((total := sum(cells[BY_AGE])) - people) > 0.01 * people:
            raise found.table.error(
                row, f"this is {people:,}, but the ages come to {total:,.0f}.", found.headers[PEOPLE]
            )
    elif (usual := _usual_ages(population)) is not None and usual.sum() > 0:
        cells[BY_AGE] = (usual * people / usual.sum()).tolist()
    elif "by_age_file" in population or "people" in population:
        raise found.table.error(
            row, "the scenario's people come from a file. Keep one of the two.", found.headers[PEOPLE]
        )
    else:
        cells["population.size"] = people
    return cells
