"""`lombardia-actual` against the record, and its fitted effects beside other studies'. None of those was a prior."""

from typing import Any

import pandas as pd

from epinomics.aggregate.errors import keeping_notes
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import value_at
from epinomics.experiments.run import run
from epinomics.inputs.scenario_files import load_scenario
from epinomics.results.results import Results
from epinomics.validation.ledger import Ledger, Tolerance, paths_by_policy

IN_THE_FIT = "These data are part of the joint fit."
ITALYS_PEOPLE = 60_244_639  # Istat, 1 January 2020
OF_ITALY = "Lombardia's, scaled to Italy by population."
# ISS's surveillance: each age's share, in percent, of Italy's deaths from 9 December 2020 to 31 October 2021.
DEATHS_BY_AGE = {"under 60": ("5.2", range(6)), "60-69": ("11.0", [6]), "70-79": ("25.1", [7]), "80+": ("58.7", [8])}


def check(ledger: Ledger) -> None:
    scenario = load_scenario("lombardia-actual", {"engine": "mean-field", "uncertainty": None, "observed.file": None})
    results = _run(scenario, ["actual", "no_vaccine"])
    paths = paths_by_policy(results.daily)
    _check_record(ledger, scenario, paths["actual"])
    _check_ages(ledger, scenario, results)
    _check_tiers(ledger, scenario)
    _check_vaccines(ledger, scenario, paths)
    _check_strains(ledger, scenario)


def _run(scenario: Scenario, policies: list[str], **changes: Any) -> Results:
    with keeping_notes(quietly=True):  # a run that is cut short leaves later settings idle
        return run(scenario, policy=policies, set=changes)


def _check_record(ledger: Ledger, scenario: Scenario, days: pd.DataFrame) -> None:
    year = days["2020-11-01":]
    deaths, beds = Tolerance("The aim is 10%.", relative=0.1), Tolerance("The aim is 15%.", relative=0.15)
    name = "Lombardia, November 2020 to October 2021"
    ledger.compare(f"{name}: deaths", "16624", year["new_deaths"].sum(), deaths, fitted=IN_THE_FIT)
    ledger.compare(f"{name}: most in intensive care", "949", year["icu"].max(), beds, fitted=IN_THE_FIT)
    reported = pd.Series(value_at(scenario, "observed.weekly_deaths")).rename(pd.Timestamp)["2020-11-08":]
    modelled = days["new_deaths"].rolling(7).sum()[reported.index]
    r2 = 1 - ((modelled - reported) ** 2).sum() / ((reported - reported.mean()) ** 2).sum()
    ledger.compare(
        f"{name}: R² of weekly deaths", "1", r2, Tolerance("The aim is 0.85.", absolute=0.15), fitted=IN_THE_FIT
    )


def _check_ages(ledger: Ledger, scenario: Scenario, results: Results) -> None:
    before = _run(scenario, ["actual"], end="2020-12-09").groups["deaths"].to_numpy()
    deaths = results.groups.query("policy == 'actual'")["deaths"].to_numpy() - before
    for ages, (printed, bands) in DEATHS_BY_AGE.items():
        ledger.compare(
            f"ISS: share of deaths at ages {ages} from 9 December 2020, %",
            printed,
            100 * deaths[pd.Index(scenario.groups.band).isin(bands)].sum() / deaths.sum(),
            Tolerance("The aim is 5 points.", absolute=5),
            cause="The age patterns of the risks are assumed, and no data by age were fitted.",
            note="ISS's figure is Italy's.",
        )


def _check_tiers(ledger: Ledger, scenario: Scenario) -> None:
    """Rt reached 0.89 in orange and 0.77 in red, against 0.99 in yellow (doi:10.1101/2021.01.10.21249532)."""
    yellow = value_at(scenario, "levels.yellow.transmission")
    for level, printed in (("orange", "0.90"), ("red", "0.78")):
        ledger.compare(
            f"Manica et al.: reproduction under {level} over yellow",
            printed,
            value_at(scenario, f"levels.{level}.transmission") / yellow,
            Tolerance("The aim is 0.05.", absolute=0.05),
            cause="Theirs is the Rt that was reached in November 2020, which also holds the immunity and the caution "
            "of the hardest-hit areas. Ours is the tier's own effect, to May 2021.",
        )


def _check_vaccines(ledger: Ledger, scenario: Scenario, paths: dict[str, pd.DataFrame]) -> None:
    averted = (paths["no_vaccine"]["dead"] - paths["actual"]["dead"]) * ITALYS_PEOPLE / scenario.population.total
    ledger.compare(
        "Gozzi et al.: deaths that vaccines averted to 5 July 2021, with the same restrictions",
        "29350",
        averted["2021-07-05"],
        Tolerance("Their quartiles are 16,454 and 42,826.", absolute=13_000),
        cause="The two models differ in their efficacies, and in how people respond to a larger wave.",
        note=OF_ITALY,
    )
    ledger.compare(
        "Sacco et al.: deaths that vaccines averted to September 2021",
        "22067",
        averted["2021-09-30"],
        Tolerance("Their range begins at 13,571.", absolute=8_500),
        cause="They count only the vaccinated people's own protection. A replay also counts the waves that it "
        "prevented, and our Delta spreads too fast.",
        note=OF_ITALY,
    )


def _check_strains(ledger: Ledger, scenario: Scenario) -> None:
    studies = {"alpha": ("Stefanelli et al.", "1.56", 0.11), "delta": ("Campbell et al.", "1.97", 0.21)}
    for strain, (authors, printed, half_width) in studies.items():
        ledger.compare(
            f"{authors}: transmissibility of {strain} over the first strain",
            printed,
            value_at(scenario, f"strains.{strain}.transmissibility"),
            Tolerance("Their 95% interval.", absolute=half_width),
            cause="We leave out Gamma, which held Alpha's share down, and give Delta the first strain's generation "
            "time.",
            note="Stefanelli et al. used two of the surveys that we fit." * (strain == "alpha"),
        )
