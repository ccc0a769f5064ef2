"""A program written against a release keeps working."""

import pytest

from compatibility.surface import pinned, surface


@pytest.fixture(scope="module")
def present():
    return surface()


def test_nothing_that_was_released_has_been_removed_renamed_or_moved(present):
    assert sorted(pinned() - present) == [], "Users rely on these. See docs/compatibility.md"


def test_the_keys_of_every_kind_of_policy_and_calibration_are_on_the_surface(present):
    keys = ("policies.levels.above", "policies.dates", "calibration.free", "calibration.by_region")
    assert {f"setting {key}" for key in keys} <= present


def test_nothing_becomes_public_by_accident(present):
    assert sorted(present - pinned()) == [], "Make these private, or run python tests/compatibility/surface.py"
