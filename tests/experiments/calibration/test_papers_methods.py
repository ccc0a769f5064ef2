"""The two papers' own estimation problems."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import case, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.aggregate.errors.ModelWarning")
KAPPA, MU = "policies.lockdown.linear_efficacy", "policies.baseline.consumption_tax"


def test_known_rates_are_recovered_from_infections_and_deaths_with_gaps(tmp_path):
    truth = rows_of(en.run(case("seird-rbc", {"end": "2020-07-01"})), "lockdown")
    table = truth[["infectious", "dead"]].rename(columns={"dead": "cumulative_deaths"})
    table.drop(table.index[20:30]).to_csv(tmp_path / "seen.csv")
    free = {"disease.death_rate": {"bounds": [0, 0.1]}, KAPPA: {"bounds": [0, 1]}}
    method = {"method": "infections-and-deaths", "policy": "lockdown", "free": free, "starts": 2}
    wrong = case("seird-rbc", {"end": "2020-07-01", "disease.death_rate": 0.05, KAPPA: 0.5, "calibration": method})
    found = en.calibrate(wrong, observed=tmp_path / "seen.csv")
    assert found.parameters.best.tolist() == pytest.approx([0.02, 0.8], rel=1e-5)
    assert found.manifest["objective"] < 1e-12

    table[["cumulative_deaths"]].to_csv(tmp_path / "deaths.csv")
    with pytest.raises(en.InputError, match="has no infectious"):
        en.calibrate(wrong, observed=tmp_path / "deaths.csv")


def test_model_2s_refit_reaches_the_objective_that_its_own_run_has(real_data):
    found = en.calibrate("italy-m2", set={"calibration.starts": 1})
    again = en.run(found.scenario)
    gaps = again.daily[["infectious", "dead"]].to_numpy() - again.observed[["infectious", "cumulative_deaths"]]
    objective = ((gaps / 59_641_488) ** 2).sum().sum() / 2
    assert objective == pytest.approx(found.manifest["objective"], rel=1e-4)
    assert objective <= 0.0045


@pytest.fixture
def made_up_colombia(tmp_path):
    """Deaths from the model with a tax of 0.2, and demand with a trend, seasons and that run's consumption."""
    short = {"end": "2021-04-19", "observed": None}
    truth = rows_of(en.run("colombia", policy="baseline", set=short | {MU: 0.2}), "baseline")
    truth.dead.rename("cumulative_deaths").to_csv(tmp_path / "deaths.csv")
    days = pd.date_range("2017-01-01", "2020-12-31", name="date")
    normal = (
        100 * np.exp(np.arange(len(days)) / 10_000) * (1 + days.month / 50) * np.where(days.day_of_week > 4, 0.8, 1)
    )
    (truth.consumption.reindex(days, method="ffill").fillna(1) * normal).rename("kwh").to_csv(tmp_path / "demand.csv")
    free = {MU: {"bounds": [0, 1]}, "disease.other_transmission": {"bounds": [0.5, 1.5]}}
    settings = {"electricity": {"file": str(tmp_path / "demand.csv")}, "free": free, "starts": 1}
    settings = {f"calibration.{key}": value for key, value in settings.items()}
    return {"observed": tmp_path / "deaths.csv", "set": short | settings | {"disease.other_transmission": 0.9}}


def test_a_known_tax_is_recovered_from_deaths_and_electricity(made_up_colombia):
    found = en.calibrate("colombia", **made_up_colombia)
    assert found.parameters.best.tolist() == pytest.approx([0.2, 0.9703], rel=1e-3)
    assert len(found.fit) == 2 * 31
    assert found.manifest["weight"] == found.weights.weight[found.weights.forecast_error.idxmin()]


def test_too_few_weeks_to_back_test_are_refused(made_up_colombia):
    with pytest.raises(en.InputError, match=r"give calibration\.weight"):
        en.calibrate("colombia", until="2020-07-01", **made_up_colombia)


def test_colombias_refit_follows_the_real_deaths(real_data):
    found = en.calibrate("colombia", set={"calibration.weight": 0.55, "calibration.starts": 1})
    assert found.statistics.set_index("series").r2["weekly_deaths"] > 0.8
    deaths = rows_of(en.run(found.scenario, policy="baseline"), "baseline").new_deaths[1:32]
    np.testing.assert_allclose(deaths, found.fit.fitted[:31], rtol=1e-3)
    assert found.scenario.policies["unaware"].consumption_tax == found.scenario.policies["baseline"].consumption_tax
