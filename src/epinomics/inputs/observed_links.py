"""Reading what `[observed]` points to. Unlike a scenario's other files, these stay outside it."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.observed import Observed, ObservedFile
from epinomics.aggregate.settings.tree import as_tree
from epinomics.inputs.cells import listed, shown
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.dated import expected_names
from epinomics.inputs.linked_files import locate
from epinomics.inputs.periods import WEEK, Periods, dates_of, day_numbers
from epinomics.inputs.publishers.downloads import DEATHS_FILE
from epinomics.inputs.tables import read_table

# The observed series as they stood on a day or, given None, as they are.
ObservedOn = Callable[[datetime.date | None], pd.DataFrame]


def name_at_hand(link: Observed, data: DataFolder) -> str | None:
    """The observed file's name. One country's extract stands in for Johns Hopkins' global file."""
    if link.file == DEATHS_FILE and link.region:
        from epinomics.inputs.publishers.johns_hopkins import deaths_file

        with suppress(InputError):
            return deaths_file(data, link.region).name
    return link.file


def national_accounts(scenario: Scenario, data: DataFolder) -> pd.DataFrame | None:
    """The scenario's quarterly accounts, or None if it names none or the publisher's file is not at hand."""
    link = scenario.observed.accounts if scenario.observed else None
    if link is None or (Path(link.file).name == link.file and not data.find(link.file)):
        return None
    from epinomics.inputs.publishers.economy import read_quarterly_accounts

    return read_quarterly_accounts(locate(link.file, data), options=link)


def observed_series(scenario: Scenario, data: DataFolder) -> pd.DataFrame | None:
    """The scenario's observed series, from those of its files that are at hand, and else its own, if it has any."""
    if (link := scenario.observed) is None:
        return None
    name = name_at_hand(link, data)
    if name is not None and Path(name).name == name and not data.find(name):
        name = None
    others = tuple(one for one in link.files or () if Path(one.file or "").is_file() or data.find(one.file or ""))
    if name is None and not others:
        return _weekly_deaths(link.weekly_deaths) if link.weekly_deaths else None
    at_hand = scenario.model_copy(update={"observed": link.model_copy(update={"files": others})})
    return observed_reader(at_hand, name, data)(None)


def _weekly_deaths(weeks: Mapping[datetime.date, float]) -> pd.DataFrame:
    ends = day_numbers(pd.Index(sorted(weeks)))
    periods = Periods(ends - WEEK + 1, ends, np.array([weeks[date] for date in sorted(weeks)]))
    return periods.columns("deaths", dates_of(np.arange(periods.first[0], ends[-1] + 1)))


def observed_reader(scenario: Scenario, name: str | None, data: DataFolder, *, cases: bool = False) -> ObservedOn:
    """Read `observed.files`, and the file `name` to lay over them. They include `cases` if there is `[reporting]`."""
    from epinomics.inputs.observed_files import laid_together

    own, cases = scenario.observed or Observed(), cases or scenario.reporting is not None
    links = [*(own.files or ()), *([own.model_copy(update={"file": name})] if name else [])]
    readers = [(link.file or "", _one_observed_file(link, data, cases)) for link in links]

    def series(until: datetime.date | None) -> pd.DataFrame:
        files = [(label, reader(until)) for label, reader in readers]
        return laid_together([file for file in files if len(file[1])] or files[:1])

    return series


def _one_observed_file(link: ObservedFile, data: DataFolder, cases: bool) -> ObservedOn:
    """Johns Hopkins keeps cases in a file of their own, which is looked for beside that of deaths, and in `data`."""
    from epinomics.inputs.observed import read_counts

    path = locate(link.file or "", data)
    read = partial(
        read_counts, region=link.region, deaths=link.deaths, corrections=link.corrections, options=link, cases=cases
    )
    own = read(path)
    if cases and not {"new_cases", "cumulative_cases"} & set(own.counts) and "_covid19_deaths_" in path.name:
        beside = path.with_name(path.name.replace("_covid19_deaths_", "_covid19_confirmed_"))
        if found := beside if beside.is_file() else data.find(beside.name):
            other = read(data.note(found))
            return lambda until: own.series(until).join(other.series(until), how="outer").asfreq("D")
    return own.series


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
