"""The weighted interval score, and the weekly deaths that forecasts are scored against."""

import numpy as np
import pandas as pd
import pytest

from epinomics.experiments.calibration.forecast.hub import LEVELS, deaths_in_week, score_table, weighted_interval_score
from epinomics.inputs.observed import read_observed


@pytest.mark.parametrize(("observed", "score"), [(10, 1), (11, 4 / 3), (20, 9), (4, 5)])
def test_the_score_of_a_median_and_one_interval_is_as_worked_by_hand(observed, score):
    # (|y − 10| / 2 + (6 + 4 × the miss of 7 to 13) / 4) / 1.5
    found = weighted_interval_score(np.array([observed]), np.array([[7, 10, 13]]), np.array([0.25, 0.5, 0.75]))
    assert found == pytest.approx([score])


def test_a_forecast_with_no_spread_scores_its_absolute_error():
    assert weighted_interval_score(np.array([7.0]), np.full((1, 23), 10.0), np.array(LEVELS)) == pytest.approx([3])


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
def test_a_week_counts_its_corrections_and_is_unknown_if_a_day_is(tmp_path):
    deaths = pd.Series(10.0, pd.date_range("2021-01-03", periods=28, name="date"), name="new_deaths")
    deaths["2021-01-12"] = -300
    deaths.drop("2021-01-20").to_csv(tmp_path / "d.csv")
    days = read_observed(tmp_path / "d.csv")
    weeks = [deaths_in_week(days, end) for end in pd.date_range("2021-01-09", periods=5, freq="7D")]
    np.testing.assert_array_equal(weeks, [70, -240, np.nan, 70, np.nan])


@pytest.mark.parametrize("name", ["truth_JHU-Incident Deaths.csv", "truth_JHU-Incident_Deaths.csv"])
@pytest.mark.parametrize("region", ["BE", "Belgium"])
def test_the_hubs_truth_file_is_read_as_it_is(tmp_path, name, region):
    rows = [
        f"{place},2021-03-0{day},{day * size}"
        for day in (1, 2, 3)
        for place, size in (("BE,Belgium", 1), ("IT,Italy", 9))
    ]
    (tmp_path / name).write_text("\n".join(["location,location_name,date,value", *rows]))
    assert read_observed(tmp_path / name, region=region).deaths.tolist() == [1, 2, 3]


def test_the_ensembles_scores_in_italy_are_those_of_an_independent_calculation(real_data):
    def file(name):
        return next(real_data.rglob(name), None) or pytest.skip(f"needs {name}")

    ensemble = pd.read_csv(file("EuroCOVIDhub-ensemble.csv.gz"), parse_dates=["forecast_date", "target_end_date"])
    ensemble = ensemble[(ensemble.location == "IT") & ensemble.target.str.endswith("death")]
    ours = score_table(ensemble, read_observed(file("truth_JHU-Incident_Deaths.csv"), region="IT", corrections="keep"))
    theirs = pd.read_csv(file("wis_deaths_by_forecast.csv")).query("location == 'IT'")
    assert len(ours) == 172
    np.testing.assert_allclose(ours.wis, theirs.wis_ensemble, atol=1e-3)
    np.testing.assert_array_equal(ours[["covered_50", "covered_95"]], theirs[["cov50_ensemble", "cov95_ensemble"]])
