import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from epinomics.aggregate.economies.sir_macro.equilibrium import SiodEpidemic, solve_equilibrium
from epinomics.aggregate.economies.sir_macro.optimal_tax import solve_optimal_tax
from epinomics.aggregate.economies.sir_macro.settings import SirMacroEconomy
from epinomics.aggregate.errors import ConvergenceError, InputError
from support import CASES

WEEKS = np.arange(250)
NO_TAX, NORMAL = np.zeros(250), np.ones(250)

CASE = tomllib.loads((CASES / "sir-macro.toml").read_text(encoding="utf-8"))
US = SirMacroEconomy(**CASE["economy"])
US_EPIDEMIC = SiodEpidemic(
    **{key: value for key, value in CASE["disease"].items() if key != "model"} | {"initial_infectious": 0.001}
)

# Carranza, Martin and Riascos's Table 1. The seed is fitted and the threshold is assumed.
COLOMBIA = SirMacroEconomy(productivity=19.2308, work_disutility=0.0015)
UNAWARE = COLOMBIA.model_copy(update={"risk_aware": False})
COLOMBIAN_EPIDEMIC = SiodEpidemic(1.58e-5, 1.5403e-6, 1.0014e-5, 0.9703, 0.0061, 0.7141, 0.0185, 1.5, 0.0)


def colombian_tax(level=0.3783):
    return level * 0.9 ** np.maximum(WEEKS - 18, 0)


def totals(solved):
    return solved.series(solved.susceptible, solved.infectious, solved.recovered + solved.immune)


def assert_is_equilibrium(solved, disease, tax, transmission=NORMAL):
    """The paper's equations in levels, which share no code with the solver."""
    economy = solved.settings
    wage, disutility, discount = economy.productivity, economy.work_disutility, economy.discount_factor
    ability, recovery, immunity = economy.infected_productivity, disease.recovery_rate, disease.immunity_rate
    c, n, infectious = solved.consumption, solved.hours, solved.infectious
    shopping = disease.consumption_transmission * c[1] * infectious * transmission
    working = disease.work_transmission * n[1] * infectious * transmission
    risk = shopping * c[0] + working * n[0] + disease.other_transmission * infectious * transmission
    overload = disease.overload_mortality * infectious**2 * (infectious > disease.overload_threshold)
    death = np.minimum(disease.death_rate + overload, 1 - recovery)
    np.testing.assert_allclose(solved.contact_rate * transmission * infectious, risk, atol=1e-15)
    np.testing.assert_allclose(np.diff(solved.dead), (death * infectious)[:-1], atol=1e-15)
    np.testing.assert_allclose(-np.diff(solved.susceptible), ((risk + immunity) * solved.susceptible)[:-1], atol=1e-15)
    np.testing.assert_allclose(solved.susceptible + infectious + solved.recovered + solved.immune + solved.dead, 1)

    rebates = (1 + tax) * c - wage * np.array([[1], [ability], [1]]) * n
    np.testing.assert_allclose(rebates - rebates[0], 0, atol=1e-8)
    np.testing.assert_allclose(totals(solved)["consumption"], totals(solved)["output"], atol=1e-9)

    utility = np.log(c) - disutility / 2 * n**2
    normal = np.log(wage / np.sqrt(disutility)) - 0.5
    healthy = survivor = normal / (1 - discount)
    ill = (normal + np.log(ability) + discount * recovery * survivor) / (
        1 - discount * (1 - recovery - disease.death_rate)
    )
    cost = np.empty(len(tax))
    for t in reversed(range(len(tax))):
        cost[t] = discount * (healthy - ill) * economy.risk_aware
        healthy = utility[0, t] + discount * ((1 - risk[t] - immunity) * healthy + risk[t] * ill + immunity * survivor)
        ill = utility[1, t] + discount * ((1 - recovery - death[t]) * ill + recovery * survivor)
        survivor = utility[2, t] + discount * survivor
    gain_from_work = wage * (1 / c[0] - cost * shopping) / (1 + tax) - disutility * n[0] - cost * working
    np.testing.assert_allclose(np.where(n[0] > 0, gain_from_work, np.maximum(gain_from_work, 0)), 0, atol=1e-9)
    np.testing.assert_allclose(disutility * n[1] * (1 + tax) * c[1], ability * wage)
    np.testing.assert_allclose(disutility * n[2] * (1 + tax) * c[2], wage)
    assert solved.welfare == pytest.approx(solved.susceptible[0] * healthy + infectious[0] * ill, abs=1e-7)
    assert solved.residual < 1e-10
    assert solved.accounts_residual < 1e-9


