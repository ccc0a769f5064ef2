"""Google's Community Mobility Reports: percent change from the same weekday in early 2020."""

from epinomics.inputs.places import is_blank, is_place, rows_of, unknown_place
from epinomics.inputs.tables import Table

HEADER = ("country_region_code", "country_region", "sub_region_1", "sub_region_2")
SUFFIX = "_percent_change_from_baseline"


def recognises(table: Table) -> bool:
    """Whether the table is a mobility report."""
    return table.has("sub_region_1")


def rows(table: Table, region: str | None) -> Table:
    """The rows of a region or else a province; with neither named, of the country or the only region."""
    regions = table.where(is_blank(table, "sub_region_2", "metro_area"))
    countries = regions.where(is_blank(regions, "sub_region_1"))
    if region is None:
        if len(countries) and countries.has("country_region"):
            return rows_of(countries, None, "country_region")
        return countries if len(countries) else rows_of(regions if len(regions) else table, None, "sub_region_1")
    for level, columns in (
        (countries, ("country_region", "country_region_code")),
        (regions, ("sub_region_1", "iso_3166_2_code")),
        (table, ("sub_region_2", "metro_area", "iso_3166_2_code")),
    ):
        if (found := is_place(level, region, *columns)).any():
            return level.where(found)
    raise unknown_place(table, region, "sub_region_1")
