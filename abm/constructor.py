"""How a model was constructed: the arguments, which `SolaraViz` needs for Reset, and what `__init__` made.

Mesa's Reset calls the model's class with `model_params` alone, and offers no hook. So every model class's `__init__`
is wrapped, to notice that call and give it the other arguments of the model that it replaces.
"""

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from inspect import Parameter, Signature
from types import FrameType
from typing import Any, TypeVar, cast

Init = TypeVar("Init", bound=Callable[..., None])

SOLARA_VIZ = "mesa.visualization.solara_viz"


@dataclass(eq=False)
class Construction:
    """One call of a model's class. `agents` and `events` are those of the user's that existed when it returned."""

    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    agents: dict[int, str] = field(default_factory=dict)  # their classes' names by id: a removed one must be freed
    events: list[tuple[str, Any]] = field(default_factory=list)  # each with its description at the time
    is_over: bool = False


def recording(init: Init) -> Init:
    """An `__init__` that keeps its `Construction` in the model, if it is the outermost."""

    @functools.wraps(init)
    def record(model: Any, /, *arguments: Any, **keywords: Any) -> None:
        if "_construction" in vars(model) and not model._construction.is_over:
            return init(model, *arguments, **keywords)
        replaced = _model_being_reset(sys._getframe(1))
        if type(replaced) is type(model):
            arguments, keywords = _laid_over(replaced, keywords)
        model._construction = construction = Construction(arguments, keywords)
        init(model, *arguments, **keywords)
        construction.is_over = True
        if "_nation" in vars(model):
            model._note_construction()
        return None

    declared = inspect.signature(init)
    vars(record).update(declared=declared, __signature__=_as_reset_calls_it(declared))
    return cast(Init, record)


def record_construction_of(model_class: Any) -> None:
    """Wrap a class's `__init__`, unless it inherits one that is wrapped."""
    if "__init__" in vars(model_class) or not hasattr(model_class.__init__, "declared"):
        model_class.__init__ = recording(model_class.__init__)


def declared_signature(init: Any) -> Signature:
    """An `__init__`'s signature as its author wrote it."""
    return getattr(init, "declared", None) or inspect.signature(init)


def declared_parameters(model_class: Any) -> dict[str, Parameter]:
    """The named parameters of a class, and of the bases that its `*arguments` or `**options` can reach."""
    found: dict[str, Parameter] = {}
    for init in (vars(base)["__init__"] for base in model_class.__mro__ if "__init__" in vars(base)):
        parameters = list(declared_signature(init).parameters.values())[1:]
        named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
        found |= {one.name: one for one in named if one.name not in found}
        if len(named) == len(parameters):
            break
    return found


def is_solara_viz(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__") == SOLARA_VIZ


def _model_being_reset(caller: FrameType) -> Any:
    return getattr(caller.f_locals.get("model"), "value", None) if is_solara_viz(caller) else None


def _laid_over(model: Any, changes: dict[str, Any]) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The arguments that made a model, with some of them changed by name."""
    earlier, changes = model._construction, dict(changes)
    arguments = list(earlier.arguments)
    places = (name for name, one in declared_parameters(type(model)).items() if one.kind is not one.KEYWORD_ONLY)
    for place, name in zip(range(len(arguments)), places, strict=False):
        arguments[place] = changes.pop(name, arguments[place])
    return tuple(arguments), earlier.keywords | changes


def _as_reset_calls_it(declared: Signature) -> Signature:
    """`SolaraViz` refuses `*arguments`, a parameter with no default, and on Mesa 3.3 a `**` not named `kwargs`."""
    model, *parameters = declared.parameters.values()
    shown = [model]
    for parameter in parameters:
        if parameter.kind is Parameter.VAR_KEYWORD:
            shown.append(parameter if "kwargs" in declared.parameters else parameter.replace(name="kwargs"))
        elif parameter.kind is not Parameter.VAR_POSITIONAL:
            shown.append(parameter.replace(default=...) if parameter.default is Parameter.empty else parameter)
    return declared.replace(parameters=shown)
