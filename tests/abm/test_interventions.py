"""Measures and additions to a disease that work by group, and so on all three engines."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ENGINES, STANDARD_ERRORS, rows_of, standard_error, town

CITY = {
    "population.by_age": [8500, 9500, 10000, 11500, 15500, 16000, 12000, 10000, 7000],
    "disease.initial_exposed": 1000,
    "hospital.icu_beds": 100,
    "end": "2020-05-10",
    "policy_start": "2020-02-05",
}
ASSORTATIVE = (1 + 12 * np.eye(9) * np.arange(9, 0, -1) / 9).tolist()
CHANGES = {
    "vaccination": {"policies.ALL.vaccine_doses": 1500, "vaccine.protection_days": 90},
    "waning": {"disease.immunity_days": 15},
    "imports": {"disease.imported_cases": 100, "disease.transmissibility": 0.3},
    "variant": {"disease.transmissibility": {"2020-02-01": 0.4, "2020-03-20": 0.9}},
    "shielding": {"policies.ALL.shielding": [0, 0, 0, 0, 0, 0.3, 0.6, 0.8, 0.8]},
    "remote work": {"policies.ALL.remote_work": [0.9, 0.5]},
    "age matrix": {"contacts.age_matrix": ASSORTATIVE},
    "warm start": {"warm_start": True, "policy_start": "2020-03-01", "policies.ALL.vaccine_doses": 1500},
}

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def run(overrides, engine, runs=1):
    return en.run(town(overrides), policy="ALL", engine=engine, runs=runs, workers=1)


def outcomes(results):
    """Each run's totals, and its infections among the young and the old."""
    groups = results.groups.pivot(index="run", columns="group", values="infections")
    return results.summary.filter(["infections", "deaths", "vaccinations", "immunity"]).join(groups[["0-9", "80+"]])


@pytest.mark.parametrize("change", CHANGES)
def test_the_engines_agree_within_two_percent_plus_monte_carlo_error(change):
    expected = outcomes(run(CITY | CHANGES[change], "mean-field")).iloc[0]
    without = outcomes(run(CITY, "mean-field")).iloc[0]
    assert (abs(expected / without - 1) > 0.05).any()
    for engine, runs in (("stochastic", 32), ("agents", 8)):
        for name, values in outcomes(run(CITY | CHANGES[change], engine, runs)).items():
            allowed = 0.02 * expected[name] + STANDARD_ERRORS * standard_error(values)
            assert values.mean() == pytest.approx(expected[name], abs=allowed), (engine, name)


def infections(results):
    return results.groups.set_index("group").infections


@pytest.mark.parametrize("engine", ENGINES)
class TestLimitingCases:
    def test_the_fully_shielded_are_never_infected(self, engine):
        by_group = infections(run({"policies.ALL.shielding": [0] * 8 + [1]}, engine))
        assert by_group["80+"] == 0 < by_group["70-79"]

    def test_remote_work_spreads_as_a_closure_does_and_costs_no_output(self, engine):
        remote = rows_of(run({"policies.ALL.remote_work": 1}, engine), "ALL")
        closed = rows_of(run({"policies.ALL.activity": 0}, engine), "ALL")
        pd.testing.assert_series_equal(remote.new_infections, closed.new_infections)
        assert remote.output.min() > 0.8 > 0.36 > closed.output.iloc[-1]

    def test_a_perfect_vaccine_for_the_oldest_spares_them_and_stops_when_they_have_it(self, engine):
        measures = {"policies.ALL.vaccine_doses": 1400, "policies.ALL.vaccine_priority": "80+"}
        late = {"disease.transmissibility": {"2020-02-01": 0, "2020-02-22": 1}, "disease.initial_exposed": 2000}
        results = run(measures | late | {"vaccine.efficacy_infection": 1}, engine)
        assert infections(results)["80+"] == 0 < infections(results)["70-79"]
        assert results.summary.vaccinations[0] == pytest.approx(1260, abs=1)

    def test_a_vaccine_against_severe_illness_alone_saves_lives_but_stops_no_infection(self, engine):
        seeded_later = {"disease.initial_exposed": 0, "disease.imported_cases": {"2020-02-01": 0, "2020-02-25": 20}}
        vaccine = {"vaccine": {"efficacy_infection": 0, "efficacy_severe": 1}, "policies.ALL.vaccine_doses": 20_000}
        summary = run(seeded_later | vaccine, engine).summary.iloc[0]
        assert summary.deaths == 0
        assert summary.infections > 10_000

    def test_imports_alone_infect_their_number_a_day(self, engine):
        settings = {"disease.initial_exposed": 0, "disease.transmissibility": 0, "disease.imported_cases": 20}
        expected = 20_000 * 0.999**19 * (1 - 0.999**50)
        allowed = 1e-6 if engine == "mean-field" else STANDARD_ERRORS * np.sqrt(expected)
        assert run(settings, engine).summary.infections[0] == pytest.approx(expected, abs=allowed)

    def test_a_variant_changes_nothing_before_its_date(self, engine):
        variant = rows_of(run({"disease.transmissibility": {"2020-02-01": 1, "2020-03-01": 2}}, engine), "ALL")
        usual = rows_of(run({}, engine), "ALL")
        pd.testing.assert_series_equal(variant.susceptible[:"2020-02-29"], usual.susceptible[:"2020-02-29"])
        assert variant.new_infections["2020-03-01"] > 1.5 * usual.new_infections["2020-03-01"]

    def test_immunity_that_lasts_a_day_leaves_only_that_days_recovered(self, engine):
        results = run({"disease.immunity_days": 1, "end": "2020-06-30"}, engine)
        assert results.summary.infections[0] > 20_000
        assert results.summary.immunity[0] < 0.06

    def test_ages_that_never_meet_do_not_infect_each_other(self, engine):
        apart = np.ones((9, 9))
        apart[8, :] = apart[:, 8] = 0
        by_group = infections(run({"contacts.age_matrix": apart.tolist()}, engine))
        assert by_group["80+"] == 0 < by_group["70-79"]
