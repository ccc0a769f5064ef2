import tomllib

import numpy as np
import pandas as pd
import pytest

from epinomics.aggregate.economies.rbc.equations import BusinessCycle
from epinomics.aggregate.economies.rbc.path import solve_business_cycle, solve_with_surprises
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.aggregate.errors import ConvergenceError, InputError
from support import CASES

DAYS = 732
PAPER = BusinessCycleEconomy()
CONVERGED = BusinessCycleEconomy(terminal="converged")
both_endings = pytest.mark.parametrize("settings", [PAPER, CONVERGED], ids=["end", "converged"])


def italian_employment(index):
    """Giuli and Maugeri's SEIRD model, with the index in force on days 61 to 160."""
    people = 59_641_488
    susceptible, exposed, infectious, dead = people - 229, 0.0, 221.0, 7.0
    employment = []
    for day in range(DAYS):
        strictness = index * (60 <= day < 160)
        if day:
            infections = 0.456 * (1 - 0.8 * strictness) * susceptible * infectious / people
            dead += 0.02 * infectious
            infectious += exposed / 3 - 0.12 * infectious
            exposed += infections - exposed / 3
            susceptible -= infections
        employment.append((1 - infectious / (people - dead)) * (1 - 0.5 * strictness**2))
    return np.array(employment)


def lockdown(level, first=60, stop=160):
    employment = np.ones(DAYS)
    employment[first:stop] = level
    return employment


def assert_same_path(found, wanted, rows=slice(None), tolerance=1e-9):
    for name, values in wanted.series.items():
        np.testing.assert_allclose(found.series[name][rows], values[rows], rtol=0, atol=tolerance, err_msg=name)


def assert_sound(path):
    assert path.residual < 1e-12
    assert path.accounts_residual < 1e-9
    assert np.isfinite(list(path.series.values())).all()


def optimiser_consumption(series):
    """At the paper's values, from the published series alone; it also checks both labour supplies."""
    employment = series["employment"]
    spender_hours = 1 - (1 + 2 / (1.6 * employment)) ** -0.5
    hours = (series["hours_per_worker"] / 3 - 0.8 * spender_hours) / 0.2
    from_labour_supply = series["wage"] * hours / (((1 - hours) ** -2 - 1) / 2) * 1.875
    spenders_share = 0.8 * 0.64 / (1 - 0.36 * 0.1 / 0.1404)
    spenders = spenders_share * series["wage"] * employment * spender_hours * 3
    np.testing.assert_allclose((series["consumption"] - spenders) / (1 - spenders_share), from_labour_supply)
    return from_labour_supply


def test_the_steady_state_is_the_one_worked_by_hand():
    model = BusinessCycle.calibrated(PAPER)
    steady = model.steady_state()
    assert model.rule_of_thumb_leisure_weight == pytest.approx(1.6)
    assert model.optimiser_leisure_weight == pytest.approx(0.8843, abs=5e-5)
    assert steady.hours == pytest.approx(1 / 3)
    assert steady.interest_rate == pytest.approx(0.0404 / 365)
    assert steady.investment / steady.output == pytest.approx(0.36 * 0.1 / 0.1404)


@both_endings
def test_with_everyone_at_work_nothing_moves(settings):
    series = solve_business_cycle(settings, np.ones(50)).series
    np.testing.assert_allclose(list(series.values()), 1, atol=1e-10)


@pytest.mark.parametrize(("policy", "index"), [("none", 0.0), ("lockdown", 0.8)])
def test_the_path_matches_an_independent_implementation(policy, index):
    case = tomllib.loads((CASES / "seird-rbc.toml").read_text(encoding="utf-8"))
    expected = pd.read_csv(CASES / "seird-rbc.expected.csv", parse_dates=["date"]).query("policy == @policy")
    rows = (expected["date"] - pd.Timestamp(case["start"])).dt.days
    path = solve_business_cycle(BusinessCycleEconomy(**case["economy"]), italian_employment(index))
    assert_sound(path)
    for name in ("employment", "output", "hours", "consumption", "investment", "capital", "wage"):
        np.testing.assert_allclose(path.series[name][rows], expected[name], rtol=0, atol=1e-8, err_msg=name)


def test_hours_per_worker_peak_as_published_and_interest_is_capitals_net_product():
    series = solve_business_cycle(PAPER, italian_employment(0.0)).series
    assert series["hours_per_worker"].max() == pytest.approx(1.188, abs=5e-4)
    net_product = 0.1404 * series["output"] / series["capital"] - 0.1
    np.testing.assert_allclose(series["interest_rate"], net_product / 0.0404)


@both_endings
def test_a_ninety_percent_lockdown_obeys_the_euler_equation(settings):
    path = solve_business_cycle(settings, lockdown(0.1))
    assert_sound(path)
    consumption, rate = optimiser_consumption(path.series), 0.0404 / 365
    wanted = (1 + rate * path.series["interest_rate"][1:]) / (1 + rate)
    np.testing.assert_allclose(consumption[1:] / consumption[:-1], wanted, rtol=1e-11)


