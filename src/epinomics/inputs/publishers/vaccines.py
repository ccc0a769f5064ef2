"""Italy's open data on vaccines (italia/covid19-opendata-vaccini), which name each area by three letters."""

from epinomics.inputs.places import place_key
from epinomics.inputs.tables import Table

# Bolzano and Trento share their Istat code there, and elsewhere VEN and MAR are countries: so these are no aliases.
AREAS = {
    "ABR": "Abruzzo", "BAS": "Basilicata", "CAL": "Calabria", "CAM": "Campania", "EMR": "Emilia-Romagna",
    "FVG": "Friuli Venezia Giulia", "LAZ": "Lazio", "LIG": "Liguria", "LOM": "Lombardia", "MAR": "Marche",
    "MOL": "Molise", "PAB": "P.A. Bolzano", "PAT": "P.A. Trento", "PIE": "Piemonte", "PUG": "Puglia",
    "SAR": "Sardegna", "SIC": "Sicilia", "TOS": "Toscana", "UMB": "Umbria", "VDA": "Valle d'Aosta", "VEN": "Veneto",
}  # fmt: skip
AFTER_INFECTION = ("dpi", "pregressa_infezione")  # the only dose of someone who had been infected


def is_sum_of_areas(table: Table, region: str | None) -> bool:
    """Whether the region is Italy, and the table has only its areas."""
    return region is not None and place_key(region) == "italy" and recognises(table) and "ITA" not in table.text("area")


def recognises(table: Table) -> bool:
    return table.has("area") and {area.upper() for area in set(table.text("area"))} <= {*AREAS, "ITA"}


def area_code(region: str) -> str:
    """The publisher's code for a region in any spelling, or else the name as it is."""
    return next((code for code, name in AREAS.items() if place_key(name) == place_key(region)), region)
