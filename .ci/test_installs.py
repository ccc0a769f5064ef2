"""The wheel works as users install it, outside the checkout. `make installs` runs this; it needs the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from playwright.sync_api import expect

from app.browsing import CHROMIUM, Tab, chromium, serving

ROOT = Path(__file__).parents[1]
UV_INSTALL = (sys.executable, "-m", "uv", "pip", "install", "--python")
SMALL = ("lombardia", "--set", "end=2021-01-31", "--set", "uncertainty.draws=4")
ON_DASK = """
import distributed
import epinomics as en

local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
local |= {"protocol": "tcp://", "worker_dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
    results = en.run("stochastic-lockdown", engine="mean-field", runs=2, scheduler=cluster.scheduler_address)
print(results.manifest["worker_versions"] == [results.manifest["versions"]])
"""


def run(*command, folder):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{done.stdout}\n{done.stderr}"
    return done.stdout


def newest(python, wheel):
    run(*UV_INSTALL, python, "--upgrade", "pip", folder=wheel.parent)
    run(python, "-m", "pip", "install", "--no-compile", f"{wheel}[app,dask]", folder=wheel.parent)


def lowest(python, wheel):
    """To uv a wheel's dependencies are not direct, so it reads them from pyproject.toml."""
    declared = ("--requirements", "pyproject.toml", "--extra", "app", "--extra", "dask")
    run(*UV_INSTALL, python, "--resolution", "lowest-direct", *declared, folder=ROOT)
    run(*UV_INSTALL, python, "--no-deps", wheel, folder=wheel.parent)


@pytest.fixture(
    scope="module", params=[pytest.param(way, marks=pytest.mark.xdist_group(way.__name__)) for way in (newest, lowest)]
)
def programs(request, tmp_path_factory):
    """The folder of a new environment's programs, with nothing compiled and no data."""
    folder = tmp_path_factory.mktemp(request.param.__name__)
    # The wheel is made from the source archive, which is made in the checkout by one process at a time.
    with FileLock(tmp_path_factory.getbasetemp().parent / "epinomics-build.lock"):
        run(sys.executable, "-m", "build", "--installer", "uv", "--outdir", folder, ROOT, folder=folder)
    run(sys.executable, "-m", "venv", "--without-pip", "environment", folder=folder)
    programs = folder / "environment" / "bin"
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PYTHONPATH", "EPINOMICS_DATA", "PYTHONDONTWRITEBYTECODE"):
            patch.delenv(name, raising=False)
        patch.setenv("EPINOMICS_CACHE", os.fspath(folder / "cache"))
        request.param(programs / "python", *folder.glob("*.whl"))
        yield programs
    shutil.rmtree(folder / "environment")


@pytest.fixture
def study(programs, tmp_path):
    """Runs a command, and gives its result folder."""

    def results_of(*arguments):
        run(programs / "epinomics", *arguments, "--out", "out", folder=tmp_path)
        assert "<img" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
        return tmp_path / "out"

    return results_of


def test_a_lockdown_saves_lives_and_costs_output(study):
    summary = pd.read_csv(study("run", *SMALL) / "summary.csv", index_col="policy")
    assert 0 < summary.deaths["LOCK"] < summary.deaths["ALL"]
    assert summary.output_loss["LOCK"] > summary.output_loss["ALL"]


def test_a_sweep_estimates_sensitivity(study):
    varied = ("--vary", "behaviour.fear=0.1:0.5", "--vary", "hospital.icu_beds=500:1500")
    folder = study("sweep", *SMALL, "--policy", "ALL", *varied, "--sensitivity", "--samples", 16)
    assert set(pd.read_csv(folder / "sensitivity.csv").setting) == {"behaviour.fear", "hospital.icu_beds"}


def test_a_search_finds_a_frontier(study):
    folder = study("frontier", *SMALL, "--search", "activity", "--generations", 2)
    assert pd.read_csv(folder / "frontier.csv").deaths.nunique() > 1


def test_a_batch_runs_on_dask(programs, tmp_path):
    assert run(programs / "python", "-c", ON_DASK, folder=tmp_path).strip() == "True"


def test_the_app_draws_its_page_and_steps(programs):
    assert CHROMIUM, "This needs Chromium on PATH."
    with serving(programs / "epinomics", "app", "--no-open", "--port", "0") as server, chromium() as browser:
        tab = Tab(browser, server.address)
        expect(tab.page.locator(".panel img").first).to_be_visible()
        tab.step()
        assert not tab.faults
        assert "Traceback" not in server.output
