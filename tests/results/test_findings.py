import os
import re

import numpy as np
import pytest

import epinomics as en
from epinomics.cli import terminal
from epinomics.results.catalogue import findings_of
from epinomics.results.findings.base import chance, count, number, percent
from support import case, town, village

TWO = {"policies": {"open": {}, "strict": {"activity": 0.5, "transmission": 0.3}}}


def cells(results, title):
    table = next(table for table in findings_of(results).tables if table.title.startswith(title))
    headers = [header.replace("\n", " ") for header in table.headers]
    return {row[0]: dict(zip(headers, row, strict=True)) for row in table.rows}


def test_numbers_are_written_for_people():
    assert [number(x) for x in (0, -0.0, 0.04123, 17_535, 999_999, -3.9e6, 2e-9, np.nan)] == [
        *("0", "0", "0.0412", "17,500", "1M", "-3.9M", "2e-09", "–"),
    ]
    assert [count(x) for x in (-0.2, 17_535.4, 2_506_000, np.nan)] == ["0", "17,535", "2.51M", "–"]
    assert [percent(x) for x in (0.094, 0.000123, -1e-12)] == ["9.4%", "0.012%", "0.0%"]
    assert [chance(x) for x in (0, 0.001, 0.26, 0.999, 1)] == ["0%", "<1%", "26%", ">99%", "100%"]


def test_the_findings_give_the_summarys_numbers_and_their_dates():
    results = en.run(village(TWO | {"policy_start": "2020-03-10"}))
    by_policy, findings = results.summary.set_index("policy"), findings_of(results)
    deaths, loss = by_policy.deaths, by_policy.output_loss
    assert findings.headline[0].startswith(
        f'From 10 Mar 2020 to 30 Apr 2020, "strict" has the fewest deaths ({deaths.strict:.0f})'
    )
    against = cells(results, 'Compared with "open"')["strict"]
    assert against["Deaths averted"] == f"{deaths.open - deaths.strict:.0f}"
    assert against["Output given up"] == f"{loss.strict - loss.open:.1%}"
    assert "One run shows no spread" in findings.limits[0]


def test_a_batch_shows_its_range_its_risk_and_the_runs_that_died_out():
    settings = {"disease.initial_infectious": 1, "death_threshold": 300}
    results = en.run(village(TWO | settings), engine="stochastic", runs=200)
    runs = results.summary.query("policy == 'open'")
    low, high = runs.deaths.quantile([0.05, 0.95])
    assert (
        cells(results, "What each policy costs")["open"]["Deaths"]
        == f"{runs.deaths.mean():.0f}\n{low:.0f} to {high:.0f}"
    )
    sure = cells(results, "How sure")["open"]
    assert sure["Chance of over 300 deaths"].startswith(f"{(runs.deaths > 300).mean():.0%}\n")
    assert sure["Runs that died out"].startswith(f"{runs.died_out.mean():.0%}\n")
    assert any("died out" in limit for limit in findings_of(results).limits)


def test_plausible_parameters_give_a_range_beside_a_single_run():
    sample = {"disease.death_rate": [0.02, *np.linspace(0.01, 0.03, 20)]}
    results = en.run(village(TWO | {"uncertainty": {"sample": sample}}))
    low, middle, high = results.uncertainty_summary.query("policy == 'open'").deaths.quantile([0.05, 0.5, 0.95])
    assert cells(results, "If the parameters")["open"]["Deaths"] == f"{middle:,.0f}\n{low:,.0f} to {high:,.0f}"


@pytest.mark.parametrize(("on_wards", "said"), [(0, True), (0.1, False)])
def test_turned_away_is_explained_unless_deaths_on_wards_are_modelled(on_wards, said):
    tables = findings_of(en.run(town({"disease.ward_fatality_probability": on_wards}))).tables
    (shown,) = (table for table in tables if "Turned away\nfrom ICU" in table.headers)
    assert ("on wards and at home" in shown.note) == said


def test_a_policy_is_described_by_the_workers_it_keeps_home():
    results = en.run(town({"policies": {"old": {"activity": [1, 1, 1, 0.6, 0.6, 1, 0.5, 0.5, 0.5, 0.5]}}}))
    assert cells(results, "What each policy does")["old"]["Measures"] == (
        "Activity 0.6 for low-risk workers aged 50-69, 0.5 for high-risk workers aged 30-69, 1 for the rest."
    )


def test_a_batchs_tables_fit_80_columns_without_breaking_an_interval(capsys, monkeypatch):
    monkeypatch.setattr(terminal.shutil, "get_terminal_size", lambda: os.terminal_size((80, 24)))
    terminal.say_findings(en.run(case("nineteen-groups"), engine="stochastic", runs=3))
    lines = re.sub(r"\x1b\[\d+m", "", capsys.readouterr().out).splitlines()
    assert max(map(len, lines)) <= 80
    assert any(len(re.findall(r"\S+ to \S+", line)) >= 3 for line in lines)


def test_a_scenario_that_awaits_its_fit_says_so_first(cli, tmp_path):
    cli("new", str(tmp_path / "molise.toml"), "--region", "Molise")
    short = {"end": "2020-11-05", "uncertainty": None}
    new, fitted = (en.run(name, engine="mean-field", set=short) for name in (tmp_path / "molise.toml", "veneto"))
    assert "not fitted yet" in findings_of(new).headline[0]
    assert "not fitted yet" not in " ".join(findings_of(fitted).headline)


def test_a_tie_for_the_fewest_deaths_is_called_a_tie():
    policies = TWO["policies"] | {"twin": {"like": "strict"}}
    results = en.run(town({"policies": policies}), engine="mean-field")
    assert "level with 1 other policy" in findings_of(results).headline[0]


def test_policies_that_differ_in_their_assumptions_are_not_passed_off_as_choices():
    policies = {"open": {}, "larger": {"set": {"hospital": {"icu_beds": 500}}}}
    for settings, said in ((TWO, False), ({"policies": policies}, True)):
        limits = findings_of(en.run(town(settings), engine="mean-field")).limits
        assert any("one of assumptions" in limit for limit in limits) == said


def test_a_rule_is_not_quietly_shown_as_costing_the_sectors_nothing():
    with pytest.warns(en.ModelWarning, match="under mine count as free"):
        results = en.run("stochastic-lockdown", policy="mine", rules={"mine": lambda seen: None}, runs=1)
    assert any("under mine count as free" in note for note in results.notes)


def test_a_sweep_leads_with_its_numbers_and_lets_a_long_key_wrap():
    key = "policies.active.act_probability"
    results = en.sweep("stochastic-lockdown", {key: [0.1, 1.0]}, policy="active", runs=2)
    assert key not in findings_of(results).headline[0]
    assert "policies.<wbr>active.<wbr>act_<wbr>probability</th>" in results._repr_html_()


def test_many_digits_show_no_trace_of_binary_fractions():
    assert number(3246.85, 8) == "3,246.85"
