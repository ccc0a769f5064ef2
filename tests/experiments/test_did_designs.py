"""Difference-in-differences with few clusters, staggered adoption and labels that are spelt in two ways."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from scipy.signal import lfilter

import epinomics as en
from epinomics.experiments.did.regression import Sample, fit
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

FAULTS = ROOT / "tests" / "faults"
PANEL = FAULTS / "did-staggered" / "panel.csv"
SALES = FAULTS / "did-label-case" / "sales.csv"


def regions(treated, count=50, correlation=0.0):
    """Pure noise over 24 months, of which the last six are locked down."""
    region, month = np.divmod(np.arange(count * 24), 24)
    noise = lfilter([1], [1, -correlation], np.random.default_rng(0).normal(size=(count, 24))).ravel()
    columns = {"region": region, "month": month, "treated": 1 * (region < treated), "lock": 1 * (month >= 18)}
    return pd.DataFrame(columns | {"y": noise})


def study(table, **changes):
    design = {"outcomes": "y", "treated": "treated", "periods": "lock", "time": "month", "cluster": "region"}
    return en.difference_in_differences(table, **design | changes)


def changes_by_region(table, inside, outside):
    """Each region's mean over some months less that over others: the treated regions', and the controls'."""
    means = table.pivot(index=["treated", "region"], columns="month", values="y")
    change = means[list(inside)].mean(axis=1) - means[list(outside)].mean(axis=1)
    return change[1], change[0]


@pytest.mark.parametrize(("treated", "count"), [(1, 50), (49, 50), (1, 3)])
def test_a_lone_cluster_gets_the_exact_test_of_its_change_against_the_others(treated, count):
    table = regions(treated, count, correlation=0.8)
    with pytest.warns(en.ModelWarning, match="only if all clusters are equally noisy"):
        results = study(table)
    exact = stats.ttest_ind(*changes_by_region(table, range(18, 24), range(18)))
    effect = results.effects.iloc[0]
    assert (effect.t, effect.p_value) == pytest.approx((exact.statistic, exact.pvalue))
    assert (effect.lower_95, effect.upper_95) == pytest.approx(tuple(exact.confidence_interval()))
    slopes = table[table.month < 18].groupby("region").y.apply(lambda y: np.polyfit(range(18), y, 1)[0])
    placebo = stats.ttest_ind(*changes_by_region(table, range(12, 18), range(12)))
    expected = [stats.ttest_ind(slopes[:treated], slopes[treated:]).pvalue, placebo.pvalue]
    assert results.checks.p_value.tolist() == pytest.approx(expected)
    assert ("little power" in " ".join(results.notes)) == (count == 3)


def test_a_few_treated_clusters_get_their_own_variance_and_few_degrees_of_freedom():
    table = regions(3)
    effect = study(table).effects.iloc[0]
    welch = stats.ttest_ind(*changes_by_region(table, range(18, 24), range(18)), equal_var=False)
    freedom = (1 / 3 + 1 / 47) ** 2 / (1 / (9 * 2) + 1 / (47**2 * 46))
    assert (effect.t, effect.p_value) == pytest.approx((welch.statistic, 2 * stats.t.sf(abs(welch.statistic), freedom)))


@pytest.mark.parametrize("treated", [1, 25])
def test_the_usual_error_is_always_given_and_with_many_clusters_its_test_stands(treated):
    table = regions(treated)
    usual = smf.ols("y ~ treated * lock", table).fit(cov_type="cluster", cov_kwds={"groups": table.region}, use_t=True)
    results = study(table)
    assert results.effects.uncorrected_standard_error[0] == pytest.approx(usual.bse.iloc[-1])
    assert (results.effects.p_value[0] == pytest.approx(usual.pvalues.iloc[-1])) == (treated == 25)
    assert bool(results.notes) == (treated == 1)


@pytest.mark.parametrize(("treated", "unequal"), [(1, False), (2, False), (1, True), (4, True)])
def test_noise_is_seldom_significant_and_a_large_effect_nearly_always(treated, unequal):
    generator, trials, p_values = np.random.default_rng(0), 60, []
    sizes = 1 + np.arange(50) % 10 * unequal  # the treated are the smallest
    region, lock = np.repeat(np.arange(50), 2 * sizes), np.tile([False, True], sizes.sum())
    for effect in (0, 15):
        for _ in range(trials):
            y = generator.normal(size=len(region)) + effect * lock * (region < treated)
            sample = Sample(y, region < treated, {"lock": lock}, {}, None, None, None, region, [])
            p_values.append(fit(sample, sample.periods, np.ones_like(lock), "classical").table.p_value[0])
    false, true = (np.reshape(p_values, (2, trials)) < 0.05).sum(axis=1)
    assert false <= stats.binom.isf(1e-4, trials, 0.05)
    assert true >= 0.9 * trials


