from datetime import date

import numpy as np
import pandas as pd
import pytest

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_tables import read_age_table
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.places import place_key
from epinomics.inputs.publishers.icu import AGENAS_BEDS, read_sole_beds
from epinomics.inputs.regions import all_regions, find_region
from epinomics.inputs.series import read_series

# Istat's territorial codes, by the Civil Protection's code of the region
TERRITORIES = {
    1: "ITC1", 2: "ITC2", 3: "ITC4|IT108", 5: "ITD3", 6: "ITD4", 7: "ITC3", 8: "ITD5", 9: "ITE1", 10: "ITE2",
    11: "ITE3|IT109", 12: "ITE4", 13: "ITF1", 14: "ITF2", 15: "ITF3", 16: "ITF4|IT110", 17: "ITF5",
    18: "ITF6", 19: "ITG1", 20: "ITG2|IT111", 21: "ITD1", 22: "ITD2",
}  # fmt: skip


@pytest.mark.parametrize(
    ("typed", "code"),
    [("LOMBARDY", 3), ("emilia romagna", 8), ("Vallee d’Aoste", 2), ("sudtirol", 21), ("05", 5)],
)
def test_a_region_answers_to_any_of_its_names(typed, code):
    assert find_region(typed).code == code


def test_an_unknown_region_lists_the_known_ones():
    with pytest.raises(InputError, match=r"Did you mean Toscana\?.*Abruzzo.*Veneto"):
        find_region("Toscanna")


def test_the_regions_add_up_to_italy():
    regions = all_regions()
    assert len(regions) == 21
    assert sum(sum(region.by_age) for region in regions) == 60_244_639
    assert sum(region.icu_beds[date(2019, 12, 31)] for region in regions) == 5_179
    assert sum(region.seroprevalence * sum(region.by_age) for region in regions) == pytest.approx(1_482_000, rel=0.03)


def test_bundled_ages_and_beds_are_the_publishers(real_data):
    data = DataFolder(real_data)
    early, late = (read_sole_beds(data.require(f"icu-sole24ore-{day}oct.csv")) for day in (14, 28))
    daily = data.require("postiletto-e-ricoverati-areaNonCritica_date.csv")
    agenas = pd.read_csv(daily).groupby("Regioni")[AGENAS_BEDS].first()
    assert read_series(daily, region="Lombardy")["2020-11-13"] == agenas["Lombardia"]
    for region in all_regions():
        file = "ProvincialDemographics.csv" if region.code > 20 else "regioni-pop.csv"
        assert tuple(read_age_table(data.require(file), range(0, 90, 10), region.name, ReadOptions())) == region.by_age
        assert region.icu_beds[date(2019, 12, 31)] == early.loc[region.name, "before"]
        assert region.icu_beds[date(2020, 10, 14)] == early.loc[region.name, "current"]
        assert region.icu_beds[date(2020, 10, 28)] == late.loc[region.name, "current"]
        assert region.icu_beds[date(2020, 11, 13)] == agenas[region.name]


def test_bundled_employment_follows_from_the_provincial_rates(real_data):
    data = DataFolder(real_data)
    rates = pd.read_csv(data.require("EmploymentRateAge2019.csv"))
    residents = pd.read_csv(data.require("ProvincialDemographics.csv")).sort_values("Età")
    people = {
        place_key(name): (rows["Totale Maschi"] + rows["Totale Femmine"]).to_numpy()[20:70]
        for name, rows in residents.groupby("Provincia")
    }
    for region in all_regions():
        working, living = np.zeros(50), np.zeros(50)
        for name, rows in rates[rates["ITTER107"].str.match(TERRITORIES[region.code])].groupby("Territorio"):
            bands = rows.set_index("ETA1")["Value"][[f"Y{age}-{age + 9}" for age in range(15, 65, 10)]]
            working += people[place_key(name)] * np.repeat([*bands / 100, 0], 10)[5:55]
            living += people[place_key(name)]
        shares = working.reshape(5, 10).sum(axis=1) / living.reshape(5, 10).sum(axis=1)
        assert region.employment == pytest.approx(shares, abs=0.0005)


def test_a_city_is_not_taken_for_a_misspelt_region():
    with pytest.raises(InputError, match=r"known\. Choose from"):
        find_region("Torino")
