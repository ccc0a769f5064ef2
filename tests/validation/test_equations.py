"""The papers' plain equations against the cases' expected values and the papers' own figures."""

import datetime
import tomllib

import numpy as np
import pandas as pd
import pytest

from epinomics.validation.equations import carranza, de_corato, favero, giuli_maugeri
from support import CASES


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))


def assert_matches(model, scenario, name, tolerance):
    for policy, expected in pd.read_csv(CASES / f"{name}.expected.csv").groupby("policy"):
        path = model.simulate(scenario, policy)
        rows = np.searchsorted(path["date"], expected["date"].to_numpy().astype("datetime64[D]"))
        for column in expected.columns[2:]:
            gap = np.abs(path[column][rows] - expected[column]).max()
            assert gap <= tolerance * expected[column].abs().max(), (policy, column)


@pytest.mark.parametrize(
    ("model", "name", "tolerance"),
    [
        (favero, "nineteen-groups", 1e-8),
        (de_corato, "stochastic-lockdown", 1e-6),  # that file is RK4 in eighths of a day, off by 4e-7
        (giuli_maugeri, "seird-rbc", 1e-8),
        (carranza, "sir-macro", 1e-8),
    ],
)
def test_the_equations_give_the_expected_values(model, name, tolerance):
    assert_matches(model, case(name), name, tolerance)


def test_the_printed_branching_gives_its_expected_values():
    scenario = case("nineteen-groups")
    scenario["disease"]["branching"] = "printed"
    assert_matches(favero, scenario, "nineteen-groups.printed", 1e-8)


def test_with_equal_contacts_the_reproduction_number_is_shortened_by_detection():
    scenario = case("nineteen-groups")
    scenario["end"] = scenario["start"]
    scenario["contacts"] = dict.fromkeys(scenario["contacts"], 2.0)
    scenario["disease"] |= {"initial_exposed": 0, "infectious_days": 4, "infectious_days_detected": 2}
    assert favero.simulate(scenario, "ALL")["r_effective"] == pytest.approx([2 / (0.7 + 0.3 * 2)])


def test_fear_of_either_signal_slows_the_epidemic():
    scenario = case("nineteen-groups") | {"end": datetime.date(2020, 4, 1)}
    left = {}
    for signal in ("none", "deaths", "prevalence"):
        scenario["behaviour"] = {"signal": signal, "fear": 20}
        left[signal] = favero.simulate(scenario, "ALL")["susceptible"][-1]
    assert left["none"] < min(left["deaths"], left["prevalence"])


@pytest.mark.parametrize(
    ("policy", "dead", "recovered"), [("active", 39_520, 553_282), ("lazy", 3_900_525, 54_607_346)]
)
def test_the_authors_draws_give_the_authors_counts(real_data, policy, dead, recovered):
    draws = pd.read_csv(next(real_data.rglob("p_vector.csv")))["p_vector"].tolist()
    path = de_corato.simulate(case("stochastic-lockdown"), policy, draws)
    assert (path["dead"][368], path["recovered"][368]) == pytest.approx((dead, recovered), rel=1e-4)


def test_the_converged_path_does_not_depend_on_where_the_scenario_ends():
    economy = case("seird-rbc")["economy"] | {"terminal": "converged"}
    short, long = (
        giuli_maugeri.business_cycle(economy, np.append(np.full(50, 0.5), np.ones(days))) for days in (10, 900)
    )
    assert short["investment"] == pytest.approx(long["investment"][:60], abs=1e-8)


def test_goods_markets_clear_with_immunity_overload_and_a_tax():
    scenario = case("sir-macro")
    scenario["disease"] |= {"immunity_rate": 0.002, "overload_mortality": 1.5}
    path = carranza.simulate(scenario, "tax")
    assert path["consumption"] == pytest.approx(path["hours"], abs=1e-9)
    assert sum(path[name] for name in carranza.COMPARTMENTS) == pytest.approx(330e6)


def test_sir_macro_follows_eichenbaum_rebelo_and_trabandts_peak():
    infectious = carranza.simulate(case("sir-macro"), "none")["infectious"] / 330e6
    assert (infectious.argmax(), round(100 * infectious.max(), 2)) == (33, 5.23)


def test_households_who_weigh_the_risk_lose_fewer_lives_in_an_overloaded_colombia():
    scenario = case("sir-macro") | {"end": datetime.date(2021, 6, 7)}
    scenario["economy"] |= {"productivity": 19.2308, "work_disutility": 0.0015}
    scenario["disease"] |= {
        "consumption_transmission": 1.5403e-6,
        "work_transmission": 1.0014e-5,
        "other_transmission": 0.9703,
        "death_rate": 0.0061,
        "recovery_rate": 0.7141,
        "overload_mortality": 1.5,
    }
    aware = carranza.simulate(scenario, "none")
    scenario["economy"]["risk_aware"] = False
    assert 0 < aware["dead"][-1] < carranza.simulate(scenario, "none")["dead"][-1]
