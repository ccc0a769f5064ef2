"""The base of every scenario section, and the kinds of value that settings take."""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    Strict,
    model_validator,
)

from epinomics.aggregate.errors import suggestion

LARGEST = 1e15  # no real setting comes near it, and products of a few such numbers stay finite

Checked = TypeVar("Checked")
PerGroup = float | tuple[float, ...] | dict[str, float]


class SettingError(ValueError):
    """A problem with the setting `key`, a dotted path from the table being checked."""

    def __init__(self, key: object, problem: str) -> None:
        super().__init__(problem)
        self.key = str(key)


class UnknownKeyError(SettingError):
    def __init__(self, key: object, known: Iterable[str]) -> None:
        super().__init__(key, f"is not a setting. {suggestion(str(key), known)}")


class Section(BaseModel):
    """A table of a scenario file: unchangeable, with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    @cache
    def attributes(cls) -> dict[str, str]:
        """The attribute that holds each key of the file."""
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            known = cls.attributes()
            for key in table:
                if key not in known:
                    raise UnknownKeyError(key, known)
        return table


class Register(Mapping[str, type[Section]]):
    """The plug-ins that one kind of section chooses among, by name. Each is imported when it is first asked for.

    An entry reads "module:Class", within `package`. The class is the section, or names it in `settings_class`.
    """

    def __init__(self, base: type[Section], package: str, entries: dict[str, str]) -> None:
        self._package, self._entries = package, entries
        _REGISTERS[base] = self

    def plugin(self, name: str) -> Any:
        module, _, attribute = self._entries[name].partition(":")
        return getattr(_module(f"{self._package}.{module}"), attribute)

    def __getitem__(self, name: str) -> type[Section]:
        plugin = self.plugin(name)
        section: type[Section] = getattr(plugin, "settings_class", plugin)
        return section

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


_module = cache(import_module)  # a sweep asks for every point
_REGISTERS: dict[type[Section], Register] = {}


def sections_in(annotation: Any) -> list[type[Section]]:
    """The sections that a setting of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return list(_REGISTERS[annotation].values()) if annotation in _REGISTERS else [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]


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
    return (value,) if isinstance(value, int | float | str) else value


def entries(*lengths: int, meaning: str) -> AfterValidator:
    """Check that a list has one of the given lengths."""

    def check(values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) not in lengths:
            raise ValueError(f"has {len(values)} values but needs {meaning}")
        return values

    return AfterValidator(check)


