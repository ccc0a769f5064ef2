"""A whole model to a checkpoint and back: its scenario, policy, clock, generators, rows and the user's attributes."""

import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from epinomics.abm.checkpoints import agents, scheduled_events
from epinomics.abm.checkpoints.archive import Tree, is_plain, read_archive, real, refusing_damage, whole, write_archive
from epinomics.abm.checkpoints.individuals import epidemic_tree, restore_epidemic
from epinomics.abm.checkpoints.people import people_from, people_tree
from epinomics.abm.checkpoints.totals import measures_tree, restore_runs, restored_measures, runs_tree
from epinomics.abm.datacollection import daily_lists
from epinomics.abm.model_base import ModelBase
from epinomics.abm.policy_maker import PolicyMaker
from epinomics.abm.population.people import People
from epinomics.abm.subclasses import check_passed_on, constructor_call
from epinomics.aggregate.economies.own import OwnEconomy
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.policy.levels import Overlay
from epinomics.aggregate.policy.own_past import differs_before
from epinomics.aggregate.policy.own_rule import as_rule
from epinomics.aggregate.policy.rule_in_force import policy_rule
from epinomics.aggregate.policy.tiers import Tiers
from epinomics.aggregate.regions import each_region, regions_alone
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import PolicyWithLevels, SchedulePolicy
from epinomics.aggregate.settings.tree import split_key
from epinomics.inputs.scenario_files import scenario_text

Model = TypeVar("Model", bound=ModelBase)

CHANGEABLE = (
    "policies",
    "levels",
    "end",
    "seed",
    "disease",
    "strains",
    "vaccine",
    "hospital",
    "behaviour",
    "seasonality",
    "households.furlough_rate",
)
MOST_STEPS = 1_000_000


class Opening(NamedTuple):
    """What a model that is being loaded takes from the file in place of building it."""

    populations: list[People]
    tracked: Any


def save_model(model: ModelBase, path: Path) -> None:
    left_out: set[str] = set()

    def plain(values: Mapping[Any, Any], owner: str) -> Tree:
        kept = {name: value for name, value in values.items() if is_plain((name, value))}
        left_out.update(f"{owner}.{name}" for name in values.keys() - kept.keys())
        return kept

    def attributes(holder: Any, built_in: frozenset[str]) -> Tree:
        return plain({name: vars(holder)[name] for name in vars(holder) if name not in built_in}, type(holder).__name__)

    def region_tree(maker: PolicyMaker) -> Tree:
        return {
            "people": people_tree(maker._epidemic.people),
            "epidemic": epidemic_tree(maker._epidemic),
            "policy": {
                "name": _policy_name(model.policy),
                "is_rule": not isinstance(model.policy, str),
                "first_row": int(maker._rule.first_day) if maker._in_office else None,
                "underlying": measures_tree(maker._rule.underlying) if isinstance(maker._rule, Overlay) else None,
                "rule_memory": plain(maker._rule.memory, "memory"),
                "memory": plain(maker._memory, "memory"),
            },
        }

    nation, collector = model._nation, model.datacollector
    nation.share_fields()
    regions = list(map(region_tree, model._makers))
    records = {
        "times": getattr(collector, "_collection_steps", []),
        "agents": collector._agent_records,
        "agent_types": {
            time: {kind.__qualname__: days for kind, days in by_type.items()}
            for time, by_type in collector._agenttype_records.items()
        },
    }
    tree: Tree = {
        "scenario": scenario_text(model.settings),
        "replicate": model.replicate,
        "tracked": model._tracked,
        **({"regions": regions, "nation": runs_tree(nation.runs)} if nation.runs.regions else regions[0]),
        "steps": int(model.steps),
        "random": model.random.getstate(),
        "rng": model.rng.bit_generator.state,
        "columns": plain(collector.model_vars, "datacollector"),
        "tables": plain(collector.tables, "datacollector"),
        "records": plain(records, "datacollector"),
        "attributes": attributes(model, model._built_in),
        "mesa_agents": agents.agents_tree(model, attributes),
        "events": scheduled_events.events_tree(model),
    }
    write_archive(path, tree)
    if left_out:
        warn(
            f"The checkpoint leaves out {', '.join(sorted(left_out))}: it holds only numbers, text, dates, arrays, "
            "and lists, sets and dicts of them. A loaded model has what its __init__ makes of the rest."
        )
    if lost := agents.lost_on_saving(tree["mesa_agents"]):
        warn(
            f"The checkpoint leaves out agents that were made after __init__: {lost}. It keeps such an agent only if "
            "it is an epinomics.Agent whose attributes are all plain data. Pickle the model to keep everything."
        )
    if lost := scheduled_events.lost_on_saving(tree["events"]):
        warn(
            f"The checkpoint leaves out events that were scheduled after __init__, since they are code: {lost}. "
            "Schedule them in __init__, or pickle the model."
        )


