"""The agent model under Mesa's own `batch_run`. `epinomics.run` does the same faster, and can resume.

Usage: python -m epinomics.scenarios.mesa_batch_run [--quick]
"""

import argparse
from collections.abc import Sequence

import mesa
import pandas as pd

import epinomics as en


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short, small run, to see that it works")
    quick = parser.parse_args(arguments).quick

    town = {
        "population.size": 10_000 if quick else 100_000,
        "disease.initial_infectious": 5,
        "disease.continuous": False,
        "end": "2020-02-01" if quick else "2020-07-01",
    }
    scenario = en.load_scenario("stochastic-lockdown", town)
    rows = mesa.batch_run(
        en.EpinomicModel,
        # `replicate` takes the place of Mesa's iterations and seeds: policies with the same one share their draws.
        {"scenario": scenario, "policy": ["active", "lazy"], "replicate": range(2 if quick else 20), "tracked": 0},
        max_steps=len(scenario.dates),
        number_processes=1,
        display_progress=not quick,
    )
    print(pd.DataFrame(rows).groupby("policy")["dead"].describe().round().to_string())


if __name__ == "__main__":
    main()
