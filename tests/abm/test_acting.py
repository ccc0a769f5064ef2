"""People who change their susceptibility and contacts, and workers who see a furlough and defy it."""

import warnings

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import STANDARD_ERRORS, standard_error, town, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
SHUT = {"policies": {"open": {}, "shut": {"activity": 0.4}}, "reference": "open"}
PLACES = {"contacts.household_share": 0.3, "contacts.workplace_share": 0.5}


def finished(scenario, policy=None, replicate=0, **fields):
    model = en.EpinomicModel(scenario, policy, tracked=0, replicate=replicate)
    for name, value in fields.items():
        setattr(model.people, name, value(model.people) if callable(value) else value)
    model.run_model()
    return model


def even(people):
    return np.arange(len(people)) % 2 == 0


@pytest.mark.parametrize("places", [{}, PLACES])
def test_fields_at_their_normal_values_change_no_draw(places):
    scenario = town(SHUT | places)
    touched = finished(scenario, "shut", susceptibility=1, contact_scale=1, defies_closure=False)
    pd.testing.assert_frame_equal(touched.daily_table(), finished(scenario, "shut").daily_table())


@pytest.mark.parametrize("places", [{}, PLACES])
def test_nobody_without_susceptibility_is_infected(places):
    scenario = town(places | {"disease.imported_cases": 5})
    at_risk = en.EpinomicModel(scenario).people.in_state("susceptible")
    people = finished(scenario, susceptibility=lambda people: ~even(people)).people
    infected = at_risk & ~people.in_state("susceptible")
    assert not infected[even(people)].any()
    assert infected.sum() > 100


@pytest.mark.parametrize(
    ("field", "multiple", "rate"),
    [("susceptibility", 0.6, 0.6), ("susceptibility", 1.5, 1.5), ("contact_scale", 0.8, 0.64)],
)
def test_a_multiple_for_everybody_multiplies_the_infectious_contacts(field, multiple, rate):
    """A meeting needs both people, so contact_scale counts twice. One day's chance is 0.4 × 0.2 without either."""
    scenario = village({"end": "2020-03-02", "population.size": 250_000, "disease.initial_infectious": 50_000})
    expected = 200_000 * (1 - (1 - 0.4 * 0.2) ** rate)
    found = finished(scenario, **{field: multiple}).today["new_infections"]
    assert abs(found - expected) < STANDARD_ERRORS * np.sqrt(expected)


def test_people_with_no_contacts_outside_are_infected_only_at_home():
    model = finished(town(PLACES), contact_scale=lambda people: ~even(people))
    places = {node["place"] for _, node in model.transmission_tree().nodes(data=True) if node["person"] % 2 == 0}
    assert "household" in places
    assert not places & {"workplace", "school", "community"}


@pytest.mark.parametrize("places", [{}, PLACES])
def test_a_closure_that_everybody_defies_costs_no_output_and_saves_nobody(places):
    scenario = town(SHUT | places)
    summaries = {
        name: pd.DataFrame([finished(scenario, policy, run, defies_closure=defies).summary() for run in range(8)])
        for name, (policy, defies) in {
            "open": ("open", False),
            "obeyed": ("shut", False),
            "defied": ("shut", True),
        }.items()
    }
    for outcome in ("infections", "output_loss"):
        shut, defied, opened = (summaries[name][outcome] for name in ("obeyed", "defied", "open"))
        allowed = STANDARD_ERRORS * np.hypot(standard_error(defied), standard_error(opened))
        assert abs(defied.mean() - opened.mean()) < allowed < abs(shut.mean() - opened.mean())


def test_a_defiant_worker_is_paid_by_the_employer_and_not_by_the_state():
    scenario = town(SHUT | {"households": {}, "disease.initial_exposed": 0})
    assert finished(scenario, "shut").summary()["fiscal_cost"] > 0
    assert finished(scenario, "shut", defies_closure=True).summary()["fiscal_cost"] == 0


class Defiant(en.Worker):
    def step(self):
        self.adjust(defies_closure=self.is_furloughed() and self.age < 40, contact_scale=1.2, susceptibility=0.9)


class Objects(en.EpinomicModel):
    worker_class = Defiant


