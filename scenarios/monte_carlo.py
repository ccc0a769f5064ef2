"""What one random path hides: De Corato and Hadjiandrea's policy makers over many runs.

Usage: python -m epinomics.scenarios.monte_carlo [--quick] [--out DIR]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import epinomics as en

CHANCE = "policies.active.act_probability"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few runs, to see that it works")
    parser.add_argument("--out", type=Path, help="a folder for the tables, figures and reports")
    options = parser.parse_args(arguments)
    runs = 40 if options.quick else 20_000

    out = options.out and options.out / "distribution"
    results = en.run("stochastic-lockdown", runs=runs, out=out, progress=True)
    deaths = results.summary.groupby("policy", sort=False)["deaths"]
    print(f"Deaths over {runs:,} runs")
    for policy, values in deaths:
        print(
            f"  {policy:<8} mean {values.mean():>9,.0f} ± {values.sem():<7,.0f} median {values.median():>9,.0f}"
            f"   over a million in {(values > 1e6).mean():.0%}"
        )

    out = options.out and options.out / "act-probability"
    swept = en.sweep("stochastic-lockdown", {CHANCE: "0:1:0.1"}, policy="active", runs=runs // 10, out=out)
    print("\nMean deaths and furlough, by the chance of acting at a weekly review")
    for _, point in swept.means.iterrows():
        furlough = point["effect_furlough_total_million_hours"]
        print(f"  {point[CHANCE]:.1f} {point['deaths']:>12,.0f} deaths {furlough:>8,.0f} million hours")


if __name__ == "__main__":
    main()
