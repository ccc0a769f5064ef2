"""The European COVID-19 Forecast Hub's truth files: each day's new deaths or cases, in a column called `value`."""

from pathlib import Path

from epinomics.inputs.cells import folded
from epinomics.inputs.tables import Table

HEADER = ("location", "date", "value")


def columns(table: Table) -> dict[str, str]:
    """The header of the series that a truth file holds, which only its name tells. Empty for any other table."""
    name = folded(Path(table.label).name)
    series = [series for series in ("deaths", "cases") if f"incident{series}" in name]
    return {f"new_{series[0]}": table.header("value")} if series and all(map(table.has, HEADER)) else {}
