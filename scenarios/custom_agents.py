"""Extending the Mesa agents: workers who can afford to stay home do so while a housemate is ill.

python -m epinomics.scenarios.custom_agents [--out DIR] [--quick]
"""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import epinomics as en

KNOWN_TO_BE_ILL = ("mild_detected", "severe")
POOREST_WHO_CAN = 3  # the quintile from which a household can do without a wage: assumed
A_CITY = {
    "population.by_age": [4300, 4800, 4900, 5800, 7700, 7900, 5900, 5000, 3700],
    "disease.initial_exposed": 100,
    "hospital.icu_beds": 30,
    "behaviour.fear": 0.05,
    "history": [{"from": "2020-03-01", "detection": 0.7}],
    "start": "2020-03-01",
    "policy_start": "2020-03-01",
    "disease.transmissibility": 1,
    "end": "2020-05-31",
    "policies": {"open": {}},
    "reference": "open",
}
QUICK = {"population.by_age": [400] * 9, "end": "2020-03-20"}


class CarefulWorker(en.Worker):
    """The behaviour, one agent at a time."""

    def step(self) -> None:
        household = self.household
        self.stays_home = household.quintile >= POOREST_WHO_CAN and any(
            member.state in KNOWN_TO_BE_ILL for member in household.members
        )


class CarefulModel(en.EpinomicModel):
    worker_class = CarefulWorker


class CarefulArrays(en.EpinomicModel):
    """The same behaviour as whole arrays, which is how to write it for millions of agents."""

    def step(self) -> None:
        people = self.people
        ill_at_home = np.isin(people.household, people.household[people.in_state(*KNOWN_TO_BE_ILL)])
        people.stays_home = people.is_worker & (people.quintile >= POOREST_WHO_CAN) & ill_at_home
        super().step()


def protect_hospitals(seen: en.Observation) -> dict[str, Any]:
    """A policy rule, which is asked every week and answers for all runs at once."""
    return {"activity": np.where(seen.signal("icu_occupancy") > 0.5, 0.6, 1.0)}


def main(arguments: Sequence[str] | None = None) -> pd.DataFrame:
    parser = argparse.ArgumentParser(description="Add a behaviour and a policy rule to the Mesa model.")
    parser.add_argument("--out", help="a folder for the tables, the figures and the report of the batch")
    parser.add_argument("--quick", action="store_true", help="a small, short run that only shows the script works")
    options = parser.parse_args(arguments)
    scenario = en.load_scenario("lombardia-households", A_CITY | (QUICK if options.quick else {}))

    summaries = {}
    for model_class in (en.EpinomicModel, CarefulModel, CarefulArrays):
        model = model_class(scenario)
        model.run_model()
        summaries[model_class.__name__] = model.summary()
    table = pd.DataFrame(summaries).T[["infections", "deaths", "output_loss", "fiscal_cost"]]
    print(f"One run of each model\n{table.to_string()}")

    rules = {"protect hospitals": protect_hospitals}
    results = en.run(scenario, model=CarefulArrays, rules=rules, runs=1 if options.quick else 10, out=options.out)
    means = results.summary.groupby("policy", sort=False)[["infections", "deaths", "output_loss"]].mean()
    print(f"\nThe careful model with and without the rule, means of runs\n{means.round(3).to_string()}")
    return table


if __name__ == "__main__":
    try:
        main()
    except (en.InputError, en.RunError) as error:
        raise SystemExit(str(error)) from None
