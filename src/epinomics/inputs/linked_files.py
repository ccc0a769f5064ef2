"""Reading the files that a scenario points to into the scenario itself, so that it stands alone."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from epinomics.aggregate.economies.input_output.settings import InputOutputEconomy
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.contacts import MatrixFile
from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.levels import LevelsFile
from epinomics.aggregate.settings.population import HIGH_RISK, WORKING_DECADES, Population, TableFile
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.aggregate.settings.regions import SIMULATED, region_sample, with_own_name
from epinomics.aggregate.settings.tree import as_tree, differences, join_key, merged, split_key, walk
from epinomics.aggregate.settings.uncertainty import SampleFile
from epinomics.aggregate.settings.vaccination import Vaccination
from epinomics.inputs.cells import folded, shown
from epinomics.inputs.data_folder import DataFolder

if TYPE_CHECKING:
    import pandas as pd

    from epinomics.inputs.people import OwnGroups, PeopleTable


def has_linked_files(scenario: Scenario) -> bool:
    """Whether the scenario needs a file to be read before it can be compiled."""
    people_unread = scenario.population.size is None and scenario.population.by_age is None
    doses_unread = scenario.vaccination is not None and scenario.vaccination.file is not None
    return (
        people_unread
        or (scenario.travel is not None and isinstance(scenario.travel.commuters, TableFile))
        or doses_unread
        or any(_columns(scenario))
        or bool(_matrix_files(scenario) or _unread_economy(scenario))
    )


def read_linked_files(scenario: Scenario, data: DataFolder) -> Scenario:
    """The scenario with the contents of its files in place of their names.

    A table of people or of edges is too large for that: it keeps its full path, and is read by the model.
    """
    if scenario.regions:
        return _with_regions_read(scenario, data)
    values: dict[str, Any] = {}
    for key, column in _columns(scenario):
        try:
            values[key] = _contents(key, column, scenario, data)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    population, contacts, uncertainty = scenario.population, scenario.contacts, scenario.uncertainty
    starts = population.bands
    if population.people is not None:
        values |= _population_of(locate(population.people.file, data), population)
    if (residents := population.by_age_file) is not None:
        from epinomics.inputs.age_tables import read_age_table

        path = locate(residents.file, data)
        values["population.by_age"] = read_age_table(path, starts, residents.region, residents).tolist()
        values["population.by_age_file"] = None
    if contacts.network is not None:
        values["contacts.network.file"] = str(locate(contacts.network.file, data))
    by_age: Any = values.get("population.by_age", population.by_age)
    for key, matrix in _matrix_files(scenario).items():
        from epinomics.inputs.contact_matrices import read_setting_matrix

        values[key] = read_setting_matrix(locate(matrix.file, data), starts, by_age, matrix).tolist()
    if (link := contacts.age_matrix_file) is not None:
        from epinomics.inputs.contact_matrices import read_age_matrix

        values["contacts.age_matrix"] = read_age_matrix(locate(link.file, data), starts, by_age, link).tolist()
        values["contacts.age_matrix_file"] = None
    if (vaccination := scenario.vaccination) is not None and vaccination.file is not None:
        values |= _doses(locate(vaccination.file, data), vaccination, starts, by_age)
    if (economy := _unread_economy(scenario)) is not None:
        values |= _industries(economy, data)
    if uncertainty is not None and (link := uncertainty.sample_file) is not None:
        values["uncertainty.sample"] = _sample(link, scenario, data)
        values["uncertainty.sample_file"] = None
    return scenario.with_settings(values) if values else scenario


def _with_regions_read(scenario: Scenario, data: DataFolder) -> Scenario:
    """Each region reads the files for itself, and keeps in its table whatever then differs from the top."""
    tables, values = scenario.regions or {}, dict[str, Any]()
    top = scenario.model_copy(update=dict.fromkeys(("regions", "travel", "uncertainty")))
    shares_a_file = _names_file(as_tree({key: getattr(top, key) for key in SIMULATED}))
    reading = {name: table for name, table in tables.items() if shares_a_file or _names_file(table)}
    if reading or _names_file(as_tree(top.economy)):
        read_top = read_linked_files(Scenario.from_tree(with_own_name(as_tree(top), next(iter(tables)))), data)
        bare = scenario.model_copy(update={"uncertainty": None, "economy": read_top.economy})
        values = {key: getattr(read_top, key) for key in (*SIMULATED, "economy")}
        usual = as_tree({key: values[key] for key in SIMULATED})
        for name, table in reading.items():
            try:
                region = bare.region(name)
                read = read_linked_files(region, data)
            except InputError as error:
                raise InputError(f"{join_key(('regions', name))}: {error}") from None
            changed = [key for key in SIMULATED if as_tree(getattr(region, key)) != as_tree(getattr(read, key))]
            own = as_tree({key: getattr(read, key) for key in changed})
            kept = {key: value for key, value in table.items() if key not in changed}
            values[join_key(("regions", name))] = kept | differences(
                {key: usual[key] for key in own if key in usual}, own
            )
    if scenario.travel is not None and isinstance(commuters := scenario.travel.commuters, TableFile):
        from epinomics.inputs.commuters import read_commuters

        try:
            values["travel.commuters"] = read_commuters(locate(commuters.file, data), list(tables), commuters)
        except InputError as error:
            raise InputError(f"travel.commuters: {error}") from None
    if scenario.uncertainty is not None and (link := scenario.uncertainty.sample_file) is not None:
        values |= {"uncertainty.sample": _sample(link, scenario, data), "uncertainty.sample_file": None}
    return scenario.with_settings(values) if values else scenario


def _names_file(tree: Any) -> bool:
    return any(isinstance(node, dict) and node.keys() & {"file", "indicators", "table"} for _, node in walk(tree))


def locate(name: str, data: DataFolder) -> Path:
    """A file that a scenario names: a path, or else a name in the data folder."""
    path = Path(name).expanduser()
    if path.name != name or (data.find(name) is None and path.is_file()):
        return data.note(path.resolve())
    return data.require(name)


def people_table(population: Population) -> "PeopleTable":
    """The user's table of people, read once for as long as the file stays the same."""
    own = (population.bands, tuple(population.sectors or ())) if population.has_own_groups else None
    return _read_people(population.people, file_stamp(population.people), own)


