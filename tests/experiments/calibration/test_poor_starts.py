"""The default fit finds the good optimum, however far from it the scenario's own values are."""

import pandas as pd
import pytest

import epinomics as en
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

FAULT = ROOT / "tests" / "faults" / "short-scenario-fit-runs-away"


def deaths_fitted(file, settings=None, **options):
    return en.calibrate(FAULT / "s.toml", observed=file, set=settings, **options).statistics.iloc[0]


@pytest.mark.parametrize(("rate", "infectious", "seed"), [(0.3, 500, 1), (0.3, 500, 2), (1.5, 5e4, 3), (0.05, 5, 4)])
def test_a_short_scenario_does_not_run_away(rate, infectious, seed):
    settings = {"disease.transmission_rate": rate, "disease.initial_infectious": infectious}
    found = deaths_fitted(FAULT / "data.csv", settings, seed=seed)
    assert found.fitted_total == pytest.approx(10_075, rel=0.02)
    assert found.r2 > 0.99


def test_nor_does_it_on_a_weekly_running_total(tmp_path):
    totals = pd.read_csv(FAULT / "data.csv", index_col="date").daily_deaths.cumsum()[::7]
    totals.rename("cumulative_deaths").to_csv(tmp_path / "weekly.csv")
    assert deaths_fitted(tmp_path / "weekly.csv").fitted_total == pytest.approx(10_075, rel=0.02)


@pytest.mark.parametrize(("until", "rate"), [("2020-06-28", 0.3), ("2020-12-31", 1.2)])
def test_nor_on_belgiums_deaths(real_data, tmp_path, until, rate):
    table = pd.read_csv(next(real_data.rglob("truth_JHU-Incident_Deaths.csv"))).query("location == 'BE'")
    table[["date"]].assign(daily_deaths=table.value.clip(0)).to_csv(tmp_path / "belgium.csv", index=False)
    found = deaths_fitted(tmp_path / "belgium.csv", {"disease.transmission_rate": rate}, until=until)
    assert found.fitted_total == pytest.approx(found.observed_total, rel=0.05)
    assert found.r2 > 0.95
