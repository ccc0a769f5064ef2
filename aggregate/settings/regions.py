"""`[regions.NAME]`: each region is the scenario with a table of settings laid over it."""

import zlib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.fields import SettingError
from epinomics.aggregate.settings.measures import BY_GROUP
from epinomics.aggregate.settings.tree import (
    as_tree,
    in_common,
    join_key,
    merged,
    merges,
    names_entries,
    split_key,
    walk,
)

OWN_NAME = "{region}"  # as a file's `region`, it stands for each region's name
SHARED_BY_ALL = (
    "format", "start", "end", "policy_start", "engine", "runs", "agents", "warm_start", "regions", "travel",
    "uncertainty",
)  # fmt: skip
# The sections that decide a region's epidemic when it runs with the others.
SIMULATED = (
    "population", "disease", "strains", "contacts", "places", "behaviour", "hospital", "seasonality", "reporting",
    "vaccine", "vaccination", "households", "levels", "history", "policies",
)  # fmt: skip
SEEDS = 10**15


def region_named(regions: Any, name: Any) -> str:
    """The region that a name stands for, in any letter case."""
    if not regions or not isinstance(regions, dict):
        raise InputError(f"The scenario has no [regions], so there is none called {name!r}.")
    if isinstance(name, str) and name in regions:
        return name
    matches = [known for known in regions if known.strip().casefold() == str(name).strip().casefold()]
    if len(matches) != 1:
        raise InputError(f"There is no region called {name!r}. {suggestion(str(name), regions)}")
    return str(matches[0])


def region_seed(seed: int, name: str) -> int:
    """Each region has draws of its own, and the same ones whether it runs alone or with the others."""
    return (seed + zlib.crc32(name.encode())) % SEEDS


def region_tree(tree: Mapping[str, Any], name: Any) -> dict[str, Any]:
    """The plain tables of one region alone, from those of a scenario with regions."""
    name = region_named(tree.get("regions"), name)
    table = tree["regions"][name]
    if not isinstance(table, dict):
        raise InputError(f"{join_key(('regions', name))} must be a table of settings, not {table!r}.")
    whole = as_tree({key: value for key, value in tree.items() if key not in ("regions", "travel", "agents")})
    whole["title"] = f"{whole['title']}: {name}" if "title" in whole else name
    if isinstance(seed := whole.get("seed", 0), int) and not isinstance(seed, bool) and seed >= 0:
        whole["seed"] = region_seed(seed, name)
    own = with_own_name(merged(whole, as_tree(with_no_doses(table))), name)
    if "travel" in tree:
        _drop_travel_measures(own)
    if sample := own.get("uncertainty", {}).get("sample"):
        own["uncertainty"]["sample"] = region_sample(sample, name)
    if isinstance(link := own.get("uncertainty", {}).get("sample_file"), dict):
        link["region"] = name
    return own


def _drop_travel_measures(tree: dict[str, Any]) -> None:
    """A region alone has no trips to restrict."""
    for path, node in list(walk({key: tree.get(key) for key in ("history", "levels", "policies")})):
        is_by_name = len(path) > 2 and path[-1] in (*BY_GROUP, "closed")
        if isinstance(node, dict) and isinstance(node.get("travel"), int | float) and not is_by_name:
            del node["travel"]


def with_no_doses(table: Mapping[str, Any]) -> dict[str, Any]:
    """Under `vaccination = false` nobody is vaccinated, and the results keep their columns."""
    return {**table, "vaccination": {"uptake": 0.0}} if table.get("vaccination") is False else dict(table)


def with_own_name(tree: dict[str, Any], name: str) -> dict[str, Any]:
    for _, node in walk({key: value for key, value in tree.items() if key != "uncertainty"}):
        if isinstance(node, dict) and node.get("region") == OWN_NAME:
            node["region"] = name
    return tree


