"""From `[vaccination]` to the share of each group that has had each dose, and whose protection begins on each day."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.table import RollOut
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import NOT_ELIGIBLE, Groups
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.plugins import ScenarioView
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.vaccination import Dose, Vaccination, is_by_name

DAY = np.timedelta64(1, "D")
SURPLUS = 1.1  # registers count visitors and those who have aged into a band, so doses may pass its size by this much


def roll_out(vaccination: Vaccination, scenario: ScenarioView) -> RollOut:
    """Each dose's daily chance, such that the share protected is the coverage of `delay_days` before.

    With c that share, and b the share who have had the dose before it (1 for the first), the chance for those who
    wait is (c(t) − c(t − 1)) / (b(t) − c(t − 1)).
    """
    if any(dose.schedule is None for dose in vaccination.doses.values()):
        raise InputError(f"{vaccination.file} has not been read; use epinomics.run.")
    dates, sizes, shift = scenario.dates, scenario.population.group_sizes(), per_run(vaccination.shift_days)
    calendar = _calendar(vaccination, dates)
    days = (dates - calendar[0]) / DAY
    eligible: Floats = scenario.groups.by_group(vaccination.uptake, 1.0)[None]
    protected_before: Floats = np.ones((1, 1, 1))
    chances, offered, given = [], [], np.zeros((len(dates), 1))
    for key, dose in vaccination.doses.items():
        offered.append(_coverage(key, dose, vaccination, scenario, calendar, eligible))
        eligible = np.minimum(offered[-1], eligible)
        protected = np.minimum(_on(eligible, days, shift + per_run(dose.delay_days)), protected_before)
        earlier = np.concatenate([np.zeros_like(protected[:1]), protected[:-1]])
        chances.append(((protected - earlier) / np.maximum(protected_before - earlier, 1e-300)).clip(0, 1))
        protected_before = protected
        had = _over_groups(_on(eligible, days, shift) * sizes)
        given = given + np.diff(had, axis=0, prepend=had[:1])
    return RollOut(np.stack(np.broadcast_arrays(*chances), axis=1), given, float((offered[-1] - offered[0]).max()))


def _over_groups(people: Floats) -> Floats:
    """The sum over groups of an array of shape (·, groups, runs), in an order that does not depend on the runs."""
    return people.cumsum(axis=1)[:, -1]


def _entries(dose: Dose) -> dict[str | None, Any]:
    """A dose's dated values by name, or under None if there is one for all."""
    schedule: Any = dose.schedule
    return dict(schedule) if is_by_name(schedule) else {None: schedule}


def _dates_in(value: Any) -> Iterator[datetime.date]:
    return iter(value.get("linear", value) if isinstance(value, dict) else ())


def _calendar(vaccination: Vaccination, dates: Dates) -> Dates:
    """Every day from the eve of the first dose or of the start, to the last whose doses a shift can bring in."""
    named = (
        day for dose in vaccination.doses.values() for value in _entries(dose).values() for day in _dates_in(value)
    )
    first = min(np.datetime64(min(named, default=dates[0].item()), "D"), dates[0])
    ahead = int(np.ceil(max(-per_run(vaccination.shift_days).min(), 0)))
    return np.asarray(first + np.arange(-1, int((dates[-1] - first) / DAY) + ahead + 1) * DAY)


def _on(curve: Floats, days: Floats, lag: Floats) -> Floats:
    """A daily curve of shape (calendar, groups, ·) on some days less a lag, with straight lines between its days."""
    position = (days[:, None, None] - lag).clip(0, len(curve) - 1)
    before = position.astype(np.int64)
    low, high = (np.take_along_axis(curve, day, axis=0) for day in (before, np.minimum(before + 1, len(curve) - 1)))
    return np.asarray(low + (position - before) * (high - low))


def _values(value: Any, calendar: Dates, undated_from: np.datetime64) -> Floats:
    """A dated value that is 0 before its first date, shape (calendar, ·)."""
    first = next(map(np.datetime64, _dates_in(value)), undated_from)
    return np.where((calendar >= first)[:, None], values_on(calendar, value), 0.0)


