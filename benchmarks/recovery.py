"""Does calibration recover known parameters, and do its 90% intervals hold them about 90% of the time?

Each trial draws true parameters from the priors, runs the stochastic engine, adds reporting noise that the likelihood
does not describe exactly, and fits the result. Needs no data.

    python benchmarks/recovery.py --trials 60
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import epinomics as en
from epinomics.aggregate.settings.tree import value_at

UNTIL = "2020-06-30"
PRIORS = {
    "disease.initial_exposed": (1500, 9000),
    "disease.transmissibility": (0.85, 1.15),
    "disease.severe_probability": (0.2, 0.5),
    "disease.icu_probability": (0.15, 0.45),
    "disease.ward_fatality_probability": (0.15, 0.5),
    "disease.ward_days": (9, 16),
    "history.1.penalty": (0.15, 0.35),
    "behaviour.fear": (0.1, 0.6),
    "disease.post_icu_days": (4, 12),  # no observed series depends on it
}
WEEKDAYS = np.array([0.8, 1.1, 1.1, 1.05, 1.05, 1.0, 0.9])
DEATHS_SIZE = 10  # of the negative binomial about each day's deaths
OCCUPANCY_ERROR, OCCUPANCY_MEMORY = 0.05, 0.95  # a relative error, and its correlation from day to day


def base_scenario(draws: int) -> en.Scenario:
    constant = {f"disease.relative_{name}": 1.0 for name in ("severity", "icu_need", "fatality")}
    calibration = {"free": {key: {"prior": prior} for key, prior in PRIORS.items()}, "draws": draws, "starts": 1}
    unused = dict.fromkeys(("uncertainty", "observed", "policies", "reference", "policy_start", "hospital"))
    history = [{"from": "2020-02-15", "detection": 0.3}, {"from": "2020-03-08", "detection": 0.7, "penalty": 0.2}]
    changes = {"end": UNTIL, "policy_start": UNTIL, "history": history, "disease.transmissibility": 1.0}
    return en.load_scenario("lombardia", {**constant, **unused, **changes, "calibration": calibration})


def with_truth(scenario: en.Scenario, generator: np.random.Generator) -> tuple[en.Scenario, dict[str, float]]:
    truth, settings = {}, {}
    for key, prior in PRIORS.items():
        logs, value = np.log(prior), np.array(value_at(scenario, key))
        truth[key] = float(np.exp(generator.normal(logs.mean(), np.ptp(logs) / 3.29)))
        settings[key] = (value / value.max() * truth[key]).tolist()
    return scenario.with_settings(settings), truth


def reported(daily: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    def blurred(counts: pd.Series) -> pd.Series:
        shocks = generator.normal(0, OCCUPANCY_ERROR, len(counts))
        shocks[1:] *= (1 - OCCUPANCY_MEMORY**2) ** 0.5
        return (counts * np.exp(lfilter([1], [1, -OCCUPANCY_MEMORY], shocks))).round()

    factors = WEEKDAYS[daily["date"].dt.day_of_week] * generator.gamma(DEATHS_SIZE, 1 / DEATHS_SIZE, len(daily))
    return daily[["date"]].assign(
        daily_deaths=(daily["new_deaths"] * factors).round(),
        hospital=blurred(daily["hospital"] + daily["hospital_mild"]),
        icu=blurred(daily["icu"]),
    )


def trial(scenario: en.Scenario, number: int, file: Path) -> pd.DataFrame:
    generator = np.random.default_rng(number)
    true_scenario, truth = with_truth(scenario, generator)
    reported(en.run(true_scenario, engine="stochastic", seed=number).daily, generator).to_csv(file, index=False)
    found = en.calibrate(scenario, observed=file, seed=number, workers=1).parameters
    true = found["parameter"].map(truth)
    return found.assign(covered=true.between(found["low"], found["high"]), error=(found["best"] / true - 1).abs())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--draws", type=int, default=100)
    options = parser.parse_args()
    warnings.simplefilter("ignore", en.ModelWarning)
    scenario = base_scenario(options.draws)
    with tempfile.TemporaryDirectory() as folder:
        trials = pd.concat(trial(scenario, number, Path(folder, "data.csv")) for number in range(options.trials))
    print("| Parameter | Median error | Interval holds the truth | Called identified |\n|---|---|---|---|")
    for name, rows in trials.groupby("parameter", sort=False):
        shares = rows["error"].median(), rows["covered"].mean(), rows["identified"].mean()
        print(f"| `{name}` | {' | '.join(f'{share:.0%}' for share in shares)} |")
    print(f"\nOver {options.trials} trials the intervals held the truth {trials['covered'].mean():.1%} of the time.")


if __name__ == "__main__":
    main()