def region_sample(sample: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The shared columns of a sample of parameters, with a region's own in their place."""
    paths = {split_key(key): column for key, column in sample.items()}
    shared = {join_key(path): column for path, column in paths.items() if path[0] not in ("regions", "travel")}
    return shared | {join_key(path[2:]): column for path, column in paths.items() if path[:2] == ("regions", name)}


def completed(tree: Any) -> Any:
    """A scenario's plain tables, with what its regions imply.

    The top need not give what every region does: it takes the first region's value. A policy that is `like` another
    is so in each region.
    """
    regions = tree.get("regions") if isinstance(tree, Mapping) else None
    if not regions or not isinstance(regions, Mapping) or not all(isinstance(one, Mapping) for one in regions.values()):
        return tree
    simulated = [{key: value for key, value in table.items() if key in SIMULATED} for table in regions.values()]
    whole = _with_missing(tree, in_common(simulated))
    return whole | {"regions": {name: _with_likes(table, whole.get("policies")) for name, table in regions.items()}}


def _with_missing(table: Mapping[str, Any], common: Mapping[str, Any]) -> dict[str, Any]:
    filled = dict(table)
    for key, value in common.items():
        if key not in table and value is not False and not names_entries(value):
            filled[key] = value
        elif isinstance(value, dict) and isinstance(table.get(key), dict) and merges(table[key], value):
            filled[key] = _with_missing(table[key], value)
    return filled


def _with_likes(table: Mapping[str, Any], policies: Any) -> Mapping[str, Any]:
    own = table.get("policies")
    if not (isinstance(own, Mapping) and isinstance(policies, Mapping)):
        return table

    def changes(name: Any, steps_left: int) -> Any:
        policy, changed = policies.get(name), own.get(name, {})
        if not (steps_left and isinstance(policy, Mapping) and isinstance(policy.get("like"), str)):
            return changed
        inherited = changes(policy["like"], steps_left - 1)
        if not (isinstance(inherited, Mapping) and isinstance(changed, Mapping)):
            return changed
        return {key: value for key, value in inherited.items() if key not in policy} | dict(changed)

    likes = {name: changed for name in policies if (changed := changes(name, len(policies)))}
    return {**table, "policies": {**own, **likes}}


def check_tables(regions: Mapping[str, Mapping[str, Any]], policies: Collection[str]) -> None:
    """Raise SettingError for the first thing that a region may not have of its own."""
    folded: dict[str, str] = {}
    for name, table in regions.items():
        if not name.strip():
            raise SettingError("regions", "cannot have a region with a blank name")
        if (twin := folded.setdefault(" ".join(name.casefold().split()), name)) != name:
            raise SettingError("regions", f"has both {twin!r} and {name!r}. Give them names that differ more")
        for key in (key for key in SHARED_BY_ALL if key in table):
            raise SettingError(join_key(("regions", name, key)), "cannot differ by region. Set it at the top")
        own = table.get("policies")
        for policy, changes in own.items() if isinstance(own, Mapping) else ():
            key = join_key(("regions", name, "policies", str(policy)))
            if policy not in policies:
                raise SettingError(key, f"changes none of the scenario's policies. {suggestion(str(policy), policies)}")
            if not isinstance(changes, Mapping) or "set" in changes or "like" in changes:
                raise SettingError(key, "must be a table of changes to that policy, with neither set nor like")


def check_regions_meant(regions: Any, keys: Iterable[str]) -> None:
    """Refuse a single setting for a region that the scenario does not have, which would add one."""
    paths = [split_key(key) for key in keys]
    if not isinstance(regions, dict) or not regions or ("regions",) in paths:
        return
    whole = {path[1] for path in paths if len(path) == 2 and path[0] == "regions"}
    for path in (path for path in paths if len(path) > 2 and path[0] == "regions"):
        if path[1] not in regions and path[1] not in whole:
            raise InputError(
                f"{join_key(path)} is for no region: there is none called {path[1]!r}. {suggestion(path[1], regions)} "
                f"To add one, set the whole table {join_key(path[:2])}."
            )


def forget_policies(tree: dict[str, Any], before: Collection[str]) -> None:
    """Drop the regions' changes to those of the policies `before` that a scenario's tables no longer have."""
    regions, policies = tree.get("regions"), tree.get("policies") or {}
    for table in regions.values() if isinstance(regions, dict) and isinstance(policies, dict) else ():
        if isinstance(table, dict) and isinstance(own := table.get("policies"), dict):
            table["policies"] = {name: own[name] for name in own if name in policies or name not in before}
