"""A country's residents, work, life expectancy and beds on the eve of the epidemic, from tables of all countries.

Each reader gives None if its table leaves the country out.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import DECADES
from epinomics.aggregate.settings.population import WORKING_DECADES, AgeColumns, AgesFile
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_tables import read_ages
from epinomics.inputs.countries import Country
from epinomics.inputs.tables import Table, read_table_once

LAST_NORMAL_YEAR = 2019
LAST_NORMAL_PERIOD = "2015-2020"  # the UN's next has the deaths from COVID-19 in it
UN_COUNTRY = "Region, subregion, country or area *"


def country_rows(path: Path, country: Country, column: str, *others: str) -> Table | None:
    """The rows of a table that name the country in that column. The `others` help to find the header."""
    table = read_table_once(path, expect=(column, *others), options=ReadOptions())
    labels = table.text(column)
    own = {label for label in set(labels) if country.is_called(label)}
    return table.where([label in own for label in labels]) if own else None


def residents(path: Path, country: Country) -> pd.Series:
    """People by the first age of each five years, from the UN's table in thousands."""
    if (rows := country_rows(path, country, UN_COUNTRY, "age0")) is None:
        raise InputError(f"{path} has no row for {country.name}. Download the whole file again.")
    link = AgesFile(file=str(path), scale=1000.0, columns=AgeColumns(region=UN_COUNTRY))
    return read_ages(path, region=rows.text(UN_COUNTRY)[0], options=link)


def by_decade(by_age: pd.Series) -> Floats:
    """The sums over decades of age, to 80+, of a series by first age."""
    decades = np.searchsorted(DECADES, by_age.index, side="right") - 1
    return np.bincount(decades, by_age, len(DECADES)).astype(np.float64)


def latest_figure(path: Path, country: Country, place: str, year: str, word: str) -> float | None:
    """The value for the last normal year that has one, or else for the first after. Its header has the `word`."""
    if (rows := country_rows(path, country, place, year)) is None:
        return None
    value = next((name for name in rows.names if word in name.casefold()), word)
    hundreds = np.where([text.endswith("%") for text in rows.text(value)], 100, 1)  # such a column is in percent
    values = pd.Series(rows.numbers(value) * hundreds, rows.numbers(year, required=True)).dropna().sort_index()
    if (values < 0).any():
        raise InputError(f"{rows.label}: {country.name}'s {value} cannot be negative.")
    normal = values[values.index <= LAST_NORMAL_YEAR]
    return None if values.empty else float(normal.iloc[-1] if len(normal) else values.iloc[0])


def employment_by_decade(people: pd.Series, rates: Mapping[str, float]) -> Floats:
    """The share in work at ages 20-29 to 60-69, from the ILO's shares at 15-24, 25-54, 65+ and 15+.

    Assumed: a young person at 20-24 is twice as likely to work as one at 15-19, and one at 55-59 1.5 times as likely
    as one at 60-64. Two thirds of those who work after 65 are under 70. Those aged 55-64 do what work is left over.
    """

    def aged(first: int, end: int = 200) -> float:
        return float(people[(people.index >= first) & (people.index < end)].sum())

    young, prime, old = rates["15-24"] * aged(15, 25), rates["25-54"], rates["65+"] * aged(65)
    rest = rates["15+"] * aged(15) - young - prime * aged(25, 55) - old
    late = rest / (1.5 * aged(55, 60) + aged(60, 65))
    shares = dict.fromkeys(range(25, 55, 5), prime)
    shares |= {20: 2 * young / (aged(15, 20) + 2 * aged(20, 25)), 55: 1.5 * late, 60: late}
    shares[65] = 2 / 3 * old / aged(65, 70)
    workers = pd.Series({age: np.clip(share, 0, prime) * aged(age, age + 5) for age, share in shares.items()})
    return np.asarray(by_decade(workers)[WORKING_DECADES] / by_decade(people)[WORKING_DECADES])


def years_forfeited(path: Path, country: Country, people: pd.Series) -> Floats | None:
    """The years left to those who die in each decade of age, from the UN's death rates."""
    if (rows := country_rows(path, country, "country", "age", LAST_NORMAL_PERIOD)) is None:
        return None
    ages = pd.to_numeric(pd.Series(rows.text("age")).str.rstrip("+"), errors="coerce")
    rates = pd.Series(rows.numbers(LAST_NORMAL_PERIOD, required=True), ages).sort_index()
    if not (rates.index.is_unique and set(people.index) <= set(rates.index) and ages.notna().all() and rates.min() > 0):
        raise InputError(f"{rows.label} needs one death rate above 0 for each five years of age in {country.name}.")
    left = pd.Series(life_expectancy(rates.index.tolist(), rates.to_numpy()), rates.index)[people.index]
    midway = (left + left.shift(-1).fillna(left)) / 2
    deaths = people * rates[people.index] + 1e-9
    return by_decade(midway * deaths) / by_decade(deaths)


def life_expectancy(ages: Sequence[float], rates: Floats) -> Floats:
    """The years left at each band's first age, if its death rate m holds throughout its n years.

    e = (1 − s) / m + s e′, where s = exp(−m n) survive to the next band. In the last, e = 1 / m.
    """
    left = [1 / rates[-1]]
    for years, rate in zip(np.diff(ages)[::-1], rates[-2::-1], strict=True):
        surviving = np.exp(-rate * years)
        left.append((1 - surviving) / rate + surviving * left[-1])
    return np.array(left[::-1])
