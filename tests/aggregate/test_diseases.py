"""A user's own disease table."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ENGINES, assert_people_are_conserved, village

INFECTION = {"from": "susceptible", "to": "exposed", "susceptibility": 1}
ARROWS = [
    INFECTION,
    {"from": "exposed", "to": "infectious", "rate": 0.25},
    {"from": "infectious", "to": "recovered", "rate": 0.1},
    {"from": "infectious", "to": "dead", "rate": 0.02},
]
OWN_SEIRD = {
    "model": "custom",
    "transmission_rate": 0.4,
    "compartments": ["susceptible", "exposed", "infectious", "recovered", "dead"],
    "infectiousness": {"infectious": 1},
    "off_work": ["infectious"],
    "initial": {"exposed": 50},
    "transitions": ARROWS,
}


def own(**changes):
    return village({"disease": OWN_SEIRD | changes})


@pytest.mark.parametrize(("order", "continuous"), [(1, False), (1, True), (-1, False), (-1, True)])
def test_seird_written_as_a_table_is_seird_in_whatever_order_it_is_listed(order, continuous):
    seeds = {"disease.initial_infectious": 0, "disease.initial_exposed": 50, "disease.continuous": continuous}
    built_in = en.run(village({"disease.model": "seird", "disease.incubation_days": 4} | seeds)).daily
    table = own(compartments=OWN_SEIRD["compartments"][::order], transitions=ARROWS[::order], continuous=continuous)
    pd.testing.assert_frame_equal(en.run(table).daily[built_in.columns], built_in, rtol=1e-10)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_compartment_called_icu_has_the_hospitals_beds(engine):
    arrows = [
        *ARROWS[:3],
        {"from": "infectious", "to": "icu", "rate": 0.05},
        {"from": "icu", "to": "recovered", "rate": 0.1},
    ]
    table = own(compartments=[*OWN_SEIRD["compartments"], "icu"], transitions=arrows)
    daily = en.run(table, engine=engine, set={"hospital.icu_beds": 15}).daily
    assert_people_are_conserved(daily, 5000)
    assert 10 < daily.icu.max() <= 15 + 1e-9
    np.testing.assert_allclose(daily.new_deaths, daily.icu_turned_away)


def test_the_reproduction_number_adds_up_every_infectious_stage():
    daily = en.run(own(infectiousness={"exposed": 0.5, "infectious": 1})).daily
    assert daily.r_effective[0] == pytest.approx(0.99 * 0.4 * (0.5 / 0.25 + 1 / 0.12))


def test_compartments_are_named_in_any_letter_case():
    assert own(infectiousness={"Infectious": 1}, initial={"EXPOSED": 50}, off_work=["Infectious"]) == own()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"compartments": ["exposed", "infectious"]}, "must include 'susceptible'"),
        ({"compartments": [*OWN_SEIRD["compartments"], "exposed"]}, "'exposed' twice"),
        ({"compartments": [*OWN_SEIRD["compartments"], "output"]}, "cannot include 'output'"),
        ({"compartments": [*OWN_SEIRD["compartments"], "very ill"]}, "compartments.5 must be a name of"),
        ({"infectiousness": {"infectous": 1}}, "Did you mean infectious?"),
        ({"initial": {"susceptible": 10}}, "cannot give susceptible"),
        ({"transitions": ARROWS[1:]}, "needs an infection from susceptible"),
        ({"transitions": [*ARROWS, {"from": "dead", "to": "exposed", "rate": 0.1}]}, "transitions.4 must lead from"),
        ({"transitions": [*ARROWS, {"from": "exposed", "to": "dead"}]}, "transitions.4 needs either rate"),
        ({"transitions": [*ARROWS, {"from": "exposed", "to": "dead", "rate": 0.8}]}, "leaving exposed comes to 1.05"),
    ],
)
def test_an_impossible_table_is_refused_with_its_cause(changes, message):
    with pytest.raises(en.InputError, match=message):
        own(**changes)
