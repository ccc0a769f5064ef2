"""Stored files keep opening. Never write those in `format-1` anew: they stand for the ones that users have kept."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import epinomics as en

FORMAT_1 = Path(__file__).with_name("format-1")
NEWER = 99


@pytest.fixture
def stored():
    return en.load_results(FORMAT_1 / "results")


@pytest.mark.parametrize("scenario", ["town.toml", "results/scenario.toml"])
def test_a_scenario_of_format_1_still_means_the_same_epidemic(scenario, stored):
    """The mean-field draws nothing. Columns may be added, but none may go or change its meaning."""
    results = en.run(FORMAT_1 / scenario)
    for name in ("summary", "daily", "groups"):
        then = getattr(stored, name)
        pd.testing.assert_frame_equal(getattr(results, name)[then.columns], then, check_dtype=False, rtol=1e-6)


def test_a_result_folder_of_format_1_opens_whole(stored):
    rows = {name: len(getattr(stored, name)) for name in stored.tables}
    assert rows == {name: entry["rows"] for name, entry in stored.manifest["tables"].items()}
    assert set(rows) == {"summary", "daily", "groups", "comparison", "bands"}
    assert stored.scenario.title == "A town in format 1"
    assert list(stored.summary.policy) == ["open", "shut", "watchful"]
    assert set(stored.compare("shut").reference) == {"shut"}


def test_a_result_folder_of_format_1_can_be_drawn_and_reported_on(stored):
    assert all(stored.plot(name).axes for name in stored.figures)
    assert "watchful" in stored._repr_html_()


def test_a_checkpoint_of_format_1_opens_and_goes_on():
    model = en.EpinomicModel.load(FORMAT_1 / "model.checkpoint")
    rows = model.datacollector.get_model_vars_dataframe()
    assert (str(model.date), len(model.people), len(rows)) == ("2020-03-05", 1000, 34)
    assert model.people.in_state("susceptible").sum() == rows.susceptible.iloc[-1] < 1000
    assert model.people.quarantined.sum() == rows.in_quarantine.iloc[-1] > 0
    model.run_model()
    assert model.household_outcomes().infections.sum() == model.summary()["infections"]


def newer(content):
    return json.dumps(json.loads(content) | {"format": NEWER, "unheard_of": True})


def test_a_newer_scenario_is_refused_by_name(tmp_path):
    (tmp_path / "later.toml").write_text(f"unheard_of = true\nformat = {NEWER}", encoding="utf-8")
    with pytest.raises(en.InputError, match=rf"later\.toml: format {NEWER} is newer"):
        en.load_scenario(tmp_path / "later.toml")


def test_a_newer_result_folder_is_refused_by_name(tmp_path):
    manifest = shutil.copytree(FORMAT_1 / "results", tmp_path / "later") / "manifest.json"
    manifest.write_text(newer(manifest.read_bytes()), encoding="utf-8")
    with pytest.raises(en.InputError, match=rf"later.manifest\.json has format {NEWER}, newer"):
        en.load_results(tmp_path / "later")


def test_a_newer_checkpoint_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(FORMAT_1 / "model.checkpoint") as old, zipfile.ZipFile(tmp_path / "later", "w") as new:
        new.writestr("checkpoint.json", newer(old.read("checkpoint.json")))
    with pytest.raises(en.InputError, match=rf"later: format {NEWER} is newer"):
        en.EpinomicModel.load(tmp_path / "later")
