"""The words for the two sides of a trade-off, deaths and a cost, which sweeps and frontiers share."""

from epinomics.results.findings.base import Format, count, number, percent

NAMES = {
    "deaths": "Deaths",
    "infections": "Infections",
    "peak_icu": "Peak in intensive care",
    "output_loss": "Output lost",
    "consumption_loss": "Consumption lost",
    "restricted_days": "Days under restrictions",
}
UNITS = {"million_hours": "million hours", "index_point_months": "index points × months"}


def name_of(measure: str) -> str:
    """A measure in words, with its unit if it is not people or a share."""
    if measure in NAMES:
        return NAMES[measure]
    unit = next((unit for unit in UNITS if measure.endswith(f"_{unit}")), None)
    words = measure.removeprefix("effect_").removesuffix(f"_{unit}").replace("_", " ")
    return words[:1].upper() + words[1:] + (f" ({UNITS[unit]})" if unit else "")


def is_share(measure: str) -> bool:
    return measure in ("output_loss", "consumption_loss", "immunity")


def format_of(measure: str) -> Format:
    return percent if is_share(measure) else count if measure in NAMES else number
