"""Columns and measures do what the manual says of them."""

import pytest

import epinomics as en
from epinomics.results.findings.assumptions import assumptions_of
from support import ROOT, town, village

FAULTS = ROOT / "tests" / "faults"
MANUAL = {name: (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in ("results", "settings")}


def described(page, name):
    return next(line for line in MANUAL[page].splitlines() if line.startswith(f"| `{name}`"))


def test_shielding_scales_contacts_by_its_square():
    results = en.run(FAULTS / "shielding-squared" / "town.toml", set={"policies.squared.transmission": 0.7**2})
    deaths = results.summary.set_index("policy").deaths
    assert deaths["contacts_given_up_30"] == pytest.approx(deaths["squared"]) == pytest.approx(18, abs=0.5)
    assert "(1 − s)²" in described("settings", "shielding")


def test_vaccinations_are_doses_and_count_boosters():
    path = FAULTS / "vaccinations-count" / "town.toml"
    assert en.run(path).summary.vaccinations[0] == pytest.approx(46_540, abs=1)
    assert en.run(path, set={"vaccine.protection_days": None}).summary.vaccinations[0] <= 10_000
    assert "Doses" in described("results", "vaccinations")


def test_staying_in_costs_no_output_and_the_report_says_so():
    scenario = village({"disease.initial_infectious": 0, "policies.curfew.penalty": 0.5})
    assert (en.run(scenario).summary.output_loss == 0).all()
    assert any("caution or for a penalty cost no output" in sentence for sentence in assumptions_of(scenario))


def one_cohort(**settings):
    """A hundred cases who infect nobody, followed until all are over."""
    quiet = {"disease.transmissibility": 0, "end": "2020-12-31", "policies": {"none": {}}, "reference": None}
    return en.run(town(quiet | settings), engine="mean-field").daily


def test_the_share_of_cases_detected_is_more_than_the_measure():
    daily = one_cohort(
        **{
            "disease.severe_probability": 0,
            "disease.worsening_probability": 0,
            "disease.worsening_probability_detected": 0,
        }
    )
    found = daily.mild_detected.sum() / (daily.mild_detected + daily.mild_undetected).sum()
    disease = town().disease
    fast, slow = 0.3 / disease.infectious_days_detected, 0.7 / disease.infectious_days
    assert found == pytest.approx(fast / (fast + slow), rel=1e-6)
    assert found > 0.3


def test_care_is_priced_for_every_recovery_when_a_users_disease_wanes():
    arrows = [
        {"from": "susceptible", "to": "ill", "susceptibility": 1},
        {"from": "ill", "to": "recovered", "rate": 0.1},
        {"from": "ill", "to": "dead", "rate": 0.01},
        {"from": "recovered", "to": "susceptible", "rate": 0.05},
    ]
    disease = {
        "model": "custom",
        "compartments": ["susceptible", "ill", "recovered", "dead"],
        "infectiousness": {"ill": 1},
        "initial": {"ill": 50},
        "transmission_rate": 0.4,
        "transitions": arrows,
    }
    results = en.run(village({"disease": disease, "costs.case_eur": 1}))
    assert results.summary.cost_care_eur[0] == pytest.approx(0.1 * results.daily.ill[:-1].sum())
