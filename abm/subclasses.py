"""Building a user's subclass of the model, and refusing one that would drop what it is given."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from epinomics.abm.agents import Household, Person, Worker
from epinomics.abm.constructor import declared_signature
from epinomics.abm.model_base import ModelBase
from epinomics.abm.policy_maker import PolicyMaker
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.scenario import Scenario

Model = TypeVar("Model", bound=ModelBase)

AGENT_CLASSES = {
    "person_class": Person,
    "worker_class": Person,
    "household_class": Household,
    "policy_maker_class": PolicyMaker,
}
ADVICE = (
    "Write `def __init__(self, scenario, caution=0.5, **options)`, with a default for each parameter of your own, "
    "and call `super().__init__(scenario, **options)`."
)


def build(model_class: type[Model] | partial[Model], scenario: Scenario, **arguments: Any) -> Model:
    """A new model of the scenario. `arguments` has its `policy`, and may have its `replicate`.

    A `partial` of the class carries its own parameters. Each model gets a copy of the lists and dicts among them.
    """
    if isinstance(model_class, partial):
        own = model_class.keywords
        own = own | {name: copy.deepcopy(own[name]) for name in own if isinstance(own[name], list | dict | set)}
        return build(cast(type[Model], model_class.func), scenario, **own, **arguments)
    model: Model = constructor_call(model_class, scenario, **arguments)(model_class)
    check_passed_on(model, **arguments)
    return model


def own_economy(economy: Economy | None) -> dict[str, Economy]:
    """The argument that hands a model the user's economy. A subclass need not take it where there is none."""
    return {} if economy is None else {"economy": economy}


def constructor_call(
    model_class: type[ModelBase], scenario: Scenario, **arguments: Any
) -> Callable[[Callable[..., Any]], Any]:
    """How to call the class, or a bound `__init__` of it, so that the scenario never lands in another parameter."""
    signature = declared_signature(model_class.__init__)
    first = next(iter(list(signature.parameters.values())[1:]), None)
    by_place = first is not None and first.kind is first.VAR_POSITIONAL
    places, names = ((scenario,), arguments) if by_place else ((), {"scenario": scenario, **arguments})
    try:
        signature.bind(None, *places, **names)
    except TypeError as error:
        given = ", ".join(["scenario", *(f"{name}=…" for name in arguments)])
        raise InputError(f"{model_class.__name__}({given}) cannot be built: {error}. {ADVICE}") from None
    return lambda make: make(*places, **names)


def check_passed_on(model: ModelBase, *, policy: Any, replicate: int = 0, economy: Any = None, **_: Any) -> None:
    """Otherwise every policy, or every run, would quietly be the same. A rule put in the policy's place is meant."""
    name = type(model).__name__
    if not hasattr(model, "_nation"):
        raise InputError(f"{name}.__init__ never calls super().__init__. {ADVICE}")
    if isinstance(model.policy, str) and model.policy != policy:
        raise InputError(f"{name}.__init__ does not pass its policy on. {ADVICE}")
    if model.replicate != replicate:
        raise InputError(f"{name}.__init__ does not pass its replicate on. {ADVICE}")
    if isinstance(economy, Economy) and model._nation.runs.plan.economy is None:
        raise InputError(f"{name}.__init__ does not pass its economy on. {ADVICE}")


def has_own_agents(model: Any) -> bool:
    """Whether a model, or its class, replaces the people or the households."""
    return (model.person_class, model.worker_class, model.household_class) != (Person, Worker, Household)


def check_agent_classes(model: ModelBase) -> None:
    name = type(model).__name__
    for attribute, base in AGENT_CLASSES.items():
        value = getattr(model, attribute)
        if not (isinstance(value, type) and issubclass(value, base)):
            wanted = "Worker" if attribute == "worker_class" else base.__name__
            raise InputError(f"{name}.{attribute} must be a subclass of epinomics.{wanted}, not {value!r}.")
    used = {getattr(model, attribute) for attribute in AGENT_CLASSES}
    for attribute, value in vars(type(model)).items():
        is_agent = isinstance(value, type) and issubclass(value, Person | Household | PolicyMaker)
        if is_agent and attribute.endswith("_class") and value not in used:
            warn(f"The model makes no agents from {name}.{attribute}. {suggestion(attribute, AGENT_CLASSES)}")
