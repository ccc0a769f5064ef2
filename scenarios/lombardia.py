"""Lombardia's five ways out of lockdown: one agent a person, and intervals from the sample of plausible parameters.

python lombardia.py              # ten million agents
python lombardia.py --refit      # calibrate again first, which needs `epinomics data fetch italy mobility`
python lombardia.py --quick      # a few seconds, on the mean-field
"""

import argparse

import epinomics as en


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="use the mean-field, and 20 sets of parameters")
    parser.add_argument("--refit", action="store_true", help="fit the scenario to the Civil Protection's data again")
    parser.add_argument("--out", help="a folder for the tables, figures and report")
    options = parser.parse_args(arguments)

    scenario = en.load_scenario("lombardia")
    if options.refit:
        fit = en.calibrate(scenario, progress=True)
        print(fit.statistics.round(3).to_string(index=False), end="\n\n")
        assert fit.scenario is not None
        scenario = fit.scenario
    if options.quick:
        scenario = en.load_scenario(scenario, {"engine": "mean-field", "uncertainty.draws": 20})
    results = en.run(scenario, out=options.out, progress=not options.quick)

    # Every policy meets the same sets of parameters, so the lives saved are compared set by set.
    deaths = results.uncertainty_summary.pivot(index="run", columns="policy", values="deaths")
    saved = deaths.rsub(deaths["ALL"], axis="index").quantile([0.05, 0.95])
    for row in results.summary.itertuples():
        low, high = saved[row.policy]
        print(
            f"{row.policy:8} {row.deaths:7,.0f} deaths, {row.output_loss:5.1%} of output lost; "
            f"saves {low:,.0f} to {high:,.0f} lives against ALL"
        )


if __name__ == "__main__":
    main()
