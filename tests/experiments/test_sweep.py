"""Each point of a sweep is the run that `--set` would give."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.tree import join_key, walk
from epinomics.experiments import workers
from epinomics.experiments.sweep.axes import read_axes
from support import CASES, town, village

LOCKDOWN = CASES / "stochastic-lockdown.toml"
SHORT = {"end": "2020-04-01"}


def assert_points_are_runs(scenario, vary, **options):
    summary, settings = en.sweep(scenario, vary, **options).summary, options.pop("set", {})
    points = [dict(zip(vary, row, strict=True)) for row in pd.MultiIndex.from_product(vary.values())]
    assert sorted(summary.point.unique()) == list(range(len(points)))
    for number, point in enumerate(points):
        alone = en.run(scenario, set=settings | point, **options).summary
        swept = summary[summary.point == number].reset_index(drop=True)[alone.columns]
        pd.testing.assert_frame_equal(swept, alone, check_dtype=False, rtol=1e-12)
    return summary


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1, .2,1", [0.1, 0.2, 1]),
        ("[0.1, 0.2]", [0.1, 0.2]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("7:30:7", [7, 14, 21, 28]),
        ("exact,printed", ["exact", "printed"]),
        ("True,false", [True, False]),
        ('"a,b",c', ["a,b", "c"]),
        ("[1,0.6],[0.6,1]", [[1, 0.6], [0.6, 1]]),
        ("{2020-03-01=1,2020-04-01=2},5", [{"2020-03-01": 1, "2020-04-01": 2}, 5]),
        ("2020-02-28:2020-03-01:2", [datetime.date(2020, 2, 28), datetime.date(2020, 3, 1)]),
    ],
)
def test_values_are_read_as_people_type_them(text, values):
    assert read_axes({"key": text})[0].values == values


@pytest.mark.parametrize("engine", ["mean-field", "stochastic"])
def test_numbers_choices_and_dates_vary_together(engine):
    vary = {"behaviour.fear": [0, 0.1], "disease.branching": ["exact", "printed"], "policy_start": ["2020-03-01"]}
    summary = assert_points_are_runs(town(), vary, engine=engine, runs=2, policy=["LOCK", "ALL"])
    assert list(summary.columns[:6]) == ["point", *vary, "policy", "run"]
    assert summary.groupby("point")["behaviour.fear"].first().tolist() == [0, 0, 0.1, 0.1]


def test_a_sweep_runs_on_agents():
    assert_points_are_runs(village(), {"disease.transmission_rate": [0.2, 0.4]}, engine="agents", runs=2)


def test_every_number_of_a_scenario_can_be_swept_in_one_batch():
    scenario = town({"policies": {"SEC": {"activity": [0.9] * 10}}})
    numbers = {join_key(path): value for path, value in walk(scenario) if isinstance(value, float) and value}
    numbers = {key: value for key, value in numbers.items() if key[-1] not in "12345679" and "places." not in key}
    vary = {key: f"{0.9 * value}:{value}" for key, value in numbers.items()}
    means = en.sweep(scenario, vary, samples=2).means
    for _, row in means.iterrows():
        alone = en.run(scenario, set=row[list(vary)].to_dict()).summary.iloc[0, 2:]
        np.testing.assert_allclose(row[alone.index].astype(float), alone.astype(float), rtol=1e-10)


def test_numbers_share_one_job_and_whole_numbers_do_not(monkeypatch):
    done, perform = [], workers.perform
    monkeypatch.setattr(workers, "perform", lambda job, tick: done.append(job) or perform(job, tick))
    vary = {"policies.active.review_days": [7, 14], "policies.active.act_probability": "0:1"}
    assert len(en.sweep(LOCKDOWN, vary, set=SHORT, runs=2, policy="active").means) == 22
    assert len(done) == 2


@pytest.mark.parametrize("policy", [None, "lazy"])
def test_a_policy_follows_the_one_that_it_is_like(policy):
    vary = {"policies.active.levels.2.transmission": [0.025, 0.5]}
    summary = assert_points_are_runs(LOCKDOWN, vary, set=SHORT, runs=8, policy=policy)
    deaths = summary[summary.policy == "lazy"].groupby("point").deaths.mean()
    assert deaths[0] < deaths[1]


def test_a_misspelt_policy_is_pointed_out():
    with pytest.warns(en.ModelWarning, match="no policy called 'nome'"):
        en.sweep(village(), {"policies.nome.transmission": [0.1, 0.2]})


def test_points_share_their_draws():
    summary = en.sweep(village(), {"economy.labour_share": [0.3, 0.6]}, engine="stochastic", runs=10).summary
    deaths = summary.pivot(index="run", columns="point", values="deaths")
    assert deaths[0].nunique() > 1
    assert deaths[0].equals(deaths[1].rename(0))


def test_means_describe_each_points_runs_even_when_they_span_jobs():
    results = en.sweep(village(), {"disease.death_rate": "0.01:0.03:0.01"}, engine="stochastic", runs=100)
    deaths = results.summary.groupby("point").deaths
    np.testing.assert_allclose(results.means.deaths, deaths.mean())
    np.testing.assert_allclose(results.means.deaths_standard_error, deaths.sem())
    np.testing.assert_allclose(results.means.deaths_q95, deaths.quantile(0.95))


def test_a_measure_that_only_some_points_have_is_empty_at_the_others():
    summary = en.sweep(village(), {"engine": "mean-field,stochastic"}).summary
    assert summary.died_out.isna().tolist() == [True, False]


def test_the_mean_field_is_used_unless_an_engine_is_asked_for():
    assert en.sweep(village({"engine": "agents"}), {"seed": [1, 2]}).scenario.engine == "mean-field"


def test_a_latin_hypercube_has_one_point_in_each_stretch_of_each_range():
    vary = {"policies.active.act_probability": "0.2:0.6", "policies.active.data_lag_days": "0:3"}
    means = en.sweep(LOCKDOWN, vary, samples=8, set=SHORT, runs=1, policy="active").means
    chance, lag = (means[key] for key in vary)
    assert sorted((chance - 0.2) // 0.05) == list(range(8))
    assert sorted(lag) == [0, 0, 1, 1, 2, 2, 3, 3]


def test_sobol_indices_match_those_of_a_product_worked_by_hand():
    """With no epidemic, output lost is labour_share × (1 − activity): for two uniforms, 3/7 alone and 4/7 in all."""
    scenario = village({"disease.initial_infectious": 0, "end": "2020-03-03"})
    vary = {"economy.labour_share": "0:1", "policies.none.activity": "0:1", "disease.death_rate": "0:0.1"}
    indices = en.sweep(scenario, vary, sensitivity=True, samples=1024).sensitivity
    assert set(indices.measure) == {"output_loss"}
    for name, truth in (("first", [3 / 7, 3 / 7, 0]), ("total", [4 / 7, 4 / 7, 0])):
        np.testing.assert_allclose(indices[name], truth, atol=0.02)
        assert (indices[f"{name}_low"] <= truth).all()
        assert (indices[f"{name}_high"] >= truth).all()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "needs a setting to vary"),
        ({"disease.death_rte": [0.1]}, {}, "Did you mean death_rate"),
        ({"disease.death_rate": 0.1}, {}, "needs a list"),
        ({"disease.death_rate": ""}, {}, "has no values"),
        ({"disease.death_rate": "0:1:11"}, {}, "a step, not a count"),
        ({"disease.death_rate": "0:nan"}, {}, "cannot take the range"),
        ({"disease.death_rate": "1:0"}, {}, "must rise"),
        ({"disease.death_rate": "0.1,0.1"}, {}, "twice"),
        ({"disease.death_rate": "0:1:1e-9"}, {}, "limit of 100,000"),
        ({"disease.death_rate": "0.1,nan"}, {}, "death_rate = nan"),
        ({"disease.death_rate": "0.1,lots"}, {}, "death_rate = lots"),
        ({"disease.initial_infectious": [1, 2, 1e9]}, {}, "initial_infectious = 1000000000.*more than the population"),
        ({"policies.active.act_probability": [0.5, 1.5, 1]}, {}, "act_probability = 1.5"),
        ({"policies.lazy.act_probability": [0.1, 0.2]}, {"policy": "active"}, "changes none of the policies"),
        (
            {"policies.active.levels.0.above": [1e-6, 5e-5], "policies.active.levels.1.above": [1e-5, 1e-4]},
            {},
            "above = 5e-05, .*above = 1e-05: .*rising order",
        ),
        ({"seed": range(400), "disease.death_rate": "0:0.4:0.001"}, {}, "160,400 points"),
        ({"seed": range(2001)}, {}, "2,001 separate scenarios"),
        ({"disease.death_rate": "0:0.1"}, {"runs": 10**6}, "33,000,000 runs"),
        ({"disease.death_rate": "0:0.1"}, {"samples": 0}, "samples must be"),
        ({"disease.death_rate": "0:0.1"}, {"sensitivity": True}, "at least two"),
        ({"disease.death_rate": "0:0.1", "seed": "0:9"}, {"sensitivity": True, "samples": 100}, "such as 128"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(vary, options, message, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "perform", None)
    with pytest.raises(en.InputError, match=message):
        en.sweep(LOCKDOWN, vary, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_command_writes_a_row_for_each_point_policy_and_run(cli):
    key = "policies.active.act_probability"
    ended = cli("sweep", LOCKDOWN, "--vary", f"{key}=0.1,0.9", "--runs", 20, "--set", "end=2020-06-01", "--out", "out")
    assert (ended.code, "could not be made" in ended.err) == (0, False)
    summary = pd.read_csv("out/summary.csv")
    assert len(summary) == 2 * 3 * 20
    deaths = summary[summary.policy == "active"].groupby(key).deaths.mean()
    assert deaths[0.1] > 5 * deaths[0.9]
    assert "Days under restrictions" in ended.out


@pytest.mark.parametrize(
    ("vary", "options"),
    [
        ({"history.1.schools_open": "true,false", "policy_start": "2020-02-20:2020-03-01:10"}, {}),
        ({"behaviour.fear": "0:1", "disease.branching": "exact,printed"}, {"sensitivity": True, "samples": 8}),
    ],
)
def test_every_figure_and_finding_of_a_sweep_can_be_made(vary, options):
    results = en.sweep(town(), vary, policy="ALL", **options)
    assert len(results.figures) == 3
    assert all(results.plot(name).axes for name in results.figures)
    assert "deaths run from" in results._repr_html_()
