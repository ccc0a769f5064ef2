import json
import shutil

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results import pages
from epinomics.results.figures import style
from support import town, village


@pytest.fixture
def folder(no_figures, tmp_path):
    return en.run(village()).save(tmp_path / "out")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | changes), encoding="utf-8")


def assert_same(loaded, results):
    assert (loaded.tables, loaded.scenario, loaded.notes) == (results.tables, results.scenario, results.notes)
    for table in results.tables:
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(results, table), check_exact=True)


def test_a_batch_loads_exactly_as_it_was_computed(no_figures, tmp_path):
    scenario = town({"uncertainty": {"sample": {"behaviour.fear": [0.01, 0.02, 0.03]}}})
    en.run(scenario, engine="stochastic", runs=3, out=tmp_path)
    assert_same(en.load_results(tmp_path), en.run(scenario, engine="stochastic", runs=3))


@pytest.mark.parametrize("time", ["date", None])
def test_difference_in_differences_loads_and_saves_again_like_any_result(no_figures, tmp_path, time):
    dates = pd.date_range("2020-01-01", periods=12, freq="MS")
    rows = [(date, shut, n == 9, n * n % 7 - 5 * shut * (n == 9)) for shut in (0, 1) for n, date in enumerate(dates)]
    table = pd.DataFrame(rows, columns=["date", "shut", "high", "sales"]).astype({"high": int})
    results = en.difference_in_differences(table, outcomes="sales", treated="shut", periods="high", time=time)
    loaded = en.load_results(results.save(tmp_path / "first"))
    assert_same(loaded, results)
    assert contents(loaded.save(tmp_path / "second")) == contents(tmp_path / "first")
    assert "costs.toml" in contents(tmp_path / "second")


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda folder: shutil.rmtree(folder), "not a result folder"),
        (lambda folder: (folder / "manifest.json").write_bytes(b"{"), "damaged"),
        (lambda folder: edit_manifest(folder, complete=False), "incomplete"),
        (lambda folder: edit_manifest(folder, attachments=["../x"]), "damaged"),
        (lambda folder: edit_manifest(folder, tables={"../x": {"columns": {}}}), "no tables"),
        (lambda folder: (folder / "daily.parquet").unlink(), "daily.parquet is missing"),
        (lambda folder: (folder / "daily.parquet").write_bytes(b"PAR1"), "damaged"),
    ],
)
def test_a_folder_that_is_not_whole_is_refused_and_left_alone(folder, cli, harm, message):
    harm(folder)
    before = contents(folder)
    with pytest.raises(en.InputError, match=message):
        en.load_results(folder)
    done = cli("report", folder)
    assert (done.code, message in done.err) == (2, True)
    assert contents(folder) == before


def test_a_table_saved_again_by_a_spreadsheet_costs_only_itself(folder, cli):
    daily = en.load_results(folder).daily
    pd.read_csv(folder / "summary.csv").round(2).to_csv(folder / "summary.csv", index=False)
    before = contents(folder)
    with pytest.warns(en.ModelWarning, match="summary.csv has been damaged or edited"):
        results = en.load_results(folder)
    pd.testing.assert_frame_equal(results.daily, daily)
    with pytest.raises(en.InputError, match=r"summary\.csv has been damaged or edited"):
        results.compare()
    done = cli("report", folder)
    assert (done.code, done.err.count("damaged or edited")) == (2, 1)
    assert contents(folder) == before


def test_windows_line_endings_change_nothing(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    for file in copy.iterdir():
        if file.suffix in (".csv", ".json", ".toml"):
            file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert_same(en.load_results(copy), en.load_results(folder))


def test_a_table_spoilt_in_place_does_not_cost_the_earlier_report(folder, cli):
    (folder / "bands.csv").write_bytes((folder / "bands.csv").read_bytes().replace(b".", b"x"))
    before = contents(folder)
    assert cli("report", folder).code == 2
    assert contents(folder) == before


def test_overwriting_replaces_only_our_own_files(folder):
    (folder / "mine.csv").write_bytes(b"mine")
    other = en.run(village({"keep_runs": 0}))
    with pytest.raises(en.InputError, match="already holds"):
        other.save(folder)
    other.save(folder, overwrite=True)
    assert set(contents(folder)) == {"mine.csv", "manifest.json", *en.load_results(folder).manifest["files"]}
    assert not (folder / "daily.parquet").exists()


def test_report_redraws_the_pages_and_touches_no_data(tmp_path, cli):
    folder = en.run(village({"keep_runs": 0})).save(tmp_path / "out")
    before = contents(folder)
    (folder / "report.html").unlink()
    shutil.rmtree(folder / "figures")
    assert cli("report", folder, "--format", "gif").code == 2
    assert cli("report", folder, "--format", "svg").code == 0
    after = contents(folder)
    assert b"<svg" in after.pop("figures/overview.svg")
    assert after | {"manifest.json": b""} == before | {"manifest.json": b""}
    assert after["figures/overview.png"] == style.render(en.load_results(folder).plot(), "png")


def test_a_figure_that_fails_costs_only_itself(tmp_path, monkeypatch, cli):
    drawings = {"bad": lambda: 1 / 0, "good": lambda: style.new_figure("Good")[0]}
    monkeypatch.setattr(pages, "figures_of", lambda results: drawings)
    with pytest.warns(en.ModelWarning, match="figure bad could not be made"):
        en.run(village(), out=tmp_path / "out")
    assert len(en.load_results(tmp_path / "out").summary) == 1
    assert [path.name for path in (tmp_path / "out" / "figures").iterdir()] == ["good.png"]
    assert "figure bad could not be made" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert cli("report", tmp_path / "out").code == 1


def test_run_answers_before_it_draws_and_again_from_stored_results(tmp_path, monkeypatch, cli):
    monkeypatch.setattr(pages, "figures_of", lambda results: print("drawing") or {})
    (tmp_path / "village.toml").write_text(scenario_text(village()), encoding="utf-8")
    first, again = (cli("run", "village.toml", "--out", "out").out for _ in range(2))
    assert first.index("What each policy costs") < first.index("drawing") < first.index("report.html")
    assert again == first.replace("drawing\n", "")


def test_the_report_says_when_it_needs_the_users_code(no_figures, tmp_path):
    def halve(observation):
        return {"transmission": 0.5}

    en.run(village(), rules={"mine": halve}, out=tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "own Python code" in report
    assert "halve" in report
    assert "epinomics run scenario.toml" not in report


def test_the_report_of_10_000_runs_is_under_5_mb(tmp_path):
    scenario = village({"end": "2020-03-20", "keep_runs": 100, "economy": None})
    en.run(scenario, engine="stochastic", runs=10_000, out=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6
