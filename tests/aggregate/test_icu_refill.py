"""`hospital.refill_same_day`: a bed that is freed on a day is given again on that day."""

import numpy as np
import pytest

import epinomics as en
from support import ENGINES, STANDARD_ERRORS, standard_error, town, village

REFILL = {"hospital.refill_same_day": True}
pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def crowded(overrides=None):
    """A tenth of the infectious need a bed each day, and a fifth of the patients leave."""
    arrows = [("infectious", "icu", 0.1), ("icu", "recovered", 0.2)]
    disease = {
        "model": "custom",
        "transmission_rate": 0.3,
        "compartments": ["susceptible", "infectious", "icu", "recovered", "dead"],
        "infectiousness": {"infectious": 1},
        "initial": {"infectious": 500},
        "transitions": [
            {"from": "susceptible", "to": "infectious", "susceptibility": 1},
            *({"from": source, "to": target, "rate": rate} for source, target, rate in arrows),
        ],
    }
    settings = {"disease": disease, "population.size": 50_000, "hospital.icu_beds": 1000}
    return village(settings | REFILL | (overrides or {}))


def test_applicants_get_every_bed_that_is_not_held_by_a_patient_who_stays():
    daily = en.run(crowded({"hospital.icu_beds": {"2020-03-01": 1000, "2020-04-01": 300}})).daily
    before, now = daily[:-1].reset_index(), daily[1:].reset_index()
    staying, applicants = 0.8 * before.icu, 0.1 * before.infectious
    admitted = np.minimum(applicants, np.maximum(now.icu_beds - staying, 0))
    np.testing.assert_allclose(now.icu, staying + admitted, rtol=1e-10)
    np.testing.assert_allclose(now.icu_turned_away, applicants - admitted, atol=1e-8)
    assert (admitted == 0).any()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("scenario", [crowded, lambda settings: town({"hospital.icu_beds": 3} | settings)])
def test_nobody_is_turned_away_while_a_bed_is_free(engine, scenario):
    def free_beds_on_days_of_refusal(refills):
        daily = en.run(scenario({"hospital.refill_same_day": refills}), engine=engine, runs=2, workers=1).daily
        assert (daily.icu <= daily.icu_beds + 1e-9).all()
        return (daily.icu_beds - daily.icu)[daily.icu_turned_away > 0].max()

    assert free_beds_on_days_of_refusal(True) < 1e-9
    assert free_beds_on_days_of_refusal(False) > 0.1


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_drawn_runs_turn_away_as_many_as_the_mean_field(engine):
    drawn = en.run(crowded(), engine=engine, runs=20, workers=1).summary.icu_turned_away
    expected = en.run(crowded()).summary.icu_turned_away[0]
    assert abs(drawn.mean() - expected) < STANDARD_ERRORS * standard_error(drawn)


def test_refilling_with_no_limit_on_beds_is_said_to_be_idle():
    assert en.run(village(REFILL)).notes == ("hospital.refill_same_day has no effect without hospital.icu_beds.",)
