"""`[regions.NAME]`: each region is the scenario with a table of settings laid over it."""

from collections.abc import Mapping
from typing import Any

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.tree import as_tree, join_key, merged, split_key, walk

OWN_NAME = "{region}"  # as a file's `region`, it stands for each region's name
SHARED_BY_ALL = ("format", "start", "end", "policy_start", "engine", "runs", "regions", "uncertainty")


def region_tree(tree: Mapping[str, Any], name: Any) -> dict[str, Any]:
    """The plain tables of one region alone, from those of a scenario with regions."""
    whole = as_tree(tree)
    regions = whole.pop("regions", None)
    if not regions or not isinstance(regions, dict):
        raise InputError(f"The scenario has no [regions], so there is none called {name!r}.")
    matches = [known for known in regions if known.strip().casefold() == str(name).strip().casefold()]
    if name not in regions and len(matches) != 1:
        raise InputError(f"There is no region called {name!r}. {suggestion(str(name), regions)}")
    name = name if name in regions else matches[0]
    if not isinstance(regions[name], dict):
        raise InputError(f"{join_key(('regions', name))} must be a table of settings, not {regions[name]!r}.")
    titled = whole | {"title": f"{whole['title']}: {name}" if "title" in whole else name}
    own = merged(titled, regions[name])
    for _, node in walk(own):
        if isinstance(node, dict) and node.get("region") == OWN_NAME:
            node["region"] = name
    if sample := own.get("uncertainty", {}).get("sample"):
        own["uncertainty"]["sample"] = region_sample(sample, name)
    return own


def region_sample(sample: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The shared columns of a sample of parameters, with a region's own in their place."""
    paths = {split_key(key): column for key, column in sample.items()}
    shared = {join_key(path): column for path, column in paths.items() if path[0] != "regions"}
    return shared | {join_key(path[2:]): column for path, column in paths.items() if path[:2] == ("regions", name)}
