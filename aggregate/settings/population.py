"""The `[population]` section: the age bands, the sectors, and how many people each has."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from epinomics.aggregate.arrays import Floats, stack_per_run
from epinomics.aggregate.groups import CLASSES, DECADES, EVERYBODY, Groups, band_names, group_sizes, groups_of
from epinomics.aggregate.settings.fields import (
    AmountByGroup,
    NonNegative,
    Positive,
    Section,
    SettingError,
    ShareByGroup,
    Text,
    Whole,
    within,
)
from epinomics.aggregate.settings.reading import Label, ReadOptions

MOST_PEOPLE, MOST_GROUPS, OLDEST_BAND = 1e11, 1_000, 100
ROUNDING = 1e-9

# Favero, Ichino and Rustichini's nineteen groups, which a population by age has unless it gives its own.
WORKING_DECADES = range(2, 7)
LOW_RISK, HIGH_RISK = "low-risk", "high-risk"
NINETEEN = groups_of(DECADES, tuple((name, tuple(WORKING_DECADES)) for name in (LOW_RISK, HIGH_RISK)))

LIFE_EXPECTANCY = (78.5, 68.5, 59.0, 49.0, 39.5, 30.0, 21.0, 13.0, 6.0)
# Assumed: how a year of age raises the share of a band's deaths that fall on it, in logarithms. Risk rises by about
# 0.11 a year, and cohorts shrink.
DEATHS_BY_AGE = 0.08


class TableFile(ReadOptions):
    """A user's own table, and how to read it."""

    file: Text = Field(description="A path from the scenario, or a file in the data folder.")


class AgeColumns(Section):
    """The file's own headers, where they are not recognised."""

    age: Label | None = Field(None, description="The column of ages or bands.")
    people: Label | None = Field(None, description="The column of residents.")
    region: Label | None = Field(None, description="The column in which to look for `region`.")


class AgesFile(TableFile):
    """Residents by age, as Istat publishes them or with the columns `age` and `people`."""

    region: Text | None = Field(None, description="The region or province. Default: all of the file's, added up.")
    columns: AgeColumns | None = Field(None, description="The file's own headers, where they are not recognised.")
    scale: Positive | None = Field(
        None, description="The people that 1 stands for, as in 1000. Default: what the header says, or else 1."
    )


class Sector(Section):
    """A part of the economy, whose workers can be kept at home and may meet more or fewer people."""

    employment: ShareByGroup = Field(
        0.0, description="Share of each age band that works here: a list, a table by band, or one number for all."
    )
    contact_intensity: NonNegative = Field(
        1.0, description="Weight of its workers in their band's contacts at work, under `contacts.by_setting`."
    )


def _listed(value: Any, names: tuple[str, ...], normal: Any = None, *, one_for_all: bool = True) -> Any:
    """A table by band as a list. Without a `normal` value for each, no band can be left out."""
    span = f"one for each age band from {names[0]} to {names[-1]}"
    if isinstance(value, Mapping):
        if unknown := next((name for name in value if name not in names), None):
            raise SettingError(unknown, f"is not one of the age bands: {', '.join(names)}")
        if normal is None and (missing := [name for name in names if name not in value]):
            raise ValueError(f"lacks the age band {missing[0]}")
        return tuple(
            value.get(name, usual) for name, usual in zip(names, np.resize(normal, len(names)).tolist(), strict=True)
        )
    if isinstance(value, tuple) and len(value) != len(names):
        raise ValueError(f"has {len(value)} values but needs {'one number, or ' * one_for_all}{len(names)}: {span}")
    if not (one_for_all or isinstance(value, tuple)):
        raise ValueError(f"must be a list, with {span}, not {value:g}")
    return value


