"""The Italian Civil Protection's daily bulletins, national and regional."""

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import shown, table_hint
from epinomics.inputs.places import place_key, place_level, rows_of, unknown_place
from epinomics.inputs.publishers.downloads import REGIONAL_FILE
from epinomics.inputs.regions import known_region
from epinomics.inputs.tables import Table

COLUMNS = {
    "cumulative_deaths": "deceduti",
    "hospital": "ricoverati_con_sintomi",
    "icu": "terapia_intensiva",
    "infectious": "totale_positivi",
}
NEW_CASES, CUMULATIVE_CASES = "nuovi_positivi", "totale_casi"
HEADER = ("data", "stato", "codice_regione", "denominazione_regione", *COLUMNS.values())


def recognises(table: Table) -> bool:
    """Whether the table is a bulletin, perhaps with some columns deleted."""
    return sum(map(table.has, HEADER[1:])) >= 2 and any(map(table.has, COLUMNS.values()))


def check_counts(table: Table) -> None:
    """A bulletin has all three counts, so one that is missing was lost or renamed."""
    for key in ("cumulative_deaths", "hospital", "icu"):
        if not table.first_of(COLUMNS[key], key):
            raise InputError(
                f"{table.label} is a Civil Protection bulletin with no column {COLUMNS[key]} ({key}). "
                "Restore it or, to do without it, name your counts cumulative_deaths, hospital or icu, "
                f"as with {table_hint('columns', 'cumulative_deaths', 'HEADER')} or, for each day's, new_deaths."
            )


def names_places(table: Table) -> bool:
    """Whether the table is a bulletin that still has its own columns of places."""
    if not recognises(table):
        return False
    others = any(place_level(name) is not None for name in table.names)
    return bool(table.first_of("denominazione_regione", "codice_regione")) or (table.has("stato") and not others)


def rows(table: Table, region: str | None) -> Table:
    """One region's rows of the regional file, or all of the national one."""
    known = known_region(region) if region else None
    if table.has("denominazione_regione"):
        return rows_of(table, known.name if known else region, "denominazione_regione")
    if table.has("codice_regione"):
        code = str(known.code) if known else region
        if code is not None and not code.isdecimal():
            raise unknown_place(table, region, "codice_regione")
        return rows_of(table, code, "codice_regione")
    if table.has("stato") and region is not None and place_key(region) != "italy":
        raise InputError(f"{table.label} covers Italy as a whole. For {shown(region)}, use {REGIONAL_FILE}.")
    return table
