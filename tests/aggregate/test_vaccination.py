"""`[vaccination]`: doses by age and date, which go to people whether or not they have been infected."""

import numpy as np
import pytest
from tests.aggregate.test_strains import DISEASES, TWO, assert_same, daily

import epinomics as en
from epinomics.aggregate.diseases.coverage import roll_out
from epinomics.aggregate.plan import compile_plan
from support import ENGINES, STANDARD_ERRORS, assert_people_are_conserved, standard_error, town, village

RISING = {"linear": {"2020-03-01": 0, "2020-03-21": 0.8}}
CAMPAIGN = {
    "first": {"coverage": RISING, "delay_days": 5, "efficacy_infection": 0.4, "efficacy_severe": 0.5},
    "second": {
        "coverage": {"linear": {"2020-03-11": 0, "2020-03-31": 0.7}},
        "delay_days": 2,
        "efficacy_infection": 0.9,
        "efficacy_severe": 0.8,
        "protection_days": 20,
        "waned_efficacy_infection": 0.2,
        "waned_efficacy_severe": 0.6,
    },
}
PLAIN = [name for name in DISEASES if "vaccine" not in name]


def covered(scenario, dose=0):
    """The share of each band whom a dose protects on the last day, were all to have had those before it."""
    chances = roll_out(scenario.vaccination, scenario).chances[:, dose, :, 0]
    by_group = 1 - np.prod(1 - chances, axis=0)
    return np.array([by_group[scenario.groups.band == band].mean() for band in range(9)])


def test_two_doses_with_delays_and_waning_follow_their_equations():
    """Statuses: none, first dose, second dose, waned. The recovered lose their immunity and keep their dose."""
    rows = daily(village({"disease.immunity_days": 15}), vaccination=CAMPAIGN)
    catches, dies = np.array([1, 0.6, 0.1, 0.8]), 0.02 * np.array([1, 0.5, 0.2, 0.4])
    people, dead, expected = np.zeros((3, 4)), 0.0, []
    people[:2, 0] = 4950, 50
    first, second = np.interp(range(61), [5, 25], [0, 0.8]), np.interp(range(61), [12, 32], [0, 0.7])
    for day in range(1, 61):
        s, i, r = people
        new, waned = 0.4 * catches * s * i.sum() / (5000 - dead), people[[0, 2], 2] / 20
        dead += dies @ i
        people = np.array([s - new + r / 15, i + new - 0.12 * i, r + (0.12 - dies) * i - r / 15])
        people[[0, 2], 2:] += np.outer(waned, [-1, 1])
        for status, (now, eligible) in enumerate(((first, 1), (second, first[day]))):
            if now[day] > now[day - 1]:
                dosed = people[:, status] * (now[day] - now[day - 1]) / (eligible - now[day - 1])
                people[:, status : status + 2] += np.outer(dosed, [-1, 1])
        expected.append((new.sum(), dead))
    np.testing.assert_allclose(rows[["new_infections", "dead"]][1:], expected, rtol=1e-10)
    assert rows.new_vaccinations.sum() == pytest.approx(1.5 * 5000)


@pytest.mark.parametrize("disease", PLAIN)
def test_a_vaccine_with_no_efficacy_changes_nothing(disease):
    idle = {"coverage": RISING, "efficacy_infection": 0, "efficacy_severe": 0, "protection_days": 30}
    scenario = DISEASES[disease]().with_settings({"strains": TWO})
    assert_same(daily(scenario, vaccination={"first": idle, "second": idle}), daily(scenario))


def test_doses_also_go_to_the_recovered():
    perfect = {"first": {"doses": {"2020-03-02": 1000, "2020-03-03": 0}, "delay_days": 0, "efficacy_infection": 1}}
    scenario = village({"disease.initial_recovered": 2500})
    assert daily(scenario, vaccination=perfect).new_infections[2] == pytest.approx(
        0.8 * daily(scenario).new_infections[2]
    )


def test_doses_before_the_start_protect_from_the_first_day():
    early = {"first": {"doses": {"2020-01-01": 100, "2020-01-26": 0}, "efficacy_infection": 1}}
    rows = daily(village(), vaccination=early)
    assert rows.new_infections[1] == pytest.approx(daily(village()).new_infections[1] / 2)
    assert rows.new_vaccinations.sum() == 0


def test_doses_for_all_go_to_the_oldest_first_up_to_the_uptake():
    first = {"doses": {"2020-02-10": 120, "2020-02-20": 0}, "delay_days": 0}
    scenario = town({"vaccination": {"first": first, "uptake": {"80+": 0.5}}})
    np.testing.assert_allclose(covered(scenario), [0] * 7 + [500 / 2000, 0.5], atol=1e-12)
    in_order = scenario.with_settings({"vaccination.priority": ["0-9"], "vaccination.uptake": 0.6})
    np.testing.assert_allclose(covered(in_order), [0.6] + [0] * 8, atol=1e-12)


def test_second_doses_for_all_go_to_those_who_have_had_a_first():
    campaign = {
        "first": {"coverage": {"80+": {"2020-03-01": 0.5}, "60-69": {"2020-02-05": 0.5}}, "delay_days": 0},
        "second": {"doses": {"2020-02-20": 60, "2020-03-01": 0}, "delay_days": 0},
    }
    np.testing.assert_allclose(covered(town({"vaccination": campaign}), 1), [0] * 6 + [0.5, 0, 0], atol=1e-12)


