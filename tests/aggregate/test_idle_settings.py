"""A measure, step or dated value that cannot act says so, and one that can says nothing."""

import warnings

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import bundled_scenarios
from support import ROOT, case, town, village

FAULTS = ROOT / "tests" / "faults"
OUTCOMES = ["deaths", "infections"]
pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def tiers(**changes):
    return {"policies.p": {"kind": "tiers", "levels": [{"name": "red", "above": 0.01, "transmission": 0.5}], **changes}}


def test_a_lockdown_that_cannot_touch_infections_names_each_of_its_measures():
    results = en.run(FAULTS / "measure-no-effect" / "town.toml")
    assert results.summary.deaths.nunique() == 1
    notes = " ".join(results.notes)
    for key in ("lockdown.activity", "lockdown.schools_open", "lockdown.remote_work", "testing.detection"):
        assert f"policies.{key}" in notes
    assert "policies.mistyped_year.steps.0 is dated after the end (2020-12-31)" in notes


def test_cases_imported_on_the_first_date_are_said_to_be_unused():
    [note] = en.run(FAULTS / "first-day-import" / "town.toml").notes
    assert note.startswith("disease.imported_cases.2020-03-01 is never used")


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"policies.p.activity": 0.5}, "p.activity cannot act on infections"),
        ({"policies.p.schools_open": False}, "p.schools_open cannot act on infections"),
        ({"history": [{"from": "2020-03-01", "detection": 0.5}]}, "history.0.detection cannot act"),
        ({"policies.p.vaccine_priority": "workers"}, "has no effect without vaccine_doses"),
        ({"policies.p.quarantine_days": 3}, "has no effect without quarantine or tracing"),
        ({"policies.p.tracing_capacity": 3}, "has no effect without tracing"),
        ({"vaccine.efficacy_infection": 0.9}, "no policy gives vaccine_doses"),
        ({"disease.substeps": 20}, "unless disease.continuous"),
        ({"hospital.congestion_midpoint": 20}, "without hospital.congestion_slope"),
        ({"contacts.furlough": "fixed"}, "ignores contacts.furlough"),
        ({"disease.transmissibility": {"2020-03-01": 1, "2021-04-01": 2}}, "2021-04-01 is dated after the end"),
        ({"disease.transmissibility": {"2019-03-01": 2, "2019-04-01": 1}}, "2019-03-01 is never used"),
        ({"disease.imported_cases": {"2020-02-01": 9, "2020-02-02": 0}}, "2020-02-01 is never used"),
        (
            {"policies.p": {"transmission": 0.1, "steps": [{"from": "2019-04-01", "transmission": 1}]}},
            "p.transmission never acts",
        ),
        (
            {"policies.p.steps": [{"from": "2020-03-20", "transmission": value} for value in (0.2, 1)]},
            "p.steps.0.transmission never acts",
        ),
        (tiers(review_days=90), "the first review comes too late"),
        (tiers(levels=[{"name": "red", "above": 5, "transmission": 0}]), "prevalence cannot be above 1"),
        (
            tiers(levels=[{"name": "amber", "above": 0.01, "transmission": 0}, {"name": "red", "above": 0.01}]),
            "levels.0 can never be imposed",
        ),
        ({"policies.p": {"kind": "index", "contact_index": 0.9}}, "contact_index has no effect"),
        ({"policies.p": {"kind": "index", "labour_index": 0.9}}, "labour_index has no effect"),
        ({"policies.None": {}}, "'none' and 'None' differ only by case or spaces"),
    ],
)
def test_a_setting_that_is_called_idle_indeed_changes_nothing(settings, note):
    results = en.run(village(settings))
    assert note in " ".join(results.notes)
    pd.testing.assert_series_equal(
        results.summary[OUTCOMES].iloc[-1], en.run(village()).summary[OUTCOMES].iloc[0], check_names=False
    )


def test_a_first_dated_value_is_said_to_hold_before_its_date():
    [note] = en.run(village({"disease.transmissibility": {"2020-04-01": 1.5}})).notes
    assert "also holds before its date. If it should not, add 2020-03-01 = 1." in note


@pytest.mark.parametrize(
    "scenario",
    [
        town({"policies.p": {"remote_work": 0.5, "shielding": 0.2, "detection": 0.9, "vaccine_doses": 5}}),
        village({"policies.p": {"activity": 0.5, "transmission": 0.5}}),
        village({"disease.transmissibility": {"linear": {"2020-03-01": 1, "2021-03-01": 2}}}),
        village({"disease.imported_cases": {"2020-03-01": 0, "2020-03-02": 5, "2020-03-03": 0}}),
        village(tiers()),
        case("seird-rbc"),
    ],
)
def test_settings_that_act_draw_no_warning(scenario):
    assert en.run(scenario, engine="mean-field").notes == ()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_no_bundled_scenario_has_an_idle_setting(name, real_data):
    from epinomics.experiments.study import prepare

    with warnings.catch_warnings():
        warnings.simplefilter("error", en.ModelWarning)
        assert prepare(name).policies


def test_a_rule_is_told_when_its_measure_cannot_act():
    results = en.run(village(), rules={"testing": lambda seen: {"detection": 0.9}}, runs=40, engine="stochastic")
    assert results.notes == ("The measure detection cannot act on infections: only the favero disease models testing.",)


def test_a_model_made_by_hand_warns_of_its_own_policy_only():
    scenario = village({"policies.testing.detection": 0.9, "policies.closing.schools_open": False})
    with pytest.warns(en.ModelWarning) as caught:
        en.EpinomicModel(scenario, "testing")
    assert [str(warning.message).split()[0] for warning in caught] == ["policies.testing.detection"]
