"""Scenario files for a user to start from."""

import re
import tomllib
from pathlib import Path

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.tree import walk
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import has_linked_files, read_linked_files
from epinomics.inputs.scenario_files import MOST_BYTES, find_scenario, load_scenario, sample_text, scenario_text
from epinomics.inputs.text import read_text

_LAST_LINE_NAMES_A_SAMPLE = re.compile(r"^sample_file = .*\s*\Z", re.MULTILINE)


def copy_of(source: str) -> str:
    """A scenario's text that works from any folder: with its comments, unless it leans on other files."""
    scenario = load_scenario(source)
    text = read_text(find_scenario(source, Path()), limit_bytes=MOST_BYTES)
    if scenario.uncertainty and scenario.uncertainty.sample_file and not has_linked_files(scenario):
        scenario = read_linked_files(scenario, DataFolder())
        text, ends_with_link = _LAST_LINE_NAMES_A_SAMPLE.subn("", text)
        if not ends_with_link:
            return scenario_text(scenario)
        text += sample_text(scenario)
    anchored = any(path[-1:] == ("file",) and Path(value or "").is_absolute() for path, value in walk(scenario))
    try:
        stands_alone = not anchored and not {"extends", "costs"} & tomllib.loads(text).keys()
    except ValueError:
        stands_alone = False
    return text if stands_alone else scenario_text(scenario)


def write_new(path: Path, text: str) -> None:
    """Write a file that must not exist yet."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists. Choose another name, or delete it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
