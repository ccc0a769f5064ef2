"""The `[contacts]` and `[behaviour]` sections: who meets whom, and who dares go out."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from epinomics.aggregate.settings.fields import (
    LARGEST,
    AnyCase,
    NonNegative,
    Number,
    Positive,
    Section,
    SettingError,
    Share,
    check_number,
    within,
)
from epinomics.aggregate.settings.population import TableFile

MATRIX_ENTRIES = ("low_risk", "high_risk", "transport", "isolated")
PLACE_SHARES = ("household_share", "workplace_share", "school_share", "network_share")

Matrix = tuple[tuple[float, ...], ...]


class MatrixFile(TableFile):
    """A contact matrix in Prem's or Mistry's form, or with labelled ages. It is rebinned to the scenario's bands."""

    scale: Positive = Field(1.0, description="Multiplies every entry, as Mistry's matrices by setting need.")


def check_matrix(rows: Any, entries_are: str = "contacts") -> Matrix:
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not isinstance(rows, list | tuple) or not all(
        hasattr(row, "__len__") and not isinstance(row, str) for row in rows
    ):
        raise ValueError(f"must be a list of rows, each a list of {entries_are} a day, as in [[2, 1], [1, 3]]")
    return tuple(
        tuple(within(f"{row}.{column}", check_number, entry, 0, LARGEST) for column, entry in enumerate(entries))
        for row, entries in enumerate(rows)
    )


def _check_matrix_or_file(value: Any) -> Matrix | MatrixFile:
    return MatrixFile.model_validate(value) if isinstance(value, Mapping | MatrixFile) else check_matrix(value)


def check_matrix_size(key: str, matrix: Any, bands: tuple[str, ...]) -> None:
    """Refuse a matrix that does not have a row and a column for each band."""
    if isinstance(matrix, tuple) and {len(matrix), *map(len, matrix)} != {len(bands)}:
        columns = " or ".join(map(str, sorted(set(map(len, matrix)) or {0})))
        raise SettingError(
            key,
            f"has {len(matrix)} rows of {columns} values, but must be {len(bands)} × {len(bands)}: a row and a column "
            f"for each age band from {bands[0]} to {bands[-1]}",
        )


MatrixOrFile = Annotated[Matrix | MatrixFile, PlainValidator(_check_matrix_or_file)]


class BySetting(Section):
    """Contacts a day between age bands (row: the person's, column: the contact's). A setting left out has none."""

    home: MatrixOrFile | None = Field(None, description="With housemates. Going out less does not cut these.")
    school: MatrixOrFile | None = Field(None, description="At school, while `schools_open`.")
    work: MatrixOrFile | None = Field(None, description="At work, between people who are both there.")
    community: MatrixOrFile | None = Field(None, description="Everywhere else.")


class Contacts(Section):
    """The reproduction matrix, and the places through which the agent engine routes it.

    For `favero` the first four are reproduction numbers and are required. For other diseases they multiply
    the transmission rate. `by_setting` replaces them, `age_matrix` and the shares of homes, workplaces and schools.
    """

    by_setting: BySetting | None = Field(None, description="A matrix of contacts for each kind of place.")
    low_risk: NonNegative = Field(1.0, description="Between workers of one sector, but for the high-risk: Risk(L).")
    high_risk: NonNegative = Field(
        1.0, description="Between workers of the high-risk sector, and between pupils of one age band: Risk(H)."
    )
    transport: NonNegative = Field(1.0, description="Between workers of different sectors: Tr.")
    isolated: NonNegative = Field(1.0, description="Between everybody else: Iso.")
    age_matrix: Annotated[Matrix, PlainValidator(check_matrix)] | None = Field(
        None, description="Contacts by age band (row: own age). Only their pattern counts: it reshapes `isolated`."
    )
    age_matrix_file: TableFile | None = Field(
        None, description="A matrix in Mistry's or Prem's format, to be read into `age_matrix`."
    )
    household_share: Share = Field(
        0.0,
        description="Share of a case's infectious contacts made at home. Homes run out of people to infect, so fewer "
        "infections than this happen there.",
    )
    workplace_share: Share = Field(
        0.0, description="Of contacts between workers outside the home, the share made at the workplace."
    )
    school_share: Share = Field(
        0.0, description="Of contacts between pupils outside the home, the share made in class."
    )
    network_share: Share = Field(
        0.0, description="Of contacts that would fall to the community, the share made along `network`."
    )
    network: TableFile | None = Field(None, description="A list of edges (source, target) between people.")
    dispersion: Annotated[NonNegative, Field(ge=0.01)] | None = Field(
        None, description="Shape k of each person's gamma-distributed infectiousness. Default: all alike."
    )
    furlough: Annotated[Literal["rota", "fixed"], AnyCase] = Field(
        "rota", description="Whether activity below 1 is a daily rota or keeps the same people home."
    )

    def meets_at(self, setting: Literal["home", "work", "school"]) -> bool:
        """Whether agents' contacts pass through their own places of this kind."""
        if self.by_setting is not None:
            return getattr(self.by_setting, setting) is not None
        return {"home": self.household_share, "work": self.workplace_share, "school": self.school_share}[setting] > 0


class Behaviour(Section):
    """How perceived risk keeps people at home (Favero et al., B-12)."""

    signal: Annotated[Literal["none", "prevalence", "deaths"], AnyCase] = Field(
        "none",
        description="What people watch: the infectious share of the living times `transmission`, or yesterday's deaths "
        "per 100,000 living.",
    )
    fear: NonNegative = Field(0.0, description="Cost of infection over the top value of going out (C/V̄).")
    memory_days: NonNegative = Field(
        0.0, description="People respond to a fading average of the signal, whose mean age is so many days."
    )
    fatigue: Share = Field(
        0.0, description="The share of `fear` that is lost once people are wholly tired of staying in."
    )
    fatigue_days: Number = Field(
        60.0, ge=1, description="Mean days of staying in, by choice or under a `penalty`, until people tire. Assumed."
    )
    fatigue_recovery_days: Number = Field(
        365.0, ge=1, description="Mean days of going out until the tired are rested. Assumed."
    )
