"""One of a frontier's candidates as a policy in a scenario."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import SchedulePolicy
from epinomics.aggregate.settings.tree import as_tree, override
from epinomics.experiments.frontier.closures import closure_family
from epinomics.experiments.frontier.families import CANDIDATE, regional_changes
from epinomics.inputs.new_scenario import write_new
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.results import Results


def export_candidate(results: Results, candidate: int, file: str | Path | None = None) -> Scenario:
    """A frontier's scenario with one of its candidates added as the policy `candidate-N`, to run on any engine.

    Args:
        results: From `frontier`, or loaded from its folder.
        candidate: The number in the `candidate` column of `results.frontier`.
        file: Where to write the scenario as well. It must not exist yet.
    """
    if results.manifest["kind"] != "frontier" or results.scenario is None:
        raise InputError(f"Only a frontier has candidates, and these results are of {results.manifest['kind']}.")
    table, scenario, like = results.frontier, results.scenario, results.manifest["like"]
    if isinstance(candidate, bool) or not isinstance(candidate, int | np.integer) or not 0 <= candidate < len(table):
        raise InputError(f"There is no candidate {candidate!r}. They are numbered from 0 to {len(table) - 1}.")
    keys: Mapping[str, str] = results.manifest["settings"]
    policy = as_tree(SchedulePolicy() if like is None else scenario.policy_named(like))
    if "activity.0" in keys.values():
        policy["activity"] = [1.0] * len(keys)
    if results.manifest["search"] == "closures":
        policy = as_tree(
            closure_family(scenario, like, len(results.manifest["periods"]), results.manifest["up_to"]).template
        )
    row = table.set_index("candidate").loc[candidate]
    for column, key in keys.items():
        override(policy, key, float(row[column]))
    name = f"{CANDIDATE}-{candidate}"
    while name in scenario.policies:
        name += "-new"
    exported = scenario.with_settings(
        {f"policies.{name}": policy} | regional_changes(scenario, like, keys.values(), name)
    )
    if file is not None:
        write_new(Path(file).expanduser(), scenario_text(exported))
    return exported
