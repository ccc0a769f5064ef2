"""A file, or a region, can change one entry of a list that it inherits."""

import pytest

import epinomics as en
from support import CASES, three_towns


def extending(tmp_path, line):
    path = tmp_path / "mine.toml"
    path.write_text(f"extends = '{CASES / 'nineteen-groups.toml'}'\n{line}\n", encoding="utf-8")
    return en.load_scenario(path)


def test_a_number_changes_one_entry_and_keeps_the_rest(tmp_path):
    changed = extending(tmp_path, "history.1.penalty = 0.25")
    assert changed == en.load_scenario(CASES / "nineteen-groups.toml", {"history.1.penalty": 0.25})


def test_an_entry_that_is_not_there_is_named(tmp_path):
    with pytest.raises(en.InputError, match=r"mine.toml: history.70 is not a setting: that list has entries 0 to"):
        extending(tmp_path, "history.70.penalty = 0.25")


def test_a_region_changes_one_step_of_the_history():
    first, second = three_towns({"regions.coast.history.1.penalty": 0.25}).region("coast").history
    assert (first.detection, second.schools_open, second.penalty) == (0.3, False, 0.25)
