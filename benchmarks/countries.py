"""Seventeen countries, each from `new --country`, `calibrate` and `run`, with no change to any scenario.

    EPINOMICS_DATA=FOLDER python benchmarks/countries.py [--out DIR] [--draws N] [--deaths-only] [COUNTRY ...]

It prints the table in docs/own-region.md. The reported deaths are read here from the publisher's running totals, with
every correction and dump left in. Output needs the OECD's quarterly GDP, as oecd_gdp.csv.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

import epinomics as en
from epinomics.inputs.countries import Country, find_country
from epinomics.inputs.country_scenario import country_text
from epinomics.inputs.data_folder import DataFolder

COUNTRIES = "BEL BRA CAN CHE COL CZE DEU ESP FRA GBR ITA JPN NLD PRT SWE USA ZAF"
AIMED_R2, AIMED_ERROR = 0.8, 0.1
HEADER = (
    "| Country | Also fitted | R² in 2020 | Deaths in 2020 | Model's error | Met | R² in 2021 "
    "| Output in 2020Q2 (OECD) | In all 2020 (OECD) | Seconds |\n|---|---|--:|--:|--:|---|--:|--:|--:|--:|"
)


def reported_totals(country: Country, data: DataFolder) -> pd.Series:
    table = pd.read_csv(data.require("confirmed_deaths.csv"), index_col="country_code").iloc[:, 2:]
    return table.loc[country.code].set_axis(pd.to_datetime(table.columns, format="%d%b%Y")).ffill().fillna(0)


def weekly_r2(reported: pd.Series, fitted: pd.Series, year: str) -> float:
    """Of the whole weeks, Monday to Sunday, that end in a year. Both series are running totals."""
    sundays = fitted.index[fitted.index.day_of_week == 6]
    seen, model = (totals[sundays].diff().dropna().loc[year] for totals in (reported, fitted))
    return float(1 - ((seen - model) ** 2).sum() / ((seen - seen.mean()) ** 2).sum())


def output_cells(country: Country, scenario: en.Scenario, data: DataFolder) -> list[str]:
    """Output against 2019Q4, in the second quarter of 2020 and over that year."""
    run = en.run(scenario, policy="actual", runs=1, set={"uncertainty": None}, workers=1)
    output = run.daily.set_index("date")["output"].reindex(pd.date_range("2020-01-01", "2020-12-31"), fill_value=1)
    gdp = pd.read_csv(data.require("oecd_gdp.csv"), encoding="utf-8-sig")
    index = gdp[(gdp["LOCATION"] == country.code) & (gdp["MEASURE"] == "IDX") & (gdp["FREQUENCY"] == "Q")]
    index = index.groupby("TIME")["Value"].first()
    real = index["2020-Q1":"2020-Q4"] / index["2019-Q4"]
    pairs = (output["2020-04":"2020-06"].mean(), real["2020-Q2"]), (output.mean(), real.mean())
    return [f"{model - 1:.1%} ({seen - 1:.1%})" for model, seen in pairs]


def row(country: Country, data: DataFolder, folder: Path, changes: dict[str, object]) -> tuple[bool, str]:
    path = folder / f"{country.code}.toml"
    path.write_text(text := country_text(country, data, folder), encoding="utf-8")
    began = time.process_time()
    fit = en.calibrate(path, set=changes, workers=1)
    seconds = time.process_time() - began
    fit.save(folder / country.code, overwrite=True)
    reported = reported_totals(country, data)
    fitted = fit.fit[fit.fit["series"] == "deaths"].set_index("date")["fitted"].cumsum()
    r2, total = weekly_r2(reported, fitted, "2020"), reported["2020-12-31"]
    error = fitted["2020-12-31"] / total - 1
    met = r2 >= AIMED_R2 and abs(error) <= AIMED_ERROR
    others = [{"hospital": "wards", "icu": "ICU"}.get(name, name) for name in fit.statistics["series"][1:]]
    cells = [
        country.name,
        ", ".join(others),
        f"{r2:.2f}",
        f"{total:,.0f}",
        f"{error:+z.1%}",
        "yes" if met else "**no**",
    ]
    cells.append(f"{weekly_r2(reported, fitted, '2021'):.2f}")
    cells += ["", ""] if 'table = "italy"' in text else output_cells(country, fit.scenario, data)
    return met, f"| {' | '.join(cells).replace('-', '−')} | {seconds:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("countries", nargs="*", default=COUNTRIES.split())
    parser.add_argument("--out", type=Path, help="Keep the scenarios and the fits here.")
    parser.add_argument("--draws", type=int, help="1 is quicker, and gives the same best fit.")
    parser.add_argument("--deaths-only", action="store_true", help="Fit no cases, patients or mobility.")
    arguments = parser.parse_args()
    changes: dict[str, object] = {} if arguments.draws is None else {"calibration.draws": arguments.draws}
    if arguments.deaths_only:
        changes |= {"calibration.series": ["deaths"], "calibration.use_mobility": False}
    warnings.simplefilter("ignore", en.ModelWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder, met = arguments.out or Path(scratch), 0
        folder.mkdir(parents=True, exist_ok=True)
        print(HEADER)
        for name in arguments.countries:
            good, line = row(find_country(name), DataFolder(), folder, changes)
            met += good
            print(line, flush=True)
    print(f"\n{met} of {len(arguments.countries)} have R² of {AIMED_R2} or more and a total within {AIMED_ERROR:.0%}.")


if __name__ == "__main__":
    main()
