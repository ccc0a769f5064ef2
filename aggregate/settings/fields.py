"""The base of every scenario section, and the kinds of value that settings take."""

import datetime
import numbers
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict


class Section(BaseModel):
    """A table of a scenario file: unchangeable, with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _plain(value: Any) -> Any:
    """NumPy values, as sweeps and scripts produce them, stand for the Python ones."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _whole(value: Any) -> Any:
    """`1e6` and `7.0` are whole numbers too."""
    value = _plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _choice(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def as_date(value: Any) -> datetime.date:
    """A date from a TOML date, a quoted ISO date, or a timestamp."""
    if isinstance(value, np.datetime64):
        value = str(value.astype("datetime64[D]"))
    if isinstance(value, str):
        try:
            value = datetime.datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"must be a date written as YYYY-MM-DD, not {value!r}") from None
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    raise ValueError(f"must be a date written as YYYY-MM-DD, not {value!r}")


def _as_list(value: Any) -> Any:
    value = _plain(value)
    return (value,) if isinstance(value, numbers.Number) else value


def entries(*lengths: int, meaning: str) -> AfterValidator:
    """Check that a list has one of the given lengths."""

    def check(values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) not in lengths:
            raise ValueError(f"has {len(values)} values but needs {meaning}")
        return values

    return AfterValidator(check)


LARGEST = 1e15  # no real setting comes near it, and products of a few such numbers stay finite

Number = Annotated[float, Strict(), Field(ge=-LARGEST, le=LARGEST), BeforeValidator(_plain)]
NonNegative = Annotated[float, Strict(), Field(ge=0, le=LARGEST), BeforeValidator(_plain)]
Positive = Annotated[float, Strict(), Field(gt=0, le=LARGEST), BeforeValidator(_plain)]
Share = Annotated[float, Strict(), Field(ge=0, le=1), BeforeValidator(_plain)]
Whole = Annotated[int, Strict(), Field(ge=0, le=2**63 - 1), BeforeValidator(_whole)]
Count = Annotated[int, Strict(), Field(ge=1, le=2**63 - 1), BeforeValidator(_whole)]
Flag = Annotated[bool, Strict(), BeforeValidator(_plain)]
Text = Annotated[str, Strict(), Field(max_length=4096)]
Date = Annotated[datetime.date, BeforeValidator(as_date)]

# Annotations to add to a type: a choice in any letter case, and a list that may be written as one number.
AnyCase = BeforeValidator(_choice)
OneOrMore = BeforeValidator(_as_list)
