"""The calibration's series against their descriptions, above all the share ever infected."""

import numpy as np
import pytest
from tests.aggregate.test_strains import TWO
from tests.aggregate.test_vaccination import CAMPAIGN

import epinomics as en
from epinomics.experiments.calibration.trajectories import MeanField
from support import ROOT, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

TOWN = ROOT / "tests" / "faults" / "ever-infected" / "town.toml"
WANING = {"end": "2020-12-31", "disease.immunity_days": 40, "disease.transmission_rate": 0.18}


def series(scenario, name="seroprevalence"):
    model = MeanField(scenario, next(iter(scenario.policies)), threads=1)
    return model.paths({"disease.transmissibility": np.array([1.0, 0.9])}, ever_infected=True)[name][:, 0]


def own(arrows, **disease):
    """Nine ages, in a disease of (from, to, rate) arrows, in which a list is a susceptibility by age."""
    transitions = [
        {"from": source, "to": target, "susceptibility" if isinstance(value, list) else "rate": value}
        for source, target, value in arrows
    ]
    names = list(dict.fromkeys(name for arrow in arrows for name in arrow[:2]))
    table = {"model": "custom", "compartments": names, "transitions": transitions, "transmission_rate": 0.3}
    table |= {"infectiousness": {"ill": 1}, "initial": {"ill": 90}}
    tree = {"start": "2020-03-01", "end": "2020-12-31", "population": {"by_age": [10_000] * 9}}
    return en.Scenario.from_tree(tree | {"disease": table | disease})


@pytest.mark.parametrize("engine", ["mean-field", "stochastic"])
def test_under_waning_a_fit_counts_nobody_twice(tmp_path, engine):
    daily = en.run(TOWN).daily.set_index("date")
    daily.dead.round().to_frame("cumulative_deaths").to_csv(tmp_path / "deaths.csv")
    fit = en.calibrate(TOWN, observed=tmp_path / "deaths.csv", engine=engine, set={"calibration.draws": 1}).fit
    assert fit[fit.series == "seroprevalence"].fitted.iloc[-1] == pytest.approx(0.9998, abs=5e-5)


def test_a_survey_under_waning_recovers_the_true_rate(tmp_path):
    truth = village(WANING | {"population.size": 1e5})
    daily = en.run(truth).daily.set_index("date")
    daily.new_deaths.rename("daily_deaths").to_csv(tmp_path / "deaths.csv")
    share = 1 - daily.susceptible.iloc[0] * (1 - daily.new_infections / daily.susceptible.shift()).prod() / 1e5
    survey = {"seroprevalence": {"2020-12-31": share}, "seroprevalence_error": 0.001, "draws": 1, "starts": 1}
    settings = {"calibration": survey | {"free": {"disease.transmission_rate": {"bounds": [0.1, 0.5]}}}}
    fit = en.calibrate(truth, observed=tmp_path / "deaths.csv", set=settings)
    assert fit.parameters.best[0] == pytest.approx(0.18, rel=1e-3)


@pytest.mark.parametrize("immunity_days", [None, 40])
def test_with_vaccines_and_imports_it_is_what_a_count_by_hand_gives(immunity_days):
    settings = {"disease.immunity_days": immunity_days, "disease.imported_cases": 2, "policy_start": "2020-03-20"}
    settings |= {"vaccine": {"efficacy_infection": 0.8, "efficacy_severe": 0, "protection_days": 200}}
    scenario = village(WANING | settings | {"policies": {"jabs": {"vaccine_doses": 25}}})
    daily = en.run(scenario).daily
    people, expected = np.array([[4950.0, 0], [0, 0]]), [0.01]  # never infected or not, by unvaccinated or not
    for before, day in zip(daily.itertuples(), daily[1:].itertuples(), strict=False):
        caught = people * [1, 0.2] * (0.18 * before.infectious / (5000 - before.dead) + 2 / 5000)
        people += np.outer(people[:, 1] / 200, [1, -1]) - caught
        people[1, 0] += before.recovered / (immunity_days or np.inf)
        people += np.outer(people[:, 0] / people[:, 0].sum() * day.new_vaccinations, [-1, 1])
        expected.append(1 - people[0].sum() / 5000)
    assert people.sum() == pytest.approx(daily.susceptible.iloc[-1])
    np.testing.assert_allclose(series(scenario), expected, rtol=1e-9)


