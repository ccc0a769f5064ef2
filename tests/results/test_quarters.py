"""Quarterly growth from a business cycle's days."""

import pandas as pd
import pytest

import epinomics as en
from epinomics.results.quarters import SERIES, observed_growth, quarterly_growth
from support import rows_of


def test_quarters_count_the_living_and_begin_from_the_steady_state():
    days = pd.date_range("2020-03-02", "2020-10-15")
    daily = pd.DataFrame(dict.fromkeys(SERIES, 0.5) | {"dead": 10.0 * (days >= "2020-07-01")}, index=days)
    first = (61 + 30 * 0.5) / 91
    assert quarterly_growth(daily, 100).output.tolist() == pytest.approx([first - 1, 0.5 / first - 1, -0.1])


def test_model_2_misses_the_national_accounts_by_a_few_points(real_data):
    results = en.run("italy-m2")
    model = quarterly_growth(rows_of(results, "indices"), 59_641_488)
    errors = (model - observed_growth(results.accounts.set_index("date"))).dropna()
    assert len(errors) == 8
    assert (100 * (errors**2).mean() ** 0.5).tolist() == pytest.approx([1.6, 2.0, 4.6, 3.3], abs=0.1)
    assert "root mean squared error" in results.plot("quarters").caption


def test_without_accounts_the_model_is_drawn_alone():
    assert "error" not in en.run("italy-m0").plot("quarters").caption
