import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.results.catalogue import findings_of
from epinomics.results.total_cost import break_even
from support import STANDARD_ERRORS, town, village

PRICES = {"costs.life_year_eur": 50_000, "costs.yearly_output_eur": 730e6}
PRICED = town(PRICES)

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def ranges(**policies):
    columns = ("cost_output_eur", "life_years_lost")
    runs = {
        name: dict(zip(columns, np.atleast_1d(*map(np.float64, pair)), strict=True)) for name, pair in policies.items()
    }
    return break_even(PRICED, {name: own | {"cost_care_eur": 0} for name, own in runs.items()})


def test_the_total_is_the_output_lost_and_the_life_years_at_their_prices():
    summary = en.run(town(PRICES)).summary
    expected = summary.output_loss * 2e6 * 50 + summary.life_years_lost * 50_000  # fifty days, at 2 million a day
    np.testing.assert_allclose(summary.cost_total_eur, expected)
    assert not summary.filter(like="effect_").size


def test_care_counts_if_it_is_priced_and_deaths_are_priced_where_there_are_no_ages():
    prices = {"costs": {"yearly_output_eur": 365e6, "death_eur": 1e6, "case_eur": 10}}
    results = en.run(village(prices))
    row, recovered = results.summary.iloc[0], results.daily.recovered.iloc[-1]
    assert row.cost_total_eur == pytest.approx(row.output_loss * 61e6 + row.deaths * 1e6 + recovered * 10)


def test_the_best_policies_are_the_lower_envelope_of_the_cost_lines():
    table = ranges(strict=(50, 1), open=(0, 10), dominated=(30, 9), mild=(10, 5), above_the_chord=(35, 3), twin=(10, 5))
    assert table[["policy", "value_from", "value_to"]].to_numpy().tolist() == [
        ["open", 0, 2],
        ["mild", 2, 10],
        ["strict", 10, np.inf],
    ]
    assert ranges(worse=(0, 10), better=(0, 5)).policy.tolist() == ["better"]


def test_the_interval_of_a_switch_holds_the_true_value_95_times_in_100():
    random, trials, held = np.random.default_rng(0), 400, 0
    for _ in range(trials):
        luck = random.normal(100, 20, 30)
        row = ranges(open=(np.zeros(30), luck), shut=(random.normal(60, 9, 30), luck - random.normal(20, 6, 30))).iloc[
            1
        ]
        held += row.value_from_low <= 3 <= row.value_from_high
    assert held / trials == pytest.approx(0.95, abs=STANDARD_ERRORS * np.sqrt(0.95 * 0.05 / trials))


def test_within_its_range_a_policy_has_the_lowest_total_cost():
    results = en.run(town(PRICES))
    assert len(results.break_even) > 1
    for row in results.break_even.itertuples():
        for value in (row.value_from * 1.001, min(row.value_to * 0.999, 1e12)):
            totals = results.compare(costs={"life_year_eur": value}).query("measure == 'cost_total_eur'")
            assert totals.set_index("policy")["mean"].idxmin() == row.policy


def test_stored_results_priced_afterwards_equal_a_run_at_those_prices(tmp_path):
    options = {"engine": "stochastic", "runs": 5}
    en.run(town(), out=tmp_path / "out", policy=["ALL", "LOCK"], **options)
    later = en.load_results(tmp_path / "out").compare(costs={"life_year_eur": 50_000, "yearly_output_eur": 730e6})
    priced = en.run(town(PRICES), policy=["ALL", "LOCK"], **options).comparison
    pd.testing.assert_frame_equal(*(table.set_index(["policy", "measure"]).sort_index() for table in (later, priced)))


def test_the_report_names_the_best_policy_and_its_range(tmp_path):
    results = en.run(town(PRICES), engine="stochastic", runs=8, policy=["ALL", "LOCK"], out=tmp_path / "out")
    stored = en.load_results(tmp_path / "out")
    assert stored.break_even.value_to.iloc[-1] == np.inf
    best = results.summary.groupby("policy").cost_total_eur.mean().idxmin()
    assert f'At 50,000 EUR a life-year, "{best}" has the lowest total cost' in " ".join(findings_of(stored).headline)
    assert (tmp_path / "out" / "figures" / "total_cost.png").exists()


def test_a_sweep_can_vary_the_value_of_a_life_year():
    summary = en.sweep(town(PRICES), {"costs.life_year_eur": [0.0, 1e5]}, policy="ALL").summary
    assert np.diff(summary.cost_total_eur) == pytest.approx(1e5 * summary.life_years_lost[0])


def test_prices_that_cannot_apply_are_refused_or_noted_with_the_reason():
    with pytest.raises(en.InputError, match="life_year_eur needs a population by age"):
        village({"costs.life_year_eur": 1})
    with pytest.raises(en.InputError, match=r"needs an \[economy\]"):
        village({"economy": False, "costs.yearly_output_eur": 1})
    results = en.run(town({"costs.life_year_eur": 1}), policy="ALL")
    assert any("costs.yearly_output_eur" in note for note in results.notes)
    with pytest.raises(en.InputError, match="Add yearly_output_eur"):
        results.compare(costs={"life_year_eur": 2})
    with pytest.raises(en.InputError, match="Did you mean life_year_eur"):
        results.compare(costs={"life_year": 2})
