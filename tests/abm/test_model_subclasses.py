"""What a user's own classes write changes the epidemic."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import assert_people_are_conserved, case, rows_of, town, village

HAMLET = {"population.by_age": [170, 190, 200, 230, 310, 320, 240, 200, 140], "end": "2020-03-10"}


class Cautious(en.Worker):
    def step(self):
        self.stays_home = self.age >= 50


class MyModel(en.EpinomicModel):
    worker_class = Cautious


class CautiousInBulk(en.EpinomicModel):
    def step(self):
        self.people.stays_home = self.people.is_worker & (self.people.age >= 50)
        super().step()


def collected(model):
    while model.running:
        model.step()
    return model.datacollector.get_model_vars_dataframe()


def test_older_workers_who_stay_home_neither_catch_it_nor_work():
    model = MyModel(town(HAMLET), policy="ALL", agents=2000, tracked="all", replicate=0)
    older = model.people.is_worker & (model.people.age >= 50)
    healthy = older & model.people.in_state("susceptible")
    daily = collected(model)
    assert daily.new_infections.sum() > 200
    assert model.people.in_state("susceptible")[healthy].all()
    working = (
        model.people.is_worker & ~older & model.people.in_state("susceptible", "exposed", "infectious", "recovered")
    )
    assert daily.output.iloc[-1] == pytest.approx(1 - 0.65 * (1 - working.sum() / model.people.is_worker.sum()))


def test_whole_arrays_do_what_each_agents_step_does():
    one_by_one, in_bulk = MyModel(town(HAMLET)), CautiousInBulk(town(HAMLET), tracked=0)
    pd.testing.assert_frame_equal(collected(one_by_one), collected(in_bulk), check_exact=True)


def test_a_model_with_its_own_agent_class_tracks_everyone_unless_told_otherwise():
    assert len(MyModel(town()).tracked_people) == 20_000
    sampled = MyModel(town(), tracked=30)
    sampled.step()
    cautious = [person.row for person in sampled.agents_by_type[Cautious] if person.age >= 50]
    assert list(np.flatnonzero(sampled.people.stays_home)) == sorted(cautious)


def test_those_who_stay_home_still_infect_each_other_there():
    class Homebound(en.Household):
        def step(self):
            self.stays_home = True

    class Model(en.EpinomicModel):
        household_class = Homebound

    assert collected(Model(town(HAMLET))).new_infections.sum() == 0
    model = Model(town(HAMLET | {"contacts.household_share": 0.5}))
    seeded = model.people.household[model.people.in_state("exposed")]
    assert collected(model).new_infections.sum() > 0
    assert np.isin(model.people.household[~model.people.in_state("susceptible")], seeded).all()


def test_the_policy_maker_steps_first_then_households_then_people():
    order = []

    def noting(base):
        def step(self):
            base.step(self)
            order.append(base)

        return type(f"Noting{base.__name__}", (base,), {"step": step})

    class Model(en.EpinomicModel):
        person_class, worker_class = noting(en.Person), noting(en.Worker)
        household_class, policy_maker_class = noting(en.Household), noting(en.PolicyMaker)

    model = Model(town(HAMLET))
    model.step()
    households = len(model.tracked_households)
    assert order[: households + 1] == [en.PolicyMaker] + [en.Household] * households
    assert order.count(en.Worker) == model.people.is_worker.sum() == 2000 - order.count(en.Person)


def test_a_person_who_is_made_immune_is_never_infected():
    class ImmuneChild(en.Person):
        def step(self):
            if self.age < 10 and self.state == "susceptible":
                self.state = "recovered"

    class Model(en.EpinomicModel):
        person_class = ImmuneChild

    results = en.run(town(HAMLET), model=Model, policy="ALL")
    assert_people_are_conserved(results.daily, 2000)
    infections = en.run(town(HAMLET | {"policy_start": None, "history": []}), model=Model, policy="ALL").groups
    assert infections.infections.iloc[0] == 0 < infections.infections.iloc[1]


def test_people_moved_by_hand_count_in_the_flows_and_the_dead_stay_dead():
    model = en.EpinomicModel(village({"disease.initial_infectious": 0, "disease.transmission_rate": 0}), tracked=0)
    model.people.set_state(np.arange(100), "infectious")
    model.people.set_state([200, 201, 201], "dead")
    model.people.set_state(model.people.in_state("dead"), "susceptible")
    daily = collected(model)
    assert daily.new_infections.sum() == 100
    assert daily.infectious.iloc[-1] < 10
    assert model.people.in_state("dead")[[200, 201]].all()
    assert_people_are_conserved(daily.assign(policy="none", run=0), 5000)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda people: people.set_state(0, "infected"), "Did you mean infectious?"),
        (lambda people: people.set_state(5000, "dead"), "rows from 0 to 4999"),
        (lambda people: setattr(people, "stays_home", [True]), "one value for each of 5,000 agents"),
    ],
)
def test_a_bad_write_to_the_arrays_is_refused(action, message):
    with pytest.raises(en.InputError, match=message):
        action(en.EpinomicModel(village(), tracked=0).people)


def test_a_policy_makers_own_measures_apply_from_the_next_day():
    class Abrupt(en.PolicyMaker):
        def step(self):
            super().step()
            if self.observation.date == datetime.date(2020, 3, 10):
                self.impose(transmission=0.2)

    class Model(en.EpinomicModel):
        policy_maker_class = Abrupt

    own = rows_of(en.run(village(), model=Model), "none")
    scheduled = village({"policies.none.steps": [{"from": "2020-03-11", "transmission": 0.2}]})
    expected = rows_of(en.run(scheduled, engine="agents"), "none")
    pd.testing.assert_frame_equal(own[expected.columns], expected, check_exact=True)


def test_a_subclass_and_a_rule_run_in_a_batch_as_they_do_alone():
    def my_rule(seen):
        return {"activity": np.where(seen.signal("prevalence") > 0.01, 0.6, 1)}

    results = en.run(town(HAMLET), model=MyModel, rules={"mine": my_rule}, policy=["ALL", "mine"], runs=2)
    for name, policy in (("ALL", "ALL"), ("mine", my_rule)):
        alone = collected(MyModel(town(HAMLET), policy=policy, replicate=1))
        assert list(rows_of(results, name, run=1).output) == list(alone.output)
    assert results.manifest["needs_code"]
    assert results.manifest["model"].endswith("MyModel")


def test_a_subclass_that_changes_nothing_replays_the_history_that_others_share():
    class Same(en.EpinomicModel):
        pass

    shared, replayed = (en.run(town(HAMLET), engine="agents", model=model).daily for model in (None, Same))
    pd.testing.assert_frame_equal(replayed[shared.columns], shared, check_exact=True)


def test_a_step_that_never_advances_the_day_is_refused_rather_than_run_for_ever():
    class Stuck(en.EpinomicModel):
        def step(self):
            pass

    with pytest.raises(en.InputError, match=r"Stuck.step\(\) must call super"):
        en.run(village(), model=Stuck)


@pytest.mark.parametrize("model", [None, CautiousInBulk])
def test_a_batch_warns_of_its_scale_once_and_at_the_users_line(model):
    with pytest.warns(en.ModelWarning, match="scaled too far down") as caught:
        en.run(town({"end": "2020-02-25"}), model=model, engine="agents", agents=1000, runs=2, workers=2)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_collector_has_the_choices_that_surprised_households_revise():
    def tax(seen):
        return {"consumption_tax": 0.5 * (seen.date >= datetime.date(2020, 4, 1))}

    scenario = case("sir-macro", {"population.size": 5000, "disease.initial_infectious": 50, "end": "2020-07-01"})
    model = en.EpinomicModel(scenario, policy=tax)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()
    stored = rows_of(en.run(scenario, engine="agents", rules={"sudden": tax}, policy="sudden"), "sudden")
    assert collected.consumption_tax.nunique() == 2
    np.testing.assert_array_equal(collected[["consumption", "hours"]], stored[["consumption", "hours"]])
