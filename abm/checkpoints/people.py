"""The population in a checkpoint. It is stored whole, so the file needs no other, nor the method that made it."""

import numpy as np

from epinomics.abm.checkpoints.archive import Tree, real, whole
from epinomics.abm.kernels.layer import Layer, no_layer
from epinomics.abm.population.order import layer_of, starts
from epinomics.abm.population.people import People
from epinomics.abm.scale import agent_count
from epinomics.aggregate.arrays import Bools, Ints
from epinomics.aggregate.scenario import Scenario


def people_tree(people: People) -> Tree:
    layers = {"households": people.homes, "venues": people.venues, "network": people.network}
    return {
        "group_sizes": np.diff(people.group_start),
        "age": people.age,
        "workplaces": int(people.workplace_count),
        "ids": people.ids,
        "income": people.income,
    } | {
        name: {"sizes": np.diff(layer.start), "members": layer.members} if len(layer.place_of) else None
        for name, layer in layers.items()
    }


def people_from(tree: Tree, scenario: Scenario) -> People:
    groups, count = scenario.groups, agent_count(scenario)
    sizes = whole(tree, "group_sizes", 0, count, (len(groups),)).astype(np.int64)
    if sizes.sum() != count:
        raise ValueError("its people are not its scenario's")
    age = whole(tree, "age", 0, 255, (count,)).astype(np.uint8)
    group = np.repeat(np.arange(len(groups), dtype=groups.index_type), sizes)
    venues, network = no_layer(), no_layer()
    if tree["venues"] is not None:
        venues = _partition(tree["venues"], (groups.works | groups.studies)[group])
    elif scenario.contacts.meets_at("work") or scenario.contacts.meets_at("school"):
        raise KeyError("venues")
    if tree["network"] is not None:
        network = Layer(np.arange(count, dtype=np.int32), *_ranges(tree["network"], count, 0, (count,)))
    ids, income = tree["ids"], tree["income"]
    if income is not None:
        real({"income": np.nan_to_num(income)}, "income", (count,))
    return People(
        groups,
        starts(sizes).astype(np.int64),
        group,
        age,
        _partition(tree["households"], np.ones(count, bool)),
        venues,
        int(whole(tree, "workplaces", 0, len(venues.start) - 1, ())),
        network,
        ids=None if ids is None else ids.astype(str).reshape(count),
        income=None if income is None else income.astype(np.float32),
    )


def _ranges(tree: Tree, people: int, smallest: int, shape: tuple[int] | None = None) -> tuple[Ints, Ints]:
    sizes = whole(tree, "sizes", smallest, people, shape)
    members = whole(tree, "members", 0, people - 1, (int(sizes.sum()),))
    return starts(sizes), members.astype(np.int32)


def _partition(tree: Tree, belongs: Bools) -> Layer:
    """A layer in which those who belong have one place each."""
    layer = layer_of(*_ranges(tree, len(belongs), 1), len(belongs))
    if len(layer.members) != belongs.sum() or not np.array_equal(layer.place_of >= 0, belongs):
        raise ValueError("somebody has no place, or two")
    return layer
