"""Tables of residents by age: Istat's, or any with a row or a column for each year or band."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.population import AgeColumns, AgesFile
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_bands import read_bands, rebin_counts
from epinomics.inputs.age_labels import is_total, is_unknown, spans_of
from epinomics.inputs.cells import folded, listed, shown
from epinomics.inputs.places import rows_of
from epinomics.inputs.regions import known_region
from epinomics.inputs.tables import Table, read_table
from epinomics.inputs.undated_places import PLACES, rows_by_place

_AGES = ("Età", "range_eta", "age", "ages", "age_group", "age_band", "age_class", "age_range", "AgeGrp")
_TOTALS = ("totale_generale", "Totale", "people", "population", "total", "PopTotal", "persons", "residents")
_SEXES = (
    ("Totale Maschi", "Totale Femmine"),
    ("Maschi", "Femmine"),
    ("male", "female"),
    ("males", "females"),
    ("men", "women"),
    ("M", "F"),
)
_SEX = ("sex", "gender", "sesso")
_EITHER_SEX = re.compile(r"both(?:sexes)?|persons|b|mf")
_THOUSANDS = re.compile(r"thousand|migliaia|\b(?:1[,.]?)?000s?\b", re.IGNORECASE)
_MILLIONS = re.compile(r"million|milioni", re.IGNORECASE)
_SHARES = re.compile(r"%|percent|share", re.IGNORECASE)
_FEWEST_AGE_COLUMNS = 3
_LIFETIME = 100


def read_age_table(path: Path, target: Sequence[int], region: str | None, options: ReadOptions) -> Floats:
    """People in the bands that begin at the ages `target`."""
    ages = read_ages(path, region=region, options=options)
    return rebin_counts(ages, ages.index.tolist(), target, str(path))


def read_ages(path: str | Path, *, region: str | None = None, options: ReadOptions | None = None) -> pd.Series:
    """People by the first age of each of the table's own bands. With no region, its regions are added up."""
    expect = (*PLACES, *_AGES, *_TOTALS, *_SEX, *(name for pair in _SEXES for name in pair))
    named = (options.columns if isinstance(options, AgesFile) else None) or AgeColumns()
    table = read_table(path, expect=(*expect, *filter(None, dict(named).values())), options=options)
    age = table.header(named.age) if named.age else table.first_of(*_AGES)
    counts = [table.header(named.people)] if named.people else _count_columns(table) if age else _age_columns(table)
    if not counts or (age is None and len(counts) < _FEWEST_AGE_COLUMNS):
        raise InputError(
            f"{table.label} needs the columns age and people, with a row for each age or band. "
            f"Its columns are: {listed(list(filter(None, table.names)))}. Rename the two that hold those, or "
            'name them, as in columns = { age = "HEADER", people = "HEADER" }.'
        )
    if age:
        table = table.where([not is_total(text) for text in table.text(age)])
    if not len(table):
        raise InputError(f"{table.label} has only totals. It needs a row for each age.")
    if named.region:
        table, region = rows_of(table, region, named.region), None
    places = rows_by_place(table, region, besides=[*counts, *filter(None, [age])])
    by_place = {place: _of_place(rows, place, age, counts) for place, rows in places.items()}
    starts = sorted(set.intersection(*(set(ages.index) for ages in by_place.values())))
    people = np.array([rebin_counts(ages, ages.index.tolist(), starts, table.label) for ages in by_place.values()])
    _refuse_a_total_among_places(table, list(by_place), people)
    total = people.sum(axis=0)
    if (total != total.round()).any() and total.sum() < 2e6 and _has_fractions(table, counts):
        problem = f"{table.label}: the numbers have fractions and come to {total.sum():,.1f}"
        if age is None:
            raise InputError(
                f"{problem}, so they may be thousands or shares. Give whole numbers of people, or set scale."
            )
        warn(f"{problem}. They were read as people: set scale if they are thousands or shares.")
    return pd.Series(total, index=pd.Index(starts, name="age"), name="people")


def _count_columns(table: Table) -> list[str]:
    if total := table.first_of(*_TOTALS):
        return [total]
    return next((list(pair) for pair in _SEXES if all(map(table.has, pair))), [])


def _age_columns(table: Table) -> list[str]:
    """The headers that name ages. One with a lone number, such as "as of 1 July", must be worded like the others."""
    words = {name: set(re.findall(r"[^\W\d_]+", name.casefold())) for name in table.names if spans_of(name)}
    times = Counter(word for own in words.values() for word in own)
    usual = {word for word, count in times.items() if 2 * count > len(words)} | {"age", "year", "anno"}
    ages = {name for name, own in words.items() if own <= usual or spans_of(name)[0].end is not None}
    return [name for name in table.names if name in ages or is_unknown(name)]


