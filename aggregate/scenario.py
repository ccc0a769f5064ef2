"""The scenario: everything that decides a run's numbers."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.consistency import check_consistency
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.plugins import DISEASES, ECONOMIES, DiseaseSettings, EconomySettings
from epinomics.aggregate.settings.calibration import Calibration
from epinomics.aggregate.settings.contacts import Behaviour, Contacts
from epinomics.aggregate.settings.costs import Costs
from epinomics.aggregate.settings.dated import Dates
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Flag,
    OneOrMore,
    Section,
    SettingError,
    Text,
    Whole,
    one_of,
)
from epinomics.aggregate.settings.health import Hospital, Reporting, Vaccine
from epinomics.aggregate.settings.households import Households
from epinomics.aggregate.settings.levels import LevelDefinitions
from epinomics.aggregate.settings.measures import MeasureSettings, Step
from epinomics.aggregate.settings.messages import describe
from epinomics.aggregate.settings.observed import Observed
from epinomics.aggregate.settings.own_settings import changed_sections
from epinomics.aggregate.settings.places import Places
from epinomics.aggregate.settings.policies import Policy, SchedulePolicy, copy_likes
from epinomics.aggregate.settings.population import Population
from epinomics.aggregate.settings.regions import (
    check_regions_meant,
    check_tables,
    completed,
    forget_policies,
    region_named,
    region_tree,
)
from epinomics.aggregate.settings.seasonality import Seasonality
from epinomics.aggregate.settings.strains import Strains
from epinomics.aggregate.settings.travel import Location, Travel
from epinomics.aggregate.settings.tree import as_tree, join_key, override
from epinomics.aggregate.settings.uncertainty import Uncertainty
from epinomics.aggregate.settings.vaccination import Vaccination

FORMAT = 1
LONGEST_HORIZON_DAYS = 36_600
MOST_RUNS = 100_000_000
MOST_POLICIES = 5_000
MOST_REGIONS = 1_000
EARLIEST, LATEST = datetime.date(1700, 1, 1), datetime.date(2250, 1, 1)  # what pandas can hold

Engine = Literal["mean-field", "stochastic", "agents"]


def check_format(tree: Mapping[str, Any]) -> None:
    """Refuse a later version's file before any of its keys can be misread."""
    version = tree.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(f"format {version} is newer than this Epinomics reads ({FORMAT}). Upgrade it.")


