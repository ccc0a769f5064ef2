"""What many tests share."""

import tomllib
from pathlib import Path

import numpy as np

import epinomics as en

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
ENGINES = ("mean-field", "stochastic", "agents")
STANDARD_ERRORS = 5  # a true statement then fails for about one seed in a million


def case(name, overrides=None):
    """One of the scenarios in tests/cases."""
    return en.load_scenario(CASES / f"{name}.toml", overrides)


def case_tree(name):
    """The plain tables of such a scenario."""
    return tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))


def town(overrides=None):
    """The nineteen groups as 20,000 people in a ten-week outbreak: quick on every engine, one agent a person."""
    settings = {
        "end": "2020-04-10",
        "policy_start": "2020-02-21",
        "population.by_age": [1700, 1900, 2000, 2300, 3100, 3200, 2400, 2000, 1400],
        "disease.initial_exposed": 100,
        "behaviour.fear": 0.01,
        "hospital.icu_beds": 10,
        "history": [{"from": "2020-02-01", "detection": 0.3}, {"from": "2020-02-11", "schools_open": False}],
    }
    return case("nineteen-groups", settings | (overrides or {}))


def village(overrides=None):
    """SIRD among 5,000 people in one group for sixty days, with no policy but `none`."""
    disease = {"transmission_rate": 0.4, "recovery_rate": 0.1, "death_rate": 0.02, "initial_infectious": 50}
    tree = {
        "start": "2020-03-01",
        "end": "2020-04-30",
        "population": {"size": 5000},
        "disease": {"model": "sird", **disease},
        "economy": {},
    }
    return en.load_scenario(en.Scenario.from_tree(tree), overrides)


def rows_of(results, policy, run=0):
    """One run's daily rows, by date."""
    daily = results.daily
    return daily[(daily.policy == policy) & (daily.run == run)].drop(columns=["policy", "run"]).set_index("date")


def compartments_of(daily):
    """The columns that count people, which come before the flows."""
    names = list(daily.columns)
    return names[names.index("susceptible") : names.index("new_infections")]


def assert_people_are_conserved(daily, population):
    """Everybody is in one compartment, nothing is negative or undefined, and the flows add up to the stocks."""
    numbers = daily.select_dtypes("number")
    assert np.isfinite(numbers).all().all()
    assert (numbers >= -1e-12).all().all()
    assert (daily[compartments_of(daily)] >= 0).all().all()
    np.testing.assert_allclose(daily[compartments_of(daily)].sum(axis=1), population, rtol=1e-9)
    for _, run in daily.groupby(["policy", "run"]):
        np.testing.assert_allclose(run.new_deaths.cumsum(), run.dead - run.dead.iloc[0], atol=1e-9 * population)


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


def town_of_industries(policies, overrides=None):
    """The town with three invented industries that sell only to final buyers. The small one has all the venues."""
    industries = {
        "bars": {"households": 100e6, "workers": 2, "wages": 20e6, "sector": "high-risk", "caution": 0.9},
        "mills": {"exports": 300e6, "workers": 2, "wages": 60e6, "sector": "high-risk"},
        "offices": {"government": 600e6, "workers": 6, "wages": 120e6, "sector": "low-risk", "remote_share": 0.5},
    }
    economy = {"model": "input-output", "industries": industries}
    return town({"economy": economy, "policies": policies} | (overrides or {}))


def two_villages(overrides=None):
    """The village as a north that has the outbreak and a south that has none, with commuters between them."""
    regions = {
        "north": {"population": {"size": 6000}},
        "south": {"population": {"size": 2000}, "disease": {"initial_infectious": 0}},
    }
    return en.load_scenario(village({"regions": regions, "travel.commuters": [[0, 300], [500, 0]]}), overrides)


def three_towns(overrides=None):
    """The town as a city that has the outbreak and few beds, and two others that have neither that nor its ages."""
    regions = {
        "city": {"hospital": {"icu_beds": 4}},
        "coast": {
            "population": {"by_age": [600, 600, 700, 800, 1000, 1200, 1300, 1100, 700]},
            "disease": {"initial_exposed": 0},
            "hospital": {"icu_beds": 40},
        },
        "hills": {
            "population": {"by_age": [900, 800, 700, 700, 600, 500, 400, 300, 100]},
            "disease": {"initial_exposed": 5},
            "behaviour": {"fear": 0.05},
        },
    }
    commuters = {"city": {"coast": 900}, "coast": {"city": 2000}, "hills": {"city": 800, "coast": 100}}
    policies = {"open": {}, "shut": {"activity": 0.5, "travel": 0.2}}
    settings = {"regions": regions, "travel.commuters": commuters, "policies": policies, "reference": None}
    return en.load_scenario(town(settings), overrides)


def rows_in(results, region, policy, run=0):
    """One region's daily rows in one run, by date."""
    days = results.regions
    days = days[(days.region == region) & (days.policy == policy) & (days.run == run)]
    return days.drop(columns=["region", "policy", "run"]).set_index("date")
