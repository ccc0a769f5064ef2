"""Lockdown, test-and-trace and vaccination in Lombardia: who pays and who dies, by income quintile.

    python -m epinomics.scenarios.who_pays [--out DIR] [--quick]

The policies' settings are assumed, to show the kinds of measure. None describes what Lombardia did.
"""

import argparse
from collections.abc import Sequence

import epinomics as en

POLICIES = {
    "no measures": {},
    "lockdown": {"activity": 0.6, "schools_open": False},
    "test and trace": {"quarantine": 0.7, "tracing": 0.5, "tracing_delay_days": 2, "tracing_capacity": 3000},
    "vaccination": {"vaccine_doses": 40_000},  # the oldest first
}
QUICK = {"agents": 100_000, "warm_start": True, "end": "2020-12-15", "runs": 1}


def main(arguments: Sequence[str] | None = None) -> en.Results:
    parser = argparse.ArgumentParser(description="Compare three kinds of policy by income quintile.")
    parser.add_argument("--out", help="a folder for the tables, the figures and the report")
    parser.add_argument("--quick", action="store_true", help="a small, short run that only shows the script works")
    options = parser.parse_args(arguments)

    settings = {"policies": POLICIES, "reference": "no measures", "runs": 4} | (QUICK if options.quick else {})
    results = en.run("lombardia-households", set=settings, out=options.out, progress=not options.quick)

    means = results.households.groupby(["policy", "quintile"], sort=False).mean()
    for title, values in {
        "Income lost after furlough, %": 100 * means.income_loss,
        "Consumption lost, %": 100 * means.consumption_loss,
        "Deaths per 100,000": 1e5 * means.deaths / means.people,
    }.items():
        print(f"\n{title} (1 is the poorest fifth)\n{values.unstack(sort=False).round(1).to_string()}")
    costs = results.summary.groupby("policy", sort=False).fiscal_cost.mean() / 1e9
    print(f"\nFiscal cost, billions of euros\n{costs.round(2).to_string(header=False)}")
    return results


if __name__ == "__main__":
    try:
        main()
    except (en.InputError, en.RunError) as error:
        raise SystemExit(str(error)) from None
