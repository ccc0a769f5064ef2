"""Workers tire of a lockdown and copy their colleagues, and the policy maker reacts to output.

python -m epinomics.scenarios.lockdown_fatigue [--out DIR] [--quick]

Every number here is assumed. The script shows how to write such behaviour, not how strong it is.
"""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import epinomics as en

A_CITY = {
    "population.by_age": [4300, 4800, 4900, 5800, 7700, 7900, 5900, 5000, 3700],
    "disease.initial_exposed": 100,
    "disease.transmissibility": 1,
    "hospital.icu_beds": 30,
    "behaviour.fear": 0.01,
    "contacts.furlough": "fixed",
    "history": [],
    "start": "2020-03-01",
    "policy_start": "2020-03-01",
    "end": "2020-08-31",
    "policies": {"lockdown": {"activity": 0.4, "schools_open": False, "detection": 0.5}},
    "reference": "lockdown",
    "uncertainty": None,
}
QUICK = {"population.by_age": [500] * 9, "end": "2020-05-15"}
TOLERATED_LOSS = 20  # days of normal output


class Shoppers(en.Economy):
    """Output needs workers, and a third of it needs customers who go out."""

    def step(self, day: Any) -> dict[str, Any]:
        return {"output": (0.35 + 0.65 * day.labour) * (1 - (1 - day.share_active) / 3)}


class WatchesOutput(en.PolicyMaker):
    """Eases the lockdown once it has cost more than voters will bear."""

    days_lost = 0.0

    def step(self) -> None:
        super().step()
        before = self.days_lost
        self.days_lost += 1 - float(self.observation.signal("output")[0])
        if before <= TOLERATED_LOSS < self.days_lost:
            self.impose(activity=0.8)


class Fatigue(en.Agent):
    """The workers' mood, as whole arrays: each gives up when the days shut out, and colleagues' example, outweigh
    a patience of their own."""

    def __init__(self, model: en.EpinomicModel, patience_days: float, imitation_days: float) -> None:
        super().__init__(model)
        self.patience = model.rng.exponential(patience_days, len(model.people))
        self.imitation_days = imitation_days
        self.days_shut_out = np.zeros(len(model.people))

    def step(self) -> None:
        people = self.model.people
        furloughed = people.is_furloughed()
        self.days_shut_out += furloughed
        workplace = people.workplace + 1  # 0 for those who have none
        defying = np.bincount(workplace, people.defies_closure & furloughed)
        example = defying / np.maximum(np.bincount(workplace, furloughed), 1)
        example[0] = 0
        pressure = self.days_shut_out + self.imitation_days * example[workplace]
        people.defies_closure |= furloughed & (pressure > self.patience)


class TiringCity(en.EpinomicModel):
    policy_maker_class = WatchesOutput

    def __init__(
        self, scenario: Any, patience_days: float = 120.0, imitation_days: float = 60.0, **options: Any
    ) -> None:
        super().__init__(scenario, **options)
        Fatigue(self, patience_days, imitation_days)


def main(arguments: Sequence[str] | None = None) -> pd.DataFrame:
    parser = argparse.ArgumentParser(description="What does lockdown fatigue cost, and what does imitation add?")
    parser.add_argument("--out", help="a folder for the tables, the figures and the report")
    parser.add_argument("--quick", action="store_true", help="a small, short run that only shows the script works")
    options = parser.parse_args(arguments)
    scenario = en.load_scenario("lombardia-households", A_CITY | (QUICK if options.quick else {}))

    vary = {"model.patience_days": [60.0, 120.0, 1e6], "model.imitation_days": [0.0, 60.0]}
    runs = 1 if options.quick else 10
    results = en.sweep(scenario, vary, model=TiringCity, economy=Shoppers(), runs=runs, out=options.out)
    table = results.summary.groupby(list(vary))[["infections", "deaths", "output_loss"]].mean()
    print(f"Means of runs. With a patience of a million days, nobody tires.\n{table.round(3).to_string()}")
    return table


if __name__ == "__main__":
    try:
        main()
    except (en.InputError, en.RunError) as error:
        raise SystemExit(str(error)) from None