def test_doses_by_band_are_the_coverage_that_they_add_up_to():
    doses = {"80+": {"2020-02-11": 70, "2020-02-21": 0}}
    coverage = {"80+": {"linear": {"2020-02-10": 0, "2020-02-20": 0.5}}}
    assert_same(*(daily(town(), vaccination={"first": first}) for first in ({"doses": doses}, {"coverage": coverage})))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_policy_can_remove_shift_or_change_the_campaign(engine):
    policies = {
        "actual": {},
        "no_vaccine": {"set": {"vaccination": False}},
        "sooner": {"set": {"vaccination": {"shift_days": -5}}},
        "one_dose": {"set": {"vaccination": {"second": False}}},
        "useless": {"set": {"vaccination.first.efficacy_severe": 0, "vaccination.first.efficacy_infection": 0}},
    }
    scenario = town({"vaccination": CAMPAIGN, "policies": policies, "engine": engine})
    results = en.run(scenario)
    doses = results.summary.set_index("policy").vaccinations
    np.testing.assert_allclose(doses[list(policies)], np.array([1.5, 0, 1.5, 0.8, 1.5]) * 20_000)
    rows = results.daily.pivot(index="date", columns="policy", values="new_infections")
    assert (rows[:"2020-03-01"].nunique(axis=1) == 1).all()
    assert rows.sooner.sum() < rows.actual.sum() < rows.no_vaccine.sum()
    for name in policies:
        assert_same(results.daily.query("policy == @name"), en.run(scenario, policy=name).daily)
    if engine == "mean-field":
        assert_same(results.daily.query("policy == 'no_vaccine'"), daily(town({"policies": {"none": {}}})))


@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("disease", PLAIN)
def test_the_engines_agree_on_a_campaign(disease, engine):
    scenario = DISEASES[disease]().with_settings({"strains": TWO, "vaccination": CAMPAIGN, "disease.immunity_days": 20})
    sizes = scenario.population.by_age
    larger = {"population.by_age": [5 * size for size in sizes]} if sizes else {"population.size": 50_000}
    seeds = {f"disease.{key}": 2000 for key in scenario.disease.seed_settings()}
    changes = {"strains.sly.initial_share": 0.2, "strains.sly.vaccine_escape": 0.5, "behaviour.fear": 0}
    scenario = scenario.with_settings(larger | seeds | changes)
    policy, columns = list(scenario.policies)[:1], ["new_infections", "new_infections_sly", "new_deaths"]
    expected = en.run(scenario, policy=policy).daily[columns].sum()
    drawn = en.run(scenario.with_settings({"engine": engine, "runs": 16}), policy=policy, workers=1).daily
    assert_people_are_conserved(drawn, scenario.population.total)
    totals = drawn.groupby("run")[columns].sum()
    for name in columns:
        assert abs(totals[name].mean() - expected[name]) < STANDARD_ERRORS * standard_error(totals[name]), name


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("uptake", [0.2, 0.6]),
        ("shift_days", [-4, 2.5]),
        ("first.delay_days", [0, 3.5]),
        ("first.efficacy_severe", [0, 1]),
        ("first.coverage.linear.2020-03-21", [0.3, 1]),
        ("second.doses", [50, 200]),
        ("second.protection_days", [5, 50]),
        ("second.waned_efficacy_infection", [0, 0.5]),
    ],
)
def test_a_sweep_over_the_campaign_gives_what_separate_runs_do(key, values):
    second = CAMPAIGN["second"] | {"coverage": None, "doses": 100}
    scenario = town({"vaccination": CAMPAIGN | {"second": second}, "policies": {"none": {}}})
    swept = en.sweep(scenario, vary={f"vaccination.{key}": values}).summary
    apart = [en.run(scenario.with_settings({f"vaccination.{key}": value})).summary for value in values]
    for name in ("deaths", "vaccinations"):
        np.testing.assert_allclose(swept[name], [summary[name][0] for summary in apart], rtol=1e-9)
    assert swept.deaths.nunique() == 2


def test_a_dose_is_followed_only_while_it_matters():
    def copies(settings):
        names = compile_plan(town({"vaccination.first.coverage": 0.5} | settings)).disease.compartments
        return [name.removesuffix(" (first dose)") for name in names if name.endswith("dose)")]

    assert copies({}) == ["susceptible", "exposed", "infectious", "mild_undetected", "mild_detected"]
    assert len(copies({"disease.immunity_days": 100})) == 11


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vaccination.first.doses": 1000}, "come to 69,000 by the end, for 20,000 people.*2020-02-22"),
        ({"vaccination.first.doses": {"80+": 100}}, r"first.doses.80\+ come to 6,900 by the end, for 1,400 people"),
        ({"vaccination.first.coverage": {"2020-03-01": 0.5, "2020-03-09": 0.4}}, "falls on 2020-03-09"),
        ({"vaccination.first.coverage": {"80+": 90}}, r"coverage.80\+ must be from 0 to 1"),
        ({"vaccination.first.coverage": {"90+": 0.9}}, r"cannot be '90\+'"),
        ({"vaccination.first": {"coverage": 0.5, "doses": 3}}, "Keep one"),
        ({"vaccination.second.coverage": 0.5}, "vaccination.first needs coverage or doses"),
        ({"vaccination.first.doses": 1, "vaccination.priority": ["nurses"]}, "priority cannot be 'nurses'"),
        ({"vaccination.first.doses": 1, "vaccine": {}}, "vaccine cannot be used beside"),
        ({"vaccination.first.doses": 1, "policies": {"a": {"vaccine_doses": 3}}}, "vaccine_doses cannot be used"),
        ({"policies": {"a": {"set": {"vaccination": False}}}}, r"has no \[vaccination\]"),
    ],
)
def test_an_impossible_campaign_is_refused(settings, message):
    with pytest.raises(en.InputError, match=message):
        en.run(town(settings))
