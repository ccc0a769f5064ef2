"""The `[policies.NAME]` sections: one class for each `kind`."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.settings.dated import DatedAmount, DatedShare, FileColumn
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Integer,
    NonNegative,
    Section,
    SettingError,
    Share,
    Text,
    Whole,
    check_number,
    one_of,
    within,
)
from epinomics.aggregate.settings.levels import MOST_LEVELS, NO_LEVEL, DatedLevel
from epinomics.aggregate.settings.measures import MeasureSettings, Step

LONGEST_WAIT = 100_000
Signal = Literal["prevalence", "icu_occupancy", "incidence", "deaths"]
HIGHEST_SIGNAL = {"prevalence": 1.0, "icu_occupancy": 1.0, "incidence": 1e5, "deaths": 1e5}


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


class Level(MeasureSettings):
    """Measures that overlay the policy's own while the level is in force."""

    name: Text = Field(
        min_length=1, description="Names the level in results. One of the scenario's `levels` brings its measures."
    )
    above: NonNegative = Field(description="The signal above which the level is imposed.")


def _check_draws(value: Any) -> tuple[float, ...] | FileColumn:
    if isinstance(value, Mapping | FileColumn):
        return FileColumn.model_validate(value)
    if isinstance(value, str) or not hasattr(value, "__len__"):
        raise ValueError(f"must be a list of numbers from 0 to 1, or a column of a file, not {value!r}")
    return tuple(within(index, check_number, draw, 0, 1) for index, draw in enumerate(value))


class TiersPolicy(PolicyWithLevels):
    """A policy maker who reviews a signal at intervals, and may or may not act on it."""

    kind: Literal["tiers"] = Field("tiers", description=KIND)
    signal: Annotated[Signal, AnyCase] = Field("prevalence", description="What the policy maker watches.")
    review_days: Count = Field(7, le=LONGEST_WAIT, description="Days between reviews.")
    data_lag_days: Whole = Field(0, le=LONGEST_WAIT, description="How old the signal is at a review.")
    act_probability: Share = Field(1.0, description="Chance of acting on the signal at a review.")
    lift_below: NonNegative | None = Field(
        None, description="The signal below which all levels are lifted. Default: the first level's `above`."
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
        if any(mild.above > strict.above for mild, strict in pairwise(self.levels)):
            raise SettingError("levels", "must be listed in rising order of `above`")
        return self

    def all_measures(self) -> list[tuple[str, MeasureSettings]]:
        levels = ((f"levels.{index}.", level) for index, level in enumerate(self.levels))
        return [*super().all_measures(), *levels]

    def level_measures(self, defined: Definitions) -> dict[str, dict[str, Any]]:
        shared = {name: level.measures() for name, level in (defined or {}).items()}
        return {level.name: shared.get(level.name, {}) | level.measures() for level in self.levels}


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
    own = (level.name for policy in tiers_among(policies).values() for level in policy.levels)
    return tuple(dict.fromkeys((NO_LEVEL, *shared, *own)))


def any_acts_by_chance(policies: Mapping[str, SchedulePolicy]) -> bool:
    return any(0 < policy.act_probability < 1 and policy.draws is None for policy in tiers_among(policies).values())
