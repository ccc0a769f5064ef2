"""The Mesa agents in a checkpoint: their attributes, which have been removed, and which were made in mid-run.

A loaded model's `__init__` makes its agents again, and they are matched with the saved ones by class and order. A
later `Agent` is rebuilt from its attributes, if the program has defined its class. No module is imported for that,
and the class's `__init__` is not called.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from epinomics.abm.agent_ids import next_agent_id, set_next_agent_id
from epinomics.abm.agents import Agent, Household, Person
from epinomics.abm.checkpoints.archive import Tree, is_plain, whole
from epinomics.abm.epidemic_state import ADJUSTABLE
from epinomics.abm.model_base import ModelBase
from epinomics.abm.policy_maker import PolicyMaker

MESAS_OWN = frozenset({"model", "unique_id"})
BUILT_IN = MESAS_OWN | {"pos", "row", "household", "age", "number", "members"}
BUILT_IN |= {"_policy", "_memory", "_rule", "_in_office", "_decided_day", "_foreseen", "_place"}
# Names that a user's data may take, although our classes have them too.
FREE_NAMES = {
    "scenario",
    "region",
    "amend",
    "daily_table",
    "reproduction_matrix",
    "industry_outcomes",
    "adjust",
    "is_furloughed",
    *ADJUSTABLE,
}

Attributes = Callable[[Any, frozenset[str]], Tree]  # an object's plain attributes, but for the named ones


def own_agents(model: ModelBase) -> list[Any]:
    """The agents that are not people, households or the policy maker, in the order of their making."""
    kinds = [kind for kind in model.agent_types if not issubclass(kind, Person | Household | PolicyMaker)]
    return sorted((agent for kind in kinds for agent in model.agents_by_type[kind]), key=lambda agent: agent.unique_id)


def agents_tree(model: ModelBase, attributes: Attributes) -> Tree:
    rebuildable = {kind for kind in model.agent_types if _rebuildable(kind.__qualname__) is kind}

    def entry(agent: Any) -> Tree:
        own = attributes(agent, MESAS_OWN)
        is_whole = own.keys() == vars(agent).keys() - MESAS_OWN and type(agent) in rebuildable
        return {"class": _name(agent), "removed": False, "id": agent.unique_id, "attributes": own, "whole": is_whole}

    first, built_in = model._construction.agents, dict(_built_in_agents(model))
    present = {agent.unique_id: entry(agent) for agent in own_agents(model)}
    return {
        "model": type(model).__qualname__,
        "built_in": {key: own for key, agent in built_in.items() if (own := attributes(agent, BUILT_IN))},
        "removed": [key for key, agent in built_in.items() if agent not in model.agents],
        "first": [present.get(number, {"class": name, "removed": True}) for number, name in first.items()],
        "later": [saved for number, saved in present.items() if number not in first],
        "next_id": next_agent_id(model),
    }


def lost_on_saving(tree: Tree) -> str:
    return _counted(entry for entry in tree["later"] if not entry["whole"])


def restore_agents(model: ModelBase, tree: Tree) -> str:
    """Give a newly made model the saved agents, and name those that it cannot have."""
    has_its_code = tree["model"] in (base.__qualname__ for base in type(model).__mro__)
    removed = set(tree["removed"])
    for key, agent in _built_in_agents(model):
        restore_attributes(agent, tree["built_in"].get(key, {}), BUILT_IN)
        if key in removed:
            model.deregister_agent(agent)
    first = dict.fromkeys(agent for agent in own_agents(model) if agent.unique_id in model._construction.agents)
    replayed = _by_class(agent for agent in own_agents(model) if agent not in first)  # by scheduled events
    lost, free_id = [], max((agent.unique_id for agent in first), default=0) + 1
    free_id = max(free_id, *(agent.unique_id + 1 for _, agent in _built_in_agents(model)))
    for entries, made in ((tree["first"], _by_class(first)), (tree["later"], replayed)):
        for entry in entries:
            agent = made[entry["class"]].pop() if made[entry["class"]] else None
            if entry["removed"]:
                if agent is not None:
                    model.deregister_agent(agent)
                continue
            if agent is None and has_its_code and entry["whole"]:
                agent = _rebuilt(model, entry["class"])
            if agent is None:
                lost.append(entry)
                continue
            restore_attributes(agent, entry["attributes"], MESAS_OWN)
            if agent not in first:
                agent.unique_id = max(int(whole(entry, "id", 0, 2**62, ())), free_id)
                free_id = agent.unique_id + 1
    for agent in (agent for agents in replayed.values() for agent in agents):
        if tree["model"] == type(model).__qualname__:
            model.deregister_agent(agent)
        else:  # made by events that the saved model did not have
            agent.unique_id, free_id = free_id, free_id + 1
    model._own_stepping = dict.fromkeys(sorted(model._own_stepping, key=lambda agent: agent.unique_id))
    set_next_agent_id(model, max(int(whole(tree, "next_id", 0, 2**62, ())), free_id))
    return _counted(lost)


def restore_attributes(holder: Any, values: Tree, built_in: frozenset[str]) -> None:
    """Data goes straight into the instance, and never in the place of a method or of the model's machinery."""
    for name, value in values.items():
        if name not in built_in and (name in FREE_NAMES or is_plain(getattr(type(holder), name, None))):
            vars(holder)[name] = value


def _built_in_agents(model: ModelBase) -> Iterator[tuple[str, Any]]:
    """The model's own agents, removed or not, each under a key that does not depend on how many are tracked."""
    for region, maker in zip(model.settings.regions or [None], model._makers, strict=True):
        yield "policy maker" if region is None else f"policy maker of {region}", maker
    for household in model._households_made:
        yield f"household {household.number}", household
        yield from ((f"person {member.row}", member) for member in household.members)


def _name(agent: Any) -> str:
    return type(agent).__qualname__


def _by_class(agents: Iterable[Any]) -> defaultdict[str, list[Any]]:
    """Each class's agents, the earliest last."""
    found = defaultdict(list)
    for agent in reversed(list(agents)):
        found[_name(agent)].append(agent)
    return found


def _rebuildable(name: str) -> type[Agent] | None:
    """The subclass of `Agent` with this name. Where a notebook has defined it again, the latest."""
    kinds = [Agent]
    for kind in kinds:
        kinds += kind.__subclasses__()
    named = [kind for kind in kinds if kind.__qualname__ == name and not issubclass(kind, Person | Household)]
    return named[-1] if len({kind.__module__ for kind in named}) == 1 else None


def _rebuilt(model: ModelBase, name: str) -> Agent | None:
    kind = _rebuildable(name)
    if kind is None:
        return None
    agent = object.__new__(kind)
    agent.__dict__.update(model=model, unique_id=0, pos=None)
    model.register_agent(agent)
    return agent


def _counted(entries: Iterable[Tree]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in Counter(entry["class"] for entry in entries).items())
