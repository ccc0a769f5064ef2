"""Workers that come late, or that have other versions. Every cluster here is on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import epinomics as en
from epinomics.experiments import workers
from epinomics.results.manifest import versions
from support import town, village

LATE_THREADS = 24


@pytest.fixture
def empty_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    local |= {"protocol": "tcp://", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=4, processes=False, **local) as cluster:
        yield cluster


def test_every_thread_of_workers_that_join_late_gets_a_job(empty_cluster, tmp_path):
    def wait_for_all(seen):
        import threading

        (tmp_path / str(threading.get_ident())).touch()
        while len(list(tmp_path.iterdir())) < LATE_THREADS:
            if time.time() > deadline:
                raise TimeoutError(f"Only {len(list(tmp_path.iterdir()))} threads have work.")
            time.sleep(0.2)
        return {}

    scenario, deadline = village({"end": "2020-03-03", "population.size": 200}), time.time() + 600
    options = {"rules": {"wait": wait_for_all}, "engine": "agents", "runs": LATE_THREADS}
    with ThreadPoolExecutor(1) as background, pytest.warns(en.ModelWarning, match="no workers yet"):  # noqa: PT031
        batch = background.submit(en.run, scenario, scheduler=empty_cluster.scheduler_address, **options)
        while not (empty_cluster.scheduler.tasks or batch.done()):
            time.sleep(0.02)
        empty_cluster.scale(LATE_THREADS // 4)
        results = batch.result()
    assert len(list(tmp_path.iterdir())) == LATE_THREADS
    assert results.manifest["worker_versions"] == [versions()]


@pytest.fixture
def older_workers(monkeypatch):
    monkeypatch.setattr(workers, "versions", lambda: versions() | {"numpy": "1.0"})
    with ThreadPoolExecutor(1) as executor:
        yield executor


@pytest.mark.parametrize(
    ("study", "options"),
    [(en.run, {}), (en.sweep, {"vary": {"behaviour.fear": [0.0, 0.5]}}), (en.frontier, {"activity": [0.6, 1.0]})],
)
def test_workers_other_versions_are_recorded_and_noted(older_workers, study, options):
    with pytest.warns(en.ModelWarning, match=r"Workers ran numpy 1\.0"):
        results = study(town({"end": "2020-02-25"}), executor=older_workers, **options)
    assert results.manifest["versions"] == versions()
    assert results.manifest["worker_versions"] == [versions() | {"numpy": "1.0"}]
    assert sum("numpy 1.0" in note for note in results.notes) == 1


def test_a_batch_resumed_here_remembers_the_workers_that_began_it(older_workers, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("epinomics.results.storage.write_results", interrupt)
        with pytest.raises(KeyboardInterrupt), pytest.warns(en.ModelWarning):
            en.run(village(), executor=older_workers, out=tmp_path)
    with pytest.warns(en.ModelWarning, match=r"numpy 1\.0"):
        en.run(village(), out=tmp_path)
    assert en.load_results(tmp_path).manifest["worker_versions"][0]["numpy"] == "1.0"
    assert "Workers ran numpy 1.0" in (tmp_path / "report.html").read_text(encoding="utf-8")
