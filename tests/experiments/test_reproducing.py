"""What a study records is enough to repeat it, and to say what each policy did."""

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.catalogue import findings_of
from support import town

SAMPLE = {"uncertainty.sample": {"behaviour.fear": [0.01, 0.2, 0.5]}}


def reloaded(results, folder):
    (folder / "scenario.toml").write_text(scenario_text(results.scenario), encoding="utf-8")
    return en.load_scenario(folder)


def test_a_runs_scenario_keeps_its_sample_and_its_policies_own_settings(tmp_path):
    first = en.run(town(SAMPLE | {"policies.SEC.set": {"behaviour.fear": 0.0}}))
    again = en.run(reloaded(first, tmp_path))
    pd.testing.assert_frame_equal(again.uncertainty_summary, first.uncertainty_summary)
    pd.testing.assert_frame_equal(again.uncertainty_bands, first.uncertainty_bands)
    assert set(first.uncertainty_bands.series) == {"new_infections", "new_deaths", "dead", "icu", "in_wards", "output"}
    spread = first.uncertainty_summary.groupby("policy").deaths.nunique()
    assert (spread["SEC"], spread["ALL"]) == (1, 3)


def test_the_scenario_of_a_frontier_with_draws_gives_the_same_frontier(tmp_path):
    first = en.frontier(town(SAMPLE | {"end": "2020-03-01"}), draws=3)
    pd.testing.assert_frame_equal(en.frontier(reloaded(first, tmp_path)).frontier, first.frontier)


@pytest.mark.parametrize(("fear", "samples"), [([0, 0.25], None), ("0:0.5", 4)])
def test_a_sweeps_manifest_has_the_values_that_repeat_it(fear, samples, tmp_path):
    vary = {"behaviour.fear": fear, "policies.ALL.schools_open": [True, False], "end": ["2020-03-01", "2020-03-05"]}
    first = en.sweep(town(), vary, samples=samples, policy="ALL")
    again = en.sweep(reloaded(first, tmp_path), first.manifest["vary"], samples=first.manifest["samples"])
    pd.testing.assert_series_equal(again.means.deaths, first.means.deaths)


def test_a_policy_with_only_its_own_settings_is_reported_with_them():
    policies = {"same": {}, "more beds": {"set": {"hospital.icu_beds": 50}}}
    results = en.run(town({"policies": policies}))
    described = dict(findings_of(results).tables[0].rows)
    assert described == {"same": "No change.", "more beds": "From the start, hospital.icu_beds is 50."}
    dashed = [line for line in results.plot("hospitals").axes[0].lines if line.get_linestyle() == "--"]
    assert [line.get_ydata()[-1] for line in dashed] == [10, 50]


def test_a_sample_is_never_silently_replaced_by_an_inherited_file(tmp_path):
    child = tmp_path / "child.toml"
    text = 'extends = "lombardia"\n[uncertainty]\nsample = { "behaviour.fear" = [0.1, 0.2] }\n'
    child.write_text(text, encoding="utf-8")
    with pytest.raises(en.InputError, match="together with sample_file"):
        en.load_scenario(child)
    child.write_text(text + "sample_file = false\n", encoding="utf-8")
    assert list(en.load_scenario(child).uncertainty.sample) == ["behaviour.fear"]


@pytest.mark.parametrize("inherited", [None, [100] * 9])
def test_residents_by_age_are_read_from_a_file_into_the_scenario(inherited, tmp_path):
    places = {"Molise": 30, "Umbria": 70}
    rows = "".join(f"{place};{age};{people}\n" for place, people in places.items() for age in range(101))
    (tmp_path / "ages.csv").write_text("Regione;Età;Totale\n" + rows, encoding="cp1252")
    link = {"file": str(tmp_path / "ages.csv"), "region": "umbria"}
    results = en.run(town({"population.by_age": inherited, "population.by_age_file": link}), policy="ALL")
    assert results.scenario.population.by_age == (*[700] * 8, 21 * 70)
    assert "ages.csv" in results.manifest["data"]


def test_a_policys_own_fear_without_a_signal_is_said_to_have_no_effect():
    scenario = town({"behaviour": {}, "policies.SEC.set": {"behaviour.fear": 0.5}})
    with pytest.warns(en.ModelWarning, match="fear has no effect"):
        en.run(scenario)


def test_an_impossible_set_is_refused_before_any_work_in_a_scenario_that_reads_files(tmp_path):
    (tmp_path / "beds.csv").write_text("date,beds\n2020-02-01,10\n2020-03-01,20\n", encoding="utf-8")
    beds = {"file": str(tmp_path / "beds.csv")}
    scenario = town({"hospital.icu_beds": beds, "policies.SEC.set": {"disease.incubation_days": 0.1}})
    with pytest.raises(en.InputError, match=r"policies\.SEC\.set"):
        en.run(scenario, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
