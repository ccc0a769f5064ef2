"""What the data folder holds about one country: its figures, and links to its dated series."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.inputs.countries import Country
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.publishers import demography
from epinomics.inputs.publishers import downloads as names
from epinomics.inputs.series import read_series
from epinomics.inputs.tables import read_table

EARLIEST, END = datetime.date(2020, 1, 1), datetime.date(2021, 12, 31)
FIRST_DEATHS, LEAD_DAYS = 10, 35  # a scenario starts so long before so many deaths
WIOD_YEAR = 2014
WORTH_ADDING_DAYS = 28  # what a further file must add to the patients' series

Link = dict[str, Any]  # a table of a scenario that names a file

# Our World in Data's tables of patients, the best first: the file, its column of codes, and how to read each series.
_LONG = {"icu": "Daily ICU occupancy", "inpatients": "Daily hospital occupancy"}
PATIENTS: tuple[tuple[str, str, str, Link], ...] = (
    *((names.PATIENTS_FILE, "iso_code", key, {"columns": {key: "value"}, "where": {"indicator": label}})
      for key, label in _LONG.items()),
    ("current-covid-patients-icu.csv", "Code", "icu", {"columns": {"icu": _LONG["icu"]}}),
    ("current-covid-patients-hospital.csv", "Code", "inpatients", {"columns": {"inpatients": _LONG["inpatients"]}}),
    ("owid-covid-data.csv", "iso_code", "icu", {"columns": {"icu": "icu_patients"}}),
    ("owid-covid-data.csv", "iso_code", "inpatients", {"columns": {"inpatients": "hosp_patients"}}),
)  # fmt: skip
VACCINATED = "people_vaccinated_per_hundred"
VACCINATIONS = ((names.VACCINATED_FILE, "iso_code"), ("share-people-vaccinated-covid.csv", "Code"))
OWID_MOBILITY = "changes-visitors-covid.csv"
ICU_BEDS = {"intensive-care-beds-per-100000.csv": 1e5, "critical-care-beds-per-1000.csv": 1e3}


@dataclass
class CountryData:
    """Reads a country's files. Whatever is not there is None, and `missing` has the files that would have given it."""

    country: Country
    folder: DataFolder
    missing: list[str] = field(default_factory=list)

    def required(self, name: str) -> Path:
        return self.folder.require(name, self.country)

    def optional(self, name: str) -> Path | None:
        if (path := self.folder.find(name)) is None:
            self.missing.append(name)
        return path

    def start(self) -> datetime.date:
        """Some weeks before the first few deaths. One death is too often a stray."""
        deaths = read_series(self.required(names.OXCGRT_DEATHS), region=self.country.code)[: str(END)]
        lasting = deaths.dropna()[::-1].cummin()[::-1]
        if not (lasting >= FIRST_DEATHS).any():
            raise InputError(
                f"{self.country.name} reported fewer than {FIRST_DEATHS} deaths by {END}, so there is no epidemic to "
                "fit."
            )
        start: datetime.date = (lasting >= FIRST_DEATHS).idxmax().date() - datetime.timedelta(LEAD_DAYS)
        return max(start, EARLIEST)

    def first_above(self, stringency: float) -> datetime.date:
        """The first date on which OxCGRT's index was above a value, or else the end."""
        index = read_series(self.required(names.OXCGRT_STRINGENCY), region=self.country.code)
        return min([END, *(date.date() for date in index.index[index > stringency])])

    def residents(self) -> pd.Series:
        return demography.residents(self.required(names.AGES_FILE), self.country)

    def employment(self, people: pd.Series) -> Floats | None:
        shares = {}
        for key, name in names.EMPLOYMENT_FILES.items():
            path = self.optional(name)
            percent = demography.latest_figure(path, self.country, "geo", "time", "percent") if path else None
            shares[key] = np.nan if percent is None else percent / 100
        rates = {
            "15-24": shares["15-24"],
            "15+": shares["15+"],
            "25-54": shares["25-54 active"] * (1 - np.nan_to_num(shares["25-54 unemployed"])),
            "65+": shares["65+ active"],
        }
        return None if np.isnan(list(rates.values())).any() else demography.employment_by_decade(people, rates)

    def life_expectancy(self, people: pd.Series) -> Floats | None:
        path = self.optional(names.DEATH_RATES_FILE)
        return None if path is None else demography.years_forfeited(path, self.country, people)

    def hospital_beds(self) -> float | None:
        """For each resident."""
        path = self.optional(names.BEDS_FILE)
        beds = demography.latest_figure(path, self.country, "Country Name", "Year", "capacity") if path else None
        return beds / 1000 if beds else None

    def icu_beds(self) -> float | None:
        """For each resident. These tables have no stable address, so they are never counted as missing."""
        for name, residents in ICU_BEDS.items():
            if (path := self.folder.find(name)) and (
                beds := demography.latest_figure(path, self.country, "Code", "Year", "beds")
            ):
                return beds / residents
        return None

    def contacts(self) -> dict[str, Path] | None:
        return {setting: self.required(name) for setting, name in names.contact_files(self.country).items()} or None

    def vaccinated(self) -> Path | None:
        for name, codes in VACCINATIONS:
            if (path := self.folder.find(name)) and len(self._dates(path, codes, VACCINATED)):
                return path
        self._miss_all([name for name, _ in VACCINATIONS])
        return None

    def mobility(self) -> Link | None:
        if path := self.folder.find(names.mobility_file(self.country.short_code)):
            return {"file": path, "region": self.country.short_code}
        if (path := self.folder.find(OWID_MOBILITY)) and len(self._dates(path, "Code", "workplaces")):
            return {"file": path, "region": self.country.code}
        self._miss_all([names.mobility_file(self.country.short_code), OWID_MOBILITY])
        return None

    def observed(self) -> list[Link]:
        """The files of patients, cases and deaths. Where two have the same days, the later counts."""
        counts = (self.optional(names.OXCGRT_CASES), self.required(names.OXCGRT_DEATHS))
        links = [*list(self._patients())[::-1], *({"file": path, "corrections": "gap"} for path in counts if path)]
        return [{"file": link["file"], "region": self.country.code} | link for link in links]

    def _patients(self) -> Iterator[Link]:
        covered = {series: pd.DatetimeIndex([]) for series in _LONG}
        for name, codes, series, options in PATIENTS:
            if (path := self.folder.find(name)) is None:
                continue
            dates, known = (
                self._dates(path, codes, options["columns"][series], options.get("where", {})),
                covered[series],
            )
            new = dates[(dates < known.min()) | (dates > known.max())] if len(known) else dates
            if len(new) >= WORTH_ADDING_DAYS:
                covered[series] = known.union(dates)
                yield {"file": path} | options
        self._miss_all([name for name, *_ in PATIENTS])

    def industries(self) -> Link | None:
        """WIOD's table for the country: from its own file, which may have several years, or from one of all."""
        code = self.country.code
        own = (f"wiod2014_{code}.csv", f"{code}_NIOT_nov16.csv", f"{code}_NIOT_nov16.xlsx")
        for path in filter(None, map(self.folder.find, (*own, "wiod2014_43_countries.csv"))):
            table = read_table(path, expect=("origin", "code", "CONS_h"))
            if not table.has("country") or code in table.text("country"):
                chosen = {key: value for key, value in (("country", code), ("year", WIOD_YEAR)) if table.has(key)}
                return {"file": path, **chosen, "sum_to": "broad"}
        return None

    def _dates(self, path: Path, codes: str, column: str, where: dict[str, str] | None = None) -> pd.DatetimeIndex:
        """The dates up to the end on which a table of all countries has a value for this one."""
        rows = demography.country_rows(path, self.country, codes, column)
        if rows is None:
            return pd.DatetimeIndex([])
        known = ~np.isnan(rows.numbers(column))
        for header, label in (where or {}).items():
            known &= rows.text(header) == label
        dates = rows.dates(rows.first_of("Day") or "date")[known]
        return dates[dates <= str(END)]

    def _miss_all(self, alternatives: list[str]) -> None:
        """The first of some files that would each serve is missing, if they all are."""
        if not any(map(self.folder.find, alternatives)):
            self.missing.append(alternatives[0])
