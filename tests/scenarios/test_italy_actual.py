"""All of Italy as it happened. The figures are fitted ones: these tests hold the bundled file to the fit."""

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.regions import all_regions

YEAR = slice("2020-11-02", "2021-10-31")  # whole weeks


@pytest.fixture(scope="module")
def italy():
    return en.run("italy-actual", policy=["actual", "national_tiers"], set={"uncertainty": None}, workers=1)


def reported(results, area):
    weeks = pd.Series(results.scenario.regions[area]["observed"]["weekly_deaths"])
    return weeks[YEAR].sum()


def test_eighteen_areas_are_within_15_percent_of_their_deaths_and_italy_within_5(italy):
    days = italy.regions.query("policy == 'actual'").set_index("date").sort_index()[YEAR]
    modelled = days.groupby("region", observed=True).new_deaths.sum()
    real = pd.Series({area.name: reported(italy, area.name) for area in all_regions()})
    assert ((modelled / real - 1).abs() <= 0.15).sum() >= 18
    assert modelled.sum() == pytest.approx(real.sum(), rel=0.05)


def test_the_areas_had_different_tiers_and_a_national_rule_gives_them_one(italy):
    tiers = italy.regions.groupby(["policy", "date"], observed=True)["level"].nunique()
    assert tiers["actual"]["2020-11-15"] == 3
    assert tiers["national_tiers"].max() == 1
    assert italy.regions.query("policy == 'national_tiers'").level.nunique() > 3


@pytest.mark.filterwarnings("error::epinomics.ModelWarning")
def test_an_area_runs_alone_by_its_english_name_with_its_own_tiers_sample_and_economy(italy, tmp_path):
    settings = {"uncertainty.draws": 4}
    alone = en.run("italy-actual", region="sicily", policy="two_weeks_earlier", set=settings, data=tmp_path)
    assert alone.daily.set_index("date").level["2020-10-23"] == "orange"
    assert alone.uncertainty_summary.deaths.nunique() == 4
    assert alone.uncertainty_summary.deaths[0] == pytest.approx(alone.summary.deaths[0])
    share = (alone.summary.output_loss_money / alone.summary.output_loss)[0] / (
        italy.summary.output_loss_money / italy.summary.output_loss
    )[0]
    assert 0.04 < share < 0.08  # of Italy's workers
