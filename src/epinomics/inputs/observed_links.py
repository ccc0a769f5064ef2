"""Several files of observed series that were named at once, and share their options."""

from collections.abc import Sequence
from typing import Any

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.observed import ObservedFile
from epinomics.aggregate.settings.tree import as_tree
from epinomics.inputs.cells import listed, shown
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.dated import expected_names
from epinomics.inputs.linked_files import locate
from epinomics.inputs.tables import read_table


def with_several_files(scenario: Scenario, names: Sequence[str], data: DataFolder) -> Scenario:
    """With these files after `observed.files`, in place of `observed.file`.

    Each has the options of `[observed]`, but of `columns` and `where` only the entries whose header it has.
    """
    own = scenario.observed
    assert own is not None
    options: dict[str, Any] = {key: value for key, value in as_tree(own).items() if key in ObservedFile.model_fields}
    columns, where = options.pop("columns", {}), options.pop("where", {})
    links, unfound = [as_tree(link) for link in own.files or ()], {*columns.values(), *where}
    for name in names:
        table = read_table(locate(name, data), expect=expected_names(own), options=own)
        unfound = {header for header in unfound if not table.has(header)}
        entries = {
            "columns": {key: header for key, header in columns.items() if table.has(header)},
            "where": {header: label for header, label in where.items() if table.has(header)},
        }
        links.append(options | {"file": name} | {key: entry for key, entry in entries.items() if entry})
    for header in sorted(unfound):
        raise InputError(f"None of {listed(list(names))} has the column {shown(header)}.")
    moved = dict.fromkeys(("observed.file", "observed.columns", "observed.where"))
    return scenario.with_settings({"observed.files": links} | moved)
