"""Epinomics, through its public API, on the benchmark's work."""

import datetime
import warnings

import numpy as np
from work import CASE_FILE, DAYS, Case, Run, nineteen_groups, serve

import epinomics as en

PLACES = {"contacts.household_share": 0.3, "contacts.workplace_share": 0.5, "contacts.school_share": 0.5}
START = datetime.date(2020, 2, 1)
warnings.simplefilter("ignore", en.ModelWarning)


def region(people: float | None = None, days: int = DAYS, **settings: object) -> en.Scenario:
    """The 19-group model with no measures, and so little fear that most people are infected."""
    by_age = np.array(nineteen_groups()["population"]["by_age"])
    scale = 1 if people is None else people / by_age.sum()
    plain = {
        "end": START + datetime.timedelta(days),
        "policy_start": START,
        "history": [],
        "policies": {"none": {}},
        "behaviour.fear": 0.001,
        "population.by_age": by_age * scale,
        "hospital.icu_beds": 1000 * scale,
        "disease.initial_exposed": 1322 * scale,
        "disease.transmissibility": 0.7,
    }
    return en.load_scenario(CASE_FILE, plain | settings)


def attack_rate(results: en.Results) -> float:
    """Both tables are built, as a user would have them."""
    assert len(results.daily)
    return float(results.summary["infections"].mean() / results.scenario.population.total)


def agents(size: int, case: Case, transmission: float) -> Run:
    disease = {
        "initial_exposed": size * case.seeds,
        "transmissibility": transmission,
        "immunity_days": case.immunity_days,
    }
    scenario = region(size, **PLACES, **{f"disease.{key}": value for key, value in disease.items()})
    en.EpinomicModel(scenario, tracked=0)  # builds the population, which runs then share
    return lambda: attack_rate(en.run(scenario, engine="agents", workers=1))


def stochastic(runs: int) -> float:
    return attack_rate(en.run(region(), engine="stochastic", runs=runs, workers=1))


def mean_field(runs: int) -> float:
    """Every run has a transmissibility of its own."""
    sample = {"disease.transmissibility": [0.7, *np.linspace(0.65, 0.75, runs - 1)]}
    return attack_rate(en.run(region(uncertainty={"sample": sample, "every_run": True}), runs=runs, workers=1))


if __name__ == "__main__":
    # So many repeats take as long as one run of a peer, and so meet as much of a shared machine's noise.
    serve({"Epinomics": agents}, {"Epinomics stochastic": stochastic, "Epinomics mean-field": mean_field}, repeats=25)