def load_model(
    model_class: type[Model], path: Path, policy: Any, changes: Mapping[str, Any], arguments: Mapping[str, Any]
) -> Model:
    tree = read_archive(path)
    with refusing_damage(path):
        saved = Scenario.from_tree(tomllib.loads(tree["scenario"]))
        scenario = _changed(saved, changes)
        if isinstance(arguments.get("economy"), Economy) and not isinstance(saved.economy, OwnEconomy):
            raise InputError("the economy cannot change in mid-run, and it was not saved with one of your own.")
        regions = tree["regions"] if saved.regions else [tree]
        ruling = regions[0]["policy"]
        if policy is None and ruling["is_rule"]:
            raise InputError(f"it ran under the rule {ruling['name']}, which is code. Pass it as policy.")
        policy = ruling["name"] if policy is None else policy
        day = int(whole(regions[0]["epidemic"]["totals"], "row", 0, MOST_STEPS, ()))
        before, after = (list(each_region(one).values()) or [one] for one in (saved, scenario))
        resumes = [_is_same_policy(ruling, old, policy, new, day) for old, new in zip(before, after, strict=True)]
        populations = [people_from(own["people"], region) for own, region in zip(regions, before, strict=True)]
        opening, replicate = Opening(populations, tree["tracked"]), tree["replicate"]
        steps = int(whole(tree, "steps", 0, MOST_STEPS, ()))
    model = model_class.__new__(model_class)
    model._opening = opening
    call = constructor_call(model_class, scenario, policy=policy, replicate=replicate, **arguments)
    call(partial(model_class.__init__, model))
    check_passed_on(model, policy=policy, replicate=replicate)
    with refusing_damage(path):
        events = _checked_events(tree)
    model._is_rewinding = "mesa_agents" in tree
    scheduled_events.wind_clock(model, steps, events)
    del model._is_rewinding
    with refusing_damage(path):
        _restore_nation(model, tree, regions, resumes)
        if scenario.seed == saved.seed:
            model.random.setstate(tree["random"])
            model.rng.bit_generator.state = tree["rng"]
        agents.restore_attributes(model, tree["attributes"], model._built_in)
        lost_agents = _restore_agents(model, tree)
        lost_events = events and scheduled_events.lost_on_loading(model, events, may_move=bool(arguments))
        _restore_days(model, tree)
    if lost_agents:
        warn(f"The model in {path.name} had agents that this one lacks: {lost_agents}. Make them again.")
    if lost_events:
        warn(f"The model in {path.name} had scheduled events that this one lacks: {lost_events}. Schedule them again.")
    return model


def _restore_nation(model: ModelBase, tree: Tree, regions: list[Tree], resumes: list[bool]) -> None:
    nation = model._nation
    if nation.runs.regions:
        restore_runs(nation.runs, tree["nation"])
    for maker, own, goes_on in zip(model._makers, regions, resumes, strict=True):
        restore_epidemic(maker._epidemic, own["epidemic"])
        _restore_policy(maker, own["policy"], goes_on)
    nation.fields = {name: nation.joined(lambda one: one.fields[name]) for name in nation.regions[0].fields}  # noqa: B023


def _checked_events(tree: Tree) -> Tree | None:
    """They are checked before any is run, so that an error in the user's event is not put down to the file."""
    if "events" not in tree:  # written by version 1.0
        return None
    events = tree["events"]
    time = float(real(events, "time", ()))
    return {"time": time} | {name: list(events[name]) for name in ("first", "cancelled", "pending")}


def _restore_agents(model: ModelBase, tree: Tree) -> str:
    if "mesa_agents" in tree:
        return agents.restore_agents(model, tree["mesa_agents"])
    for agent in model.agents:  # written by version 1.0
        agents.restore_attributes(agent, tree["agents"].get(agent.unique_id, {}), agents.BUILT_IN)
    return ""