class Scenario(Section):
    """A region, a disease, an economy and the policies to compare. It cannot be changed, only copied."""

    format: Count = Field(FORMAT, description="The version of the file format.")
    title: Text = Field("Untitled scenario", description="Heads the results.")
    caveats: Annotated[tuple[Text, ...], OneOrMore] | None = Field(
        None, description="What readers must know of this scenario's results. They are shown with a run's findings."
    )
    start: Date = Field(description="The date of the initial state.")
    end: Date = Field(description="The last date.")
    policy_start: Date | None = Field(None, description="When the policies take over. Default: `start`.")
    engine: Annotated[Engine, AnyCase] = Field("mean-field", description="How the scenario is simulated.")
    runs: Count = Field(1, le=MOST_RUNS, description="Runs of each policy.")
    seed: Whole = Field(0, description="Seed of every random draw but the population's.")
    agents: Count | None = Field(None, description="Agents on the agent engine. Default: one a person.")
    warm_start: Flag = Field(False, description="Begin at `policy_start` from the mean-field's state.")
    keep_runs: Whole | None = Field(
        None,
        description="Runs of each policy whose daily rows are kept. Default: 1,000, or 5,000 in all policies and "
        "regions.",
    )
    reference: Text | None = Field(
        None, description="The policy that others are compared with. Default: the one with most deaths."
    )
    death_threshold: Count | None = Field(
        None, description="Report the chance of more deaths than this. Default: a round figure in range."
    )

    population: Population
    disease: Annotated[DiseaseSettings, one_of("model", DISEASES)]
    strains: Strains | None = None
    contacts: Contacts = Field(default_factory=Contacts)
    places: Places = Field(default_factory=Places)
    behaviour: Behaviour = Field(default_factory=Behaviour)
    hospital: Hospital = Field(default_factory=Hospital)
    seasonality: Seasonality | None = None
    reporting: Reporting | None = None
    vaccine: Vaccine | None = None
    vaccination: Vaccination | None = None
    economy: Annotated[EconomySettings, one_of("model", ECONOMIES, "production")] | None = None
    costs: Costs | None = None
    households: Households | None = None
    observed: Observed | None = None
    calibration: Calibration | None = None
    uncertainty: Uncertainty | None = None
    levels: LevelDefinitions | None = Field(
        None, description="Named tables of measures, from the mildest, for `levels` and `tiers` policies to impose."
    )
    regions: dict[Text, dict[str, Any]] | None = Field(
        None,
        min_length=1,
        max_length=MOST_REGIONS,
        description="A table for each region, of settings to lay over the scenario's. `file` names a table of them.",
    )
    location: Location | None = Field(
        None, description="A region's latitude and longitude, for occasional trips and for the map."
    )
    travel: Travel | None = None
    history: tuple[Step, ...] = ()
    policies: Annotated[dict[Text, Policy], BeforeValidator(copy_likes)] = Field(
        default_factory=lambda: {"none": SchedulePolicy()}, min_length=1, max_length=MOST_POLICIES
    )

    # pydantic models iterate over their fields, which `mesa.batch_run` would take for a sweep.
    __iter__ = None  # type: ignore[assignment]

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> Self:
        """Check the plain tables of a scenario file, or raise InputError."""
        check_format(tree)
        try:
            return cls.model_validate(tree)
        except ValidationError as error:
            raise InputError(describe(error, cls)) from None

    def with_settings(self, overrides: Mapping[str, Any]) -> Self:
        """A copy with some settings changed, by dotted key. A value of None restores the default."""
        tree = as_tree(self)
        check_regions_meant(self.regions, overrides)
        for key, value in overrides.items():
            override(tree, key, value)
        forget_policies(tree, self.policies)
        return self.from_tree(tree)

    def region(self, name: str) -> Self:
        """One of its regions, as a scenario by itself."""
        name = region_named(self.regions, name)
        assert self.regions is not None
        tree = region_tree(
            as_tree(
                self.model_copy(update={"regions": {name: self.regions[name]}, "travel": self.travel and Travel()})
            ),
            name,
        )
        try:
            return self.from_tree(tree)
        except InputError as error:
            raise InputError(f"{join_key(('regions', name))}: {error}") from None

    def under(self, policy: SchedulePolicy) -> Self:
        """The scenario with the settings that a policy changes through its `set`."""
        return self.model_copy(update=changed_sections(self, policy.set)) if policy.set else self

    def check_values(self, values: Mapping[str, Floats]) -> None:
        """Refuse values that `vary` is about to spread over runs, by trying each column's extremes."""
        bare = self.model_copy(update={"uncertainty": None})
        for pick in (np.min, np.max) if values else ():
            bare.with_settings({key: float(pick(column)) for key, column in values.items()})

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, tree: Any) -> Any:
        return completed(tree)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_dates()
        if any(not name.strip() for name in self.policies):
            raise SettingError("policies", "cannot have a policy with a blank name")
        if self.reference is not None and self.reference not in self.policies:
            advice = suggestion(self.reference, self.policies)
            raise SettingError("reference", f"names no policy: {self.reference!r}. {advice}")
        check_tables(self.regions or {}, self.policies)
        if self.travel is not None:
            if not self.regions:
                raise SettingError("travel", "links regions, so it needs [regions]")
            self.travel.check_regions(list(self.regions))
        check_consistency(self)
        for name, policy in self.policies.items():
            try:
                if policy.set:
                    check_consistency(self.under(policy).model_copy(update={"policies": {name: policy}}))
            except SettingError as error:
                raise SettingError(f"policies.{name}.set.{error.key}", str(error)) from None
        return self

    def _check_dates(self) -> None:
        if self.end <= self.start:
            raise SettingError("end", f"({self.end}) must be after start ({self.start})")
        if (self.end - self.start).days > LONGEST_HORIZON_DAYS:
            raise SettingError("end", f"is more than the limit of {LONGEST_HORIZON_DAYS:,} days after start")
        if self.start < EARLIEST or self.end > LATEST:
            raise SettingError("start", f"and end must lie between {EARLIEST} and {LATEST}")
        last = self.end - datetime.timedelta((self.end - self.start).days % self.step_days)
        if last == self.start:
            raise SettingError("end", f"({self.end}) must be at least a week after start, for a weekly model")
        if self.policy_start is not None and not self.start <= self.policy_start <= last:
            span = f"start ({self.start}) and end ({last})"
            raise SettingError("policy_start", f"({self.policy_start}) must lie between {span}")

    @property
    def groups(self) -> Groups:
        return self.population.groups

    @property
    def step_days(self) -> int:
        return self.disease.step_days

    @property
    def dates(self) -> Dates:
        """The date of each day."""
        days = np.arange(0, (self.end - self.start).days + 1, self.step_days)
        dates: Dates = np.datetime64(self.start) + days.astype("timedelta64[D]")
        return dates

    def day_of(self, date: datetime.date) -> int:
        """The number of the first day, or week, on or after a date."""
        return max(-((self.start - date).days // self.step_days), 0)

    @property
    def policy_day(self) -> int:
        """The first day that the policies govern."""
        return self.day_of(self.policy_start or self.start)

    def policy_named(self, name: str) -> SchedulePolicy:
        if name not in self.policies:
            raise InputError(f"There is no policy called {name!r}. {suggestion(str(name), self.policies)}")
        return self.policies[name]

    def all_measures(self) -> Iterator[tuple[str, Any]]:
        """Every measure that is set anywhere, as its dotted key and its value."""
        tables: list[tuple[str, MeasureSettings]] = [
            (f"history.{index}.", step) for index, step in enumerate(self.history)
        ]
        tables += [(f"levels.{name}.", level) for name, level in (self.levels or {}).items()]
        for name, policy in self.policies.items():
            tables += [(f"policies.{name}.{prefix}", table) for prefix, table in policy.all_measures()]
        for prefix, table in tables:
            for measure, value in table.measures().items():
                yield prefix + measure, value
