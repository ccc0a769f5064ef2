"""The commented scenario of a country, ready to be fitted."""

import datetime
import os
from pathlib import Path
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import warn
from epinomics.aggregate.groups import DECADES
from epinomics.aggregate.settings.population import WORKING_DECADES
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.cells import listed
from epinomics.inputs.contact_matrices import read_age_matrix
from epinomics.inputs.countries import Country
from epinomics.inputs.country_data import END, VACCINATED, CountryData
from epinomics.inputs.data_folder import DataFolder, download_cache
from epinomics.inputs.publishers.demography import by_decade
from epinomics.inputs.publishers.downloads import OXCGRT_STRINGENCY
from epinomics.inputs.region_scenario import ASSUMED_SURGE
from epinomics.inputs.templates import rendered

# All assumed.
REPRODUCTION = 2.8
EMPLOYMENT = (0.6, 0.78, 0.8, 0.7, 0.33)
HOSPITAL_BEDS, ICU_SHARE_OF_BEDS = 0.003, 0.03
MILD = 25  # the stringency above which a country counts as having measures
EVEN_CONTACTS = 3.3  # about the reproduction number in Favero et al.'s matrix


def country_text(country: Country, data: DataFolder, folder: Path) -> str:
    """The text of a scenario file, to be saved in `folder`, that `calibrate` can fit as it stands."""
    found = CountryData(country, data)
    start, people = found.start(), found.residents()
    by_age, employment, contacts = by_decade(people).round(), found.employment(people), found.contacts()
    employed = np.array(EMPLOYMENT) if employment is None else employment
    life, beds, icu_beds = found.life_expectancy(people), found.hospital_beds(), found.icu_beds()
    residents = by_age.sum()
    values = {
        "country": country,
        "start": start,
        "end": END,
        "policy_start": (policy_start := start + datetime.timedelta(1)),
        "by_age": by_age.tolist(),
        "employment": dict(zip(("20-29", "30-39", "40-49", "50-59", "60-69"), employed.round(3).tolist(), strict=True)),
        "workers": _figures(float(employed @ by_age[WORKING_DECADES]), 3),
        "life_expectancy": None if life is None else life.round(1).tolist(),
        "contacts": contacts,
        "transmissibility": REPRODUCTION / (_most_contacts(contacts, by_age) if contacts else EVEN_CONTACTS),
        "ward_beds": _figures(residents * (beds or HOSPITAL_BEDS), 3),
        "icu_beds": _figures(ASSUMED_SURGE * residents * (icu_beds or ICU_SHARE_OF_BEDS * (beds or HOSPITAL_BEDS)), 3),
        "known": {"employment": employment is not None, "ward_beds": bool(beds), "icu_beds": bool(icu_beds)},
        "stringency": found.required(OXCGRT_STRINGENCY),
        "mild": MILD,
        "first_measures": max(found.first_above(MILD), policy_start),
        "vaccinated": found.vaccinated(),
        "vaccinated_column": VACCINATED,
        "industries": found.industries(),
        "observed": found.observed(),
        "mobility": found.mobility(),
    }
    if found.missing:
        warn(
            f"The scenario does without {listed(found.missing)}, and marks what it assumes in their place. "
            f"To get them, run `{data.fetch_command(country=country)}`, and write the scenario again."
        )
    usual = data if download_cache() in data.folders else None
    return rendered(
        "country.toml.jinja",
        **{key: _with_names(value, folder, usual) for key, value in values.items()},
        figures=_figures,
        per_million=lambda rate: _figures(rate * residents / 1e6),
        hundredth=round(residents / 100),
    )


def _figures(value: float, count: int = 2) -> float:
    return float(f"{value:.{count}g}")


def _most_contacts(files: dict[str, Path], people: Floats) -> float:
    """The contacts a day of a typical case: the largest eigenvalue of the sum of the settings' matrices."""
    matrices = {key: read_age_matrix(path, DECADES, people.tolist(), ReadOptions()) for key, path in files.items()}
    working = np.isin(np.arange(len(DECADES)), WORKING_DECADES)
    contacts = matrices.pop("work") * np.outer(working, working) + sum(matrices.values())
    meetings = people[:, None] * contacts
    return float(np.abs(np.linalg.eigvals((meetings + meetings.T) / 2 / people[:, None])).max())


def _with_names(value: Any, folder: Path, usual: DataFolder | None) -> Any:
    """With each path as a scenario in `folder` should write it, so that later commands need no --data."""
    if isinstance(value, dict):
        return {key: _with_names(entry, folder, usual) for key, entry in value.items()}
    if isinstance(value, list):
        return [_with_names(entry, folder, usual) for entry in value]
    if not isinstance(value, Path):
        return value
    path, folder = Path(os.path.abspath(value)), Path(os.path.abspath(folder))  # noqa: PTH100 (keeps links' names)
    if usual and usual.files_named(value.name) == [value] and "contact_matrices" not in value.parts:
        return value.name
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
