"""Strains that circulate together, on every engine."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.plan import compile_plan
from support import (
    CASES,
    ENGINES,
    STANDARD_ERRORS,
    assert_people_are_conserved,
    case,
    standard_error,
    town,
    village,
)

OWN = {
    "model": "custom",
    "transmission_rate": 0.5,
    "compartments": ["susceptible", "ill", "hospital", "icu", "recovered", "faded", "dead"],
    "infectiousness": {"ill": 1},
    "initial": {"ill": 50},
    "transitions": [
        {"from": "susceptible", "to": "ill", "susceptibility": 1},
        {"from": "faded", "to": "ill", "susceptibility": 0.4},
        {"from": "ill", "to": "recovered", "rate": 0.16},
        {"from": "ill", "to": "hospital", "rate": 0.04, "severe": True},
        {"from": "hospital", "to": "icu", "rate": 0.05},
        {"from": "hospital", "to": "recovered", "rate": 0.1},
        {"from": "icu", "to": "dead", "rate": 0.05},
        {"from": "icu", "to": "recovered", "rate": 0.05},
        {"from": "recovered", "to": "faded", "rate": 0.02},
    ],
}
DATED_DEATHS = {"disease.death_rate": {"2020-03-01": 0.02, "2020-04-01": 0.01}}
DISEASES = {
    "favero": town,
    "favero, waning and a vaccine": lambda: town(
        {"disease.immunity_days": 30, "vaccine": {}, "policies": {"jabs": {"vaccine_doses": 100}}}
    ),
    "sird": village,
    "sird, dated": lambda: village(DATED_DEATHS),
    "sird, continuous": lambda: village({"disease.continuous": True}),
    "own": lambda: village({"disease": OWN, "hospital.icu_beds": 40}),
}
TWO = {
    "fast": {"transmissibility": 1.4, "severity": 1.5, "initial_share": 0.2},
    "sly": {"immune_escape": 0.7, "severity": 2, "imported_cases": {"2020-01-01": 0, "2020-03-10": 5}},
}


def daily(scenario, **settings):
    return en.run(scenario.with_settings(settings)).daily


def assert_same(one, other, columns=None):
    for name in columns or other.select_dtypes("number"):
        np.testing.assert_allclose(one[name], other[name], rtol=1e-6 if name == "r_effective" else 1e-9, atol=1e-9)


def test_three_strains_match_the_expected_file():
    expected = pd.read_csv(CASES / "strains.expected.csv", parse_dates=["date"])
    found = en.run(case("strains")).daily.set_index(["policy", "date"])
    found = found.loc[list(zip(expected.policy, expected.date, strict=True))]
    for name in expected.columns[2:]:
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-8 * expected[name].max())


@pytest.mark.parametrize("disease", DISEASES)
def test_a_strain_that_is_the_same_as_the_first_changes_no_total(disease):
    scenario = DISEASES[disease]()
    twinned = daily(scenario, strains={"twin": {"initial_share": 0.3}})
    assert_same(twinned, daily(scenario))
    np.testing.assert_allclose(twinned.new_infections_twin, 0.3 * twinned.new_infections, rtol=1e-9)


@pytest.mark.parametrize(
    ("scenario", "same"),
    [
        (village, {"disease.death_rate": 0.04, "disease.recovery_rate": 0.08}),
        (
            lambda: village(DATED_DEATHS),
            {
                "disease.death_rate": {"2020-03-01": 0.04, "2020-04-01": 0.02},
                "disease.recovery_rate": {"2020-03-01": 0.08, "2020-04-01": 0.09},
            },
        ),
        (
            lambda: town(
                {f"disease.worsening_probability{end}": 0 for end in ("", "_detected")}
                | {"disease.severe_probability": [0.1] * 8 + [0.7]}
            ),
            {"disease.severe_probability": [0.2] * 8 + [1]},
        ),
    ],
)
def test_a_strain_alone_is_the_disease_with_its_transmission_and_its_chance_of_severe_illness(scenario, same):
    alone = daily(scenario(), strains={"new": {"initial_share": 1, "transmissibility": 1.2, "severity": 2}})
    assert_same(alone, daily(scenario(), **same, **{"disease.transmissibility": 1.2}))


def test_a_milder_strain_spares_people_even_where_everybody_would_die():
    fatal = village({"disease.recovery_rate": 0, "disease.death_rate": 0.1})
    last = daily(fatal, strains={"mild": {"initial_share": 1, "severity": 0.25}}).iloc[-1]
    assert last.recovered == pytest.approx(3 * last.dead)


def test_nobody_catches_their_last_strain_again_even_after_intensive_care():
    alone = daily(town(), strains={"sly": {"initial_share": 1, "immune_escape": 1}})
    assert_same(alone, daily(town()))


def test_a_strain_that_escapes_all_immunity_finds_the_recovered_as_if_susceptible():
    strain = {"sly": {"initial_share": 1, "immune_escape": 1}}
    escaping = daily(village({"disease.initial_recovered": 3000}), strains=strain)
    assert_same(escaping, daily(village()), ["new_infections", "dead", "r_effective"])


def test_imported_cases_are_not_multiplied_by_transmissibility():
    rows = daily(
        village({"disease.initial_infectious": 0}), strains={"new": {"imported_cases": 7, "transmissibility": 3}}
    )
    assert rows.new_infections_new[1] == rows.new_infections[1] == pytest.approx(7)


@pytest.mark.parametrize(("escape", "share"), [(0, 0.2), (0.5, 0.6), (1, 1)])
def test_vaccine_escape_takes_its_share_of_the_efficacy(escape, share):
    settings = {"vaccine.efficacy_infection": 0.8, "policies": {"jabs": {"vaccine_doses": 5000}}}
    rows = daily(village(settings), strains={"new": {"initial_share": 1, "vaccine_escape": escape}})
    unprotected = 0.4 * rows.susceptible[1] * rows.infectious[1] / (5000 - rows.dead[1])
    assert rows.new_infections[2] == pytest.approx(share * unprotected)


def test_only_the_stages_in_which_a_strain_matters_are_copied():
    def copies(**strain):
        names = compile_plan(town({"strains.new": strain})).disease.compartments
        return [name.removesuffix(" [new]") for name in names if name.endswith("[new]")]

    assert copies(transmissibility=2) == ["exposed", "infectious"]
    assert copies(severity=2) == ["exposed", "infectious", "mild_undetected", "mild_detected"]
    assert len(copies(immune_escape=0.1)) == 10


@pytest.mark.parametrize("engine", ENGINES)
def test_all_strains_share_the_icu_beds(engine):
    rows = daily(town({"strains": TWO, "strains.sly.initial_share": 0.4, "hospital.icu_beds": 5}), engine=engine)
    assert_people_are_conserved(rows, 20_000)
    assert 4 <= rows.icu.max() <= 5 + 1e-9
    assert rows.icu_turned_away.sum() > 0


@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("disease", DISEASES)
def test_the_engines_agree_on_each_strain(disease, engine):
    scenario = DISEASES[disease]().with_settings({"strains": TWO})
    sizes = scenario.population.by_age
    larger = {"population.by_age": [5 * size for size in sizes]} if sizes else {"population.size": 50_000}
    seeds = {f"disease.{key}": 2000 for key in scenario.disease.seed_settings()}
    scenario = scenario.with_settings(larger | seeds | {"strains.sly.initial_share": 0.2, "behaviour.fear": 0})
    policy, columns = (
        list(scenario.policies)[:1],
        ["new_infections", "new_infections_fast", "new_infections_sly", "new_deaths"],
    )
    expected = en.run(scenario, policy=policy).daily[columns].sum()
    drawn = en.run(scenario.with_settings({"engine": engine, "runs": 16}), policy=policy, workers=1).daily
    totals = drawn.groupby("run")[columns].sum()
    for name in columns:
        assert abs(totals[name].mean() - expected[name]) < STANDARD_ERRORS * standard_error(totals[name]), name


@pytest.mark.parametrize("key", ["transmissibility", "severity", "immune_escape", "vaccine_escape", "initial_share"])
def test_a_sweep_over_a_strain_gives_what_separate_runs_do(key):
    scenario = town({"strains": TWO, "vaccine": {}, "policies": {"jabs": {"vaccine_doses": 200}}})
    values = [0.0, 0.5, 1.0]
    swept = en.sweep(scenario, vary={f"strains.fast.{key}": values}).summary
    apart = [en.run(scenario.with_settings({f"strains.fast.{key}": value})).summary.deaths[0] for value in values]
    np.testing.assert_allclose(swept.deaths, apart, rtol=1e-9)
    assert len(set(apart)) == 3


def test_a_stored_scenario_keeps_the_order_of_its_strains(tmp_path):
    en.run(village({"strains": {"zeta": {}, "B.1.1.7": {"immune_escape": 0.5}}}), out=tmp_path / "out")
    assert list(en.load_scenario(tmp_path / "out" / "scenario.toml").strains) == ["zeta", "B.1.1.7"]


@pytest.mark.parametrize(
    ("strains", "message"),
    [
        ({"a": {"initial_share": 0.6}, "b": {"initial_share": 0.6}}, "add up to 1.2"),
        ({" ": {}}, "blank"),
        ({"a": {"imune_escape": 0.1}}, "immune_escape"),
        ({"a": {"immune_escape": 2}}, "strains.a.immune_escape"),
    ],
)
def test_impossible_strains_are_refused(strains, message):
    with pytest.raises(en.InputError, match=message):
        village({"strains": strains})


def test_a_weekly_disease_takes_no_strains():
    with pytest.raises(en.InputError, match="strains needs a disease with a daily step"):
        case("sir-macro", {"strains.new": {}})