def _coverage(
    key: str, dose: Dose, vaccination: Vaccination, scenario: ScenarioView, calendar: Dates, eligible: Floats
) -> Floats:
    """The share of each group that is to have had a dose, shape (calendar, groups, ·). Only the `eligible` queue."""
    groups, sizes, start = scenario.groups, scenario.population.group_sizes(), scenario.dates[0]
    covered = np.zeros((len(calendar), len(groups), 1))
    for name, value in sorted(_entries(dose).items(), key=lambda entry: -_members(groups, entry[0]).sum()):
        members, setting = _members(groups, name), f"vaccination.{key}"
        if dose.coverage is not None:
            share = _values(value, calendar, calendar[0])
            _refuse_a_fall(share, calendar, f"{setting}.coverage" + f".{name}" * (name is not None))
            covered = np.where(members, share[:, None], covered)
            continue
        doses = _values(value, calendar, start + DAY).cumsum(axis=0)
        people = total(sizes * members)
        if name is None:
            _refuse_a_surplus(doses, people, calendar, scenario, f"{setting}.doses")
            return _by_priority(doses, eligible * sizes, groups, vaccination) / np.maximum(sizes, 1e-300)
        _refuse_a_surplus(doses, people, calendar, scenario, f"{setting}.doses.{name}", SURPLUS)
        covered = covered + members * (doses / np.maximum(people, 1e-300))[:, None]
    if dose.doses is not None:
        _refuse_a_surplus(_over_groups(covered * sizes), total(sizes), calendar, scenario, f"{setting}.doses")
    return covered


def _members(groups: Groups, name: str | None) -> Floats:
    return groups.members(name or "everybody")[:, None].astype(np.float64)


def _by_priority(doses: Floats, room: Floats, groups: Groups, vaccination: Vaccination) -> Floats:
    """The people of each group who have had some doses so far, shape (calendar, groups, ·).

    Each day's go to those in `room` who are still waiting, rank by rank and evenly within a rank. The rest are lost.
    """
    ranks = groups.ranks(vaccination.priority)
    ahead = ((ranks[None, :] < ranks[:, None]) & (ranks != NOT_ELIGIBLE))[..., None]
    level, in_line = (ranks[None, :] == ranks[:, None])[..., None], (ranks != NOT_ELIGIBLE)[:, None]

    def served(waiting: Floats, offered: Floats) -> Floats:
        before, beside = (_over_groups(waiting * mask) for mask in (ahead, level))
        return np.asarray(in_line * waiting * ((offered - before) / np.maximum(beside, 1e-300)).clip(0, 1))

    if len(room) == 1:
        return served(room[0], doses[:, None])
    had = np.zeros(np.broadcast_shapes(room.shape, doses[:, None].shape))
    for day, offered in enumerate(np.diff(doses, axis=0), start=1):
        had[day] = had[day - 1] + (served(np.maximum(room[day] - had[day - 1], 0), offered) if offered.any() else 0)
    return had


def _refuse_a_fall(share: Floats, calendar: Dates, key: str) -> None:
    if (falls := (np.diff(share, axis=0) < -1e-12).any(axis=1)).any():
        raise InputError(
            f"{key} falls on {calendar[falls.argmax() + 1]}, but it is the share who have had the dose so far. "
            "For protection that wanes, set protection_days."
        )


def _refuse_a_surplus(
    doses: Floats, people: Floats, calendar: Dates, scenario: ScenarioView, key: str, leeway: float = 1.0
) -> None:
    given, people = np.broadcast_arrays(doses[calendar <= scenario.dates[-1]], people)
    if (beyond := given > people * leeway * (1 + 1e-9)).any():
        day, run = np.argwhere(given > people * (1 + 1e-9) * np.where(beyond.any(axis=0), 1, np.inf))[0]
        raise InputError(
            f"{key} come to {given[-1, run]:,.0f} by the end, for {people[0, run]:,.0f} people, and pass their number "
            f"on {calendar[day]}. They must be doses a day, for this population: lower them, or set them to 0 from a "
            "date."
        )
