"""The options that the paper's model lacks, against shares worked by hand."""

import pytest

import epinomics as en
from support import town

SEEDS = 10_000
# One cohort that infects nobody, followed until it is over. Half of it falls severely ill.
COHORT = {
    "end": "2021-01-31",
    "disease.transmissibility": 0.0,
    "disease.initial_exposed": SEEDS,
    "disease.severe_probability": 0.5,
    "disease.worsening_probability": 0.0,
    "disease.worsening_probability_detected": 0.0,
    "disease.icu_probability": 0.2,
    "disease.icu_fatality_probability": 0.5,
    "disease.ward_fatality_probability": 0.25,
    "hospital": None,
}
IN_ICU, ON_WARD = 0.2 * 0.5, 0.8 * 0.25


def daily(changes, engine="mean-field"):
    settings = COHORT | {f"disease.{key}": value for key, value in changes.items()}
    return en.run(town(settings), policy="ALL", engine=engine).daily


@pytest.mark.parametrize(("engine", "tolerance"), [("mean-field", 1e-4), ("agents", 0.15)])
@pytest.mark.parametrize(
    ("changes", "share"),
    [
        ({}, IN_ICU + ON_WARD),
        ({"icu_on_admission": True, "home_fatality_probability": 0.4}, 0.4 + 0.6 * (IN_ICU + ON_WARD)),
        ({"icu_on_admission": True, "relative_icu_need": 0.1}, 0.1 * IN_ICU + ON_WARD),
        ({"home_fatality_probability": 0.4}, 0.4 + 0.6 * (IN_ICU + ON_WARD)),
        ({"relative_severity": 0.6, "home_fatality_probability": 0.4}, 0.6 * (0.4 + 0.6 * (IN_ICU + ON_WARD))),
        ({"relative_icu_need": 0.1}, 0.1 * IN_ICU + ON_WARD),
        ({"relative_fatality": 0.5, "home_fatality_probability": 0.4}, 0.2 + 0.6 * (IN_ICU + 0.5 * ON_WARD)),
    ],
)
def test_the_share_of_severe_cases_who_die(changes, share, engine, tolerance):
    assert daily(changes, engine).dead.iloc[-1] == pytest.approx(SEEDS * 0.5 * share, rel=tolerance)


def test_a_dated_risk_changes_on_its_date():
    rows = daily({"relative_fatality": {"2020-02-01": 1.0, "2020-03-01": 0.0}, "icu_probability": 0.0}).set_index(
        "date"
    )
    assert rows.new_deaths["2020-02-29"] > 1
    assert rows.new_deaths["2020-03-01":].sum() == 0


def test_ward_days_is_the_mean_stay_of_those_who_go_home():
    rows = daily({"ward_days": 6.0, "icu_probability": 0.0, "ward_fatality_probability": 0.0})
    assert rows.hospital.sum() / (SEEDS * 0.5) == pytest.approx(6)