class Population(Section):
    """Who lives in the region. Give `size` for one group, or `by_age` or `people` for groups by age and work.

    Those are Favero et al.'s nineteen, unless `age_bands` or `sectors` is given.
    """

    size: NonNegative | None = Field(None, description="People, as one group in which everybody works.")
    age_bands: tuple[Whole, ...] | None = Field(
        None, description="Each band's first age, rising from 0. Default: decades, from 0-9 to 80+."
    )
    by_age: AmountByGroup | None = Field(None, description="People in each age band: a list, or a table by band.")
    by_age_file: AgesFile | None = Field(None, description="A table of residents by age, to be read into `by_age`.")
    sectors: dict[Text, Sector] | None = Field(None, description="Where people work, by the sector's name.")
    employment: ShareByGroup = Field(
        (0.57, 0.83, 0.84, 0.75, 0.25),
        description="In the nineteen groups, the share employed at ages 20-29 to 60-69. Default: Lombardia, rounded "
        "from Istat's rates.",
    )
    high_risk_share: ShareByGroup = Field(
        0.4,
        description="In the nineteen groups, the share of workers in the high-risk sector. Inferred from Favero et "
        "al., Table B-2.",
    )
    life_expectancy: AmountByGroup = Field(
        LIFE_EXPECTANCY,
        description="Years that a death in each age band forfeits. Assumed. The default is by decade, and is "
        "averaged over other bands.",
    )
    people: TableFile | None = Field(
        None,
        description="A table of people (age, household, sector; optionally id, income). It replaces `by_age`, the "
        "shares employed and the synthetic households.",
    )
    seed: Whole = Field(0, description="Seed of the synthetic population, which all runs share.")

    @field_validator("age_bands")
    @classmethod
    def _check_bands(cls, bands: tuple[int, ...] | None) -> tuple[int, ...] | None:
        for younger, older in pairwise(bands or ()):
            if older <= younger:
                raise ValueError(f"must be in rising order, each age once, but {older} comes after {younger}")
        if bands is not None and bands[:1] != (0,):
            raise ValueError("must begin with 0: it lists each band's first age, as in [0, 18, 65]")
        if bands and bands[-1] > OLDEST_BAND:
            raise ValueError(f"cannot have a band that begins after {OLDEST_BAND}, as {bands[-1]}+ does")
        return bands

    @field_validator("by_age", "life_expectancy", "sectors", "employment", "high_risk_share")
    @classmethod
    def _fit_to_bands(cls, value: Any, info: ValidationInfo) -> Any:
        bands = info.data.get("age_bands") or DECADES
        names = band_names(bands)
        if value is None or (info.field_name == "life_expectancy" and value == LIFE_EXPECTANCY):
            return value
        if info.field_name == "sectors":
            shares = {
                name: within(f"{name}.employment", _listed, own.employment, names, 0.0) for name, own in value.items()
            }
            return {name: own.model_copy(update={"employment": shares[name]}) for name, own in value.items()}
        if info.field_name in ("employment", "high_risk_share"):
            working = band_names(DECADES)[WORKING_DECADES.start : WORKING_DECADES.stop]
            return _listed(value, working, cls.model_fields[info.field_name].default)
        normal = _default_life_expectancy(bands) if info.field_name == "life_expectancy" else None
        return _listed(value, names, normal, one_for_all=False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.size is not None and (self.by_age or self.by_age_file or self.people):
            raise SettingError("size", "cannot be given together with by_age or people. Keep one of them.")
        if self.size is not None and self.has_own_groups:
            raise SettingError("size", "makes one group, with no age_bands or sectors. Give by_age in its place.")
        if self.by_age_file and self.people:
            raise SettingError("by_age_file", "cannot be given together with people. Keep one of them.")
        if self.size is None and self.by_age is None:
            if self.people is None and self.by_age_file is None:
                raise ValueError("needs size, by_age or people")
        elif not 1 <= self.total <= MOST_PEOPLE:
            key = "by_age" if self.size is None else "size"
            raise SettingError(key, f"must come to between 1 and {MOST_PEOPLE:g} people, not {self.total:g}")
        if self.has_own_groups:
            self._check_sectors()
        return self

    def _check_sectors(self) -> None:
        ages = band_names(self.bands)
        taken = {*CLASSES, "inactive", "not working", "", *ages}
        for name in self.sectors or {}:
            if (folded := " ".join(name.casefold().split())) in taken:
                raise SettingError("sectors", f"cannot have one called {name!r}: that name is blank or taken")
            taken.add(folded)
        employed = sum(self._employment(), np.zeros((len(ages), 1)))[:, 0]
        for band, share in zip(ages, employed, strict=True):
            if share > 1 + ROUNDING:
                problem = f"overfill the age band {band}: their employment adds up to {share:.6g}, which is more than 1"
                raise SettingError("sectors", problem)
        if len(self.groups) > MOST_GROUPS:
            raise SettingError("sectors", f"make {len(self.groups):,} groups, and the limit is {MOST_GROUPS:,}")

    @property
    def has_own_groups(self) -> bool:
        return self.age_bands is not None or self.sectors is not None

    @property
    def bands(self) -> tuple[int, ...]:
        return self.age_bands or DECADES

    @property
    def groups(self) -> Groups:
        if not self.has_own_groups:
            return NINETEEN if self.size is None else EVERYBODY

        def staffed(shares: Any) -> tuple[int, ...]:
            """A share that varies by run counts in all of them, so that a batch has one set of groups."""
            each = shares if isinstance(shares, tuple) else (shares,) * len(self.bands)
            return tuple(band for band, share in enumerate(each) if np.ndim(share) or share > 0)

        sectors = tuple((name, staffed(sector.employment)) for name, sector in (self.sectors or {}).items())
        return groups_of(self.bands, sectors)

    @property
    def total(self) -> float:
        return float(sum(self.by_age if isinstance(self.by_age, tuple) else ()) if self.size is None else self.size)

    def group_sizes(self) -> Floats:
        """People in each group, shape (groups, runs)."""
        if self.size is not None:
            return stack_per_run(self.size)
        return group_sizes(self.groups, stack_per_run(self.by_age), self._employment())

    def years_forfeited(self) -> Floats:
        """The life expectancy of each group's dead, shape (groups, runs)."""
        years = stack_per_run(self.life_expectancy)
        is_default = years.shape == (len(DECADES), 1) and self.life_expectancy == LIFE_EXPECTANCY
        if self.bands != DECADES and (is_default or len(years) != len(self.bands)):
            years = _over_bands(years, self.bands)
        return years[self.groups.band]

    def _employment(self) -> list[Floats]:
        """For each sector, the share of each band that works there, shape (bands, runs)."""
        if self.has_own_groups:
            shares = (stack_per_run(sector.employment) for sector in (self.sectors or {}).values())
            return [np.broadcast_to(share, (len(self.bands), share.shape[1])) for share in shares]
        employed, high_risk = stack_per_run(self.employment), stack_per_run(self.high_risk_share)
        margins = ((WORKING_DECADES.start, len(DECADES) - WORKING_DECADES.stop), (0, 0))
        working = np.ones((len(WORKING_DECADES), 1))
        return [np.pad(working * employed * share, margins) for share in (1 - high_risk, high_risk)]


def _over_bands(by_decade: Floats, bands: tuple[int, ...]) -> Floats:
    """Each band's mean of a value by decade, over the ages at which its people die."""
    ages = np.arange(max(bands[-1], DECADES[-1]) + 10)
    weights = np.exp(DEATHS_BY_AGE * ages)[:, None]
    by_age = by_decade[np.searchsorted(DECADES, ages, side="right") - 1]
    means: Floats = np.add.reduceat(by_age * weights, bands) / np.add.reduceat(weights, bands)
    return means


def _default_life_expectancy(bands: tuple[int, ...]) -> Floats:
    return _over_bands(stack_per_run(LIFE_EXPECTANCY), bands)[:, 0]
