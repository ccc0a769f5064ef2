"""A scenario's regions, each as the scenario that it has while it runs with the others."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import TypeAdapter

from epinomics.aggregate.columns import TRANSFERRED
from epinomics.aggregate.diseases.table import DiseaseTable
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import apportion
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.regions import SIMULATED, region_seed, with_no_doses
from epinomics.aggregate.settings.tree import as_tree, join_key, merged, one_variant, walk, with_unchecked

OWN = (*SIMULATED, "seed", "location")
# What a region may say of its own size, for when it runs alone. Together, they have one economy and one set of costs.
OWN_SIZE = (("economy", "employment"), ("costs", "yearly_output_eur"))


def each_region(scenario: Scenario) -> dict[str, Scenario]:
    """The regions of a scenario that has been checked, and whose files have been read. It may have been varied.

    They share the nation's economy and have no costs. `Scenario.region` gives one that stands alone.
    """
    bare = scenario.model_copy(update=dict.fromkeys(("regions", "travel", "uncertainty", "costs", "agents")))
    tables = {name: with_no_doses(table) for name, table in (scenario.regions or {}).items()}
    changed = {key for table in tables.values() for key in table if key in OWN}
    base = as_tree({key: getattr(bare, key) for key in changed})
    regions = {
        name: _overlaid(bare.model_copy(update={"seed": region_seed(scenario.seed, name)}), base, table)
        for name, table in tables.items()
    }
    if scenario.engine != "agents" or scenario.agents is None or not regions:
        return regions
    people = np.array([region.population.total for region in regions.values()])
    counts = np.round(people) if scenario.agents == np.round(people).sum() else apportion(people, scenario.agents)
    return {
        name: region.model_copy(update={"agents": int(count)})
        for (name, region), count in zip(regions.items(), counts, strict=True)
    }


def regions_alone(scenario: Scenario) -> dict[str, Scenario]:
    """Each region as it would run by itself, without the sample of parameters. This checks all their settings."""
    bare = scenario.model_copy(update={"uncertainty": None})
    return {name: bare.region(name) for name in scenario.regions or ()}


def residents(scenario: Scenario) -> list[float]:
    """The people of each region; one number if there are no regions."""
    if not scenario.regions:
        return [scenario.population.total]
    own = ({key: table[key] for key in table if key == "population"} for table in scenario.regions.values())
    base = {"population": as_tree(scenario.population)}
    return [_overlaid(scenario, base, table).population.total for table in own]


def check_alike(nation: Scenario, regions: Mapping[str, tuple[Scenario, DiseaseTable]]) -> None:
    """Refuse regions whose people cannot be added up, and an economy that cannot take their sum."""
    economy, (first, (_, usual)) = nation.economy, next(iter(regions.items()))
    if economy is not None and (economy.foresees_policy or "measures" in economy.reads):
        raise InputError(
            f"economy: these {economy.model} households forecast one region's epidemic, so they cannot serve linked "
            "regions. Choose another economy, or keep one region alone with --region."
        )
    for taken in {"travel", TRANSFERRED} & set(usual.compartments) if nation.travel else ():
        raise InputError(
            f"disease: a compartment cannot be called {taken} beside [travel], whose results use that name."
        )
    for name, (region, disease) in regions.items():
        key = join_key(("regions", name))
        if region.groups.names != nation.groups.names:
            odd = sorted(set(region.groups.names) ^ set(nation.groups.names)) or ["their order"]
            raise InputError(
                f"{key} must have the same groups as the top of the scenario, but they differ in {odd[0]}. Give the "
                "same age bands and sectors everywhere, and a sector the same bands, if only with a tiny share."
            )
        if disease.substeps != usual.substeps:
            raise InputError(
                f"{key} must have the same disease.continuous and substeps as {first}. Set them at the top."
            )
        if (disease.compartments, disease.strains) != (usual.compartments, usual.strains):
            odd = sorted(set(disease.compartments) ^ set(usual.compartments)) or ["their order"]
            raise InputError(
                f"{key} must have the same compartments as {first}, but they differ in {odd[0]}. Give the disease, "
                "its strains and its vaccine at the top, and only their numbers by region."
            )
        for section in ("reporting", "households"):
            if bool(getattr(region, section)) != bool(getattr(nation, section)):
                raise InputError(f"{key}: [{section}] must be given for all regions or for none. Set it at the top.")


def national_settings(scenario: Scenario) -> Iterator[str]:
    """The keys of regions' settings that only the nation can have while they run together."""
    for name, table in (scenario.regions or {}).items():
        for section, size in OWN_SIZE:
            own = table.get(section, {})
            keys = [(section, key) for key in own if key != size] if isinstance(own, dict) else [(section,)]
            yield from (join_key(("regions", name, *key)) for key in keys)


def _overlaid(scenario: Scenario, base: dict[str, Any], table: dict[str, Any]) -> Scenario:
    """Only the sections and policies that a region changes are checked again."""
    own = {key: value for key, value in table.items() if key in OWN}
    before = {key: base[key] for key in own if key in base}
    if "policies" in own:
        own["policies"] = {name: changes for name, changes in own["policies"].items() if name in scenario.policies}
        before["policies"] = {name: base["policies"][name] for name in own["policies"]}
    tree = merged(before, own)
    varied = {join_key(path): leaf for path, leaf in walk(tree) if isinstance(leaf, np.ndarray)}
    plain = one_variant(tree, 0) if varied else tree
    sections = {key: _checked(key, plain) for key in own}
    if "policies" in own:
        sections["policies"] = scenario.policies | sections["policies"]
    return with_unchecked(scenario.model_copy(update=sections), varied)


def _checked(key: str, tree: dict[str, Any]) -> Any:
    if key not in tree:  # the region has removed it
        return Scenario.model_fields[key].get_default(call_default_factory=True)
    return tree[key] if tree[key] == {} and key == "policies" else _checker(key).validate_python(tree[key])


@cache
def _checker(key: str) -> TypeAdapter[Any]:
    field = Scenario.model_fields[key]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(kind)
