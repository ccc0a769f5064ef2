"""Carranza, Martin and Riascos: Colombia's counterfactuals, the optimal tax and, with the data, the calibration.

Run with: python -m epinomics.scenarios.carranza [--quick] [--data DIR]
"""

import argparse
from collections.abc import Sequence

import epinomics as en

WEEKS_A_YEAR = 52


def show(title: str, results: en.Results) -> None:
    weeks = results.daily
    of_2020 = weeks[weeks["date"].dt.year == 2020]
    gap = (of_2020["consumption"] - 1).groupby(of_2020["policy"], observed=True).sum() / WEEKS_A_YEAR
    table = results.summary.set_index("policy")[["deaths", "welfare"]].assign(consumption_2020_percent=100 * gap)
    print(f"\n{title}")
    print(table.round(2).round({"deaths": 0}).to_string())


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the optimal tax and the calibration")
    parser.add_argument("--data", help="the folder of publishers' files")
    options = parser.parse_args(arguments)

    show("The paper's scenarios, with the printed tax and with its square", en.run("colombia", data=options.data))
    if options.quick:
        return
    optimal = en.run("colombia", policy="optimal", set={"policies.optimal.kind": "optimal-tax"}, data=options.data)
    show(f"The tax that maximises welfare, which peaks at {optimal.daily['consumption_tax'].max():.0%}", optimal)
    try:
        refit = en.calibrate("colombia", data=options.data)
    except en.InputError as error:
        print(f"\nThe calibration is left out. {error}")
        return
    print(f"\nThe calibration, with a weight of {refit.manifest['weight']} on deaths")
    print(refit.parameters[["parameter", "best", "on_bound"]].to_string(index=False))


if __name__ == "__main__":
    main()
