import io
import threading

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.app.choices import BY_ALERTS, BY_HAND, Choices, Menu
from epinomics.app.decisions import scheduled_measures
from epinomics.app.headline import headline
from epinomics.app.live_run import LiveRun
from epinomics.app.snapshot import STATES
from epinomics.app.views import industry_panel
from support import rows_of, town, town_of_industries, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

BY_GROUP = [1, 1, 0.9, 0.5, 0.2, 0.8, 0.7, 0.6, 0.1, 0]
ODD_NAME = '=1+1 "a.b" <script>'


def opened(scenario, model=en.EpinomicModel, **choices):
    menu = Menu(scenario, model)
    return LiveRun(menu.scenario_for(Choices(menu.names[0], **choices)), model)


def play(run, days=None):
    last = np.inf if days is None else run.day + days
    while run.running and run.day < last:
        run.step()
    return run


def table_of(run):
    table = pd.read_csv(io.BytesIO(run.table_csv()), engine="pyarrow")
    return table.set_index("date").drop(columns="policy")


def assert_replays(run, tmp_path):
    path = tmp_path / "replay.toml"
    path.write_text(run.replay_toml(), encoding="utf-8")
    results = en.run(path)
    replayed, seen = rows_of(results, results.summary.policy[0]), table_of(run)
    assert set(seen) == set(replayed)
    for column in seen:
        assert seen[column].tolist() == replayed[column].tolist(), column
    return results


@pytest.mark.parametrize("warm_start", [True, False])
@pytest.mark.parametrize("policy", ["AGE", BY_ALERTS, BY_HAND, ODD_NAME])
def test_the_downloaded_scenario_replays_every_decision_to_the_last_digit(policy, warm_start, tmp_path):
    policies = {
        "AGE": {"activity": BY_GROUP[::-1]},
        ODD_NAME: {"penalty": 0.1, "steps": [{"from": "2020-03-20", "activity": 0.9}]},
    }
    beds = {"linear": {"2020-02-01": 3, "2020-04-01": 11}}
    scenario = town({"policies": policies, "reference": None, "hospital.icu_beds": beds})
    run, untouched = (opened(scenario, policy=policy, warm_start=warm_start) for _ in range(2))
    run.impose(activity=0.3)  # with a warm start, on the day on which the policy sets its own
    run.impose(detection=0.6)
    play(run, 9).set_transmission(1.35)
    play(run, 10).impose(activity=BY_GROUP, schools_open=True)  # from the outbreak, on the eve of policy_start
    play(run, 6).set_icu_beds(2)
    play(run, 3).impose(activity=0.95, transmission=0.7)
    run.set_transmission(0.9)
    results = assert_replays(play(run), tmp_path)

    assert table_of(run).new_infections.tolist() != table_of(play(untouched)).new_infections.tolist()
    assert policy != BY_ALERTS or table_of(run).level.nunique() > 1
    assert headline(run.snapshot())["Deaths from 21 Feb 2020"] == f"{results.summary.deaths[0]:,.0f}"


@pytest.mark.parametrize("expectations", ["foresight", "surprise"])
def test_a_business_cycle_under_an_index_policy_replays_too(expectations, tmp_path):
    index = {"kind": "index", "labour_index": {"2020-03-01": 0, "2020-03-20": 0.8}, "labour_efficacy": 0.5}
    run = opened(village({"economy": {"model": "rbc", "expectations": expectations}, "policies": {"index": index}}))
    play(run, 10).impose(penalty=0.2)
    run.set_transmission(1.5)
    assert "Output today (mean-field)" in headline(run.snapshot())
    assert_replays(play(run), tmp_path)
    assert "Output today" in headline(run.snapshot())


def test_a_lockdown_by_hand_cuts_output_and_work_contacts_from_the_next_day():
    run = play(opened(town(), policy=BY_HAND), 3)
    before = run.snapshot()
    run.impose(activity=0.2, schools_open=False)
    assert run.snapshot().agents.equals(before.agents)
    assert scheduled_measures(run.settings, run.day)["activity"] == 1
    assert scheduled_measures(run.settings, run.day + 1)["activity"] == 0.2

    after = play(run, 1).snapshot()
    assert after.agents.output.iloc[-1] < before.agents.output.iloc[-1] - 0.4
    assert after.mean_field.output.iloc[-1] < before.mean_field.output.iloc[-1] - 0.4
    workers, elderly = 8, 18
    assert after.matrix[workers, workers] / after.matrix[elderly, elderly] < 1.1
    assert before.matrix[workers, workers] / before.matrix[elderly, elderly] > 2
    assert (after.households.lost_to_closure > before.households.lost_to_closure).all()


def test_only_the_days_under_a_restriction_count_as_lockdown():
    run = play(opened(village(), policy=BY_HAND), 2)
    run.impose(activity=0.5)
    play(run, 2).impose(activity=1)
    assert play(run, 1).snapshot().locked_down.tolist() == [False, False, False, True, True, False]


def test_an_impossible_decision_is_refused_and_changes_nothing():
    run = opened(town())
    with pytest.raises(en.InputError, match="activity"):
        run.impose(activity=1.5)
    assert run.settings == run.opening
    with pytest.raises(en.InputError, match="Reset"):
        play(run).impose(activity=0.5)


def test_the_network_shows_whole_households_real_workplaces_and_true_states():
    run = play(opened(town(), policy=BY_HAND), 20)
    shot, people = run.snapshot(), run.model.people
    rows = shot.neighbourhood.rows
    assert sorted(rows) == np.flatnonzero(np.isin(people.household, people.household[rows])).tolist()
    assert len(shot.neighbourhood.commutes) >= 5 * len(shot.neighbourhood.workplaces) > 0
    for name in ("Susceptible", "Exposed", "Infectious", "Recovered"):
        assert (shot.states == STATES.index(name)).tolist() == people.in_state(name.lower())[rows].tolist()


def test_a_snapshot_never_catches_the_model_in_the_middle_of_a_day():
    run = opened(town())
    player = threading.Thread(target=play, args=[run])
    player.start()
    while player.is_alive():
        assert run.snapshot().agents.susceptible.iloc[-1] > 0
    assert run.snapshot().date == run.settings.end


def test_a_users_agents_act_and_a_step_that_passes_no_day_is_reported():
    class Idle(en.Worker):
        def step(self):
            self.stays_home = True

    class IdleModel(en.EpinomicModel):
        worker_class = Idle

    class Stuck(en.EpinomicModel):
        def step(self):
            pass

    assert play(opened(village(), IdleModel), 1).snapshot().agents.output.iloc[-1] < 0.4
    assert "super().step()" in play(opened(village(), Stuck)).problem


def test_a_policy_name_stays_text_in_the_downloaded_table():
    run = opened(village({"policies": {"=1+1": {}}}))
    assert pd.read_csv(io.BytesIO(run.table_csv())).policy[0] == "'=1+1"


def test_closing_an_industry_shows_in_its_output_and_replays(tmp_path):
    run = play(opened(town_of_industries({"open": {}}, {"disease.initial_exposed": 0, "history": []})), 3)
    run.impose(closed={"mills": 0.7})
    shot = play(run, 2).snapshot()
    assert shot.industries.loc["mills"].tolist() == pytest.approx([0.3, 0.7])
    assert shot.industries.output["offices"] == pytest.approx(1)
    assert shot.households.lost_to_closure.sum() > 0
    assert shot.locked_down[-3:].tolist() == [False, True, True]
    assert industry_panel(shot.industries).image != industry_panel(shot.industries.assign(output=1.0)).image
    assert_replays(play(run), tmp_path)
