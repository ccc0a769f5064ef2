"""Can a country's fit recover a known answer?

    EPINOMICS_DATA=FOLDER python benchmarks/country_recovery.py [--country NAME] [--trials N]

Each trial draws every free parameter of the country's scenario from its prior, and simulates 2020 under the country's
real measures. Its deaths get overdispersed noise and are fitted alone. The truth and the fit are then compared on what
`stricter` and `lighter` would have done. A draw with under 1,000 deaths is passed over.
"""

import argparse
import datetime
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epinomics as en
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.priors import Prior
from epinomics.experiments.calibration.task import middle_90
from epinomics.inputs.countries import find_country
from epinomics.inputs.country_scenario import country_text
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files

END = datetime.date(2020, 12, 31)
POLICIES = ["actual", "stricter", "lighter"]
FEWEST_DEATHS, DISPERSION = 1000, 5


def drawn_truth(scenario: en.Scenario, generator: np.random.Generator) -> en.Scenario:
    parameters = FreeParameters(scenario, scenario.calibration.free, END)
    prior = Prior(parameters)
    offsets = np.linalg.solve(prior.slopes, prior.drawn_residuals(generator, 1)[0])
    values = parameters.settings(np.clip(parameters.start + offsets, parameters.low, parameters.high))
    return parameters.scenario.with_settings({key: float(column[0]) for key, column in values.items()})


def ratios(summary: pd.DataFrame) -> pd.DataFrame:
    """Each run's deaths under each policy, over its deaths under `actual`."""
    deaths = summary.pivot_table("deaths", "run", "policy", observed=True)
    return deaths.div(deaths["actual"], axis="index")


def trial(scenario: en.Scenario, folder: Path, number: int) -> list[dict[str, object]]:
    generator = np.random.default_rng(number)
    while True:
        true = en.run(drawn_truth(scenario, generator), policy=POLICIES, runs=1, workers=1)
        means = true.daily.query("policy == 'actual'").set_index("date")["new_deaths"]
        if means.sum() >= FEWEST_DEATHS:
            break
    reports = generator.negative_binomial(np.maximum(means, 1e-9) / (DISPERSION - 1), 1 / DISPERSION)
    pd.Series(reports, means.index, name="daily_deaths").to_csv(folder / "deaths.csv")
    fit = en.calibrate(scenario, observed=folder / "deaths.csv", seed=number, workers=1)
    fitted = en.run(fit.scenario, policy=POLICIES, runs=1, workers=1)
    path = fitted.daily.query("policy == 'actual'").set_index("date")["new_deaths"]
    r2 = 1 - ((path - means) ** 2).sum() / ((means - means.mean()) ** 2).sum()
    rows = []
    for policy in POLICIES[1:]:
        truth, best = (ratios(one.summary)[policy].item() for one in (true, fitted))
        low, high = middle_90(ratios(fitted.uncertainty_summary)[policy].to_numpy())
        errors = {"error": abs(best / truth - 1), "held": low <= truth <= high}
        rows.append({"policy": policy, "r2": r2, "truth": truth, "best": best, "low": low, "high": high} | errors)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--country", default="Belgium")
    parser.add_argument("--trials", type=int, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", en.ModelWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder, data = Path(scratch), DataFolder()
        (folder / "c.toml").write_text(country_text(find_country(arguments.country), data, folder), encoding="utf-8")
        changes = {"end": END, "vaccination": None, "observed": None, "calibration.use_mobility": False}
        scenario = read_linked_files(en.load_scenario(folder / "c.toml", changes), data)
        table = pd.DataFrame([row for number in range(arguments.trials) for row in trial(scenario, folder, number)])
    print(table.round(3).to_string())
    print(f"\nR² against the true daily deaths: median {table['r2'].median():.3f}, least {table['r2'].min():.3f}.")
    for policy, rows in table.groupby("policy"):
        print(
            f"Deaths under {policy} over those under actual: median error {rows['error'].median():.0%}; "
            f"the 90% interval held the truth in {rows['held'].sum()} of {len(rows)}."
        )


if __name__ == "__main__":
    main()
