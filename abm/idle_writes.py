"""Warnings for writes that look as if they change the epidemic, and do not. The write itself always goes through."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.aggregate.errors import warn


class IdleAttribute:
    """An attribute of an agent that the epidemic never reads. It holds what it is given, and warns once a model."""

    def __init__(self, advice: str) -> None:
        self.advice = advice

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, agent: Any, owner: type | None = None) -> Any:
        if agent is None:
            return self
        try:
            return agent.__dict__[self.name]
        except KeyError:
            raise AttributeError(f"{type(agent).__name__} has no attribute {self.name!r}. {self.advice}") from None

    def __set__(self, agent: Any, value: Any) -> None:
        agent.__dict__[self.name] = value
        said = agent.model._nation.idle_writes if "model" in vars(agent) else set()
        if (kind := type(agent).__name__, self.name) not in said:
            said.add((kind, self.name))
            warn(f"Writing {kind}.{self.name} has no effect on the epidemic. {self.advice}")

    def __delete__(self, agent: Any) -> None:
        del agent.__dict__[self.name]


class _Copy(np.ndarray):
    """A field that was worked out for the asking. What is computed from it is a plain array."""

    field: str | None = None

    def __setitem__(self, where: Any, values: Any) -> None:
        if self.field is not None:
            warn(
                f"Writing to people.{self.field} has no effect on the epidemic. For an array of your own, use .copy()."
            )
        super().__setitem__(where, values)

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        def plain(value: Any) -> Any:
            return np.asarray(value) if isinstance(value, _Copy) else value

        options = {key: tuple(map(plain, value)) if key == "out" else plain(value) for key, value in options.items()}
        return getattr(ufunc, method)(*map(plain, inputs), **options)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def idle_copy(field: str, values: NDArray[Any]) -> NDArray[Any]:
    """The values, which warn if they are written to."""
    copy = values.view(_Copy)
    copy.field = field
    return copy
