"""The values that a sweep gives one setting: a list, or a span from which they are chosen."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.tree import join_key, split_key
from epinomics.inputs.scenario_files import parse_value

MOST_POINTS = 100_000
VALUES_IN_A_SPAN = 11
FORMS = "Write a list, as in 0.1,0.2,0.5, or LOW:HIGH:STEP, as in 0:1:0.25, or LOW:HIGH."


@dataclass(frozen=True)
class Axis:
    key: str
    values: list[Any]  # for a span, its two ends
    is_span: bool = False
    whole: bool = False  # whether the setting takes only whole numbers or dates

    @property
    def text(self) -> str:
        """As `--vary` takes it."""
        return (":" if self.is_span else ",").join(map(str, self.values))

    def fitted_to(self, setting: Any) -> "Axis":
        """This axis, knowing the form in which the scenario holds its first value."""
        if isinstance(setting, float):
            return replace(self, values=[float(value) if is_number(value) else value for value in self.values])
        return replace(self, whole=True)

    def on_a_grid(self) -> list[Any]:
        if not self.is_span:
            return self.values
        low, high = map(_position, self.values)
        spaced = np.linspace(low, high, VALUES_IN_A_SPAN)
        return list(dict.fromkeys(self._value(round(place) if self.whole else _tidy(place)) for place in spaced))

    def at(self, shares: Floats) -> list[Any]:
        """The values that lie these shares of the way along. Each value of a list gets an equal stretch."""
        if not self.is_span:
            return [self.values[index] for index in _stretch(shares, len(self.values))]
        low, high = map(_position, self.values)
        if self.whole:
            return [self._value(int(low) + index) for index in _stretch(shares, int(high - low) + 1)]
        return [float(place) for place in low + shares * (high - low)]

    def _value(self, position: float) -> Any:
        return _like(self.values[0], position)


def read_axes(vary: Mapping[str, Any]) -> list[Axis]:
    if not isinstance(vary, Mapping) or not vary or not all(isinstance(key, str) for key in vary):
        raise InputError("A sweep needs a setting to vary and its values, as in --vary behaviour.fear=0,0.2,0.4.")
    axes = [_read_axis(join_key(split_key(key)), values) for key, values in vary.items()]
    paths = [split_key(axis.key) for axis in axes]
    for index, path in enumerate(paths):
        for other in paths[:index]:
            if path[: len(other)] == other[: len(path)]:
                raise InputError(f"{join_key(other)} and {join_key(path)} vary the same setting. Keep one of them.")
    return axes


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _read_axis(key: str, given: Any) -> Axis:
    if isinstance(given, str):
        ends = [parse_value(part) for part in given.split(":")]
        if len(ends) > 1 and (is_number(ends[0]) or isinstance(ends[0], datetime.date)):
            return _read_range(key, given, ends)
        given = [parse_value(part) for part in _comma_parts(given) if part.strip()]
        given = given[0] if len(given) == 1 and isinstance(given[0], list) else given
    if not isinstance(given, Iterable) or isinstance(given, Mapping | set):
        raise InputError(f"{key} needs a list of values to take, not {given!r}.")
    values: dict[str, Any] = {}
    for value in given:
        plain = value.tolist() if isinstance(value, np.ndarray | np.number | np.bool_) else value
        if repr(plain) in values:
            raise InputError(
                f"{key} lists {plain} twice. A value that is itself a list is written as [[1, 1], [1, 0]]."
            )
        values[repr(plain)] = plain
        if len(values) > MOST_POINTS:
            raise InputError(f"{key} has more values than the limit of {MOST_POINTS:,} points.")
    if not values:
        raise InputError(f"{key} has no values. {FORMS}")
    return Axis(key, list(values.values()))


def _read_range(key: str, text: str, parts: list[Any]) -> Axis:
    ends, steps = parts[:2], parts[2:]
    dated = all(type(end) is datetime.date for end in ends)
    numbers = steps if dated else parts
    if len(steps) > 1 or not all(is_number(number) and abs(number) < 1e300 for number in numbers):
        raise InputError(f"{key} cannot take the range {text!r}. {FORMS}")
    low, high = map(_position, ends)
    if low >= high:
        raise InputError(f"{key}: the range {text!r} must rise from its first value to its second.")
    if not steps:
        return Axis(key, ends, is_span=True)
    step = steps[0]
    if not 0 < step <= (high - low) * (1 + 1e-9) or (dated and step % 1):
        kind = "a whole number of days" if dated else "a step, not a count,"
        raise InputError(f"{key}: the last part of {text!r} is {kind} above 0 and at most {high - low:g}.")
    if (high - low) / step >= MOST_POINTS:
        raise InputError(f"{key}: {text!r} has more values than the limit of {MOST_POINTS:,} points.")
    places = (low + index * step for index in range(math.floor((high - low) / step + 1e-9) + 1))
    return Axis(key, [_like(ends[0], _tidy(place)) for place in places])


def _comma_parts(text: str) -> list[str]:
    """The text between those commas that are outside brackets and quotes."""
    parts, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        depth += 0 if quoted else (character in "[{") - (character in "]}")
        if character == "," and not depth and not quoted:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _position(value: Any) -> Any:
    return value.toordinal() if isinstance(value, datetime.date) else value


def _like(example: Any, position: float) -> Any:
    return datetime.date.fromordinal(int(position)) if isinstance(example, datetime.date) else position


def _tidy(value: float) -> float:
    """0.3 in place of 0.30000000000000004."""
    return value if isinstance(value, int) else float(f"{value:.14g}")


def _stretch(shares: Floats, count: int) -> list[int]:
    return [min(int(share * count), count - 1) for share in shares]
