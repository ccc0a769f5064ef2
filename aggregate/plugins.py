"""What the rest of Epinomics asks of a disease's settings and of an economy's, and the register of each.

A plug-in lives in a file or a folder of its own under `diseases` or `economies`, and has one line here.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from pydantic import Field

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.diseases.table import DiseaseTable
from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.groups import Groups, ListOf
from epinomics.aggregate.settings.contacts import Behaviour, Contacts
from epinomics.aggregate.settings.dated import Dates
from epinomics.aggregate.settings.fields import Register, Section, SettingError
from epinomics.aggregate.settings.health import Hospital, Reporting, Vaccine
from epinomics.aggregate.settings.policies import SchedulePolicy
from epinomics.aggregate.settings.population import Population
from epinomics.aggregate.settings.seasonality import Seasonality
from epinomics.aggregate.settings.strains import Strain
from epinomics.aggregate.settings.vaccination import Vaccination

NEEDS_AGES = "needs a population by age. Give population.by_age in place of population.size."

Reading = Literal["compartments", "sectors", "measures", "income"]


class Near(NamedTuple):
    """A prior that puts a setting within a factor of the scenario's own value."""

    factor: float
    highest: float


class ScenarioView(Protocol):
    """The rest of the scenario, as a plug-in's settings see it."""

    @property
    def population(self) -> Population: ...
    @property
    def disease(self) -> "DiseaseSettings": ...
    @property
    def economy(self) -> "EconomySettings | None": ...
    @property
    def contacts(self) -> Contacts: ...
    @property
    def behaviour(self) -> Behaviour: ...
    @property
    def hospital(self) -> Hospital: ...
    @property
    def seasonality(self) -> Seasonality | None: ...
    @property
    def reporting(self) -> Reporting | None: ...
    @property
    def vaccine(self) -> Vaccine | None: ...
    @property
    def vaccination(self) -> Vaccination | None: ...
    @property
    def strains(self) -> Mapping[str, Strain] | None: ...
    @property
    def policies(self) -> dict[str, SchedulePolicy]: ...
    @property
    def groups(self) -> Groups: ...
    @property
    def dates(self) -> Dates: ...
    def all_measures(self) -> Iterator[tuple[str, Any]]: ...


class PluginSettings(Section):
    """A section that is one of several, chosen by its `model`."""

    description: ClassVar[str]
    """What the report says that the model takes for granted."""

    def check(self, scenario: ScenarioView) -> None:
        """Raise SettingError, with the whole key, for the first setting that does not fit the rest."""

    def measure_problem(self, name: str) -> str | None:
        """Why the model cannot take a measure, if it cannot."""
        return None


class DiseaseSettings(PluginSettings):
    """A `[disease]` section."""

    model: str = Field(description="Which disease this is.")

    step_days: ClassVar[int] = 1
    matrix_unit: ClassVar[str] = "Multiple of the transmission rate"

    def table(self, scenario: ScenarioView) -> DiseaseTable:
        """The compartments and transitions, which are all that the engines need."""
        raise NotImplementedError

    def caveat(self) -> str:
        """What a reader must know beside the table of deaths."""
        return ""

    def seed_settings(self) -> list[str]:
        """The keys of the initial cases. Unless it is told otherwise, `calibrate` fits the first that is not 0."""
        return [key for key in ("initial_exposed", "initial_infectious") if hasattr(self, key)]

    def risks_to_fit(self, series: Collection[str]) -> dict[str, Near | dict[str, Any]]:
        """What else it fits when these series are observed: by key, a prior or an entry of `calibration.free`."""
        return {}


class EconomySettings(PluginSettings):
    """An `[economy]` section."""

    model: str = Field(description="Which economy this is.")

    losses: ClassVar[tuple[str, ...]] = ("output",)
    """The series whose mean shortfall a frontier can take for its cost."""
    own_measures: ClassVar[Mapping[str, str]] = {}
    """Measures that no other economy has, each with what to tell whoever sets it elsewhere."""
    foresees_policy: ClassVar[bool] = False
    """Whether people know the whole policy from the start, so that no two policies share a history."""
    solves_each_run: ClassVar[bool] = False
    """Whether runs are worked out one by one, so that wide batches gain nothing."""

    @property
    def yearly_output(self) -> Floats | None:
        """A normal year's value added in euros, if it knows that: one entry, or one a run."""
        return None

    def other_assumptions(self) -> dict[str, dict[str, Any]]:
        """By a description, changes to its least certain settings, under which a run's policies are ranked again."""
        return {}

    @property
    def reads(self) -> tuple[Reading, ...]:
        """What the engines must record for it, beside labour and the share who go out."""
        return ()

    @property
    def steers_contacts(self) -> bool:
        """Whether each day's contacts depend on the economy of the day before, so that the two go in step."""
        return False

    @property
    def industry_names(self) -> tuple[str, ...]:
        """Its industries. If it has any, `closed` can shut them, agents work in them and the results show them."""
        return ()

    def takes(self, measure: str) -> bool:
        """Whether a measure is one of its own."""
        return measure in self.own_measures or (measure == "closed" and bool(self.industry_names))

    def value_problem(self, name: str, value: Any) -> str | None:
        """Why it cannot take this value of one of its own measures, if it cannot."""
        return self.unknown_industry(value) if name == "closed" and isinstance(value, Mapping) else None

    def unknown_industry(self, names: Iterable[str]) -> str | None:
        """Why some names are not all its industries', if they are not."""
        known = dict.fromkeys(self.industry_names)
        for name in names:
            if name not in known:
                return f"names {name!r}, which is not an industry. {suggestion(name, known)}"
        return None


def check_by_group(key: str, value: Any, groups: Groups, lists: ListOf = "band") -> None:
    """Refuse a list or a table that does not fit the groups."""
    if isinstance(value, tuple | dict) and (
        problem := groups.value_problem(value, lists) if groups.has_ages else NEEDS_AGES
    ):
        raise SettingError(key, problem)


DISEASES = Register(
    DiseaseSettings,
    "epinomics.aggregate.diseases",
    {
        "favero": "favero:Favero",
        "sird": "sird:Sird",
        "seird": "sird:Seird",
        "siod": "siod:Siod",
        "custom": "own:OwnDisease",
    },
)
ECONOMIES = Register(
    EconomySettings,
    "epinomics.aggregate.economies",
    {
        "production": "production:Production",
        "input-output": "input_output.economy:Industries",
        "rbc": "rbc.economy:BusinessCycleHouseholds",
        "sir-macro": "sir_macro.economy:SirMacroHouseholds",
        "custom": "own:MissingEconomy",
    },
)
