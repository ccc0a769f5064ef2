"""The public surface as it is now, a line for each thing that a user's program or file can rely on.

`python tests/compatibility/surface.py` adds what is new to the pin. It removes nothing.
"""

import inspect
from functools import cache
from pathlib import Path

import mesa
import pydantic
import typer

import epinomics as en
from epinomics.abm.arrays import PeopleArrays
from epinomics.aggregate.settings.calibration import METHODS, Method
from epinomics.aggregate.settings.fields import sections_in
from epinomics.aggregate.settings.policies import KINDS, SchedulePolicy
from epinomics.cli.main import app

PIN = Path(__file__).with_name("surface.txt")
BUILT_BY_USERS = ("EpinomicModel", "Rule")
# Tables whose annotation names only what all their kinds share.
CHOICES = {SchedulePolicy: KINDS.values(), Method: METHODS.values()}
# The engines' own questions to a scenario, which cross packages and so have no underscore. docs/api.md disowns them.
INTERNAL_TO_SCENARIO = {
    "all_measures", "attributes", "check_values", "day_of", "from_tree", "policy_day", "policy_named", "region",
    "step_days", "under", "with_settings",
}  # fmt: skip


@cache
def members():
    """For each public class, its attributes and methods: those that it does not simply inherit."""
    model = en.EpinomicModel(Path(__file__).with_name("format-1") / "town.toml", tracked=20)
    plain_model = mesa.Model()
    vars(plain_model)["scenario"] = None  # a name of Mesa's, though only from 3.5
    plain_agent = mesa.Agent(plain_model)
    of_type = {type(person): person for person in model.tracked_people}

    def own(instance, inherited=()):
        overridden = {name for name, value in vars(type(instance)).items() if inspect.isfunction(value)}
        names = {*dir(instance)} - {*inherited} | overridden
        return {name for name in names if not name.startswith("_")}

    scenario = own(model.settings) - {*dir(pydantic.BaseModel), *en.Scenario.model_fields, *INTERNAL_TO_SCENARIO}
    return {
        "Economy": {"step", "solve"},
        "EpinomicModel": own(model, dir(plain_model)),
        "EpinomicModel.people": own(model.people),
        "Household": own(next(iter(model.tracked_households)), dir(plain_agent)),
        "Observation": own(model.policy_maker.observation),
        "Person": own(of_type[en.Person], dir(plain_agent)),
        "PolicyMaker": own(model.policy_maker, dir(plain_agent)),
        "Results": own(en.Results("run", None, {})),
        "Rule": own(en.Rule(print)),
        "Scenario": scenario,
        "Worker": own(of_type[en.Worker], dir(of_type[en.Person])),
    }


def signatures():
    """The parameters of each public function, method and constructor."""

    found = {name: getattr(en, name) for name in en.__all__ if name.islower() or name in BUILT_BY_USERS}
    for owner, names in members().items():
        kind = PeopleArrays if owner == "EpinomicModel.people" else getattr(en, owner)
        found |= {f"{owner}.{name}": getattr(kind, name) for name in names if inspect.isroutine(getattr(kind, name, 0))}
    return {
        name: [parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"]
        for name, function in found.items()
    }


@cache
def commands():
    """Each command by its full name, such as "epinomics data fetch"."""
    found = [("epinomics", typer.main.get_command(app))]
    for name, command in found:
        found += [(f"{name} {word}", inner) for word, inner in getattr(command, "commands", {}).items()]
    return dict(found)


def flags(command):
    return [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]


def scenario_keys(section=en.Scenario, prefix=""):
    """Dotted keys, without the names and numbers that users choose, as in `policies.levels.above`."""
    for key, attribute in section.attributes().items():
        yield prefix + key
        for inner in sections_in(section.model_fields[attribute].annotation):
            for kind in CHOICES.get(inner, [inner]):
                yield from scenario_keys(kind, f"{prefix}{key}.")


def surface():
    lines = {f"name {name}" for name in en.__all__}
    lines |= {f"name {owner}.{name}" for owner, names in members().items() for name in names}
    for name, parameters in signatures().items():
        for place, parameter in enumerate(parameters):
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                lines.add(f"keyword {name} {parameter.name}")
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                lines.add(f"position {name} {place} {parameter.name}")
    for name, command in commands().items():
        lines |= {f"command {name}", *(f"command {name} {flag}" for flag in flags(command))}
    return lines | {f"setting {key}" for key in scenario_keys()}


def pinned():
    return set(PIN.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PIN.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), encoding="utf-8", newline="\n")