def test_with_no_epidemic_a_tax_cuts_hours_by_the_root_of_the_price():
    solved = solve_equilibrium(US, replace(US_EPIDEMIC, initial_infectious=0.0), NO_TAX + 0.44, NORMAL)
    np.testing.assert_allclose(solved.hours[0], 28 / 1.2)
    np.testing.assert_allclose(totals(solved)["consumption"], 1 / 1.2)


@pytest.mark.parametrize("policy", ["none", "tax"])
def test_the_path_matches_an_independent_implementation(policy):
    tax = NO_TAX.copy()
    for step in CASE["policies"][policy].get("steps", []):
        tax[(step["from"] - CASE["start"]).days // 7 :] = step["consumption_tax"]
    solved = solve_equilibrium(US, US_EPIDEMIC, tax, NORMAL)
    expected = pd.read_csv(CASES / "sir-macro.expected.csv", parse_dates=["date"]).query("policy == @policy")
    rows = (expected["date"] - pd.Timestamp(CASE["start"])).dt.days // 7
    for name in expected.columns[2:]:
        found = totals(solved)[name] if name in totals(solved) else getattr(solved, name) * 330e6
        np.testing.assert_allclose(found[rows], expected[name], rtol=0, atol=1e-8 * expected[name].max())


def test_the_path_matches_the_one_that_eichenbaum_rebelo_and_trabandt_saved(real_data):
    saved = pd.read_csv(next(real_data.rglob("ert_results_baseline.csv")))
    solved = solve_equilibrium(US, US_EPIDEMIC, NO_TAX, NORMAL)
    found = {"S": solved.susceptible, "I": solved.infectious, "R": solved.recovered, "D": solved.dead}
    found |= dict(zip(["cs", "ci", "cr", "ns", "ni", "nr"], [*solved.consumption, *solved.hours], strict=True))
    found["aggC"] = totals(solved)["consumption"] * 58_000 / 52
    for name, values in found.items():
        np.testing.assert_allclose(values, saved[name], rtol=0, atol=1e-5 * saved[name].max(), err_msg=name)


def test_colombias_deaths_match_an_independent_implementation_once_the_seed_is_fitted():
    def deaths(economy, level, seed):
        disease = replace(COLOMBIAN_EPIDEMIC, initial_infectious=seed)
        return 50e6 * solve_equilibrium(economy, disease, colombian_tax(level), NORMAL).dead[-1]

    seed = brentq(lambda seed: deaths(UNAWARE, 0, seed) - 50_506, 1e-6, 1e-4, xtol=1e-14)
    found = [deaths(economy, level, seed) for level in (0.3783, 0.1431) for economy in (COLOMBIA, UNAWARE)]
    assert [deaths(COLOMBIA, 0, seed), *found] == pytest.approx([46_437, 22_439, 23_302, 34_643, 36_839], abs=1)


@pytest.mark.parametrize("economy", [COLOMBIA, UNAWARE], ids=["aware", "unaware"])
@pytest.mark.parametrize("level", [0.0, 0.1431, 0.3783, 99.0, -0.3])  # 99 cuts work by 90%
@pytest.mark.parametrize(
    "changes", [{}, {"immunity_rate": 0.0}, {"immunity_rate": 0.0, "overload_threshold": 0.02}], ids=str
)
def test_colombias_variants_are_equilibria(economy, level, changes):
    disease, tax = replace(COLOMBIAN_EPIDEMIC, **changes), colombian_tax(level)
    assert_is_equilibrium(solve_equilibrium(economy, disease, tax, NORMAL), disease, tax)


def test_nobody_holds_back_in_a_week_when_contagion_is_switched_off():
    transmission = np.where(WEEKS == 30, 0.0, 1.1)
    solved = solve_equilibrium(US, US_EPIDEMIC, NO_TAX, transmission)
    assert_is_equilibrium(solved, US_EPIDEMIC, NO_TAX, transmission)
    assert solved.hours[0, 30] == pytest.approx(28)
    assert solved.hours[0, 29] < 27


def test_random_epidemics_reach_an_equilibrium():
    random = np.random.default_rng(0)
    for _ in range(40):
        rates = np.array([1e-6, 5e-5, 0.7, 0.006]) * random.uniform(0.3, 1.5, 4)
        others = random.uniform([0.3, 0, 0], [0.9, 0.03, 3]) * [1, random.integers(2), 1]
        disease = SiodEpidemic(10 ** random.uniform(-6, -2), *rates, *others)
        tax = random.uniform(0, 1, 25).repeat(10)
        assert_is_equilibrium(solve_equilibrium(COLOMBIA, disease, tax, NORMAL), disease, tax)


def test_any_overload_threshold_gives_an_equilibrium_or_names_the_week_that_has_none():
    messages = []
    for threshold in np.linspace(0.001, 0.06, 120):
        disease = replace(COLOMBIAN_EPIDEMIC, immunity_rate=0.0, overload_threshold=threshold)
        try:
            assert_is_equilibrium(solve_equilibrium(COLOMBIA, disease, NO_TAX, NORMAL), disease, NO_TAX)
        except ConvergenceError as error:
            messages.append(str(error))
    assert 0 < len(messages) < 60
    assert all("around week" in message and "overload_threshold" in message for message in messages)


def test_nobody_is_infected_or_dies_twice_however_fierce_the_disease():
    disease = replace(COLOMBIAN_EPIDEMIC, other_transmission=50.0, overload_mortality=100.0)
    solved = solve_equilibrium(UNAWARE, disease, NO_TAX, NORMAL)
    assert solved.susceptible.min() == solved.infectious.min() == 0
    assert solved.dead[-1] + solved.recovered[-1] + solved.immune[-1] == pytest.approx(1)
    with pytest.raises(ConvergenceError, match="caution is of no use"):
        solve_equilibrium(COLOMBIA, disease, NO_TAX, NORMAL)


def test_each_run_is_weighted_by_its_own_shares():
    solved = solve_equilibrium(US, US_EPIDEMIC, NO_TAX, NORMAL)
    series = solved.series(*(np.tile(shares, (250, 1)) for shares in ([0, 0], [1, 0], [0, 0.5])))
    for values in series.values():
        np.testing.assert_allclose(values, np.tile([0.8, 0.5], (250, 1)))


@pytest.mark.parametrize("tax", [NO_TAX[1:], NO_TAX - 1, NO_TAX * np.nan])
def test_a_tax_must_give_each_week_a_positive_price(tax):
    with pytest.raises(InputError, match="tax"):
        solve_equilibrium(US, US_EPIDEMIC, tax, NORMAL)


def test_the_optimal_tax_is_the_published_one():
    best = solve_optimal_tax(US, US_EPIDEMIC, NORMAL)
    assert best.tax.max() == pytest.approx(0.72, abs=0.005)
    assert best.tax.argmax() == 37
    assert best.equilibrium.infectious.max() == pytest.approx(0.032, abs=0.0005)
    # 0.215% die, against a printed 0.21%: within one unit of the last digit, but not half of one.
    assert best.equilibrium.dead[-1] == pytest.approx(0.0021, abs=0.0001)


@pytest.mark.parametrize("economy", [COLOMBIA, UNAWARE], ids=["aware", "unaware"])
def test_no_nearby_tax_is_better_than_the_optimal_one(economy):
    best = solve_optimal_tax(economy, COLOMBIAN_EPIDEMIC, NORMAL)
    for week in range(0, 40, 4):
        for change in (-0.02, 0.02):
            tax = np.maximum(best.tax + change * (week == WEEKS), 0)
            welfare = solve_equilibrium(economy, COLOMBIAN_EPIDEMIC, tax, NORMAL).welfare
            assert welfare <= best.equilibrium.welfare + 1e-9


def test_with_no_epidemic_the_best_tax_is_none():
    best = solve_optimal_tax(US, replace(US_EPIDEMIC, initial_infectious=0.0), NORMAL[:20])
    np.testing.assert_allclose(best.tax, 0, atol=1e-4)


def test_the_optimal_tax_is_refused_where_mortality_jumps():
    with pytest.raises(InputError, match="overload_threshold"):
        solve_optimal_tax(COLOMBIA, replace(COLOMBIAN_EPIDEMIC, overload_threshold=0.001), NORMAL)
