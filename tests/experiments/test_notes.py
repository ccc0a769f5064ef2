"""Every warning reaches `Results.notes`, the manifest and the report."""

import html
import json
import shutil
import warnings

import pandas as pd
import pytest
from loky import ProcessPoolExecutor

import epinomics as en
from support import ROOT, town, village

IDLE = {"policies.p.tracing_capacity": 5}


def travelled(study, out):
    """The warnings that a study gave, once it is seen that each is kept everywhere."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = study(out=out)
    given = [str(warning.message) for warning in caught if warning.category is en.ModelWarning]
    assert list(results.notes) == given == json.loads((out / "manifest.json").read_text(encoding="utf-8"))["notes"]
    report = html.unescape((out / "report.html").read_text(encoding="utf-8"))
    assert all(report.count(note) == 1 for note in given)
    return " ".join(given)


@pytest.fixture
def corrected(tmp_path):
    """Deaths with a correction downwards, of which the reader warns."""
    deaths = en.run(village()).daily.set_index("date").new_deaths.round()
    deaths.iloc[20] = -2
    deaths.to_frame("daily_deaths").to_csv(tmp_path / "deaths.csv")
    return village({"observed.file": str(tmp_path / "deaths.csv"), "calibration": {"draws": 5, "starts": 1}})


@pytest.mark.parametrize("study", [en.run, en.calibrate])
def test_a_readers_warning_travels(study, corrected, tmp_path):
    assert "2020-03-21" in travelled(lambda out: study(corrected, out=out), tmp_path / "out")


def test_a_frontiers_warnings_travel(tmp_path):
    assert "tracing_capacity" in travelled(lambda out: en.frontier(town(IDLE), out=out), tmp_path / "out")


def test_a_sweep_warns_of_a_measure_that_is_normal_at_its_first_point(tmp_path):
    vary = {"policies.none.detection": [0.0, 0.5, 0.9]}
    assert "detection cannot act" in travelled(lambda out: en.sweep(village(), vary, out=out), tmp_path / "out")


def test_a_sweep_does_not_warn_of_what_holds_at_none_of_its_points():
    assert en.sweep(village({"behaviour.fear": 1}), {"behaviour.signal": ["deaths", "prevalence"]}).notes == ()


def test_warnings_from_threads_travel(tmp_path):
    rules = {"testing": lambda seen: {"detection": 1}}
    study = {"engine": "stochastic", "runs": 300, "rules": rules, "workers": 2}
    assert "detection" in travelled(lambda out: en.run(village(), out=out, **study), tmp_path / "threads")


def test_a_models_warning_travels_from_another_process(tmp_path):
    model = type(
        "Mistyped", (en.EpinomicModel,), {"workers_class": type("Idle", (en.Worker,), {}), "__module__": "__main__"}
    )
    with ProcessPoolExecutor(1) as pool:
        notes = travelled(lambda out: en.run(village(), model=model, executor=pool, out=out), tmp_path / "out")
    assert "Did you mean worker_class" in notes


def test_a_warning_is_printed_once_and_again_when_stored_results_are_shown(cli, monkeypatch):
    monkeypatch.setattr("epinomics.cli.terminal._warned", set())
    arguments = ("run", ROOT / "tests" / "faults" / "first-day-import" / "town.toml", "--out", "out")
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        first = cli(*arguments)
    assert (first.out + first.err).count("imported_cases.2020-03-01") == 1
    monkeypatch.setattr("epinomics.cli.terminal._warned", set())
    assert "imported_cases.2020-03-01" in cli("report", "out").out


def test_a_stored_study_says_when_its_table_of_people_has_changed(tmp_path):
    def write(size):
        people = {"age": [20 + row % 60 for row in range(600)], "household": [row // size for row in range(600)]}
        pd.DataFrame(people | {"sector": ""}).to_csv(tmp_path / "people.csv", index=False)

    write(2)
    shutil.copy(ROOT / "tests" / "faults" / "people-file-changed" / "town.toml", tmp_path)
    out = tmp_path / "out"
    first = en.run(tmp_path / "town.toml", engine="agents", set={"end": "2020-04-01"}, out=out)
    assert first.notes == en.run(out).notes == en.load_results(out).notes == ()
    write(6)
    for reopen in (en.run, en.load_results):
        with pytest.warns(en.ModelWarning, match="people.csv has changed since the results"):
            assert len(reopen(out).notes) == 1
    with pytest.warns(en.ModelWarning, match="people.csv has changed"):
        en.EpinomicModel(out / "scenario.toml")
    (tmp_path / "people.csv").unlink()
    assert en.load_results(out).notes == ()
