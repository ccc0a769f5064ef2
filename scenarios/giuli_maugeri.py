"""Giuli and Maugeri: Models 0 and 1, the break-even α and, with the data, Model 2 and its estimation.

Run with: python -m epinomics.scenarios.giuli_maugeri [--quick] [--data DIR]
"""

import argparse
from collections.abc import Sequence

from scipy.optimize import brentq

import epinomics as en

SERIES = ["employment", "hours", "output", "consumption", "investment"]


def show_troughs(title: str, results: en.Results) -> None:
    policies = results.daily.groupby("policy", sort=False, observed=True)
    table = (100 * (policies[SERIES].min() - 1)).assign(million_dead=policies["dead"].max() / 1e6)
    print(f"\n{title}: each series at its trough, in % from normal")
    print(table.round(2).to_string())


def break_even_alpha() -> float:
    """The α at which the lockdown cuts hours worked as far as the unchecked epidemic does."""
    unchecked = en.run("italy-m0").daily["hours"].min()

    def gap(alpha: float) -> float:
        locked = en.run("italy-m1", policy="break_even", set={"policies.break_even.labour_efficacy": alpha})
        return float(locked.daily["hours"].min() - unchecked)

    return float(brentq(gap, 0, 1, xtol=1e-9))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the estimation")
    parser.add_argument("--data", help="the folder of publishers' files")
    options = parser.parse_args(arguments)

    show_troughs("Models 0 and 1", en.run("italy-m1"))
    print(f"\nThe break-even alpha is {break_even_alpha():.8f}.")
    try:
        show_troughs("Model 2", en.run("italy-m2", data=options.data))
        if not options.quick:
            refit = en.calibrate("italy-m2", data=options.data)
            print(f"\nThe estimation reaches an objective of {refit.manifest['objective']:.5f}, at")
            print(refit.parameters[["parameter", "best"]].round(5).to_string(index=False))
    except en.InputError as error:
        print(f"\nThe rest of Model 2 is left out. {error}")


if __name__ == "__main__":
    main()