class Arrays(en.EpinomicModel):
    def step(self):
        people = self.people
        people.defies_closure = people.is_furloughed() & (people.age < 40)
        people.contact_scale[people.is_worker], people.susceptibility[people.is_worker] = 1.2, 0.9
        super().step()


TIERS = {"kind": "tiers", "signal": "icu_occupancy", "levels": [{"name": "red", "above": 0.01, "activity": 0.3}]}


@pytest.mark.parametrize("policy", ["shut", "tiers", lambda seen: {"activity": 0.3 + 0.6 * seen.random()}])
def test_objects_and_arrays_see_the_same_furlough_on_the_day_that_it_begins(policy):
    scenario = town(SHUT | {"policies.tiers": TIERS, "population.by_age": [300] * 9})
    objects, arrays = Objects(scenario, policy), Arrays(scenario, policy)
    objects.run_model()
    arrays.run_model()
    assert objects.daily_table().activity.min() < 0.6
    pd.testing.assert_frame_equal(objects.daily_table(), arrays.daily_table())


@pytest.mark.parametrize("furlough", ["rota", "fixed"])
def test_the_furloughed_are_those_whose_labour_is_lost_the_next_day_and_asking_changes_nothing(furlough):
    scenario = town(SHUT | {"disease.initial_exposed": 0, "contacts.furlough": furlough})
    model = en.EpinomicModel(scenario, "shut")
    while model.running:
        furloughed = model.people.is_furloughed()
        assert not furloughed[~model.people.is_worker].any()
        model.step()
        lost = (1 - model.today["output"]) / 0.65
        assert furloughed.sum() / model.people.is_worker.sum() == pytest.approx(lost, abs=0.03)
    pd.testing.assert_frame_equal(model.daily_table(), finished(scenario, "shut").daily_table())


def test_fields_survive_a_checkpoint(tmp_path):
    model = en.EpinomicModel(town(SHUT), "shut")
    model.people.susceptibility = model.rng.uniform(0, 2, len(model.people))
    model.people.contact_scale, model.people.defies_closure = 1.1, even(model.people)
    for _ in range(25):
        model.step()
    model.save(tmp_path / "model.npz")
    loaded = en.EpinomicModel.load(tmp_path / "model.npz")
    model.run_model()
    loaded.run_model()
    pd.testing.assert_frame_equal(loaded.daily_table(), model.daily_table())


@pytest.mark.parametrize("name", ["susceptibility", "contact_scale", "defies_closure", "age"])
def test_writing_an_attribute_that_has_no_effect_warns_once_and_keeps_the_value(name, tmp_path):
    model = en.EpinomicModel(village())
    with pytest.warns(en.ModelWarning, match=f"{name} has no effect") as said:
        model.tracked_people.set(name, 0)
    assert len(said) == 1
    assert getattr(model.tracked_people[0], name) == 0
    if name != "age":
        model.save(tmp_path / "model.npz")
        assert getattr(en.EpinomicModel.load(tmp_path / "model.npz").tracked_people[0], name) == 0


def test_writing_to_an_array_that_was_only_worked_out_warns_but_computing_with_it_does_not():
    people = en.EpinomicModel(town()).people
    with pytest.warns(en.ModelWarning, match="people.quarantined has no effect"):
        people.quarantined[:10] = True
    with warnings.catch_warnings(action="error"):
        mask = people.is_worker
        mask &= people.age > 30
        for own in (people.is_worker.copy(), ~people.is_worker, people.sector[people.is_worker]):
            own[0] = 0
    assert type(people.is_worker.sum()) is np.int64


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"suceptibility": 1}, "Did you mean susceptibility"),
        ({"contact_scale": -1}, "contact_scale must be a number from 0"),
        ({"susceptibility": float("nan")}, "susceptibility must be a number"),
        ({"defies_closure": "no"}, "True or False"),
    ],
)
def test_a_wrong_adjustment_is_named(fields, message):
    with pytest.raises(en.InputError, match=message):
        en.EpinomicModel(village()).tracked_people[0].adjust(**fields)


def test_a_wrong_value_in_an_array_is_named_on_the_next_day():
    model = en.EpinomicModel(village())
    model.people.susceptibility[7] = np.nan
    with pytest.raises(en.InputError, match="person 7 has nan"):
        model.step()
