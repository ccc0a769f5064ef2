"""Giuli and Maugeri's Model 2, which needs OxCGRT's and the Civil Protection's files."""

import warnings
from collections.abc import Mapping

import pandas as pd

from epinomics.aggregate.errors import ModelWarning
from epinomics.experiments.calibration.calibrate import calibrate
from epinomics.experiments.run import run
from epinomics.inputs.publishers.downloads import INDICATORS, NATIONAL_FILE
from epinomics.results.quarters import SERIES, observed_growth, quarterly_growth
from epinomics.validation.against_equations import check_mean_field
from epinomics.validation.equations import giuli_maugeri as equations
from epinomics.validation.ledger import EXACT, Ledger, paths_by_policy

INDEX_FILES = (
    "containment_health_index.csv",
    *(
        name
        for code in ("C2", "C5", "C6", "C7", "C8")
        for name in (INDICATORS[code].file, INDICATORS[code].flag_file)
        if name
    ),
)
ACCOUNTS_FILE = "italy_quarterly_accounts.csv"
ECONOMY = ("employment", "hours_per_worker", "hours", "output", "consumption", "investment", "wage", "capital")
WAVES = ((1, 149), (150, 362), (363, 505), (506, 607), (608, 732))
# Table E.1: for each wave, the root mean squared error in its unit, and as a percentage of the population.
ERRORS = {
    "infectious": (1e5, "0.308 0.777 0.870 0.634 4.689", "0.05 0.13 0.15 0.11 0.79"),
    "dead": (1e4, "0.941 0.710 1.372 1.338 1.248", "0.016 0.012 0.023 0.022 0.021"),
}
ESTIMATES = {
    "disease.death_rate": ("μ", "0.00812 0.00091 0.00053 0.00026 0.00038"),
    "policies.indices.linear_efficacy": ("κ₁", "0.3114 0.9978 0.1441 0.4152 0.0005"),
    "policies.indices.quadratic_efficacy": ("κ₂", "0.9855 0.0423 0.9945 0.7544 0.8744"),
}
A_DAY_LATE = "All their economic dates are a day later, as if Dynare's initial period had been counted as day 1."
REVISED = "Likely OxCGRT's revisions since 2022, and the rounding of their estimates, which the epidemic magnifies."
FLAT = "Our refit. κ₁ and κ₂ nearly stand in for each other, and the index has been revised since theirs."


def by_day(path: pd.DataFrame) -> pd.DataFrame:
    """A path indexed by the paper's days, from 1."""
    return path.set_axis(range(1, len(path) + 1))


def draw_economy(ledger: Ledger, figure: str, paths: Mapping[str, pd.DataFrame], people: float) -> None:
    for label, path in paths.items():
        ledger.draw(figure, "Infectious", "% of people", label, 100 * path["infectious"] / people)
        for name in ECONOMY:
            ledger.draw(figure, name.replace("_", " ").capitalize(), "% from normal", label, 100 * (path[name] - 1))


def check_model_2(ledger: Ledger) -> None:
    ledger = ledger.needing(*INDEX_FILES)
    results = None if ledger.absent else run("italy-m2", data=ledger.folder)
    found: dict[str, float] = {}
    path, observed, people = pd.DataFrame(), pd.DataFrame(), 1.0
    if results is not None and results.scenario is not None:
        path, people = paths_by_policy(results.daily)["indices"], results.scenario.population.total
        employment = by_day(path)["employment"]
        found = {"trough": 100 * (employment[63] - 1), "day": employment.idxmin()}
        draw_economy(ledger, "giuli_maugeri_model_2", {"Model 2": path}, people)
        if not ledger.needing(NATIONAL_FILE).absent:
            observed = results.observed.set_index("date").rename(columns={"cumulative_deaths": "dead"})
        _draw_quarters(ledger, path, people, None if ledger.needing(ACCOUNTS_FILE).absent else results.accounts)
    ledger.compare("Model 2: employment on day 63, its trough, %", "-50.8", found.get("trough"))
    cause = f"{A_DAY_LATE} Employment is level to five decimals in that week."
    ledger.compare("Model 2: day of employment's very lowest", "63", found.get("day"), EXACT, cause=cause)
    check_mean_field(ledger, "Model 2", results.scenario if results else None, equations.simulate)
    _check_errors(ledger.needing(NATIONAL_FILE), path, observed, people)
    _check_estimates(ledger.needing(NATIONAL_FILE))


def _check_errors(ledger: Ledger, path: pd.DataFrame, observed: pd.DataFrame, people: float) -> None:
    for name, (unit, counts, shares) in ERRORS.items():
        errors = dict.fromkeys(WAVES, 0.0)
        if not ledger.absent:
            squares = by_day((path[name] - observed[name]) ** 2)
            errors = {(first, last): squares.loc[first:last].mean() ** 0.5 for first, last in WAVES}
            for label, table in (("Model 2", path), ("Observed", observed)):
                ledger.draw("giuli_maugeri_fit", name.capitalize(), "People", label, table[name])
        for ((first, last), error), count, share in zip(errors.items(), counts.split(), shares.split(), strict=True):
            quantity = f"Table E.1: RMSE of the {name}, days {first} to {last}"
            ledger.compare(f"{quantity}, in {unit:,.0f}s", count, error / unit, cause=REVISED)
            ledger.compare(f"{quantity}, % of people", share, 100 * error / people, cause=REVISED)


def _check_estimates(ledger: Ledger) -> None:
    objective, best = None, {key: [0.0] * len(WAVES) for key in ESTIMATES}
    if not ledger.absent:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # of estimates on their bounds
            refit = calibrate("italy-m2", set={"calibration.starts": 1}, data=ledger.folder)
        objective, table = refit.manifest["objective"], refit.parameters
        best = {key: table["best"][table["parameter"].str.startswith(key)].tolist() for key in ESTIMATES}
    cause = "Our refit's minimum on OxCGRT's legacy index, which has been revised since theirs."
    note = "The published figure is worked out from Table E.1."
    ledger.compare("Model 2: objective of the estimation", "0.00429", objective, cause=cause, fitted=cause, note=note)
    for key, (symbol, printed) in ESTIMATES.items():
        for wave, (figure, value) in enumerate(zip(printed.split(), best[key], strict=True), 1):
            ledger.compare(f"Model 2: estimate of {symbol} in wave {wave}", figure, value, cause=FLAT, fitted=FLAT)


def _draw_quarters(ledger: Ledger, path: pd.DataFrame, people: float, accounts: pd.DataFrame | None) -> None:
    growth = {"Model 2": quarterly_growth(path, people)}
    if accounts is not None:
        growth["Observed"] = observed_growth(accounts.set_index("date")).reindex(growth["Model 2"].index)
    for name in SERIES:
        for label, table in growth.items():
            ledger.draw(
                "giuli_maugeri_quarters", name.capitalize(), "% on the quarter before", label, 100 * table[name]
            )
