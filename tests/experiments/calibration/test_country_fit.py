"""A country from `new --country` to `run`, and the priors that it needs."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.calibration import Free, MobilityFile
from epinomics.experiments.calibration.mobility import estimate_fear, read_mobility
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.priors import Prior
from epinomics.experiments.calibration.trajectories import EVER_INFECTED, MeanField
from epinomics.inputs.publishers import downloads
from invented_country import DAYS, day, publishers_files, write_files
from support import town

LEVELS = {"levels": {"amber": {"transmission": 0.6}, "red": {"transmission": 0.5}}}
AMBER, RED = "levels.amber.transmission", "levels.red.transmission"


def test_an_invented_countrys_epidemic_is_found_from_its_deaths_alone(cli, tmp_path):
    """The truth is a little off every prior's middle, and its reports have Poisson noise."""
    short = {"end": "2020-07-31"}
    truth = {"disease.initial_exposed": 900, "disease.transmissibility": 0.24, "disease.relative_fatality": 0.4}
    data = write_files(tmp_path / "data", publishers_files())
    cli("new", "true.toml", "--country", "CZE", "--data", data)
    true = en.run("true.toml", runs=1, set=short | truth)
    deaths = true.daily.query("policy == 'actual'").set_index("date")["new_deaths"]
    write_files(data, publishers_files(pd.Series(np.random.default_rng(0).poisson(deaths), deaths.index)))
    for name in (downloads.OXCGRT_CASES, downloads.PATIENTS_FILE):
        (data / name).unlink()

    cli("new", "c.toml", "--country", "CZE", "--data", data)
    done = cli("calibrate", "c.toml", "--set", "end=2020-07-31", "--set", "calibration.draws=1", "--out", "fit")
    assert "come from the joint fit of Italy's 21 areas" in " ".join(done.out.split())
    assert "<h1>Czechia" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")
    fitted = en.run("fit/scenario.toml", runs=1)
    path = fitted.daily.query("policy == 'actual'").set_index("date")["new_deaths"].reindex(deaths.index, fill_value=0)
    assert 1 - ((path - deaths) ** 2).sum() / ((deaths - deaths.mean()) ** 2).sum() > 0.95
    assert path.sum() == pytest.approx(deaths.sum(), abs=3 * deaths.sum() ** 0.5)
    tolls = fitted.summary.set_index("policy")["deaths"]
    assert max(tolls["earlier"], tolls["stricter"]) < tolls["actual"] < tolls["lighter"]


def test_belgium_is_fitted_with_no_edits_and_with_files_of_ones_own(real_data, cli, tmp_path):
    assert cli("new", "be.toml", "--country", "Belgium", "--data", real_data).code == 0
    assert len((tmp_path / "be.toml").read_text(encoding="utf-8").splitlines()) < 160
    published = pd.read_csv(next(real_data.rglob("current-covid-patients-icu.csv"))).query("Code == 'BEL'")
    own = published.rename(columns={"Day": "date", "Daily ICU occupancy": "icu"})[["date", "icu"]]
    own["icu"] += 1
    own[:100].to_csv("spring.csv", index=False)
    own[100:].to_csv("later.csv", index=False)
    fit = en.calibrate(
        "be.toml", observed=["spring.csv", "later.csv"], until="2020-12-31", set={"calibration.draws": 1}
    )
    statistics = fit.statistics.set_index("series")
    assert set(statistics.index) == {"deaths", "cases", "hospital", "icu"}
    assert statistics.loc["icu", "observed_total"] == own.query("date <= '2020-12-31'")["icu"].sum()
    assert statistics.loc["deaths", "r2"] >= 0.8
    assert statistics.loc["deaths", "fitted_total"] == pytest.approx(19_528, rel=0.1)
    assert "mobility" in fit.manifest


def relative(**entry):
    free = {AMBER: Free(prior=(0.3, 0.9)), RED: Free(prior=(0.8, 0.9), bounds=(0.01, 2), **entry)}
    return FreeParameters(town().with_settings(LEVELS), free, day("2020-04-01"))


def test_a_relative_prior_holds_the_ratio_and_leaves_the_level_free():
    parameters = relative(relative_to=AMBER)
    prior, count = Prior(parameters), 20_000
    offsets = np.linalg.solve(prior.slopes, prior.drawn_residuals(np.random.default_rng(0), count).T).T
    amber, red = parameters.values(parameters.start + offsets).T
    assert prior.residuals(parameters.start[None]) == pytest.approx(0)
    for values, (low, high) in ((amber, (0.3, 0.9)), (red / amber, (0.8, 0.9))):
        assert np.mean((low < values) & (values < high)) == pytest.approx(0.9, abs=4 * (0.09 / count) ** 0.5)


@pytest.mark.parametrize("other", [RED, "behaviour.fear"])
def test_a_prior_can_be_relative_only_to_an_earlier_entry(other):
    with pytest.raises(InputError, match="must name an earlier entry"):
        relative(relative_to=other)


def test_a_levels_own_cut_in_mobility_is_not_taken_for_fear():
    dates = {"2020-04-01": "red", "2020-06-01": "none"}
    scenario = town().with_settings(LEVELS | {"policies": {"actual": {"kind": "levels", "dates": dates}}})
    days = DAYS[60:200]
    signal = pd.Series(3 * np.exp(-(((np.arange(len(days)) - 50) / 25) ** 2)), days)
    moves = np.where((days >= "2020-04-01") & (days < "2020-06-01"), 0.6, 1) / (1 + 0.2 * signal.shift(1))
    deaths = signal * scenario.population.total / 1e5
    assert estimate_fear(scenario, deaths, moves, "actual").fear == pytest.approx(0.2, rel=1e-3)
    assert estimate_fear(scenario, deaths, moves).fear > 0.3


def test_trailing_means_of_mobility_are_moved_to_the_middle_of_their_week(tmp_path):
    header = "Entity,Code,Day,grocery_and_pharmacy,transit_stations,workplaces\n"
    (path := tmp_path / "m.csv").write_text(f"{header}Peru,PER,2020-04-10,-10,-20,-60\nChile,CHL,2020-04-10,0,0,0\n")
    moves = read_mobility(path, MobilityFile(file=str(path), region="PER"))
    assert moves.to_dict() == {pd.Timestamp("2020-04-07"): pytest.approx(0.7)}


def test_the_share_ever_infected_is_the_same_up_to_the_last_day_that_is_asked_for():
    model = MeanField(town({"disease.immunity_days": 20}), "ALL", 1)
    settings = {"disease.initial_exposed": np.array([50.0, 200.0])}
    whole, part = (model.paths(settings, ever_infected=True, last_day=last)[EVER_INFECTED] for last in (None, 30))
    assert (part[:31] == whole[:31]).all()
    assert np.isnan(part[31:]).all()
