"""The `[policies.NAME]` sections: one class for each `kind`."""

import datetime
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.settings.dated import DatedAmount, DatedShare, FileColumn
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Integer,
    NonNegative,
    Positive,
    Section,
    SettingError,
    Share,
    Text,
    Whole,
    check_number,
    one_of,
    within,
)
from epinomics.aggregate.settings.levels import MOST_LEVELS, NO_LEVEL, DatedLevel, Floor, LevelDates
from epinomics.aggregate.settings.measures import MeasureSettings, Step
from epinomics.aggregate.settings.signals import GENERATION_DAYS, Condition, Signal

LONGEST_WAIT = 100_000


KIND = "`schedule`, `levels`, `tiers`, `index` or `optimal-tax`."
SETTABLE = ("disease", "behaviour", "hospital", "seasonality", "reporting", "vaccine", "vaccination", "economy")


class TaxFade(Section):
    """A consumption tax that dies away."""

    date: Date = Field(alias="from", description="The first week in which the tax is lower.")
    weekly: Share = Field(description="Share of the previous week's tax that is lost each week.")


def _check_set(table: Any) -> dict[str, dict[str, Any]]:
    """Keys may be nested, as TOML reads `economy.risk_aware`, or whole and in quotes."""
    if not isinstance(table, Mapping):
        raise ValueError(f"must be a table of settings, as in {{ behaviour.fear = 0 }}, not {table!r}")
    sections: dict[str, dict[str, Any]] = {}
    for key, value in table.items():
        section, _, name = str(key).partition(".")
        if section not in SETTABLE:
            raise SettingError(key, f"cannot differ between policies. {suggestion(section, SETTABLE)}")
        changes = {name: value} if name else value
        if section == "vaccination" and changes is False:
            changes = {"uptake": 0.0}  # nobody is vaccinated, and the results keep their columns
        if not isinstance(changes, Mapping):
            raise SettingError(key, f"must be a table of settings, not {value!r}")
        sections.setdefault(section, {}).update(changes)
    return sections


class SchedulePolicy(MeasureSettings):
    """Its own measures from `policy_start`, then its steps. The other kinds can have both too."""

    kind: str = Field("schedule", description=KIND)
    steps: tuple[Step, ...] = Field((), description="Later changes, each with `from` and some measures.")
    tax_fade: TaxFade | None = Field(None, description="Lets `consumption_tax` die away week by week.")
    set: Annotated[dict[str, dict[str, Any]], PlainValidator(_check_set)] | None = Field(
        None,
        description="Settings of the disease, behaviour, hospital, seasonality, reporting, vaccine, vaccination or "
        "economy that differ under this policy, as in `{ behaviour.fear = 0 }`. They hold from `start`, so the policy "
        "has a history of its own.",
    )

    def all_measures(self) -> list[tuple[str, MeasureSettings]]:
        """Every table of measures in the policy, with its key."""
        return [("", self), *((f"steps.{index}.", step) for index, step in enumerate(self.steps))]


Definitions = Mapping[str, MeasureSettings] | None  # a scenario's `levels`


class PolicyWithLevels(SchedulePolicy):
    """A policy whose measures are overlaid by those of the level in force."""

    def level_measures(self, defined: Definitions) -> dict[str, dict[str, Any]]:
        """The measures of each level that the policy can impose, by name, from the mildest."""
        raise NotImplementedError


class LevelsPolicy(PolicyWithLevels):
    """Replays the scenario's `levels` by date."""

    kind: Literal["levels"] = Field("levels", description=KIND)
    dates: DatedLevel = Field(
        description='The level from each date, as in `{ 2020-11-06 = "red", 2021-06-14 = "none" }`, or a file.'
    )
    shift_days: Integer = Field(
        0, ge=-LONGEST_WAIT, le=LONGEST_WAIT, description="Moves all `dates` later or, if negative, earlier."
    )

    def level_measures(self, defined: Definitions) -> dict[str, dict[str, Any]]:
        used = set(self.dates.values()) if isinstance(self.dates, dict) else set(defined or ())
        return {name: level.measures() for name, level in (defined or {}).items() if name in used}


def _as_tables(value: Any) -> Any:
    """One table stands for a list of one."""
    return (value,) if isinstance(value, Mapping) else value


class Level(MeasureSettings):
    """Measures that overlay the policy's own while the level is in force."""

    name: Text = Field(
        min_length=1, description="Names the level in results. One of the scenario's `levels` brings its measures."
    )
    above: NonNegative | None = Field(None, description="The level is wanted while `signal` is above this.")
    when: Annotated[tuple[Condition, ...] | None, BeforeValidator(_as_tables)] = Field(
        None, description="The level is wanted while all the thresholds of any one of these tables are exceeded."
    )
    step_down_after: Count | None = Field(
        None, description="The wait before this level is left. Default: the policy's."
    )