def check_number(value: Any, low: float, high: float) -> float:
    """`value` as a float, if it is a number from `low` to `high`."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"must be a number, not {value!r}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    if not low <= value <= high:
        bounds = f"at least {low:g}" if high == LARGEST and value < low else f"from {low:g} to {high:g}"
        raise ValueError(f"must be {bounds}, not {value}")
    return float(value)


def one_or_each(count: int, meaning: str, high: float = 1.0) -> PlainValidator:
    """A number from 0 to `high` that holds for all, or a list with one for each of `count` things."""

    def check(value: Any) -> float | tuple[float, ...]:
        value = _plain(value)
        if not isinstance(value, list | tuple):
            return check_number(value, 0, high)
        if len(value) != count:
            raise ValueError(f"has {len(value)} values but needs one number, or {count}: {meaning}")
        return tuple(within(index, check_number, entry, 0, high) for index, entry in enumerate(value))

    return PlainValidator(check)


def per_group(high: float = 1.0) -> PlainValidator:
    """Numbers from 0 to `high`: one for all, a list, or a table by name. The scenario fits them to its groups."""

    def check(value: Any) -> PerGroup:
        value = _plain(value)
        if isinstance(value, Mapping):
            return {str(name): within(name, check_number, entry, 0, high) for name, entry in value.items()}
        if isinstance(value, list | tuple):
            return tuple(within(index, check_number, entry, 0, high) for index, entry in enumerate(value))
        return check_number(value, 0, high)

    return PlainValidator(check)


def per_name(high: float = 1.0) -> PlainValidator:
    """Numbers from 0 to `high`: one for all, or a table by name."""

    def check(value: Any) -> Any:
        if isinstance(_plain(value), list | tuple):
            raise ValueError("must be one number, or a table by name, as in { shops = 0.5 }, not a list")
        return per_group(high).func(value)  # type: ignore[call-arg]

    return PlainValidator(check)


def within(key: object, check: Callable[..., Checked], *arguments: Any) -> Checked:
    """Run a check, and blame the entry `key` if it fails."""
    try:
        return check(*arguments)
    except ValueError as error:
        raise SettingError(f"{key}.{error.key}" if isinstance(error, SettingError) else key, str(error)) from None


def one_of(tag: str, sections: Mapping[str, type[Section]], default: str | None = None) -> PlainValidator:
    """A table whose key `tag` says which of several sections it is."""

    def check(table: Any) -> Section:
        if isinstance(table, Section) and type(table) is sections.get(getattr(table, tag, "")):
            return table
        if not isinstance(table, Mapping):
            raise ValueError(f"must be a table of settings, not {table!r}")
        name = _choice(table.get(tag, default))
        if name is None:
            raise SettingError(tag, f"is missing. Choose from: {', '.join(sections)}.")
        if not isinstance(name, str) or name not in sections:
            raise SettingError(tag, f"cannot be {name!r}. {suggestion(str(name), sections)}")
        for key in (key for key in table if key not in sections[name].attributes()):
            if owners := [f'"{other}"' for other, section in sections.items() if key in section.attributes()]:
                raise SettingError(key, f"is a setting only with {tag} = {' or '.join(owners)}")
        return sections[name].model_validate({**table, tag: name})

    return PlainValidator(check)


def _no_larger(limit: float) -> AfterValidator:
    """A last resort against overflow. As a `Field` bound it would override each setting's own."""

    def check(value: float) -> float:
        if abs(value) > limit:
            raise ValueError(f"is too large: the limit is {limit:g}")
        return value

    return AfterValidator(check)


def _has_a_reciprocal(value: float) -> float:
    if value < 1 / LARGEST:
        raise ValueError(f"is too small: the limit is {1 / LARGEST:g}")
    return value


Number = Annotated[float, Strict(), _no_larger(LARGEST), BeforeValidator(_plain)]
NonNegative = Annotated[float, Strict(), Field(ge=0), _no_larger(LARGEST), BeforeValidator(_plain)]
Positive = Annotated[
    float, Strict(), Field(gt=0), _no_larger(LARGEST), AfterValidator(_has_a_reciprocal), BeforeValidator(_plain)
]
Share = Annotated[float, Strict(), Field(ge=0, le=1), BeforeValidator(_plain)]
Whole = Annotated[int, Strict(), Field(ge=0), _no_larger(2**63 - 1), BeforeValidator(_whole)]
Integer = Annotated[int, Strict(), _no_larger(2**63 - 1), BeforeValidator(_whole)]
Count = Annotated[int, Strict(), Field(ge=1), _no_larger(2**63 - 1), BeforeValidator(_whole)]
ShareByGroup = Annotated[PerGroup, per_group()]
ShareByName = Annotated[float | dict[str, float], per_name()]
AmountByName = Annotated[float | dict[str, float], per_name(LARGEST)]
AmountByGroup = Annotated[PerGroup, per_group(LARGEST)]
Flag = Annotated[bool, Strict(), BeforeValidator(_plain)]
Text = Annotated[str, Strict(), Field(max_length=4096)]
Date = Annotated[datetime.date, BeforeValidator(as_date)]

# Annotations to add to a type: a choice in any letter case, and a list that may be written as one number.
AnyCase = BeforeValidator(_choice)
OneOrMore = BeforeValidator(_as_list)
