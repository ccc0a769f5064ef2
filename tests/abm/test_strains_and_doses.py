"""Strains and `[vaccination]` in the Mesa model: saving, branching and moving people."""

import pickle

import numpy as np
import pandas as pd
import pytest
from tests.abm.test_checkpoints import assert_same_runs, saved_after
from tests.aggregate.test_strains import TWO
from tests.aggregate.test_vaccination import CAMPAIGN

import epinomics as en
from support import ENGINES, town, village

POLICIES = {
    "actual": {},
    "no_vaccine": {"set": {"vaccination": False}},
    "sooner": {"set": {"vaccination": {"shift_days": -5}}},
}
FIRST_DOSE, FIRST_PROTECTED = 30, 35  # the days on which the first dose of `actual` is given, and takes effect


def campaign(overrides=None):
    settings = {"strains": TWO, "vaccination": CAMPAIGN, "policies": POLICIES, "disease.immunity_days": 20}
    return town(settings | (overrides or {}))


@pytest.mark.parametrize("days", [0, 25, 55])
def test_a_checkpoint_and_a_pickle_go_on_bit_for_bit(tmp_path, days):
    model = saved_after(days, en.EpinomicModel(campaign(), "sooner"), tmp_path / "saved")
    twin = pickle.loads(pickle.dumps(model))
    assert_same_runs(model, en.EpinomicModel.load(tmp_path / "saved"))
    assert_same_runs(model, twin)
    assert model.datacollector.get_model_vars_dataframe().new_infections_sly.sum() > 0


@pytest.mark.parametrize(("policy", "days"), [("no_vaccine", 10), ("no_vaccine", FIRST_DOSE - 1), ("sooner", 24)])
def test_a_branch_before_any_dose_is_the_run_from_the_start(tmp_path, policy, days):
    saved_after(days, en.EpinomicModel(campaign(), "actual"), tmp_path / "saved")
    assert_same_runs(en.EpinomicModel.load(tmp_path / "saved", policy), en.EpinomicModel(campaign(), policy))


@pytest.mark.parametrize(("policy", "days"), [("no_vaccine", FIRST_DOSE), ("sooner", FIRST_DOSE - 5)])
def test_a_campaign_cannot_be_changed_once_it_has_begun(tmp_path, policy, days):
    saved_after(days, en.EpinomicModel(campaign(), "actual"), tmp_path / "saved")
    with pytest.raises(en.InputError, match=r"cannot branch.*before any dose"):
        en.EpinomicModel.load(tmp_path / "saved", policy)


def test_a_strain_can_be_added_to_a_checkpoint(tmp_path):
    saved_after(10, en.EpinomicModel(village({"strains.a.initial_share": 0.5})), tmp_path / "saved")
    model = en.EpinomicModel.load(tmp_path / "saved", set={"strains.b.imported_cases": 20})
    model.run_model()
    rows = model.datacollector.get_model_vars_dataframe()
    assert rows.new_infections_b[:11].sum() == 0 < rows.new_infections_b.sum()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("start", [{}, {"policy_start": "2020-03-20"}])
def test_policies_share_every_draw_until_a_dose_protects(engine, start):
    scenario = campaign({"engine": engine} | start)
    daily = en.run(scenario).daily
    rows = {name: daily.query("policy == @name").drop(columns="policy").reset_index(drop=True) for name in POLICIES}
    for name, days in (("no_vaccine", FIRST_PROTECTED), ("sooner", FIRST_PROTECTED - 5)):
        past = (rows[each].drop(columns="new_vaccinations")[:days] for each in (name, "actual"))
        pd.testing.assert_frame_equal(*past, check_exact=True)
        assert not rows[name].new_infections.equals(rows["actual"].new_infections)
        pd.testing.assert_frame_equal(rows[name], en.run(scenario, policy=name).daily.drop(columns="policy"))


def test_agents_take_over_strains_and_doses_from_a_warm_start():
    scenario = campaign({"policy_start": "2020-03-20", "policies": {"actual": {}}, "behaviour.fear": 0})
    columns = ["new_infections", "new_infections_sly"]
    expected = en.run(scenario).daily[columns].sum()
    warm = scenario.with_settings({"engine": "agents", "warm_start": True, "runs": 12})
    totals = en.run(warm, workers=1).daily.groupby("run")[columns].sum()
    assert ((totals.mean() - expected).abs() < 5 * totals.sem()).all()


@pytest.mark.parametrize(("strain", "share"), [(None, 0), ("new", 1)])
def test_people_are_infected_with_the_strain_that_is_named(strain, share):
    model = en.EpinomicModel(village({"disease.initial_infectious": 0, "strains.new.transmissibility": 2}))
    model.people.set_state(np.arange(40), "infectious", strain)
    model.run_model()
    rows = model.datacollector.get_model_vars_dataframe()
    assert rows.new_infections.sum() > 1000
    assert rows.new_infections_new.sum() == share * rows.new_infections.sum()


def test_people_who_are_made_to_recover_are_immune_to_their_own_strain():
    model = en.EpinomicModel(village({"disease.initial_infectious": 0, "strains.new.immune_escape": 1}))
    model.people.set_state(np.arange(5000), "infectious", "new")
    model.people.set_state(np.arange(4000), "recovered")
    model.step()
    model.step()
    assert model.today["new_infections"] == 0


def test_people_who_are_moved_keep_their_doses():
    perfect = {"coverage": 1, "delay_days": 0, "efficacy_infection": 0, "efficacy_severe": 1}
    model = en.EpinomicModel(village({"disease.initial_infectious": 0, "vaccination.first": perfect}))
    model.step()
    model.people.set_state(np.arange(1000), "infectious")
    model.run_model()
    assert (model.today["dead"], model.today["recovered"] > 1000) == (0, True)


def test_an_unknown_strain_is_refused():
    with pytest.raises(en.InputError, match=r"no strain 'fats'.*fast"):
        en.EpinomicModel(village({"strains": TWO})).people.set_state([0], "infectious", "fats")