def _check_draws(value: Any) -> tuple[float, ...] | FileColumn:
    if isinstance(value, Mapping | FileColumn):
        return FileColumn.model_validate(value)
    if isinstance(value, str) or not hasattr(value, "__len__"):
        raise ValueError(f"must be a list of numbers from 0 to 1, or a column of a file, not {value!r}")
    return tuple(within(index, check_number, draw, 0, 1) for index, draw in enumerate(value))


class TiersPolicy(PolicyWithLevels):
    """A policy maker who reviews signals at intervals, and may or may not act on them."""

    kind: Literal["tiers"] = Field("tiers", description=KIND)
    signal: Annotated[Signal, AnyCase] = Field("prevalence", description="What `above` and `lift_below` refer to.")
    scope: Annotated[Literal["regional", "national"], AnyCase] = Field(
        "regional",
        description="With `[regions]`: whether each decides by its own signals and draws, or all by the nation's.",
    )
    review_days: Count = Field(7, le=LONGEST_WAIT, description="Days between reviews.")
    first_review: Date | None = Field(
        None, description="The first date that a review governs. Default: `review_days` and a day after `policy_start`."
    )
    data_lag_days: Whole = Field(0, le=LONGEST_WAIT, description="How old the signal is at a review.")
    act_probability: Share = Field(1.0, description="Chance of acting on the signal at a review.")
    lift_below: NonNegative | None = Field(
        None, description="The signal below which all levels are lifted. Default: the first level's `above`."
    )
    step_down_after: Count = Field(1, description="A level is left only after so many reviews in a row want a milder.")
    floor: Floor | None = Field(
        None,
        description="The mildest level allowed, whatever the signals: a name, which holds from `first_review` if that "
        "is given, or names by date.",
    )
    generation_days: Positive = Field(
        GENERATION_DAYS, description="The mean generation time with which `rt` is estimated. Assumed."
    )
    levels: tuple[Level, ...] = Field(min_length=1, max_length=MOST_LEVELS, description="From mildest to strictest.")
    draws: Annotated[tuple[float, ...] | FileColumn, PlainValidator(_check_draws)] | None = Field(
        None, description="Numbers to replay, one a review: act when draw ≥ 1 − `act_probability`."
    )

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        names = [NO_LEVEL, *(level.name for level in self.levels)]
        if len(set(names)) < len(names):
            raise SettingError("levels", f"need different names, none of them {NO_LEVEL!r}")
        if any(mild > strict for mild, strict in pairwise(self.thresholds().values())):
            raise SettingError("levels", "must be listed in rising order of `above`")
        for date, name in self.floor.items() if isinstance(self.floor, dict) else ():
            if name not in names:
                raise SettingError(
                    f"floor.{date}", f"names none of the policy's levels: {name!r}. {suggestion(name, names)}"
                )
        for index, level in enumerate(self.levels):
            if level.above is None and not level.when and level.name not in self.floor_dates().values():
                raise SettingError(
                    f"levels.{index}.above", "is missing. A level needs above or when, or to be the floor"
                )
        return self

    def thresholds(self) -> dict[int, float]:
        """The `above` of each level that has one, by its place in `levels`."""
        return {index: level.above for index, level in enumerate(self.levels) if level.above is not None}

    def all_thresholds(self) -> Iterator[tuple[str, str, float]]:
        """The key, the signal and the value of every threshold that calls for a level."""
        for index, level in enumerate(self.levels):
            if level.above is not None:
                yield f"levels.{index}", self.signal, level.above
            for place, condition in enumerate(level.when or ()):
                for signal, threshold in condition.thresholds().items():
                    yield f"levels.{index}.when.{place}.{signal}", signal, threshold

    def signals(self) -> dict[str, str]:
        """The signals that are watched, each with the key of a setting that asks for it."""
        asked = {signal: key for key, signal, _ in self.all_thresholds()}
        return asked | ({self.signal: "signal"} if self.thresholds() or self.lift_below is not None else {})

    def ranked_levels(self) -> tuple[Level, ...]:
        """`levels`, after a floor that is not among them."""
        listed = (NO_LEVEL, *(level.name for level in self.levels))
        if isinstance(self.floor, str) and self.floor not in listed:
            return (Level.model_construct(name=self.floor), *self.levels)
        return self.levels

    def floor_dates(self) -> LevelDates:
        return {self.first_review or datetime.date.min: self.floor} if isinstance(self.floor, str) else self.floor or {}

    def first_review_day(self, first_day: int, start: datetime.date, step_days: int) -> int:
        """The first day that a review governs, if the policy takes over on `first_day`. No review sees the future."""
        period = self.review_days // step_days
        if self.first_review is None:
            return first_day + period + 1
        day, earliest = -((start - self.first_review).days // step_days), max(first_day, 1)
        return day if day >= earliest else earliest + (day - earliest) % period

    def all_measures(self) -> list[tuple[str, MeasureSettings]]:
        levels = ((f"levels.{index}.", level) for index, level in enumerate(self.levels))
        return [*super().all_measures(), *levels]

    def level_measures(self, defined: Definitions) -> dict[str, dict[str, Any]]:
        shared = {name: level.measures() for name, level in (defined or {}).items()}
        return {level.name: shared.get(level.name, {}) | level.measures() for level in self.ranked_levels()}


class IndexPolicy(SchedulePolicy):
    """Giuli and Maugeri's policy: transmission 1 − κ₁η − κ₂η² and activity 1 − αχ²."""

    kind: Literal["index"] = Field("index", description=KIND)
    contact_index: DatedShare = Field(0.0, description="Strictness of measures on contacts (η). Dated.")
    labour_index: DatedShare = Field(0.0, description="Strictness of measures on work (χ). Dated.")
    linear_efficacy: DatedAmount = Field(0.0, description="κ₁. Dated.")
    quadratic_efficacy: DatedAmount = Field(0.0, description="κ₂. Dated.")
    labour_efficacy: DatedShare = Field(0.0, description="α. Dated.")
    lag_days: Whole = Field(0, le=LONGEST_WAIT, description="Delays `contact_index` only.")

    @model_validator(mode="after")
    def _check_own_measures(self) -> Self:
        for prefix, table in self.all_measures():
            for name in {"transmission", "activity"} & table.measures().keys():
                raise SettingError(prefix + name, "is set by the indices in an index policy. Remove it.")
        return self


class OptimalTaxPolicy(SchedulePolicy):
    """The weekly consumption tax that maximises welfare in the sir-macro economy, announced at the start."""

    kind: Literal["optimal-tax"] = Field("optimal-tax", description=KIND)

    @model_validator(mode="after")
    def _check_own_tax(self) -> Self:
        keys = [
            f"{prefix}consumption_tax" for prefix, table in self.all_measures() if table.consumption_tax is not None
        ]
        for key in keys + ["tax_fade"] * (self.tax_fade is not None):
            raise SettingError(key, "has no place in an optimal-tax policy, which solves for the tax. Remove it.")
        return self


KINDS: dict[str, type[Section]] = {
    "schedule": SchedulePolicy,
    "levels": LevelsPolicy,
    "tiers": TiersPolicy,
    "index": IndexPolicy,
    "optimal-tax": OptimalTaxPolicy,
}
Policy = Annotated[SchedulePolicy, one_of("kind", KINDS, default="schedule")]


def copy_likes(policies: Any) -> Any:
    """Replace each policy's `like` by the settings that it copies."""
    if not isinstance(policies, Mapping):
        return policies

    def resolved(name: str) -> Any:
        table, chain = policies[name], [name]
        while isinstance(table, Mapping) and "like" in table:
            other, key = table["like"], f"{chain[-1]}.like"
            if not isinstance(other, str) or not isinstance(policies.get(other), Mapping):
                raise SettingError(key, f"names no policy: {other!r}. {suggestion(str(other), policies)}")
            if other in chain:
                raise SettingError(key, f"goes round in a cycle: {' -> '.join([*chain, other])}")
            chain.append(other)
            table = {**policies[other], **{key: value for key, value in table.items() if key != "like"}}
        return table

    return {name: resolved(name) for name in policies}


def tiers_among(policies: Mapping[str, SchedulePolicy]) -> dict[str, TiersPolicy]:
    return {name: policy for name, policy in policies.items() if isinstance(policy, TiersPolicy)}


def with_levels(policies: Mapping[str, SchedulePolicy]) -> dict[str, PolicyWithLevels]:
    return {name: policy for name, policy in policies.items() if isinstance(policy, PolicyWithLevels)}


def level_names(policies: Mapping[str, SchedulePolicy], defined: Definitions) -> tuple[str, ...]:
    """None, the scenario's levels and the policies' own, each once. Only none if no policy has levels."""
    shared = defined if defined and with_levels(policies) else ()
    own = (level.name for policy in tiers_among(policies).values() for level in policy.ranked_levels())
    return tuple(dict.fromkeys((NO_LEVEL, *shared, *own)))


def watches_wards(policies: Mapping[str, SchedulePolicy]) -> bool:
    """Whether a policy needs each day's compartments, which runs keep only in detail."""
    return any("ward_occupancy" in policy.signals() for policy in tiers_among(policies).values())


def any_acts_by_chance(policies: Mapping[str, SchedulePolicy]) -> bool:
    return any(0 < policy.act_probability < 1 and policy.draws is None for policy in tiers_among(policies).values())
