"""De Corato and Hadjiandrea: the spread of outcomes under each policy maker and, with their draws, their one path.

Run with: python -m epinomics.scenarios.de_corato [--quick] [--data DIR]
"""

import argparse
from collections.abc import Sequence

import epinomics as en

POLICIES = ("active", "lazy")
LAST_DATE = "2021-01-03"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 runs in place of 20,000")
    parser.add_argument("--data", help="a folder that holds the authors' draws as p_vector.csv")
    options = parser.parse_args(arguments)

    runs = 200 if options.quick else 20_000
    summary = en.run("stochastic-lockdown", policy=POLICIES, runs=runs, set={"keep_runs": 0}).summary
    deaths = {name: summary["deaths"][summary["policy"] == name] for name in POLICIES}
    for name, counts in deaths.items():
        print(
            f"{name}: over {runs:,} runs the median is {counts.median():,.0f} deaths and the mean "
            f"{counts.mean():,.0f}; {(counts > 1e6).mean():.0%} of runs have over a million."
        )

    draws = {f"policies.{name}.draws": {"file": "p_vector.csv"} for name in POLICIES}
    try:
        replayed = en.run("stochastic-lockdown", policy=POLICIES, runs=1, set=draws, data=options.data)
    except en.InputError as error:
        print(f"The authors' own path is left out. {error}")
        return
    dead = replayed.daily[replayed.daily["date"] == LAST_DATE].set_index("policy")["dead"]
    for name, total in replayed.summary.set_index("policy")["deaths"].items():
        print(
            f"{name}: the authors' draws give {dead[name]:,.0f} dead on {LAST_DATE}; "
            f"{(deaths[name] < total).mean():.0%} of runs end with fewer deaths than theirs."
        )


if __name__ == "__main__":
    main()
