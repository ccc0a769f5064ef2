"""Forecasts of weekly deaths from `calibrate --backtest`, scored as the European COVID-19 Forecast Hub's were.

    python benchmarks/forecasts.py invented                     # epidemics whose future is known
    EPINOMICS_DATA=FOLDER python benchmarks/forecasts.py hub [--deaths-only] [--out DIR] [COUNTRY ...]

They print the tables in docs/forecasts.md. `hub` forecasts each country from `new --country`, as it is written, on each
Monday of 2021 on which the hub did. Beside that command's files it needs the hub's truth_JHU-Incident_Deaths.csv, and
its two models' weekly files, joined as EuroCOVIDhub-ensemble.csv.gz and EuroCOVIDhub-baseline.csv.gz.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epinomics as en
from epinomics.experiments.calibration.forecast.hub import score_table
from epinomics.inputs.countries import Country, find_country
from epinomics.inputs.country_scenario import country_text
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed import read_observed

COUNTRIES = "IT BE DE ES FR GB"
TRUTH = "truth_JHU-Incident_Deaths.csv"
SUNDAYS = pd.date_range("2021-03-07", "2021-12-26", freq="7D").date.tolist()
EPIDEMICS, TODAY = 100, "2021-08-15"


def scores(country: Country, data: DataFolder, out: Path, settings: dict[str, str]) -> pd.DataFrame:
    """Ours, the ensemble's and the baseline's, for each forecast, against the same weekly deaths."""
    scenario, truth = out / f"{country.short_code}.toml", data.require(TRUTH)
    scenario.write_text(country_text(country, data, out), encoding="utf-8")
    began = time.process_time()
    folder = out / country.short_code
    results = en.calibrate(scenario, observed=truth, backtest=SUNDAYS, set=settings, out=folder, overwrite=True)
    seconds = (time.process_time() - began) / len(SUNDAYS)
    forecasts = {"ours": results.quantiles}
    for model in ("ensemble", "baseline"):
        table = pd.read_csv(data.require(f"EuroCOVIDhub-{model}.csv.gz"), parse_dates=[0, 2])
        forecasts[model] = table[(table["location"] == country.short_code) & table["target"].str.endswith("inc death")]
    reported = read_observed(truth, region=country.short_code, corrections="keep")
    scored = {
        name: score_table(table, reported).set_index(["forecast_date", "target"]) for name, table in forecasts.items()
    }
    assert all(table.index.equals(scored["ours"].index) and len(table) == 4 * len(SUNDAYS) for table in scored.values())
    series = results.manifest["forecasts"][str(SUNDAYS[-1])]["series"]
    others = {name: scored[name]["wis"] for name in ("ensemble", "baseline")}
    return scored["ours"].assign(**others, series=", ".join(series), seconds=seconds)


def row(name: str, table: pd.DataFrame, series: str = "") -> str:
    weeks = table.groupby("target")[["wis", "baseline"]].sum()
    cells = [name, series, *(f"{table[model].sum() / table['baseline'].sum():.2f}" for model in ("wis", "ensemble"))]
    cells.append(", ".join(f"{ratio:.2f}" for ratio in weeks["wis"] / weeks["baseline"]))
    cells += [f"{table[column].mean():.0%}" for column in ("covered_50", "covered_95")]
    return f"| {' | '.join(cells)} |"


def against_the_hub(names: list[str], out: Path, deaths_only: bool) -> None:
    print("| Country | Series | Ours | Ensemble | Ours, 1 to 4 weeks ahead | In our 50% interval | In our 95% |")
    print("|---|---|--:|--:|---|--:|--:|")
    tables = []
    for country in map(find_country, names):
        tables.append(scores(country, DataFolder(), out, {"calibration.series": "deaths"} if deaths_only else {}))
        print(row(country.name, tables[-1], tables[-1]["series"].iloc[0]), flush=True)
    print(row("All, added up", pd.concat(tables)))
    means = [
        np.mean([table[model].sum() / table["baseline"].sum() for table in tables]) for model in ("wis", "ensemble")
    ]
    print("\nThe mean of the countries' ratios is {:.2f}, and the ensemble's {:.2f}.".format(*means))
    print(f"A forecast took {pd.concat(tables)['seconds'].mean():.1f} s of one core.")


def invented(number: int) -> tuple[en.Scenario, pd.DataFrame]:
    """A scenario, and noisy reports of a stochastic epidemic whose delays and wandering rates it does not know."""
    generator = np.random.default_rng(number)
    weeks = pd.date_range("2021-01-03", periods=38, freq="7D").date

    def wandering(level: float, step: float, memory: float) -> dict[str, dict]:
        logs = [0.0]
        for _ in weeks[1:]:
            logs.append(memory * logs[-1] + step * generator.standard_normal())
        return {"linear": dict(zip(weeks, level * np.exp(logs), strict=True))}

    def scenario(incubation: float, admission: float, stay: float, settings: dict) -> en.Scenario:
        stages = [("exposed", "infectious", 1 / incubation), ("infectious", "recovered", 0.97 / 4)]
        stages += [("infectious", "severe", 0.03 / 4), ("severe", "hospital", 1 / admission)]
        stages += [("hospital", "dead", 0.25 / stay), ("hospital", "recovered", 0.75 / stay)]
        arrows = [{"from": source, "to": target, "rate": rate} for source, target, rate in stages]
        disease = {
            "model": "custom",
            "compartments": ["susceptible", "exposed", "infectious", "severe", "hospital", "recovered", "dead"],
            "transitions": [{"from": "susceptible", "to": "exposed", "susceptibility": 1}, *arrows],
            "infectiousness": {"infectious": 1},
            "transmission_rate": 0.26,
            "initial": {"infectious": round(10 ** generator.uniform(3, 4.7))},
        }
        tree = {"start": weeks[0], "end": weeks[-1], "population": {"size": 3e7}, "disease": disease}
        return en.Scenario.from_tree(tree | {"reporting": {"detected_share": 0.3}}).with_settings(settings)

    truth = {"disease.transmissibility": wandering(1, 0.08, 0.8), "reporting.detected_share": wandering(0.3, 0.03, 1)}
    truth |= {"reporting.delay_days": generator.uniform(7, 13), "seed": number}
    real = scenario(*np.array([3, 7, 10]) * generator.uniform(0.7, 1.3, 3), truth)
    daily = en.run(real, engine="stochastic", runs=1, workers=1).daily.set_index("date")
    pattern = np.array([1.0, 1.2, 1.15, 1.1, 1.1, 0.85, 0.6])[daily.index.day_of_week]
    flows = daily[["new_deaths", "reported_cases"]].set_axis(["new_deaths", "new_cases"], axis=1)
    reports = (flows.mul(pattern, axis=0) * generator.gamma(100, 0.01, flows.shape)).round()
    return scenario(3, 7, 10, {}), reports.assign(hospital=daily["hospital"])


def on_invented_epidemics(out: Path) -> None:
    tables: dict[str, list[pd.DataFrame]] = {"deaths, cases, hospital": [], "deaths": []}
    for number in range(EPIDEMICS):
        scenario, reports = invented(number)
        reports.to_csv(out / "reports.csv")
        for series, found in tables.items():
            settings = {"calibration.series": series.split(", ")}
            found.append(
                en.calibrate(scenario, observed=out / "reports.csv", backtest=TODAY, set=settings).quantile_scores
            )
    print("| Series | Score over deaths, at the median | In the 50% interval | In the 95% |\n|---|--:|--:|--:|")
    for series, found in tables.items():
        table = pd.concat(found)
        shares = [
            (table["wis"] / table["observed"].clip(lower=1)).median(),
            *table[["covered_50", "covered_95"]].mean(),
        ]
        print(f"| {series} | {' | '.join(f'{share:.0%}' for share in shares)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["hub", "invented"])
    parser.add_argument("countries", nargs="*", default=COUNTRIES.split())
    parser.add_argument("--deaths-only", action="store_true")
    parser.add_argument("--out", type=Path, help="a folder in which to keep each country's results")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", en.ModelWarning)
    with tempfile.TemporaryDirectory() as temporary:
        out = arguments.out or Path(temporary)
        out.mkdir(parents=True, exist_ok=True)
        if arguments.study == "hub":
            against_the_hub(arguments.countries, out, arguments.deaths_only)
        else:
            on_invented_epidemics(out)


if __name__ == "__main__":
    main()
