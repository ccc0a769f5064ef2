"""Favero, Ichino and Rustichini: five ways out of lockdown in Lombardia, with weaker and stronger masks.

Run with: python -m epinomics.scenarios.favero [--quick]
"""

import argparse
from collections.abc import Sequence

import epinomics as en

POLICIES = ("LOCK", "SEC", "AGE", "AGE_SEC", "ALL")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the transmission of Table B-2")
    options = parser.parse_args(arguments)

    for transmission in (0.7,) if options.quick else (0.7, 0.9):
        settings = {f"policies.{name}.transmission": transmission for name in POLICIES}
        scenario = en.load_scenario("lombardia", settings | {"uncertainty": None})
        summary = en.run(scenario, policy=POLICIES, engine="mean-field", runs=1).summary.set_index("policy")
        output = 1 - summary["output_loss"]
        table = summary[["deaths", "immunity"]].assign(gdp_loss_against_all=1 - output / output["ALL"])
        print(f"\nTransmission {transmission}")
        print(table.round({"deaths": 0, "immunity": 3, "gdp_loss_against_all": 3}).to_string())
    print("\nThe paper's counts need values that it does not print: see `epinomics validate --paper favero`.")


if __name__ == "__main__":
    main()