def test_with_strains_and_doses_but_no_reinfection_it_is_everybody_who_is_not_susceptible():
    scenario = village({"strains": TWO, "strains.sly.immune_escape": 0, "vaccination": CAMPAIGN})
    np.testing.assert_allclose(series(scenario), 1 - en.run(scenario).daily.susceptible / 5000, rtol=1e-9)


def test_a_strain_that_escapes_immunity_counts_nobody_twice():
    scenario = village({"strains": TWO, "vaccination": CAMPAIGN})
    daily = en.run(scenario).daily
    assert daily.new_infections.sum() > 1.05 * (daily.susceptible.iloc[0] - daily.susceptible.iloc[-1])
    np.testing.assert_allclose(series(scenario), 1 - daily.susceptible / 5000, rtol=1e-9)


def test_with_strains_doses_and_waning_it_is_what_a_disease_that_keeps_the_reinfected_apart_gives():
    risk, settings = [1.0] * 4 + [0.3] * 5, {"strains": TWO, "strains.sly.severity": 1, "vaccination": CAMPAIGN}
    first = [("susceptible", "ill", risk), ("ill", "recovered", 0.1)]
    apart = own([*first, ("recovered", "again", 0.02), ("again", "ill", risk)]).with_settings(settings)
    waning = own([*first, ("recovered", "susceptible", 0.02)]).with_settings(settings)
    np.testing.assert_allclose(series(waning), 1 - en.run(apart).daily.susceptible / 90_000, rtol=1e-9)


@pytest.mark.parametrize(("continuous", "tolerance"), [(False, 1e-9), (True, 2e-3)])
def test_with_unequal_risks_it_is_what_a_disease_that_keeps_the_reinfected_apart_gives(continuous, tolerance):
    risk = [1.0, 1.0, 1.0, 1.0, 0.5, 0.3, 0.1, 0.1, 0.05]
    first = [("susceptible", "ill", risk), ("ill", "recovered", 0.1)]
    apart = own([*first, ("recovered", "again", 0.02), ("again", "ill", risk)], continuous=continuous)
    waning = own([*first, ("recovered", "susceptible", 0.02)], continuous=continuous)
    expected = 1 - en.run(apart).daily.susceptible / 90_000
    np.testing.assert_allclose(series(waning), expected, atol=tolerance)
    np.testing.assert_allclose(series(apart), expected, atol=tolerance)


def test_those_who_start_in_a_users_own_vaccinated_compartment_have_not_been_infected():
    arrows = [("susceptible", "ill", [1.0] * 9), ("jabbed", "ill", [0.2] * 9), ("ill", "recovered", 0.1)]
    scenario = own(arrows, initial={"ill": 90, "jabbed": 30_000, "recovered": 900})
    daily = en.run(scenario).daily
    np.testing.assert_allclose(series(scenario), (daily.ill + daily.recovered) / 90_000)


def test_a_compartment_that_infects_nobody_is_not_infectious():
    arrows = [("susceptible", "ill", [1.0] * 9), ("ill", "isolated", 0.1), ("isolated", "recovered", 0.1)]
    scenario = own(arrows, infectiousness={"ill": 1, "isolated": 0})
    np.testing.assert_allclose(series(scenario, "infectious"), en.run(scenario).daily.ill)


def test_a_users_own_initial_dead_are_in_the_fitted_running_total(tmp_path):
    arrows = [("susceptible", "ill", [1.0] * 9), ("ill", "recovered", 0.1), ("ill", "dead", 0.01)]
    scenario = own(arrows, initial={"ill": 90, "dead": 500})
    daily = en.run(scenario).daily.set_index("date")
    daily[["ill", "dead"]].set_axis(["infectious", "cumulative_deaths"], axis=1).to_csv(tmp_path / "data.csv")
    free = {"disease.transmission_rate": {"bounds": [0.1, 0.5]}}
    method = {"method": "infections-and-deaths", "starts": 1, "free": free}
    fit = en.calibrate(scenario, observed=tmp_path / "data.csv", set={"calibration": method}).fit
    np.testing.assert_allclose(fit.fitted[fit.series == "cumulative_deaths"], daily.dead, rtol=1e-4)
