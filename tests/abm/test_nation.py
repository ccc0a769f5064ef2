"""The Mesa model of linked regions. The places and their numbers are invented."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import rows_in, rows_of, three_towns, two_villages

HESITANT = {
    "kind": "tiers",
    "review_days": 3,
    "act_probability": 0.6,
    "levels": [{"name": "red", "above": 0.02, "transmission": 0.5, "travel": 0.3}],
}


def finished(model):
    model.run_model()
    return model


def every_table(model):
    return pd.concat([model.daily_table(region) for region in (None, *model.settings.regions)])


def test_each_region_has_a_policy_maker_that_governs_it_alone():
    class Strict(en.PolicyMaker):
        def step(self):
            super().step()
            if self.region == "south":
                self.impose(transmission=0.1)

    class Model(en.EpinomicModel):
        policy_maker_class = Strict

    model = finished(Model(two_villages()))
    assert list(model.agents_by_type[Strict]) == [model.policy_makers["north"], model.policy_makers["south"]]
    assert [model.daily_table(name).transmission.iloc[-1] for name in ("north", "south")] == [1, 0.1]
    with pytest.raises(en.InputError, match=r"policy_makers\[NAME\]"):
        model.policy_maker.impose(transmission=0.1)


def test_the_model_is_the_run_of_a_batch():
    model, batch = (
        finished(en.EpinomicModel(three_towns(), "shut", replicate=1)),
        en.run(three_towns(), engine="agents", runs=2, workers=1),
    )
    np.testing.assert_array_equal(model.daily_table("coast").dead, rows_in(batch, "coast", "shut", 1).dead)
    np.testing.assert_array_equal(model.datacollector.get_model_vars_dataframe().dead, rows_of(batch, "shut", 1).dead)


def test_people_are_numbered_region_by_region():
    model = en.EpinomicModel(three_towns({"households": {}}), tracked=60)
    for _ in range(30):
        model.step()
    people, names = model.people, list(model.settings.regions)
    assert np.bincount(people.region).tolist() == [20_000, 8000, 5000]
    assert {person.region for person in model.tracked_people} == set(names)
    for person in model.tracked_people:
        row = person.row
        assert (person.region, person.age, person.income) == (
            names[people.region[row]],
            people.age[row],
            people.income[row],
        )
        assert person.household.number == people.household[row]
        assert people.in_state(person.state)[row]
    assert (people.workplace >= 0).tolist() == people.is_worker.tolist()
    assert all(
        people.region[a] == people.region[b] for a, b in model.contact_graph("workplace", range(19_000, 29_000)).edges
    )
    tree = model.transmission_tree()
    regions = {case: people.region[person] for case, person in tree.nodes(data="person")}
    assert all(regions[parent] == regions[child] for parent, child in tree.edges)
    assert len(tree) == (~people.in_state("susceptible")).sum()
    assert model.household_outcomes().people.sum() == 33_000


@pytest.mark.parametrize("region", [0, 1])
@pytest.mark.parametrize(("field", "value"), [("stays_home", True), ("contact_scale", 0)])
def test_those_who_stay_in_neither_carry_nor_catch_it_between_regions(region, field, value):
    model = en.EpinomicModel(two_villages())
    getattr(model.people, field)[model.people.region == region] = value
    assert finished(model).daily_table("south").new_infections.sum() == 0


def test_a_case_that_is_put_in_a_region_spreads_there():
    model = en.EpinomicModel(two_villages({"travel": None}))
    model.people.set_state(np.flatnonzero(model.people.region == 1)[:20], "infectious")
    assert finished(model).daily_table("south").new_infections.sum() > 1000


@pytest.mark.filterwarnings("ignore:.*scaled too far down")
@pytest.mark.parametrize("day", [5, 45])
@pytest.mark.parametrize("scope", ["regional", "national"])
def test_a_checkpoint_a_pickle_and_a_copy_go_on_bit_for_bit(day, scope, tmp_path):
    settings = {"travel.icu_transfers": True, "households": {}, "policies.open": HESITANT | {"scope": scope}}
    model = en.EpinomicModel(three_towns(settings), agents=20_000 if day == 5 else None, tracked=5)
    model.people.susceptibility[::2] = 1.5
    for _ in range(day):
        model.step()
    model.save(tmp_path / "saved.zip")
    twins = [en.EpinomicModel.load(tmp_path / "saved.zip"), pickle.loads(pickle.dumps(model)), copy.deepcopy(model)]
    for one in (model, *twins):
        one.people.stays_home[::7] = True
        one.run_model()
    assert model.daily_table().icu_transferred.max() > 0
    for twin in twins:
        pd.testing.assert_frame_equal(every_table(twin), every_table(model), check_exact=True)
        assert twin.summary() == model.summary()


def test_an_amendment_in_one_region_or_all_is_replayed_by_the_scenario():
    model = en.EpinomicModel(three_towns())
    for day in range(40):
        model.step()
        if day == 5:
            model.amend({"regions.city.travel": 0.1, "regions.coast.hospital.icu_beds": 3})
        if day == 30:
            model.amend({"transmission": 0.5})
    replayed = finished(en.EpinomicModel(model.settings))
    pd.testing.assert_frame_equal(every_table(finished(model)), every_table(replayed), check_exact=True)
    last = {name: model.daily_table(name).iloc[-1] for name in model.settings.regions}
    assert [(day.travel, day.icu_beds, day.transmission) for day in last.values()] == [
        (0.1, 4, 0.5),
        (1, 3, 0.5),
        (1, 10, 0.5),
    ]
