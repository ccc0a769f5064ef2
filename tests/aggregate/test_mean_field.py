"""The mean-field against the cases' expected files, the papers' plain equations and sums worked by hand."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.validation.equations import de_corato, favero
from support import CASES, case, case_tree, rows_of, town, village


@pytest.mark.parametrize(
    ("name", "expected_name", "settings", "tolerance"),
    [
        ("nineteen-groups", "nineteen-groups", {}, 1e-8),
        ("nineteen-groups", "nineteen-groups.printed", {"disease.branching": "printed"}, 1e-8),
        ("stochastic-lockdown", "stochastic-lockdown", {"runs": 1}, 1e-4),
        ("seird-rbc", "seird-rbc", {}, 1e-8),
        ("sir-macro", "sir-macro", {}, 1e-8),
    ],
)
def test_each_case_gives_its_expected_values(name, expected_name, settings, tolerance):
    results = en.run(case(name, settings))
    expected = pd.read_csv(CASES / f"{expected_name}.expected.csv", parse_dates=["date"], index_col="date")
    for policy, wanted in expected.groupby("policy"):
        rows = rows_of(results, policy).loc[wanted.index]
        for column in wanted.columns.drop("policy"):
            gap = np.abs(rows[column].to_numpy() - wanted[column].to_numpy()).max()
            assert gap <= tolerance * wanted[column].abs().max(), (policy, column)


def random_region(rng, signal, branching):
    """The nineteen-group case with every number redrawn."""

    def between(low, high, count=None):
        return np.asarray(rng.uniform(low, high, count)).tolist()

    def day(number):
        return datetime.date(2020, 2, 1) + datetime.timedelta(number)

    def measures():
        return {
            "activity": between(0.2, 1, 10),
            "schools_open": bool(rng.integers(2)),
            "transmission": between(0.6, 1.1),
            "penalty": between(0, 0.2),
            "detection": between(0, 1),
        }

    tree = case_tree("nineteen-groups") | {"end": day(90), "policy_start": day(40)}
    tree["population"] = {
        "by_age": between(1e5, 1e6, 9),
        "employment": between(0, 1, 5),
        "high_risk_share": between(0, 1, 5),
    }
    disease = tree["disease"] | {"branching": branching, "initial_exposed": between(1e3, 1e4)}
    disease |= {name: between(1.5, 6) for name in disease if name.endswith("_days")}
    disease |= {name: between(0, 0.3, 9) for name in disease if "probability" in name}
    tree["disease"] = disease | {"onset_to_death_days": between(14, 20), "onset_to_discharge_days": between(14, 40)}
    tree["contacts"] = {name: between(2.5, 7) for name in ("low_risk", "high_risk", "transport", "isolated")}
    tree["behaviour"] = {"signal": signal, "fear": between(0, {"none": 0, "deaths": 0.3, "prevalence": 30}[signal])}
    tree["hospital"] = {
        "icu_beds": {"linear": {str(day(number)): between(0, 500) for number in (10, 50, 70)}},
        "congestion_slope": between(0, 1e-3),
        "congestion_midpoint": between(0, 5000),
    }
    tree["economy"]["labour_share"] = between(0.3, 1)
    tree["history"] = [{"from": day(number), **measures()} for number in (0, 25)]
    tree["policies"] = {"drawn": {**measures(), "steps": [{"from": day(65), **measures()}]}}
    return tree


@pytest.mark.parametrize("branching", ["exact", "printed"])
@pytest.mark.parametrize("signal", ["none", "prevalence", "deaths"])
def test_the_engine_follows_the_appendix_for_random_parameters(signal, branching):
    rng = np.random.default_rng(list(f"{signal} {branching}".encode()))
    for _ in range(3):
        tree = random_region(rng, signal, branching)
        plain, rows = favero.simulate(tree, "drawn"), rows_of(en.run(en.Scenario.from_tree(tree)), "drawn")
        for column in plain.keys() - {"date", "r_effective"}:
            np.testing.assert_allclose(rows[column], plain[column], rtol=0, atol=1e-9 * plain[column].max())
        np.testing.assert_allclose(rows.r_effective, plain["r_effective"], rtol=1e-5)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("mixing", ["living", "initial"])
@pytest.mark.parametrize("signal", ["prevalence", "incidence", "deaths"])
def test_the_engine_follows_the_plain_sird_equations_under_random_tiers(signal, mixing, continuous):
    rng = np.random.default_rng(list(f"{signal} {mixing} {continuous}".encode()))
    tree = case_tree("stochastic-lockdown") | {"end": datetime.date(2020, 4, 30), "runs": 1}
    tree["policy_start"] = tree["start"] + datetime.timedelta(int(rng.integers(15)))
    tree["disease"] |= {"continuous": continuous, "mixing_population": mixing, "initial_infectious": 1000}
    tree["disease"]["death_rate"] = {"2020-01-01": 0.05, "2020-03-01": 0.01}
    lowest = {"prevalence": 1e-4, "incidence": 3, "deaths": 0.3}[signal]
    tree["policies"]["active"] |= {
        "signal": signal,
        "review_days": int(rng.integers(2, 8)),
        "data_lag_days": int(rng.integers(6)),
        "lift_below": lowest / 2,
        "draws": rng.random(120).tolist(),
    }
    for level, multiple in zip(tree["policies"]["active"]["levels"], (1, 5, 25), strict=True):
        level["above"] = lowest * multiple

    plain = de_corato.simulate(tree, "active")
    rows = rows_of(en.run(en.Scenario.from_tree(tree), policy="active"), "active")
    assert list(rows.level) == [("none", "low", "medium", "high")[level] for level in plain["level"]]
    assert rows.level.nunique() > 1
    for column in plain.keys() - {"date", "level"}:
        np.testing.assert_allclose(rows[column], plain[column], rtol=0, atol=1e-5 * plain[column].max())


def test_the_reproduction_number_of_sird_is_transmission_over_removal_times_the_susceptible_share():
    rows = rows_of(en.run(village({"disease.mixing_population": "initial"})), "none")
    np.testing.assert_allclose(rows.r_effective, 0.4 / 0.12 * rows.susceptible / 5000, rtol=1e-6)


def test_the_summary_covers_the_rows_from_policy_start():
    results = en.run(town())
    for policy, summary in results.summary.set_index("policy").iterrows():
        rows = rows_of(results, policy)["2020-02-21":]
        last = rows.iloc[-1]
        assert summary.deaths == pytest.approx(rows.new_deaths.sum())
        assert summary.infections == pytest.approx(rows.new_infections.sum())
        assert summary.peak_icu == pytest.approx(rows.icu.max())
        assert summary.peak_infectious == pytest.approx(rows.infectious.max())
        assert summary.icu_turned_away == pytest.approx(rows.icu_turned_away.sum())
        assert summary.output_loss == pytest.approx((1 - rows.output).mean())
        assert summary.immunity == pytest.approx(last.recovered / (20_000 - last.dead))


def test_life_years_lost_weigh_each_death_by_its_age():
    only_the_oldest = {"disease.severe_probability": [0] * 8 + [0.2], "population.life_expectancy.8": 7}
    summary = en.run(town(only_the_oldest)).summary
    assert summary.deaths.min() > 0
    np.testing.assert_allclose(summary.life_years_lost, 7 * summary.deaths)


def test_with_no_epidemic_output_falls_by_the_labour_share_of_the_work_that_is_stopped():
    summary = en.run(town({"disease.initial_exposed": 0})).summary.set_index("policy")
    assert summary.output_loss[["ALL", "LOCK", "SEC"]].tolist() == pytest.approx([0, 0.65 * 0.4, 0.65 * 0.4 * 0.4])


def test_care_is_paid_for_every_recovery_even_if_immunity_wanes():
    results = en.run(village({"disease.immunity_days": 10, "costs": {"case_eur": 1, "death_eur": 0}}))
    recoveries = 0.1 * results.daily.infectious.iloc[:-1].sum()
    assert results.summary.cost_care_eur.item() == pytest.approx(recoveries)


def test_output_stays_finite_with_a_vanishing_workforce():
    output = en.run(case("nineteen-groups", {"population.employment": 1e-320}), policy="LOCK").daily.output
    assert output.between(0.35, 1.001).all()