def test_corrected_errors_and_their_covariances_agree():
    results = study(regions(1), periods={"a": "18..20", "b": "21.."})
    correlation = results.covariances.covariance[0] / results.effects.standard_error.prod()
    table = regions(1)
    a, b = (changes_by_region(table, months, range(18))[1] for months in (range(18, 21), range(21, 24)))
    assert correlation == pytest.approx(a.corr(b))


def test_errors_that_are_not_clustered_say_when_the_rows_are_not_independent():
    def said(table, **changes):
        return " ".join(study(table, cluster=None, **changes).notes)

    table = regions(25)
    assert not said(table)
    assert "shared within a group" in said(table.assign(y=table.y + table.treated * (table.month % 2)))
    assert "persists over time" in said(table.assign(y=table.y + table.treated * np.sin(table.month / 3)))
    assert "only 6 rows" in said(regions(1), errors="HC1")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"time": None},
        {"periods": "mixed"},  # the controls are given the first cohort's date
        {"treated": "post", "periods": {"law": "4.."}},
        {"treated": "unit=0,1,2,3,4,5"},
    ],
)
def test_staggered_adoption_is_refused_by_name(changes):
    table = pd.read_csv(PANEL).eval("mixed = post + (1 - ever) * (year >= 4)")
    design = {"outcomes": "y", "treated": "ever", "time": "year", "periods": "post"}
    with pytest.raises(en.InputError, match="staggered adoption is not supported"):
        en.difference_in_differences(table, **design | changes)


@pytest.mark.parametrize("column", ["post", "start"])
def test_staggered_adoption_that_the_periods_hide_is_named(column):
    table = pd.read_csv(PANEL).assign(start=lambda table: table.unit.map({0: 4, 1: 4, 2: 8, 3: 8}))
    design = {"outcomes": "y", "treated": "ever", "time": "year", "periods": {"law": "4.."}}
    with pytest.warns(en.ModelWarning, match=f"Column {column} .* staggered adoption"):
        results = en.difference_in_differences(table[["unit", "year", "ever", "y", column]], **design)
    assert results.effects.estimate[0] == pytest.approx(6.75, abs=0.005)
    assert "staggered" in results.notes[0]


@pytest.mark.parametrize(("units", "start"), [([0, 1], 4), ([2, 3], 8)])
def test_each_cohort_against_the_never_treated_gives_the_true_effect_as_the_refusal_advises(units, start):
    table = pd.read_csv(PANEL).query("unit in @units or ever == 0")
    results = en.difference_in_differences(
        table, outcomes="y", treated="ever", time="year", periods={"law": f"{start}.."}
    )
    assert results.effects.estimate[0] == pytest.approx(10, abs=0.1)
    assert "staggered" not in " ".join(results.notes)


@pytest.mark.parametrize("treated", ["sector=clothing", "sector=CLOTHING", "sector=Clothing"])
def test_a_treated_label_in_another_case_is_still_treated(treated):
    design = {"outcomes": "sales", "time": "month", "periods": {"high": "2020-04,2020-05"}}
    with pytest.warns(en.ModelWarning, match="'clothing' = 'Clothing'"):
        results = en.difference_in_differences(SALES, treated=treated, **design)
    assert results.effects.estimate[0] == pytest.approx(-30.26, abs=0.005)


def test_a_cluster_spelt_in_two_ways_is_one_but_signs_tell_labels_apart():
    table = regions(2, 8)
    names = np.array(["New York", "A+", "A-", "d", "e", "f", "g", "h"], dtype=object)[table.region]
    names[:3] = "new york", "New  York", "NewYork "
    results = study(table.assign(region=names))
    pd.testing.assert_frame_equal(results.effects, study(table).effects)
    assert "'new york' = 'New  York'" in results.notes[0]


def test_periods_whose_names_differ_only_by_case_are_refused():
    with pytest.raises(en.InputError, match="'high' and 'High' differ only by case"):
        study(regions(25), periods={"high": "18..20", "High": "21.."})


def test_rows_with_no_label_are_said_to_be_controls():
    table = pd.read_csv(SALES).replace({"Clothing": None})
    results = en.difference_in_differences(
        table, outcomes="sales", treated="sector=clothing", time="month", periods={"high": "2020-04.."}
    )
    assert "no label in 1 of 14 rows" in results.notes[0]
