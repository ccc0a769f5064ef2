"""The `[travel]` section: who goes from one region to another."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.settings.contacts import Matrix, check_matrix
from epinomics.aggregate.settings.fields import (
    LARGEST,
    Flag,
    NonNegative,
    Section,
    SettingError,
    Share,
    check_number,
    within,
)
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.tree import join_key

ByName = dict[str, dict[str, float]]


def _check_commuters(value: Any) -> Matrix | ByName | TableFile:
    if isinstance(value, TableFile) or (isinstance(value, Mapping) and isinstance(value.get("file"), str)):
        return TableFile.model_validate(value)
    if not isinstance(value, Mapping):
        return check_matrix(value, "commuters")
    for home, row in value.items():
        if not isinstance(row, Mapping):
            raise SettingError(home, f"must be a table of where its people go, as in {{ south = 20_000 }}, not {row!r}")
    return {
        str(home): {
            str(there): within(join_key((str(home), str(there))), check_number, people, 0, LARGEST)
            for there, people in row.items()
        }
        for home, row in value.items()
    }


def _check_location(value: Any) -> tuple[float, float]:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(f"must be a latitude and a longitude in degrees, as in [45.5, 9.2], not {value!r}")
    return within(0, check_number, value[0], -90, 90), within(1, check_number, value[1], -180, 180)


Location = Annotated[tuple[float, float], PlainValidator(_check_location)]


class Travel(Section):
    """Trips between the scenario's regions. The measure `travel` restricts them."""

    commuters: Annotated[Matrix | ByName | TableFile, PlainValidator(_check_commuters)] | None = Field(
        None,
        description="People a day who go from where they live to another region: a matrix in the regions' order, with "
        "a row for each home; a table, as in `{ north = { south = 20_000 } }`; or a file. The diagonal is ignored.",
    )
    occasional_trips: Share = Field(
        0.0,
        description="Other trips between regions, a person a day. Pairs of regions share them by the product of their "
        "populations over a power of their distance, so each region needs a `location`.",
    )
    distance_power: NonNegative = Field(2.0, le=10, description="That power. Assumed.")
    time_share: Share = Field(1 / 3, description="Share of a traveller's contacts that are away, on that day. Assumed.")
    icu_transfers: Flag = Field(
        False, description="Whether patients who find no ICU bed take a free one in a region that trips link to theirs."
    )

    def check_regions(self, names: Sequence[str]) -> None:
        """Raise SettingError unless the commuters are between these regions."""
        commuters, known = self.commuters, dict.fromkeys(names)
        if isinstance(commuters, tuple) and {len(commuters), *map(len, commuters)} != {len(names)}:
            columns = " or ".join(map(str, sorted(set(map(len, commuters)) or {0})))
            raise SettingError(
                "travel.commuters",
                f"has {len(commuters)} rows of {columns} values, but must be {len(names)} × {len(names)}: a row and a "
                f"column for each region, from {names[0]} to {names[-1]}",
            )
        for home, row in commuters.items() if isinstance(commuters, dict) else ():
            for name in (name for name in (home, *row) if name not in known):
                raise SettingError("travel.commuters", f"names {name!r}, which is no region. {suggestion(name, known)}")