def _has_fractions(table: Table, counts: list[str]) -> bool:
    if _scale(table):
        return False
    return any(_unit(table, name) == 1 and (table.numbers(name, counts=True) % 1 > 0).any() for name in counts)


def _scale(table: Table) -> float | None:
    return table.options.scale if isinstance(table.options, AgesFile) else None


def _unit(table: Table, column: str) -> float:
    if scale := _scale(table):
        return scale
    header = table.header(column)
    if _SHARES.search(header):
        raise InputError(f"{table.label}: the column {shown(header)} holds shares. Give numbers of people.")
    return 1e6 if _MILLIONS.search(header) else 1e3 if _THOUSANDS.search(header) else 1


def _of_place(table: Table, place: str, age: str | None, counts: list[str]) -> pd.Series:
    """One place's people, by first age: both sexes' rows if it has them, or else the sum over the sexes."""
    source = f"{table.label}, {listed([place])}" if place else table.label
    if (sex := table.first_of(*_SEX)) is None:
        return _by_age(table, source, age, counts)
    sexes = np.array([folded(text) for text in table.text(sex)])
    kinds = list(dict.fromkeys(sexes.tolist()))
    together = [kind for kind in kinds if is_total(kind) or _EITHER_SEX.fullmatch(kind)]
    if not together and len(kinds) == 1:
        warn(f"{source}: its only sex is {shown(table.text(sex)[0])}, which was taken to be everybody.")
    parts = [_by_age(table.where(sexes == kind), source, age, counts) for kind in together[:1] or kinds]
    if any(not part.index.equals(parts[0].index) for part in parts):
        raise InputError(f"{source}: the sexes have different age bands. Give each a row for every band.")
    return sum(parts[1:], parts[0])


def _by_age(table: Table, source: str, age: str | None, counts: list[str]) -> pd.Series:
    values = np.array([table.numbers(name, counts=not _scale(table)) * _unit(table, name) for name in counts])
    labels = table.text(age).tolist() if age else counts
    unknown = np.array([is_unknown(label) for label in labels])
    needed = ~unknown if age else ~unknown[:, None]
    for column, row in np.argwhere((np.isnan(values) & needed) | (values < 0))[:1]:
        raise table.error(row, "a number of people, 0 or more, is needed here.", counts[column])
    if age is None and len(table) > 1:
        raise _repeated(table, 0, 1, counts, "the ages are")
    if age and (repeats := pd.Index(labels).duplicated() & ~unknown).any():
        row = int(repeats.argmax())
        raise _repeated(table, labels.index(labels[row]), row, counts, f"the age {shown(labels[row])} is")
    if unknown.all():
        raise InputError(f"{source}: nobody's age is known.")
    people = np.nansum(values, axis=0 if age else 1)
    bands = read_bands([label for label in labels if not is_unknown(label)], source)
    known, others = people[~unknown][bands.order], people[unknown].sum()
    if bands.end < _LIFETIME:
        warn(f"{source}: no band holds the ages {bands.end}+, so nobody was taken to be that old.")
    if others and known.any():
        warn(f"{source}: the {others:,.0f} people of unknown age were shared among the ages in proportion.")
        known = known * (1 + others / known.sum())
    return pd.Series(known, index=bands.starts)


def _repeated(table: Table, first: int, second: int, counts: list[str], subject: str) -> InputError:
    """The error for a second row of the same ages, which names a column that tells the two apart."""
    own = {table.header(name) for name in counts}
    names = [name for name in table.names if name and name not in own and table.names.count(name) == 1]
    apart = next((name for name in names if table.text(name)[first] != table.text(name)[second]), None)
    advice = "Delete one"
    if apart:
        advice = f"They differ in {shown(apart)}: set region if that holds places, or else keep the rows of one value"
    return table.error(second, f"{subject} already in row {table.row_numbers[first]}. {advice}.")


def _refuse_a_total_among_places(table: Table, places: list[str], people: Floats) -> None:
    largest = int(people.sum(axis=1).argmax())
    is_sum = len(places) > 2 and np.allclose(2 * people[largest], people.sum(axis=0), rtol=1e-3)
    if is_sum and known_region(places[largest]) is None:
        raise InputError(
            f"{table.label}: {shown(places[largest])} has as many people as the other places together, so adding "
            "them up would count everybody twice. Set region to one place."
        )
