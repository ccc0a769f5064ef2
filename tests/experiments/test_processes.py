"""A study runs in whatever process it is called from."""

import errno
import multiprocessing
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import epinomics as en
from epinomics.experiments import processes
from support import village

SCRIPT = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor

import epinomics as en
from epinomics.experiments import processes
from support import village

processes.SECONDS_WORTH_A_PROCESS, processes.IDLE_SECONDS = 0, 3600  # nobody may wait for idle helpers
TIERS = {"kind": "tiers", "levels": [{"name": "high", "above": 0.02, "transmission": 0.3, "activity": 0.8}]}
OPTIONS = {"engine": "agents", "runs": 3, "workers": 2}

def studies(_):
    people = village({"population.size": 2000, "end": "2020-03-08", "policies": {"tiers": TIERS}})
    if sys.argv[1] == "Executor":
        return [en.run(people, **OPTIONS)]
    return [
        en.run(people, **OPTIONS),
        en.sweep(people, vary={"disease.death_rate": [0.01, 0.02]}, **OPTIONS),
        en.frontier(people, search="thresholds", generations=1, **OPTIONS),
    ]

if __name__ == "__main__":
    here, context = studies(0), multiprocessing.get_context(sys.argv[2])
    with context.Pool(1) if sys.argv[1] == "Pool" else ProcessPoolExecutor(1, context) as pool:
        [there] = pool.map(studies, [0])
    for one, other in zip(here, there):
        print(*(getattr(one, table).equals(getattr(other, table)) for table in one.tables))
"""


@pytest.mark.parametrize(("pool", "method"), [("Pool", "spawn"), ("Executor", "fork"), ("Executor", "spawn")])
def test_studies_of_agents_inside_the_users_own_pool_give_the_same_bits(tmp_path, monkeypatch, pool, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {method}")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    command = [sys.executable, "script.py", pool, method]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900, check=False)
    assert (done.returncode, set(done.stdout.split())) == (0, {"True"}), done.stderr


@pytest.mark.parametrize("step", ["loky.get_reusable_executor", "loky.backend.process.LokyProcess.start"])
def test_where_no_process_can_be_started_a_batch_runs_in_this_one(monkeypatch, step):
    def refuse(*_, **__):
        raise OSError(errno.EAGAIN, "Resource temporarily unavailable")

    scenario = village({"population.size": 2000, "engine": "agents", "runs": 3})
    monkeypatch.setattr(processes, "SECONDS_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(step, refuse)
    pd.testing.assert_frame_equal(en.run(scenario, workers=5).summary, en.run(scenario, workers=1).summary)