def file_stamp(link: TableFile | None) -> tuple[int, int] | None:
    """What changes when a linked file does."""
    if link is None or not Path(link.file).is_file():
        return None
    status = Path(link.file).stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=1)
def _read_people(link: TableFile, stamp: object, own: "OwnGroups | None") -> "PeopleTable":
    from epinomics.inputs.people import read_people

    return read_people(link.file, link, own)


def _columns(scenario: Scenario) -> Iterator[tuple[str, FileColumn | LevelsFile]]:
    for section in ("disease", "strains", "vaccination", "hospital", "reporting", "economy", "policies"):
        for path, node in walk(getattr(scenario, section), (section,)):
            if isinstance(node, FileColumn | LevelsFile):
                yield join_key(path), node


def _matrix_files(scenario: Scenario) -> dict[str, MatrixFile]:
    by_setting = scenario.contacts.by_setting or ()
    return {f"contacts.by_setting.{name}": matrix for name, matrix in by_setting if isinstance(matrix, MatrixFile)}


def _unread_economy(scenario: Scenario) -> InputOutputEconomy | None:
    economy = scenario.economy
    return economy if isinstance(economy, InputOutputEconomy) and (economy.table or economy.criticality) else None


def _industries(economy: InputOutputEconomy, data: DataFolder) -> dict[str, Any]:
    """The industries of the files, under whatever the scenario itself says of them."""
    from epinomics.inputs.industry_tables import bundled_industries, read_criticality, read_industries

    own = as_tree(economy.industries)
    if isinstance(economy.table, TableFile):
        industries = read_industries(locate(economy.table.file, data), economy.table)
    else:
        industries = bundled_industries() if economy.table else own
    for name in (name for name in own if name not in industries):
        raise InputError(f"economy.industries.{name} is not in economy.table. {suggestion(name, industries)}")
    if (link := economy.criticality) is not None:
        for name, ratings in read_criticality(locate(link.file, data), link, list(industries)).items():
            industries[name] = industries[name] | {"criticality": ratings}
    return {"economy.industries": merged(industries, own), "economy.table": None, "economy.criticality": None}


def _population_of(path: Path, population: Population) -> dict[str, Any]:
    assert population.people is not None
    link = population.people.model_copy(update={"file": str(path)})
    people = people_table(population.model_copy(update={"people": link}))
    for note in people.notes:
        warn(note)
    groups, counts = people.groups, people.group_counts()

    def share(part: Any, whole: Any = True) -> Any:
        return np.bincount(groups.band, counts * part) / np.maximum(np.bincount(groups.band, counts * whole), 1)

    values = {"population.people.file": str(path), "population.by_age": np.bincount(groups.band, counts).tolist()}
    if population.has_own_groups:
        keys = {name: join_key(("population", "sectors", name, "employment")) for name in groups.sectors}
        return values | {key: share(groups.members(name)).tolist() for name, key in keys.items()}
    return values | {
        "population.employment": share(groups.works)[WORKING_DECADES].tolist(),
        "population.high_risk_share": share(groups.members(HIGH_RISK), groups.works)[WORKING_DECADES].tolist(),
    }


def _doses(path: Path, vaccination: Vaccination, bands: Sequence[int], people: Any) -> dict[str, Any]:
    """The file's doses, in place of its name, for each dose that has no schedule of its own."""
    from epinomics.inputs.doses import read_doses

    found = read_doses(path, vaccination.region, bands if people else (), people, vaccination)
    values: dict[str, Any] = {f"vaccination.{key}": None for key in ("file", "region", *DatedOptions.model_fields)}
    for key in (key for key, dose in vaccination.doses.items() if dose.schedule is None):
        if key not in found:
            raise InputError(f"{path} has no {key} doses. Name their column {key}, or give vaccination.{key}.coverage.")
        by_band = {str(band): _steps_of_doses(daily) for band, daily in found[key].items()}
        values[f"vaccination.{key}.doses"] = by_band.get("everybody", by_band)
    if "second" in found and vaccination.second is None:
        warn(f"{path} has second doses, which are left out. Add [vaccination.second] to say what they do.")
    return values


