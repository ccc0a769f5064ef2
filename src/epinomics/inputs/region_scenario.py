"""The commented scenario of an Italian region, ready to be fitted."""

import datetime
import textwrap

from epinomics.inputs.regions import Region, find_region
from epinomics.inputs.templates import rendered

FIRST_CASES, SURGE = datetime.date(2020, 3, 1), datetime.date(2020, 3, 28)
ASSUMED_SURGE = 3
PAPERS_CONGESTION_SLOPE = 0.0008
EASING = {"linear": dict.fromkeys(("2020-03-15", "2020-04-15", "2020-05-15", "2020-08-01", "2020-10-15"), 0.7)}
FITTED = [
    "initial_exposed",
    "severe_probability",
    "icu_probability",
    "icu_fatality_probability",
    "ward_fatality_probability",
    "home_fatality_probability",
    "relative_severity",
    "relative_icu_need",
    "relative_fatality",
    "onset_to_death_days",
    "onset_to_discharge_days",
    "ward_days",
    "fear",
    "congestion_midpoint",
    "penalty",
]


def region_text(region: Region) -> str:
    """The text of a scenario file that `calibrate` can fit as it stands."""
    people = sum(region.by_age)
    before = region.icu_beds[min(region.icu_beds)]
    beds = {FIRST_CASES: before} | {date: count for date, count in region.icu_beds.items() if date > FIRST_CASES}
    surge_is_assumed = not any(date.month == SURGE.month for date in region.icu_beds)
    if surge_is_assumed:
        beds[SURGE] = ASSUMED_SURGE * before

    def status(key: str) -> str:
        return "assumed" if key.rpartition(".")[2] not in FITTED else "to be fitted"

    def credit(field: str) -> str:
        return textwrap.fill(region.credits[field], 120, initial_indent="# ", subsequent_indent="# ")

    return rendered(
        "region.toml.jinja",
        region=region,
        beds=dict(sorted(beds.items())),
        surge_is_assumed=surge_is_assumed,
        slope=float(f"{PAPERS_CONGESTION_SLOPE * sum(find_region('Lombardia').by_age) / people:.3g}"),
        easing=EASING,
        per_million=lambda rate: float(f"{rate * people / 1e6:.2g}"),
        status=status,
        credit=credit,
    )