@pytest.mark.parametrize("employment", [lockdown(0.6), lockdown(0.1, stop=DAYS)], ids=["short", "unending"])
def test_the_converged_path_is_that_of_a_horizon_of_centuries(employment):
    centuries = solve_business_cycle(PAPER, np.append(employment, np.ones(200 * 365)))
    assert_same_path(solve_business_cycle(CONVERGED, employment), centuries, slice(DAYS), tolerance=1e-8)


def test_logarithmic_leisure_is_the_limit_of_its_neighbours():
    at, near = (
        solve_business_cycle(BusinessCycleEconomy(inverse_labour_elasticity=value), lockdown(0.5))
        for value in (1.0, 1 + 1e-8)
    )
    assert_same_path(at, near, tolerance=1e-6)


@both_endings
def test_forecasts_that_come_true_give_the_path_of_foresight(settings):
    employment = italian_employment(0.8)
    path = solve_with_surprises(settings, employment, {row: employment[row:] for row in (0, 60, 61, DAYS - 1)})
    assert_same_path(path, solve_business_cycle(settings, employment))


@both_endings
def test_nobody_prepares_for_a_surprise_lockdown(settings):
    employment = lockdown(0.5)
    path = solve_with_surprises(settings, employment, {0: np.ones(DAYS), 60: employment[60:]})
    np.testing.assert_allclose(path.series["investment"][:60], 1, atol=1e-9)
    np.testing.assert_allclose(
        path.series["investment"][60:], solve_business_cycle(settings, employment[60:]).series["investment"]
    )
    assert abs(solve_business_cycle(settings, employment).series["investment"][0] - 1) > 0.001


def test_between_surprises_optimisers_keep_their_plan_and_markets_still_clear():
    forecast = lockdown(0.7)
    employment = forecast * np.random.default_rng(0).uniform(0.7, 1, DAYS)
    path = solve_with_surprises(PAPER, employment, {0: forecast, 300: forecast[300:]})
    assert_sound(path)
    series = path.series
    np.testing.assert_allclose(series["hours"], employment * series["hours_per_worker"])
    np.testing.assert_allclose(series["output"], series["capital"] ** 0.36 * series["hours"] ** 0.64)
    lived, planned = map(optimiser_consumption, (series, solve_business_cycle(PAPER, forecast).series))
    np.testing.assert_allclose(lived[:300], planned[:300])
    assert lived[300] < planned[300] - 1e-4  # they find that they are poorer


def test_random_economies_survive_a_deep_lockdown():
    random = np.random.default_rng(1)
    for trial in range(40):
        settings = BusinessCycleEconomy(
            interest_rate=random.uniform(0.005, 0.12),
            depreciation=random.uniform(0.02, 0.25),
            labour_share=random.uniform(0.4, 0.85),
            inverse_labour_elasticity=random.uniform(1, 10),
            rule_of_thumb_share=random.uniform(0, 0.95),
            terminal=("end", "converged")[trial % 2],
        )
        assert_sound(solve_business_cycle(settings, lockdown(random.choice([0.001, 0.1, 0.5]))))


def test_a_day_with_nobody_at_work_is_refused_by_its_number():
    with pytest.raises(ConvergenceError, match="zero 60 days after the start"):
        solve_business_cycle(PAPER, lockdown(0.0))


def test_workers_cannot_make_up_for_a_lockdown_with_more_hours_than_a_day_has():
    with pytest.raises(ConvergenceError, match="more hours than a day has"):
        solve_business_cycle(BusinessCycleEconomy(inverse_labour_elasticity=0.5), lockdown(0.1))


def test_an_economy_that_eats_all_its_capital_says_so():
    settings = BusinessCycleEconomy(labour_share=0.9, depreciation=0.3, rule_of_thumb_share=0.0)
    with pytest.raises(ConvergenceError, match="Capital may run out"):
        solve_business_cycle(settings, lockdown(0.001, stop=DAYS))


@pytest.mark.parametrize(
    "forecasts",
    [{}, {1: np.ones(9)}, {0: np.ones(9)}, {0: np.full(10, np.nan)}, {0: np.ones(10), 10: np.ones(0)}],
)
def test_forecasts_must_cover_the_days_that_remain(forecasts):
    with pytest.raises(InputError, match=r"(?i)forecast"):
        solve_with_surprises(PAPER, np.ones(10), forecasts)


@pytest.mark.parametrize("setting", [{"interest_rate": 4.04}, {"rule_of_thumb_share": 1}, {"depreciation": 0}])
def test_settings_with_no_sensible_steady_state_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        BusinessCycleEconomy(**setting)
