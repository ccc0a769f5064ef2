"""Free parameters: from `calibration.free` to coordinates that an optimiser can move, and back to settings."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Free
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.fields import as_date
from epinomics.aggregate.settings.tree import join_key, split_key, value_at, walk, with_unchecked

MOST_PARAMETERS = 1_000  # in a joint fit: shared ones, and as many again in each region
DEVIATIONS_IN_90 = 2 * 1.6449  # the width of a normal distribution's middle 90%
DEVIATIONS_TO_A_BOUND = 5  # where a prior without bounds is cut off
DRIFT_DAYS = 30
NEAR_A_BOUND = 0.005  # of the distance between the bounds


@dataclass(frozen=True)
class Parameter:
    """One fitted number. Its coordinate is its logarithm if it must be positive, and otherwise itself."""

    name: str
    entry: str  # its key in `calibration.free`
    multiples: Mapping[str, float]  # each setting that it decides is this multiple of it
    logarithmic: bool
    low: float  # this and the rest are coordinates
    high: float
    start: float
    prior: tuple[float, float] | None  # mean and standard deviation
    step: float | None = None  # in place of the prior: the standard deviation of its change from the one before
    follows: int | None = None  # the place of the parameter to which its prior is relative


class FreeParameters:
    """A scenario's free parameters. A point is a row of coordinates, one for each.

    `scenario` is the given one with the dates that `every_days` asks for, which end on `until`.
    `low`, `high` and `start` are points.
    """

    def __init__(self, scenario: Scenario, free: Mapping[str, Free], until: datetime.date) -> None:
        self.each: list[Parameter] = []
        scenario = scenario.model_copy(update={"uncertainty": None})
        for name, entry in free.items():
            try:
                if entry.every_days:
                    scenario = with_knots(scenario, (*entry.settings, name)[0], entry.every_days, until)
                self.each += (_after(one, entry, self.each) for one in list(_parameters(scenario, name, entry)))
            except InputError as error:
                raise InputError(f"calibration.free, {name}: {error}") from None
        _check_distinct(self.each)
        self.scenario = scenario
        self.names = [parameter.name for parameter in self.each]
        self.low, self.high, self.start = np.array([(one.low, one.high, one.start) for one in self.each]).T

    def __len__(self) -> int:
        return len(self.each)

    def values(self, points: Floats) -> Floats:
        """The parameters' own values at some points, in the same shape."""
        logarithmic = np.array([parameter.logarithmic for parameter in self.each])
        return np.where(logarithmic, np.exp(np.where(logarithmic, points, 0)), points)

    def on_bounds(self, point: Floats) -> Bools:
        near: Bools = np.minimum(point - self.low, self.high - point) <= NEAR_A_BOUND * (self.high - self.low)
        return near

    def settings(self, points: Floats) -> dict[str, Floats]:
        """Every setting that is fitted, with its value at each of the points: what `vary` takes."""
        columns = self.values(np.atleast_2d(points)).T
        return {
            key: multiple * column
            for parameter, column in zip(self.each, columns, strict=True)
            for key, multiple in parameter.multiples.items()
        }


def _after(parameter: Parameter, entry: Free, earlier: list[Parameter]) -> Parameter:
    """With the place of the parameter that it is relative to, if any, and a start that is relative to that one's."""
    if entry.relative_to is None:
        return parameter
    places = [place for place, one in enumerate(earlier) if one.entry == entry.relative_to]
    if len(places) != 1 or not earlier[places[0]].logarithmic:
        raise InputError(f"relative_to must name an earlier entry of one number above 0, not {entry.relative_to!r}.")
    start = float(np.clip(earlier[places[0]].start + parameter.start, parameter.low, parameter.high))
    return replace(parameter, follows=places[0], start=start)


def _check_distinct(parameters: list[Parameter]) -> None:
    if not 0 < len(parameters) <= MOST_PARAMETERS:
        raise InputError(f"calibration.free comes to {len(parameters)} numbers, but needs 1 to {MOST_PARAMETERS}.")
    owners: dict[str, str] = {}
    for parameter in parameters:
        for key in parameter.multiples:
            if owners.setdefault(key, parameter.entry) != parameter.entry:
                raise InputError(f"calibration.free has {key} in both {owners[key]} and {parameter.entry}. Keep one.")


