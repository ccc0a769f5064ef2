"""Intensive-care beds for all patients: Agenas's daily table, and Il Sole 24 Ore's of October 2020."""

from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.cells import listed
from epinomics.inputs.regions import known_region
from epinomics.inputs.tables import read_table

AGENAS_BEDS = "PL in Terapia Intensiva"
_SOLE_COLUMNS = {"before": "ICU-pre-covid", "planned_extra": "ICU-extra-planned", "current": "ICU-today"}


def read_sole_beds(path: str | Path, *, options: ReadOptions | None = None) -> pd.DataFrame:
    """Beds by region: `before` the crisis, `planned_extra` and `current`, as far as the file has them."""
    table = read_table(path, expect=("Region", *_SOLE_COLUMNS.values()), options=options)
    beds = {key: table.numbers(name, counts=True) for key, name in _SOLE_COLUMNS.items() if table.has(name)}
    if not beds:
        raise InputError(f"{table.label} needs one of the columns {', '.join(_SOLE_COLUMNS.values())}.")
    names: list[str] = []
    for position, name in enumerate(table.text("Region")):
        region = known_region(name.rstrip("Ê"))  # padding: a Macintosh no-break space in Windows-1252
        if region is None or region.name in names:
            raise table.error(position, f"{listed([name])} is not an Italian region, or comes twice.")
        names.append(region.name)
    return pd.DataFrame(beds, index=pd.Index(names, name="region")).sort_index()
