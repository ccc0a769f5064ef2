"""The joint fit of many regions, on invented ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.tree import value_at
from epinomics.experiments.calibration.calibrate import region_task
from epinomics.experiments.calibration.joint.problem import problem_of
from epinomics.experiments.workers import Workers
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.regions import all_regions
from invented_regions import invented_regions

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
EFFECTS = {"yellow": 0.9, "orange": 0.78, "red": 0.66}
HIDDEN_AFTER = "2021-04-05"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return invented_regions(tmp_path_factory.mktemp("regions"), np.random.default_rng(0), EFFECTS, regions=6, weeks=22)


@pytest.fixture(scope="module")
def fitted(world):
    return en.calibrate(world, set={"calibration.draws": 32})


def test_the_levels_effects_are_found_within_their_stated_error(fitted):
    red = fitted.levels.set_index(["level", "against"]).loc["red", "yellow"]
    error = np.log(red.high / red.low) / 3.29
    assert abs(np.log(red.ratio / (0.66 / 0.9))) < 4 * error < np.log(0.9 / 0.66)
    assert fitted.statistics.query("series == 'cases'").r2.median() > 0.9


def test_a_fitted_region_runs_as_it_was_fitted_with_its_own_sample(fitted):
    results = en.run(fitted.scenario, region="AREA 2")
    weeks = fitted.fit.query("region == 'area 2' and series == 'deaths'")
    assert results.daily.new_deaths.sum() == pytest.approx(weeks.fitted.sum(), rel=1e-3)
    assert results.uncertainty_summary.deaths.nunique() == 32
    assert not any("Changed since the fit" in note for note in results.notes)


def test_the_results_are_stored_and_drawn(fitted, tmp_path):
    loaded = en.load_results(fitted.save(tmp_path / "fit"))
    assert loaded.scenario.region("area 3") == fitted.scenario.region("area 3")
    assert {"levels.png", "deaths.png", "cases.png"} <= {file.name for file in (tmp_path / "fit" / "figures").iterdir()}
    assert "Against yellow, transmission is" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")


def test_the_sparse_slopes_and_steps_are_those_of_the_whole_dense_problem(world):
    def task_of(one):
        return region_task(one, data=None, folder=DataFolder(), engine="mean-field", workers=Workers(), progress=False)

    two = en.load_scenario(world, {f"regions.area {number}": None for number in range(3, 7)})
    with ThreadPoolExecutor(1) as threads:
        posterior = problem_of(two, task_of).posterior(threads)
        point = posterior.start + np.random.default_rng(0).normal(0, 0.02, len(posterior.start))
        residuals = posterior.residuals(np.vstack([point, point + 1e-5 * np.eye(len(point))]))
        equations = posterior.normal_equations(posterior.linearised(point))
    slopes = (residuals[1:] - residuals[0]).T / 1e-5
    step = equations.curvature().solve(equations.gradients(equations.residuals))[0]
    np.testing.assert_allclose(step, np.linalg.lstsq(slopes, residuals[0], rcond=None)[0], atol=2e-3)
    shared = slice(len(posterior.shared))
    np.testing.assert_allclose(
        equations.shared_covariance(), np.linalg.inv(slopes.T @ slopes)[shared, shared], atol=1e-4
    )


def test_a_hidden_regions_prediction_owes_nothing_to_its_hidden_data(world, tmp_path):
    quick = {"calibration.draws": 20, "calibration.folds": 2} | {f"regions.area {number}": None for number in (5, 6)}
    reports = pd.read_csv(world.observed.file)
    reports.loc[(reports.region == "area 1") & (reports.date > HIDDEN_AFTER), ["new_deaths", "new_cases"]] *= 3
    reports.to_csv(tmp_path / "tripled.csv", index=False)
    plain = en.calibrate(world, backtest=HIDDEN_AFTER, set=quick, out=tmp_path / "plain").totals.set_index("region")
    tripled = en.calibrate(world, backtest=HIDDEN_AFTER, set=quick, observed=tmp_path / "tripled.csv").totals
    first, other = tripled.iloc[0], tripled.iloc[1]
    assert first.observed == 3 * plain.observed["area 1"]
    assert (first.predicted, first.high) == (plain.predicted["area 1"], plain.high["area 1"])
    assert other.predicted != plain.predicted["area 2"]
    hidden = reports[reports.date > HIDDEN_AFTER].query("region in ['area 2', 'area 3', 'area 4']")
    rival = hidden.new_deaths.sum() / plain.people.iloc[1:].sum() * first.people
    assert first.others_per_head == pytest.approx(rival)
    assert (tmp_path / "plain" / "figures" / "totals.png").is_file()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"regions.Atlantis": {"population": {"size": 1e6}}}}, r"regions.Atlantis: .*Atlantis"),
        ({"set": {"observed.region": "area 1"}}, "area 2 has no data of its own"),
        ({"set": {"levels.red": None}}, "red"),
        ({"set": {"regions": None}}, r"needs \[regions\]"),
        ({"set": {"regions.area 1.end": "2021-03-01"}}, "cannot differ by region"),
        ({"set": {"regions.area 1.disease.death_rat": 0.1}}, "area 1: disease.death_rat is not a setting"),
        ({"set": {"calibration.by_region.level.prior": [0, 2]}}, "is a multiple"),
        ({"backtest": "2022-01-01"}, "to leave data on both sides"),
        ({"backtest": HIDDEN_AFTER, "set": {"calibration.folds": 7}}, "there are 6 regions"),
        ({"engine": "stochastic"}, "uses the mean-field"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(world, options, message):
    with pytest.raises(en.InputError, match=message):
        en.calibrate(world, **options)


def test_a_scenario_with_regions_runs_one_of_them_by_name(world):
    with pytest.raises(en.InputError, match=r"no region called 'aera 2'. Did you mean area 2"):
        en.run(world, region="aera 2")
    chosen = en.load_scenario(world, {"region": "area 2", "population.size": 5e6})
    assert (chosen.observed.region, chosen.population.size, chosen.regions) == ("area 2", 5e6, None)


def test_italys_areas_have_their_published_people_and_surveys():
    scenario = en.load_scenario("italy-areas")
    assert list(scenario.regions) == [region.name for region in all_regions()]
    for region in all_regions():
        own = scenario.region(region.name)
        assert (own.population.by_age, own.population.employment) == (region.by_age, region.employment)
        assert value_at(own, f"calibration.seroprevalence.{region.serosurvey_date}") == region.seroprevalence
