"""The names of result columns that a user's own compartments must not take."""

from epinomics.aggregate.settings.measures import MeasureSettings

KEYS = ("policy", "run", "date", "level")
EPIDEMIC = (
    "new_infections",
    "new_deaths",
    "new_vaccinations",
    "in_quarantine",
    "new_traced",
    "icu_turned_away",
    "icu_beds",
    "r_effective",
    "share_active",
)
REPORTED_CASES = "reported_cases"  # taken only in a scenario with [reporting]
TRANSFERRED = "icu_transferred"  # taken only where patients can be
ECONOMY = (
    "output",
    "employment",
    "hours",
    "hours_per_worker",
    "consumption",
    "investment",
    "capital",
    "wage",
    "interest_rate",
)


def is_reserved(name: str) -> bool:
    """Whether every scenario's results may use a name. An economy's other columns are checked as it gives them."""
    return name not in ("closed", "travel") and name in (*KEYS, *EPIDEMIC, *ECONOMY, *MeasureSettings.model_fields)