def _policy_name(policy: Any) -> str:
    if isinstance(policy, str):
        return str(policy)
    decide = as_rule(policy).decide
    return str(getattr(decide, "__qualname__", type(decide).__qualname__))


def _changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    for key in changes:
        path = split_key(key)
        path = path[2:] if path[0] == "regions" and path[2:3] not in (("end",), ("seed",)) else path
        if not any(path[: len(allowed)] == allowed for allowed in map(split_key, CHANGEABLE)):
            raise InputError(f"{key} cannot change in mid-run. These can: {', '.join(CHANGEABLE)}.")
    changed = scenario.with_settings(changes) if changes else scenario
    regions_alone(changed)  # checks them
    if (changed.households is None) != (scenario.households is None):
        raise InputError("households.furlough_rate cannot be set: the saved model kept no budgets.")
    return changed


def _is_same_policy(tree: Tree, saved: Scenario, policy: Any, scenario: Scenario, day: int) -> bool:
    """Whether the saved policy goes on. If not, the new one must be able to share its past."""
    is_rule = not isinstance(policy, str)
    old = SchedulePolicy() if tree["is_rule"] else saved.policy_named(tree["name"])
    new = as_rule(policy) if is_rule else scenario.policy_named(policy)
    is_same = is_rule or (new == old and (saved.levels == scenario.levels or not isinstance(old, PolicyWithLevels)))
    if (is_rule, _policy_name(policy)) == (tree["is_rule"], tree["name"]) and is_same:
        return True
    if differs_before(saved, old, day + 1) or differs_before(scenario, new, day + 1):
        raise InputError(
            f"{_policy_name(policy)} cannot branch from {tree['name']}: a policy that households foresee, or that "
            "has a `set` of its own, shapes the run from its start. Run it from there."
            + " One that sets only vaccination can branch before any dose is given."
            * (saved.vaccination is not None)
        )
    return False


def _restore_policy(maker: PolicyMaker, tree: Tree, resumes: bool) -> None:
    runs = maker._epidemic.runs
    maker._take_office()
    maker._memory = dict(tree["memory"])
    if not resumes:
        if tree["underlying"] is not None:
            restored_measures(runs.measures, tree["underlying"])  # a level ends with the policy that imposed it
    elif tree["first_row"] is not None:
        maker._rule = policy_rule(runs, maker._policy, int(whole(tree, "first_row", 0, runs.day, ())))
        maker._in_office = True
        if isinstance(maker._rule, Overlay):
            restored_measures(maker._rule.underlying, tree["underlying"])
        if isinstance(maker._rule, Tiers):
            _restore_reviews(maker._rule, tree["rule_memory"])
        else:
            maker._rule.memory = dict(tree["rule_memory"])


def _restore_reviews(rule: Tiers, saved: Tree) -> None:
    """A checkpoint with no such memory is of a rule that needs none but its level."""
    highest = {"chosen": len(rule.policy.ranked_levels()), "milder_for": len(rule.runs.levels)}
    for name in highest if saved else ():
        rule.memory[name] = whole(saved, name, 0, highest[name], rule.memory[name].shape).astype(np.int64)


def _restore_days(model: ModelBase, tree: Tree) -> None:
    """A column that the saved model did not collect comes from the daily table if it is there, and is else empty."""
    collector, runs = model.datacollector, model._nation.runs
    days = max(map(len, tree["columns"].values()), default=0)
    daily = daily_lists(model._nation, slice(max(runs.day + 1 - days, 0), runs.day + 1))
    for name, values in collector.model_vars.items():
        known = list(tree["columns"].get(name, daily.get(name, [])))
        values[:] = [None] * (days - len(known)) + known
    collector.tables |= {name: dict(table) for name, table in tree["tables"].items() if name in collector.tables}
    records, kinds = tree["records"], {kind.__qualname__: kind for kind in collector.agenttype_reporters}
    collector._agent_records = dict(records.get("agents", {}))
    collector._agenttype_records = {
        time: {kinds[name]: by_name[name] for name in by_name.keys() & kinds.keys()}
        for time, by_name in records.get("agent_types", {}).items()
    }
    if hasattr(collector, "_collection_steps"):  # Mesa 3.3 has none
        collector._collection_steps = list(records.get("times") or range(days))
    model._read_day()
    model.running = True
    if runs.day == model._last_day:
        model._finish()
