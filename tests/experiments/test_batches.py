"""A batch's numbers do not depend on who works on it, or on how it is cut."""

import gc
import os
import signal
import socket
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.abm import counterfactuals
from epinomics.experiments import cluster, processes, stores
from epinomics.results.comparison import compare
from support import ENGINES, STANDARD_ERRORS, case, town, two_villages, village

TIERS = {"kind": "tiers", "act_probability": 0.5, "levels": [{"name": "high", "above": 0.02, "transmission": 0.3}]}
RUNS = {"mean-field": 1100, "stochastic": 150, "agents": 3}  # each makes several jobs


def hesitant(overrides=None):
    policies = {"active": TIERS, "lazy": {"like": "active", "act_probability": 0.2}}
    return village({"policies": policies, "policy_start": "2020-03-08", "keep_runs": 20, **(overrides or {})})


def assert_same(one, other):
    assert one.tables == other.tables
    for name in one.tables:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def masks_at_random(seen):
    return {"transmission": np.where(seen.random() < 0.5, 0.2, 1.0)}


class Hermit(en.Worker):
    def step(self):
        self.stays_home = True


class Hermits(en.EpinomicModel):
    worker_class = Hermit


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A scheduler and two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("dask")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at"]
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *command, *local], cwd=folder, stderr=subprocess.DEVNULL)
        for command in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        while not (folder / "at").exists():
            assert processes[0].poll() is None
            time.sleep(0.05)
        with distributed.Client(scheduler_file=str(folder / "at"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(
                address=client.scheduler.address, client=client, scheduler=processes[0], workers=processes[1:]
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("engine", ENGINES)
def test_one_thread_two_threads_an_executor_and_dask_give_the_same_bits(engine, dask):
    scenario = hesitant({"engine": engine, "runs": RUNS[engine]})
    alone = en.run(scenario, workers=1)
    assert alone.summary.deaths.nunique() > 2
    assert_same(alone, en.run(scenario, workers=2))
    with ThreadPoolExecutor(3) as executor:
        assert_same(alone, en.run(scenario, executor=executor))
    assert_same(alone, en.run(scenario, scheduler=dask.address))


@pytest.mark.parametrize("engine", ENGINES)
def test_linked_regions_give_the_same_bits_on_dask(engine, dask):
    hesitates = {"kind": "tiers", "act_probability": 0.5, "levels": [{"name": "red", "above": 0.02, "travel": 0.1}]}
    scenario = two_villages({"engine": engine, "runs": 4 if engine == "agents" else 200, "policies.none": hesitates})
    alone, apart = en.run(scenario, workers=1), en.run(scenario, scheduler=dask.address)
    assert alone.summary.deaths.nunique() > 2
    for table in ("daily", "regions", "region_summary"):
        pd.testing.assert_frame_equal(getattr(apart, table), getattr(alone, table), check_exact=True)


@pytest.mark.parametrize(("engine", "large"), [("mean-field", 2000), ("stochastic", 2000), ("agents", 21)])
def test_run_17_is_the_same_in_a_small_batch_and_a_large_one(engine, large):
    scenario = hesitant({"engine": engine, "end": "2020-03-20"})
    few, many = en.run(scenario, runs=20, policy="lazy"), en.run(scenario, runs=large)
    for table in ("summary", "daily"):
        rows = [getattr(results, table).query("run == 17 and policy == 'lazy'") for results in (few, many)]
        pd.testing.assert_frame_equal(*(part.reset_index(drop=True) for part in rows), check_exact=True)


@pytest.mark.parametrize("engine", ["mean-field", "stochastic"])
def test_a_run_of_nineteen_groups_is_the_same_whether_or_not_its_days_are_kept(engine):
    kept, unkept = (en.run(town({"keep_runs": keep}), engine=engine, runs=20) for keep in (20, 3))
    pd.testing.assert_frame_equal(kept.summary, unkept.summary, check_exact=True)


def test_a_users_rule_runs_on_dask_workers_that_cannot_import_it(dask):
    options = {"rules": {"masks": masks_at_random}, "engine": "stochastic", "runs": 100}
    here = en.run(village(), workers=2, **options)
    deaths = here.summary.groupby("policy").deaths.mean()
    assert deaths["masks"] < 0.9 * deaths["none"]
    assert_same(here, en.run(village(), executor=dask.client, **options))


def test_a_users_model_runs_on_threads_and_on_dask(dask):
    scenario = village({"population.size": 500, "end": "2020-03-21", "runs": 2})
    here = en.run(scenario, model=Hermits, workers=2)
    assert here.summary.output_loss.min() > 0.6
    assert here.manifest["needs_code"]
    assert_same(here, en.run(scenario, model=Hermits, scheduler=dask.address))


def test_a_mistake_in_a_rule_is_reported_from_a_dask_worker(dask):
    with pytest.raises(en.InputError, match="transmission"):
        en.run(village(), rules={"wrong": lambda seen: {"transmission": -1}}, scheduler=dask.address)


def test_a_killed_dask_worker_loses_nothing(dask, tmp_path):
    workers, struck = [process.pid for process in dask.workers], str(tmp_path / "struck")

    def fatal_once(seen):
        if os.getpid() in workers:
            try:
                os.close(os.open(struck, os.O_CREAT | os.O_EXCL))
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            except FileExistsError:
                pass
        return masks_at_random(seen)

    options = {"rules": {"masks": fatal_once}, "engine": "stochastic", "runs": 300}
    assert_same(en.run(village(), **options), en.run(village(), scheduler=dask.address, **options))
    assert [process.poll() for process in dask.workers].count(None) == 1


def test_a_scheduler_that_is_lost_in_mid_batch_is_a_failed_run(dask, tmp_path):
    """This ends the cluster, so it is the last test to use it."""
    begun = tmp_path / "begun"

    def stall(seen):
        begun.touch()
        time.sleep(600)

    with ThreadPoolExecutor(1) as background:
        batch = background.submit(en.run, village(), rules={"stall": stall}, scheduler=dask.address)
        while not (begun.exists() or batch.done()):
            time.sleep(0.02)
        dask.scheduler.kill()
        with pytest.raises(en.RunError, match="epeat the command"):
            batch.result()


def test_an_unreachable_scheduler_gives_one_message_and_leaves_no_folder(cli, monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        ended = cli("run", "stochastic-lockdown", "--scheduler", address, "--out", "out")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert f"No Dask scheduler answers at {address}" in ended.err
    assert not (tmp_path / "out").exists()


def test_a_broken_executor_is_a_failed_run():
    def fail():
        raise BrokenExecutor

    with ThreadPoolExecutor(1, initializer=fail) as executor, pytest.raises(en.RunError, match="ended abruptly"):
        en.run(village(), executor=executor)


def test_the_comparison_read_a_column_at_a_time_is_that_of_the_whole_summary(monkeypatch):
    monkeypatch.setattr(stores, "BYTES_OF_COLUMNS", 1)
    results = en.run(hesitant(), runs=700)
    pd.testing.assert_frame_equal(results.comparison, compare(results.summary), check_exact=True)


def test_agent_runs_in_a_row_do_not_pile_up_in_memory():
    scenario = village({"population.size": 20_000, "end": "2020-03-04", "engine": "agents", "keep_runs": 0})

    def peak(runs):
        tracemalloc.start()
        en.run(scenario, runs=runs, workers=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    en.run(scenario)
    gc.disable()  # so that only models that are freed at once pass
    try:
        assert peak(12) < 1.5 * peak(2)
    finally:
        gc.enable()


def test_the_active_policy_maker_passes_a_million_deaths_one_time_in_four():
    """The figures are those of 20,000 runs of an independent implementation."""
    runs = 2000
    summary = en.run(case("stochastic-lockdown", {"keep_runs": 0}), policy=["active", "lazy"], runs=runs).summary
    active, lazy = (summary.deaths[summary.policy == name].to_numpy() for name in ("active", "lazy"))
    expected = [
        (active, 706_000, 500),
        (active > 1e6, 0.26, 0.005),
        (active <= 144_000, 0.5, 0.005),
        (lazy, 2.5e6, 50_000),
        (lazy > 1e6, 0.79, 0.005),
    ]
    for values, figure, rounding in expected:
        error = values.std() * np.sqrt(1 / runs + 1 / 20_000)
        assert abs(values.mean() - figure) < STANDARD_ERRORS * error + rounding


def test_a_long_batch_of_agents_shares_its_runs_with_a_helper_process_and_gives_the_same_bits(monkeypatch):
    scenario, here = hesitant({"engine": "agents", "runs": 6}), []
    alone, run_agents = en.run(scenario, workers=1), counterfactuals.policy_outcomes
    monkeypatch.setattr(processes, "SECONDS_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(counterfactuals, "policy_outcomes", lambda *a, **k: here.append(a) or run_agents(*a, **k))
    assert_same(alone, en.run(scenario, workers=2))
    assert 0 < len(here) < 6