def knot_dates(scenario: Scenario, days: int, until: datetime.date) -> Dates:
    """Dates so many days apart, from the scenario's start, that end on `until`."""
    before = -((scenario.start - until).days // days)
    return np.unique(np.maximum(np.datetime64(until) + days * np.arange(-before, 1), scenario.dates[0]))


def with_knots(scenario: Scenario, key: str, days: int, until: datetime.date, *, checked: bool = True) -> Scenario:
    """The scenario with a dated setting as straight lines between such dates."""
    knots, value = knot_dates(scenario, days, until), value_at(scenario, key)
    try:
        levels = values_on(knots, value)[:, 0].tolist() if isinstance(value, float | dict) else ()
        change = {key: {"linear": dict(zip(knots.tolist(), levels, strict=True))}}
        return scenario.with_settings(change) if checked else with_unchecked(scenario, change)
    except (InputError, ValueError, AttributeError, TypeError):
        raise InputError("every_days needs a setting that can be dated, such as disease.transmissibility.") from None


def numbers_at(scenario: Scenario, key: str) -> dict[str, float]:
    """The numbers at or under a key."""
    node = value_at(scenario, key)
    found = {join_key(path): leaf for path, leaf in walk(node, split_key(key)) if isinstance(leaf, float)}
    if node is None:
        raise InputError(f"{key} is not set. Give it a value in the scenario first.")
    if not found or split_key(key)[0] in ("calibration", "observed"):
        raise InputError(f"{key} cannot be fitted: only the model's numbers can, and not whole numbers or dates.")
    return found


def _parameters(scenario: Scenario, name: str, entry: Free) -> Iterator[Parameter]:
    numbers = {leaf: value for key in entry.settings or (name,) for leaf, value in numbers_at(scenario, key).items()}
    if not (entry.each or entry.every_days):
        largest = max(numbers.values(), key=abs)
        multiples = {key: value / largest if largest else 1.0 for key, value in numbers.items()}
        yield _allowed(scenario, _parameter(name, name, multiples, largest, entry), entry)
        return
    previous = None
    for key, value in numbers.items():
        parameter = _parameter(key, name, {key: 1.0}, value, entry)
        if previous is None:
            first = _allowed(scenario, parameter, entry)
        elif entry.drift is not None:
            parameter = replace(parameter, step=entry.drift * (_days_between(previous, key) / DRIFT_DAYS) ** 0.5)
        yield replace(parameter, low=first.low, high=first.high)
        previous = key


def _days_between(earlier: str, later: str) -> int:
    try:
        return (as_date(split_key(later)[-1]) - as_date(split_key(earlier)[-1])).days
    except ValueError:
        raise InputError("drift needs a dated value, as in { 2020-03-01 = 1.0, 2020-06-01 = 0.5 }.") from None


def _parameter(name: str, key: str, multiples: Mapping[str, float], value: float, entry: Free) -> Parameter:
    """With a prior the search starts from its middle, so that refitting a fitted scenario changes nothing."""
    ends = entry.bounds or entry.prior or ()
    logarithmic = ends[0] > 0
    scale = np.log if logarithmic else np.asarray
    low, high = scale(ends)
    if entry.prior is None:
        start = float(scale(value)) if ends[0] < value < ends[1] else (low + high) / 2
        return Parameter(name, key, multiples, logarithmic, low, high, start, None)
    mean, deviation = float(scale(entry.prior).mean()), float(np.ptp(scale(entry.prior))) / DEVIATIONS_IN_90
    if entry.bounds is None:
        low, high = mean - DEVIATIONS_TO_A_BOUND * deviation, mean + DEVIATIONS_TO_A_BOUND * deviation
    return Parameter(name, key, multiples, logarithmic, low, high, mean, (mean, deviation))


def _allowed(scenario: Scenario, parameter: Parameter, entry: Free) -> Parameter:
    """Refuse ranges that the setting cannot take, and keep a prior's tails within what it can."""

    def check(value: float) -> None:
        scenario.with_settings({key: multiple * value for key, multiple in parameter.multiples.items()})

    def limit(tail: float, natural: float) -> float:
        for end in (tail, natural, (tail + parameter.start) / 2):
            try:
                check(float(np.exp(end)) if parameter.logarithmic else end)
            except InputError:
                continue
            if min(tail, parameter.start) <= end <= max(tail, parameter.start):
                return end
        return parameter.start + (tail - parameter.start) * DEVIATIONS_IN_90 / 2 / DEVIATIONS_TO_A_BOUND

    for value in entry.bounds or entry.prior or ():
        check(value)
    if entry.bounds is not None:
        return parameter
    one = 0.0 if parameter.logarithmic else 1.0
    return replace(parameter, low=limit(parameter.low, 0.0), high=limit(parameter.high, one))