def _steps_of_doses(daily: "pd.Series") -> dict[str, float]:
    """The dates on which the doses a day change. There are none on a day with no row, or after the last."""
    daily = daily.reindex(daily.index.union([daily.index[-1] + np.timedelta64(1, "D")])).asfreq("D").fillna(0)
    return {f"{date:%Y-%m-%d}": float(doses) for date, doses in daily[daily.diff() != 0].items()}


def _contents(key: str, link: FileColumn | LevelsFile, scenario: Scenario, data: DataFolder) -> Any:
    if isinstance(link, LevelsFile):
        from epinomics.inputs.level_dates import read_level_dates

        return read_level_dates(locate(link.file, data), link, scenario.levels or (), scenario.end)
    if (path := split_key(key))[0] == "vaccination" and path[2] == "doses":
        from epinomics.inputs.doses import RUNNING_TOTALS, daily_from_totals

        doses = _series(link, data)
        if folded(link.column or "").startswith(tuple(map(folded, RUNNING_TOTALS.values()))):
            doses = daily_from_totals(doses).round(6)
        return _steps_of_doses(doses)
    return _draws(link, data) if key.endswith(".draws") else _dated(link, scenario, data)


def _dated(column: FileColumn, scenario: Scenario, data: DataFolder) -> dict[str, float]:
    """The dates on which a series changes, up to `end`. A gap keeps the value before it."""
    series = _series(column, data)
    wanted = (series.diff() != 0) & (series.index <= max(series.index[0], np.datetime64(scenario.end)))
    return {str(date.date()): float(value) for date, value in series[wanted].items()}


def _series(column: FileColumn, data: DataFolder) -> "pd.Series":
    if column.indicators is not None:
        from epinomics.inputs.publishers.oxcgrt import oxcgrt_index

        if column.region is None:
            raise InputError('an index of OxCGRT indicators needs a country, as in region = "ITA".')
        source = data if column.file is None else locate(column.file, data)
        series = oxcgrt_index(source, column.region, column.indicators, column)
    else:
        from epinomics.inputs.series import read_series

        path = locate(column.file or "", data)
        series = read_series(path, column=column.column, region=column.region, options=column)
    return series.dropna() * column.scale


def _sample(link: SampleFile, scenario: Scenario, data: DataFolder) -> dict[str, list[float]]:
    """Each named column, under the key of the setting that its header spells in any letter case or spacing."""
    from epinomics.inputs.tables import read_table

    table = read_table(locate(link.file, data), options=link)
    keys = {join_key(path) for path, node in walk(scenario) if isinstance(node, float)}
    names, spellings = list(filter(None, table.names)), {folded(key): key for key in sorted(keys - set(table.names))}
    first: dict[str, str] = {}
    for name in names:
        if (twin := first.setdefault(folded(name), name)) != name and not {name, twin} <= keys:
            raise InputError(f"{table.label}: {shown(twin)} and {shown(name)} name the same setting. Keep one.")
    headers = {name if name in keys else spellings.get(folded(name), name): name for name in names}
    wanted = headers if link.region is None else region_sample(headers, link.region)
    return {key: table.numbers(name, required=True).tolist() for key, name in wanted.items()}


def _draws(column: FileColumn, data: DataFolder) -> list[float]:
    from epinomics.inputs.dated import named_columns
    from epinomics.inputs.layout import is_value
    from epinomics.inputs.matrices import read_matrix
    from epinomics.inputs.places import chosen_rows, rows_of
    from epinomics.inputs.tables import read_table
    from epinomics.inputs.undated_places import region_rows

    if column.indicators is not None:
        raise InputError("draws cannot be made of OxCGRT indicators. Name a file, and leave indicators out.")
    path = locate(column.file or "", data)
    headers = named_columns(column)
    labels = [*(column.where or ()), *headers.values()]
    table = chosen_rows(read_table(path, expect=[column.column or "draw", *labels], options=column))
    labels = [table.header(label) for label in labels]
    names = [name for name in table.names if name and name not in labels]
    if column.column is None and len(names) != 1:
        problem = "several columns" if names else "no column besides its labels"
        raise InputError(f"{table.label} has {problem}. Name one with `column`: {', '.join(names or labels)}.")
    name = column.column or names[0]
    if "region" in headers:
        table = rows_of(table, column.region, headers["region"])
    elif column.region is not None:
        table = region_rows(table, column.region, besides=[name])
    if "date" in headers:
        draws = {name: table.numbers(name, required=True)}
        return list(table.by_date(headers["date"], draws)[name] * column.scale)
    if column.column is None and not labels and is_value(name):  # no header, so that is the first draw
        if name == "0":
            warn(f'{table.label}: the 0 at the top was read as a draw. If it is a header, set column = "0".')
        return list(read_matrix(path, options=column).values[:, -1] * column.scale)
    return list(table.numbers(name, required=True) * column.scale)
