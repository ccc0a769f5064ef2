"""The parameters of a user's model class, which `set` and `vary` name as `model.NAME`."""

import math
from collections.abc import Mapping
from functools import partial
from inspect import Parameter
from typing import Any

import numpy as np

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.tree import split_key

SET_BY_THE_STUDY = ("scenario", "policy", "replicate", "agents", "economy", "rng")


def parameter_name(key: Any) -> str | None:
    """NAME, if the key is `model.NAME`."""
    path = split_key(key) if isinstance(key, str) else ()
    return ".".join(map(str, path[1:])) if len(path) > 1 and path[0] == "model" else None


def apart_from_parameters(settings: Mapping[str, Any], model: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's settings, and the model's parameters. As for a setting, None restores a parameter's default."""
    names = {key: name for key in settings if (name := parameter_name(key)) is not None}
    if names and model is None:
        raise InputError(
            f"{next(iter(names))} is a parameter of a model class, and none was given. From Python, pass model=MyModel."
        )
    parameters = {name: settings[key] for key, name in names.items()}
    return {key: value for key, value in settings.items() if key not in names}, parameters


def with_parameters(model_class: Any, parameters: Mapping[str, Any]) -> Any:
    """The class itself, or a `partial` of it that carries the parameters to wherever the models are made."""
    known = [name for name in _declared(model_class) if name not in SET_BY_THE_STUDY]
    for name in parameters:
        if name in SET_BY_THE_STUDY:
            raise InputError(f"model.{name} is set by the study itself. Use its policy, agents, economy, runs or seed.")
        if name not in known:
            raise InputError(f"{model_class.__name__}.__init__ has no parameter {name!r}. {suggestion(name, known)}")
    given = {name: value for name, value in parameters.items() if value is not None}
    return partial(model_class, **given) if given else model_class


def class_of(model: Any) -> Any:
    return model.func if isinstance(model, partial) else model


def parameters_of(model: Any) -> dict[str, Any]:
    return dict(model.keywords) if isinstance(model, partial) else {}


def takes_fractions(model: Any, name: str) -> bool:
    """Whether a parameter's default or annotation says that it is a real number."""
    parameter = _declared(class_of(model))[name]
    return isinstance(parameter.default, float) or "float" in str(parameter.annotation)


def as_fact(value: Any) -> Any:
    """A parameter's value in a form that the manifest can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_fact(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [as_fact(entry) for entry in value]
    is_plain = value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)


def _declared(model_class: Any) -> dict[str, Parameter]:
    from epinomics.abm.constructor import declared_parameters

    return declared_parameters(model_class)
