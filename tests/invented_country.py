"""Invented figures for two countries, in the layouts of the publishers' files."""

import datetime

import numpy as np
import pandas as pd

from epinomics.inputs.countries import find_country
from epinomics.inputs.publishers import downloads as names

DAYS = pd.date_range("2020-01-01", "2021-12-31")
AGES = range(0, 105, 5)
THOUSANDS = [500.125] * 16 + [100.25] * 5  # a million in each decade, and half of one over 80
STRINGENCY = {"2020-01-01": 0, "2020-03-10": 50, "2020-03-20": 85, "2020-05-10": 65, "2020-07-01": 30}
# By ISO code: OxCGRT's name, the UN's, and the contacts a day between any two bands in any setting.
PLACES = {"CZE": ("Czech Republic", "Czechia", 0.2), "KOR": ("South Korea", "Republic of Korea", 0.3)}


def wide(values):
    """OxCGRT's layout."""
    rows = [["", "country_code", "country_name", *DAYS.strftime("%d%b%Y")]]
    rows += [[number, code, name, *values] for number, (code, (name, *_)) in enumerate(PLACES.items(), 1)]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def lines(header, rows, separator=","):
    return "".join(f"{separator.join(map(str, row))}\n" for row in (header, *rows))


def publishers_files(daily_deaths=None):
    """The text of each file that `data fetch --country` gets, but for mobility, by its name in the cache."""
    if daily_deaths is None:
        daily_deaths = pd.Series(np.where(DAYS >= "2020-03-15", 5, 0), DAYS)
    deaths = daily_deaths.reindex(DAYS, fill_value=0).cumsum().astype(int)
    index = pd.Series(STRINGENCY.values(), pd.to_datetime(list(STRINGENCY))).reindex(DAYS).ffill()
    un = [name for _, name, _ in PLACES.values()]
    occupancy = {"Daily ICU occupancy": 20, "Daily hospital occupancy": 100, "Daily ICU occupancy per million": 2.4}
    vaccinated = {"2021-01-01": 0, "2021-01-05": "", "2021-01-11": 10, "2021-01-21": 30}
    files = {
        names.OXCGRT_DEATHS: wide(deaths),
        names.OXCGRT_CASES: wide(deaths * 50),
        names.OXCGRT_STRINGENCY: wide(index),
        names.AGES_FILE: "\ufeff"
        + lines(
            ['"Region, subregion, country or area *"', "Reference date (as of 1 July)", *(f"age{age}" for age in AGES)],
            ([name, 2020, *THOUSANDS] for name in un),
        ),
        names.DEATH_RATES_FILE: lines(
            ["country_code", "country", "age", "2015-2020", "2020-2025"],
            ([1, name, age, 0.02, 0.5] for name in un for age in (0, 1, *AGES[1:-1], "100+")),
            "\t",
        ),
        names.BEDS_FILE: lines(["Country Name", "Year", "Capacity"], [["Czech Republic", 2018, 4.0]]),
        names.VACCINATED_FILE: lines(
            ["location", "iso_code", "date", "people_vaccinated", "people_vaccinated_per_hundred"],
            (["Czechia", "CZE", date, "", share] for date, share in vaccinated.items()),
        ),
        names.PATIENTS_FILE: lines(
            ["entity", "iso_code", "date", "indicator", "value"],
            (["Czechia", "CZE", day.date(), *entry] for day in DAYS[90:150] for entry in occupancy.items()),
        ),
    }
    percent = {"15-24": 30, "15+": 50, "25-54 active": 80, "25-54 unemployed": 5, "65+ active": 3}
    for key, name in names.EMPLOYMENT_FILES.items():
        files[name] = lines(["geo", "time", name.split("--")[2]], [["cze", 2019, percent[key]], ["cze", 2020, 1]])
    for code, (*_, contacts) in PLACES.items():
        matrix = lines([contacts] * 16, [[contacts] * 16] * 15)
        files |= dict.fromkeys(names.contact_files(find_country(code)).values(), matrix)
    return files


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def day(text):
    return datetime.date.fromisoformat(text)
