"""How far agents stray from the mean-field when fewer of them stand for Lombardia's ten million people."""

import warnings
from pathlib import Path

import epinomics as en

CASE = Path(__file__).parents[1] / "tests" / "cases" / "nineteen-groups.toml"
RUNS = {20_000: 200, 100_000: 100, 500_000: 40, 2_000_000: 20, 10_103_969: 6}
TOTALS = {"Infections": "new_infections", "Deaths": "new_deaths", "Ward days": "ward", "ICU days": "icu"}


def whole_run(results: en.Results):
    daily = results.daily.assign(ward=lambda rows: rows["hospital"] + rows["hospital_mild"])
    return daily.groupby("run")[list(TOTALS.values())].sum()


def main() -> None:
    warnings.simplefilter("ignore", en.ModelWarning)
    expected = whole_run(en.run(CASE, policy="ALL")).iloc[0]
    print("Gap of the agents' mean from the mean-field over the whole run, ± one standard error.\n")
    print(f"| Agents | Runs | {' | '.join(TOTALS)} | Died out |\n|{'--:|' * 7}")
    for agents, runs in RUNS.items():
        results = en.run(CASE, policy="ALL", engine="agents", agents=agents, runs=runs)
        gaps = whole_run(results) / expected - 1
        cells = " | ".join(f"{gaps[name].mean():+.1%} ± {gaps[name].sem():.1%}" for name in TOTALS.values())
        print(f"| {agents:,} | {runs} | {cells} | {results.summary['died_out'].mean():.0%} |", flush=True)


if __name__ == "__main__":
    main()
