import numpy as np
import pandas as pd
import pytest
from scipy import stats

from epinomics import InputError
from epinomics.results.comparison import PRICE, compare


def summary(**policies):
    frames = [pd.DataFrame(columns).assign(policy=name).reset_index(names="run") for name, columns in policies.items()]
    return pd.concat(frames, ignore_index=True)


def row(table, policy, measure):
    return table.set_index(["policy", "measure"]).loc[policy, measure]


def noisy_pair(runs=12, averted=300):
    rng = np.random.default_rng(1)
    luck = rng.normal(10_000, 2000, runs)
    strict = {"deaths": luck - rng.normal(averted, 100, runs), "output_loss": rng.normal(0.2, 0.03, runs)}
    return {"open": {"deaths": luck, "output_loss": np.zeros(runs)}, "strict": strict}


def test_deaths_averted_have_the_interval_of_a_paired_t_test_in_any_order_of_rows():
    pair = noisy_pair()
    averted = row(compare(summary(**pair).sample(frac=1, random_state=0)), "strict", "deaths_averted")
    expected = stats.ttest_rel(pair["open"]["deaths"], pair["strict"]["deaths"]).confidence_interval()
    assert averted.reference == "open"
    assert (averted.mean_low, averted.mean_high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("threshold", [0, 9_000, 1e6])
def test_the_chance_of_passing_a_threshold_has_wilsons_interval(threshold):
    pair = noisy_pair()
    chance = row(compare(summary(**pair), threshold=threshold), "open", "deaths_over_threshold")
    passed = int((pair["open"]["deaths"] > threshold).sum())
    assert chance["mean"] == passed / 12
    expected = stats.binomtest(passed, 12).proportion_ci(method="wilson")
    assert (chance.mean_low, chance.mean_high) == pytest.approx(tuple(expected))


def test_the_price_of_lives_is_a_ratio_of_means_whose_interval_ends_where_a_t_test_rejects():
    pair = noisy_pair()
    cost, gain = pair["strict"]["output_loss"], (pair["open"]["deaths"] - pair["strict"]["deaths"]) / 1000
    price = row(compare(summary(**pair)), "strict", PRICE)
    assert price["mean"] == pytest.approx(cost.mean() / gain.mean())
    assert price.mean_low < price["mean"] < price.mean_high
    for end in (price.mean_low, price.mean_high):
        assert stats.ttest_1samp(cost - end * gain, 0).pvalue == pytest.approx(0.05)


def test_the_price_is_unbounded_when_no_deaths_may_have_been_averted():
    table = summary(
        open={"deaths": [100, 100, 100], "output_loss": 0.0}, strict={"deaths": [50, 140, 100], "output_loss": 0.1}
    )
    assert row(compare(table), "strict", PRICE).mean_high == np.inf


def test_one_run_has_no_error_and_identical_runs_have_none_to_speak_of():
    assert np.isnan(
        row(compare(summary(a={"deaths": [0.1]})), "a", "deaths")[["standard_error", "mean_low"]].tolist()
    ).all()
    same = row(compare(summary(a={"deaths": [0.1] * 7})), "a", "deaths")
    assert (same["mean"], same.standard_error) == (0.1, 0)


def test_what_cannot_be_compared_is_refused():
    table = summary(**noisy_pair())
    with pytest.raises(InputError, match="Did you mean open"):
        compare(table, "opne")
    with pytest.raises(InputError, match="different runs"):
        compare(table.iloc[1:])
    with pytest.raises(InputError, match="threshold"):
        compare(table, threshold=float("nan"))
