"""The observed series of a scenario with regions: each region's, and the nation's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.observed import Observed
from epinomics.aggregate.settings.regions import OWN_NAME, with_own_name
from epinomics.aggregate.settings.tree import as_tree, merged, walk
from epinomics.inputs.cells import listed
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed_links import observed_series
from epinomics.inputs.periods import by_day

PERIOD_COLUMNS = ("_in_period", "_period_days")


def observed_by_region(scenario: Scenario, data: DataFolder) -> tuple[pd.DataFrame | None, dict[str, pd.DataFrame]]:
    """The nation's series, and those of the regions that have their own.

    The nation's is their sum if they all do. Otherwise it is the one at the top of the scenario, if that is national.
    """
    top = as_tree(scenario.observed) if scenario.observed else {}
    found, faults = dict[str, pd.DataFrame](), dict[str, InputError]()
    for name, table in (scenario.regions or {}).items():
        if (link := _own_link(top, table.get("observed"), name)) is not None:
            try:
                series = observed_series(scenario.model_copy(update={"observed": link}), data)
            except InputError as error:
                faults[name] = error
                continue
            found |= {} if series is None else {name: series}
    if faults and not found:
        raise next(iter(faults.values()))
    if faults:
        warn(f"There is no observed series for {listed(list(faults), 5)}: {next(iter(faults.values()))}")
    if len(found) == len(scenario.regions or ()):
        return _added(found), found
    tables = [table.get("observed") or {} for table in (scenario.regions or {}).values()]
    is_template = _names_each_region(top) or any("region" in own and "file" not in own for own in tables)
    return None if is_template else observed_series(scenario, data), found


def _names_each_region(link: Mapping[str, Any]) -> bool:
    return any(node == OWN_NAME for _, node in walk(link))


def _own_link(top: Mapping[str, Any], own: Any, name: str) -> Observed | None:
    """Of the top's `[observed]`, a region takes a file only if it can pick its own rows from it."""
    if own is False or not (own or _names_each_region(top)):
        return None
    own = as_tree(own or {})
    national = {"weekly_deaths", "accounts"}
    if top.get("region") != OWN_NAME and "region" not in own:
        national |= {"file", "region"}
    shared = {key: value for key, value in top.items() if key not in national}
    shared["files"] = [link for link in top.get("files", ()) if _names_each_region(link)]
    whole = with_own_name({"observed": as_tree(merged(shared, own))}, name)["observed"]
    return Observed.model_validate({key: value for key, value in whole.items() if value is not False and value != []})


def _added(series: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """What all the regions have, on the days that all have it. A count over several days is spread across them."""
    tables = list(series.values())
    names = [name for name in tables[0] if not name.endswith(PERIOD_COLUMNS) and all(name in one for one in tables)]
    sums = {
        name: pd.concat([by_day(one, name) for one in tables], axis="columns", sort=True).sum(axis=1, skipna=False)
        for name in names
    }
    return pd.DataFrame(sums).rename_axis("date") if sums else None
