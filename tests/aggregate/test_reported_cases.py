import numpy as np
import pytest
from scipy import integrate, stats

import epinomics as en
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.reported_cases import delay_weights, reported_cases
from epinomics.aggregate.settings.tree import vary
from support import ENGINES, village

REPORTING = {
    "reporting.detected_share": {"linear": {"2020-03-01": 0.1, "2020-04-30": 0.7}},
    "reporting.delay_days": 6.5,
}


def weights_by_quadrature(mean, count):
    density = stats.gamma(4, scale=mean / 4).pdf
    return [
        integrate.quad(lambda x, k=k: density(x) * (1 - abs(x - k)), max(k - 1, 0), k + 1, points=[k])[0]
        for k in range(count)
    ]


@pytest.mark.parametrize("mean", [0, 0.3, 1, 6.5, 30])
def test_every_detected_case_is_reported_once_after_the_mean_delay(mean):
    weights = delay_weights(np.array([float(mean)]), 1000)[:, 0]
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert weights @ np.arange(len(weights)) == pytest.approx(mean, abs=1e-7)


def test_the_weights_have_no_kink_at_a_whole_number_of_days():
    below, at, above = delay_weights(7 + np.array([-1e-4, 0, 1e-4]), 1000).T
    np.testing.assert_allclose((above - at) / 1e-4, (at - below) / 1e-4, atol=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_reported_cases_are_delayed_infections_times_the_share_on_the_day_of_report(engine):
    daily = en.run(village(REPORTING), engine=engine).daily
    delayed = np.convolve(daily.new_infections, weights_by_quadrature(6.5, 61))[:61]
    np.testing.assert_allclose(daily.reported_cases, delayed * np.linspace(0.1, 0.7, 61), rtol=1e-7, atol=1e-7)
    assert daily.drop(columns="reported_cases").equals(en.run(village(), engine=engine).daily)


def test_a_run_reports_the_same_in_any_batch_and_on_any_slice_of_days():
    def finished(scenario, count):
        return simulate(compile_plan(scenario), scenario.policies, np.arange(count), detail=False)["none"]

    scenario, delays = village(REPORTING), np.array([0, 2.5, 20])
    together = finished(vary(scenario, {"reporting.delay_days": delays}), 3)
    for run, delay in enumerate(delays):
        alone = finished(scenario.with_settings({"reporting.delay_days": float(delay)}), 1)
        np.testing.assert_array_equal(reported_cases(together)[:, run], reported_cases(alone)[:, 0])
    for days in (slice(0, 1), slice(3, 10), slice(54, None), slice(0, 0)):
        np.testing.assert_array_equal(reported_cases(together, days), reported_cases(together)[days])


def test_a_weekly_disease_counts_the_delay_in_days():
    scenario = en.load_scenario("sir-macro", {"reporting.detected_share": 0.5, "reporting.delay_days": 14})
    daily = en.run(scenario, policy=next(iter(scenario.policies))).daily[:53]
    delayed = np.convolve(daily.new_infections, weights_by_quadrature(2, 53))[:53]
    np.testing.assert_allclose(daily.reported_cases, delayed / 2, rtol=1e-7)


def test_the_column_is_reserved_only_where_there_is_reporting():
    class Counting(en.Economy):
        def step(self, day):
            return {"output": day.labour, "reported_cases": day.labour}

    assert "reported_cases" not in set(en.run(village(), economy=Counting()).bands.series)
    with pytest.raises(en.InputError, match="reported_cases"):
        en.run(village(REPORTING), economy=Counting())
