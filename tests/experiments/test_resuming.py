"""Whatever stops a batch, its folder never passes for complete, and the same command finishes it."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import epinomics as en
from epinomics.experiments import workers
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results import storage
from support import town, village

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
STALLING_COMMAND = """
import itertools, signal, time
from epinomics.cli.main import main
from epinomics.experiments import stores

signal.signal(signal.SIGINT, signal.default_int_handler)
put, stored = stores.DiskStore.put, itertools.count(1)

def put_two_and_stall(*arguments):
    put(*arguments)
    if next(stored) == 2:
        print("stalled", flush=True)
        time.sleep(600)

stores.DiskStore.put = put_two_and_stall
main()
"""


@pytest.fixture(autouse=True)
def no_pages(monkeypatch):
    monkeypatch.setattr(storage, "write_pages", lambda *_, **__: [])


@pytest.fixture
def jobs(monkeypatch):
    """Notes each job in `done`, and interrupts the batch once there are `limit`."""
    perform = workers.perform

    def counted(job, tick=None):
        if len(counted.done) == counted.limit:
            raise KeyboardInterrupt
        counted.done.append(job)
        return perform(job, tick)

    counted.done, counted.limit = [], None
    monkeypatch.setattr(workers, "perform", counted)
    return counted


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "village.toml"
    path.write_text(scenario_text(village({"engine": "stochastic", "runs": 400, "keep_runs": 100})), encoding="utf-8")
    return path


@contextmanager
def stalled(*arguments):
    command = [sys.executable, "-c", STALLING_COMMAND, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "stalled\n"
            yield process
        finally:
            process.kill()


def assert_unbroken(folder, unbroken):
    loaded = en.load_results(folder)
    for name in unbroken.tables:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(unbroken, name), check_exact=True)


def assert_incomplete(folder):
    with pytest.raises(en.InputError, match="incomplete"):
        en.load_results(folder)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_after_a_signal_the_same_command_does_only_the_runs_that_are_left(name, scenario, cli, jobs, tmp_path):
    unbroken, folder = en.run(scenario), tmp_path / "out"
    in_all, jobs.done = len(jobs.done), []
    command = ("run", scenario, "--workers", 2, "--out", folder)
    with stalled(*command) as process:
        second = cli(*command, "--overwrite")
        assert (second.code, second.err.count("\n")) == (2, 1)
        assert "Another process is writing" in second.err
        process.send_signal(getattr(signal, name))
        _, said = process.communicate(timeout=120)
    if name == "SIGINT":
        assert process.returncode == 130
        assert "Repeat the command" in said
        assert "Traceback" not in said
    assert_incomplete(folder)
    assert cli(*command).code == 0
    assert len(jobs.done) == in_all - 2
    assert_unbroken(folder, unbroken)


def test_a_command_with_no_out_takes_up_its_own_unfinished_folder(scenario, cli, jobs):
    jobs.limit = 3
    with pytest.raises(KeyboardInterrupt):
        en.run(scenario, workers=1, out="results/village")
    jobs.limit = None
    assert cli("run", scenario).code == 0
    assert [path.name for path in Path("results").iterdir()] == ["village"]
    assert sum(job.size for job in jobs.done) == 400


def test_other_work_never_builds_on_an_unfinished_folder(scenario, jobs, tmp_path):
    jobs.limit = 2
    with pytest.raises(KeyboardInterrupt):
        en.run(scenario, workers=1, out=tmp_path / "out")
    jobs.limit = None
    with pytest.raises(en.InputError, match="other results"):
        en.run(scenario, seed=5, out=tmp_path / "out")
    en.run(scenario, seed=5, out=tmp_path / "out", overwrite=True)
    assert_unbroken(tmp_path / "out", en.run(scenario, seed=5))


def test_a_stored_job_that_was_cut_short_is_done_again(scenario, jobs, tmp_path):
    jobs.limit = 3
    with pytest.raises(KeyboardInterrupt):
        en.run(scenario, workers=1, out=tmp_path / "out")
    for file in list((tmp_path / "out").rglob("main-0-daily.arrow")) or pytest.fail("nothing was stored"):
        file.write_bytes(file.read_bytes()[:500])
    jobs.limit = None
    en.run(scenario, out=tmp_path / "out")
    assert_unbroken(tmp_path / "out", en.run(scenario))


@posix_only
@pytest.mark.parametrize("share", [0.02, 0.95], ids=["while simulating", "while joining the tables"])
def test_a_full_disk_gives_one_error_and_spoils_nothing(share, scenario, tmp_path):
    import resource

    options = {"set": {"keep_runs": 400}}
    unbroken, folder = en.run(scenario, out=tmp_path / "whole", **options), tmp_path / "out"
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    room = int(share * (tmp_path / "whole" / "daily.parquet").stat().st_size)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(en.RunError, match=r"Could not write to .*What was stored is intact"):
            en.run(scenario, out=folder, **options)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (folder / "summary.csv").exists() == (share > 0.5)
    assert_incomplete(folder)
    en.run(scenario, out=folder, **options)
    assert_unbroken(folder, unbroken)


@pytest.mark.parametrize(
    "study",
    [
        lambda **options: en.sweep(town(), {"disease.branching": "exact,printed", "seed": "1:3:1"}, **options),
        lambda **options: en.frontier(town(), search="activity", generations=4, **options),
    ],
    ids=["sweep", "search"],
)
def test_a_study_goes_on_from_where_it_was_stopped(study, jobs, tmp_path):
    unbroken = study(workers=1)
    in_all, jobs.done, jobs.limit = len(jobs.done), [], 2
    with pytest.raises(KeyboardInterrupt):
        study(workers=1, out=tmp_path / "out")
    assert_incomplete(tmp_path / "out")
    jobs.limit = None
    study(out=tmp_path / "out")
    assert len(jobs.done) <= in_all
    assert_unbroken(tmp_path / "out", unbroken)
    assert_unbroken(en.load_results(tmp_path / "out").save(tmp_path / "copy"), unbroken)


def test_a_command_with_overwrite_also_goes_on_from_what_it_stored(scenario, jobs, tmp_path):
    options = {"workers": 1, "out": tmp_path / "out", "overwrite": True}
    en.run(scenario, **options)
    in_all, jobs.limit = len(jobs.done), 2
    jobs.done.clear()
    with pytest.raises(KeyboardInterrupt):
        en.run(scenario, **options)
    jobs.limit = None
    en.run(scenario, **options)
    assert len(jobs.done) == in_all > 2
