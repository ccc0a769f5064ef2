"""The search for which industries to close, on a town whose best answer is known."""

import numpy as np
import pytest
from scipy.optimize import brentq

import epinomics as en
from epinomics.results.catalogue import findings_of
from support import town, town_of_industries

# Only bars spread the disease, and they are a tenth of the economy. Nobody stays in, and nobody lacks a bed.
# Few fall ill, so that a closure never pays for itself.
VENUES = {"economy.venue_contacts": {"bars": 0.6}, "hospital.icu_beds": None, "behaviour.fear": 0}
TOWN = town_of_industries({"open": {}}, VENUES | {"disease.initial_exposed": 0.01})
QUICK = {"search": "closures", "workers": 1}


def summary_under(closed):
    return en.run(TOWN, set={"policies.open.closed": closed}, workers=1).summary.iloc[0]


@pytest.fixture(scope="module")
def cap():
    return (summary_under(0).peak_icu + summary_under({"bars": 1}).peak_icu) / 2


@pytest.fixture(scope="module")
def searched(cap):
    return en.frontier(TOWN, peak_icu_cap=cap, periods=1, generations=8, **QUICK)


def test_the_cheapest_way_to_keep_to_the_cap_closes_only_the_industry_that_spreads_the_disease(searched, cap):
    needed = brentq(lambda share: summary_under({"bars": share}).peak_icu - cap, 0, 1, xtol=1e-5)
    allowed = searched.frontier.query("within_cap").sort_values("output_loss")
    best, alike = allowed.iloc[0], allowed.query("alike").iloc[0]
    assert (allowed.peak_icu <= cap).all()
    assert [best.closed_bars_1, best.closed_mills_1, best.closed_offices_1] == pytest.approx([needed, 0, 0], abs=0.01)
    assert [alike.closed_bars_1, alike.closed_mills_1, alike.closed_offices_1] == pytest.approx([needed] * 3, abs=0.01)
    saving = 1 - summary_under({"bars": needed}).output_loss / summary_under(needed).output_loss
    assert 1 - best.output_loss / alike.output_loss == pytest.approx(saving, abs=0.01)
    assert f"saves {1 - best.output_loss / alike.output_loss:.0%} of the cost" in " ".join(
        findings_of(searched).headline
    )


def test_an_exported_candidate_gives_the_same_numbers_under_run_and_is_recognised(tmp_path):
    own = {"schools_open": True, "closed": 0.5, "steps": [{"from": "2020-03-01", "closed": 1, "transmission": 0.9}]}
    scenario = TOWN.with_settings({"policies.own": own, "policies.limit.closed": {"bars": 0.7, "mills": 0.2}})
    options = {"like": "own", "up_to": "limit", "periods": 2, "generations": 1, **QUICK}
    en.frontier(scenario, out=tmp_path / "out", **options)
    results = en.load_results(tmp_path / "out")
    closures = results.frontier.filter(like="closed_")
    assert list(closures) == ["closed_bars_1", "closed_bars_2", "closed_mills_1", "closed_mills_2"]
    assert (closures <= [0.7, 0.7, 0.2, 0.2]).all().all()
    assert (tmp_path / "out" / "figures" / "settings.png").exists()
    row = results.frontier.query("efficient").iloc[5]
    en.export_candidate(results, int(row.candidate), tmp_path / "best.toml")
    alone = en.run(tmp_path / "best.toml", policy=f"candidate-{row.candidate}").summary.drop(columns=["policy", "run"])
    np.testing.assert_allclose(row[alone.columns].astype(float), alone.iloc[0], rtol=1e-12)
    assert f"candidate-{row.candidate}" in set(en.frontier(tmp_path / "best.toml", **options).frontier.policy)


def test_a_cap_that_nothing_can_keep_to_is_said_so():
    with pytest.warns(en.ModelWarning, match="No candidate has at most 0 people in intensive care"):
        results = en.frontier(TOWN, peak_icu_cap=0, periods=1, generations=1, **QUICK)
    assert not results.frontier.efficient.any()
    assert findings_of(results).headline


def test_the_peak_cap_holds_on_a_grid_too_and_warns_if_a_lack_of_beds_can_meet_it():
    peaks = en.frontier(town({"hospital.icu_beds": None})).frontier.peak_icu
    capped = en.frontier(town({"hospital.icu_beds": None}), peak_icu_cap=peaks.median()).frontier
    assert np.array_equal(capped.within_cap, peaks <= peaks.median())
    with pytest.warns(en.ModelWarning, match="by turning people away"):
        en.frontier(town(), peak_icu_cap=10)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (town(), QUICK, "needs industries to close"),
        (town_of_industries({"open": {}}), QUICK, "Set economy.absence_cuts_contacts"),
        (TOWN, {"periods": 2}, "Add --search closures"),
        (TOWN, QUICK | {"periods": 51}, "periods can be at most 50"),
        (TOWN, QUICK | {"periods": 0}, "periods"),
        (TOWN, QUICK | {"up_to": "open"}, "closes some industry"),
        (TOWN, QUICK | {"up_to": "opne"}, "Did you mean open"),
        (TOWN, QUICK | {"activity": [0.2, 1]}, "--up-to"),
        (TOWN, QUICK | {"peak_icu_cap": -1}, "peak_icu_cap"),
    ],
)
def test_a_search_that_cannot_be_made_is_refused_with_the_reason(scenario, options, message):
    with pytest.raises(en.InputError, match=message):
        en.frontier(scenario, **options)
