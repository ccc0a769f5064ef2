import numpy as np
import pytest
from pydantic import ValidationError

from epinomics.aggregate.costs import effect_columns, levels_without_coefficients, money_columns
from epinomics.aggregate.settings.costs import Costs
from support import village


def visits(**levels):
    return Costs.model_validate({"month_days": 30, "effects": {"visits": {"unit": "trips", "levels": levels}}})


def test_deaths_and_care_are_priced_in_euros():
    columns = money_columns(
        village({"costs": {}}), {"deaths": np.array([0.0, 10.0])}, Costs().case_eur * np.array([1.0, 100.0])
    )
    assert columns["cost_deaths_eur"].tolist() == [0, 3_320_000]
    assert columns["cost_health_eur"].tolist() == [28_180, 6_138_000]
    assert effect_columns(Costs(), {}, 2)["effect_furlough_total_million_hours"].tolist() == [0, 0]


def test_four_weeks_at_a_level_cost_one_published_month():
    days = {"medium": np.array([28.0, 0.0]), "high": np.array([0.0, 56.0])}
    columns = effect_columns(Costs(), days, 2)
    assert columns["effect_sales_footwear_index_point_months"] == pytest.approx([-38.70, -131.56])
    assert columns["effect_furlough_total_million_hours"] == pytest.approx([217, 1412])
    assert columns["effect_sales_clothing_index_point_months_se"] == pytest.approx([2.01, 5.54])


@pytest.mark.parametrize(("covariance", "error"), [(0, 5), (12, 7), (-12, 1)])
def test_errors_add_according_to_their_covariance(covariance, error):
    costs = visits(
        a={"estimate": 1, "standard_error": 3, "covariance": {"b": covariance}},
        b={"estimate": 2, "standard_error": 4},
    )
    columns = effect_columns(costs, {"a": np.array([30.0]), "b": np.array([30.0])}, 1)
    assert columns["effect_visits_trips"] == pytest.approx([3])
    assert columns["effect_visits_trips_se"] == pytest.approx([error])


def test_settings_may_differ_from_run_to_run():
    costs = Costs().model_copy(update={"death_eur": np.array([1.0, 2.0]), "month_days": np.array([7.0, 14.0])})
    columns = effect_columns(costs, {"high": np.full(2, 14.0)}, 2)
    assert money_columns(village().model_copy(update={"costs": costs}), {"deaths": np.full(2, 5.0)}, np.zeros(2))[
        "cost_deaths_eur"
    ].tolist() == [5, 10]
    assert columns["effect_furlough_total_million_hours"].tolist() == [1412, 706]


def test_a_users_effects_replace_the_published_ones_and_unpriced_levels_are_named():
    assert levels_without_coefficients(Costs(), ["low", "red", "high"]) == ["red"]
    assert levels_without_coefficients(visits(red={"estimate": 1}), ["low", "red"]) == ["low"]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"hihg": 0}, {}, "Did you mean high"),
        ({"high": 0}, {"low": 0}, "twice"),
        ({"high": 2}, {}, "too large"),
    ],
)
def test_impossible_covariances_are_refused(first, second, message):
    level = {"estimate": 0, "standard_error": 1}
    with pytest.raises(ValidationError, match=message):
        visits(low=level | {"covariance": first}, high=level | {"covariance": second})
