"""Italy's 21 areas fitted together, tested out of sample, and written into the bundled scenarios. Needs the data.

python benchmarks/italy.py fit FOLDER        # the joint fit, and each area's deaths against the reported
python benchmarks/italy.py holdout FOLDER    # each area hidden after October 2020; --no-tiers leaves their effects out
python benchmarks/italy.py actual FOLDER     # from the fit in FOLDER, rewrite the values in lombardia-actual.toml
python benchmarks/italy.py areas FOLDER      # likewise, the areas and their commuters in italy-actual.toml
python benchmarks/italy.py refit FOLDER      # with what it has learned, refit lombardia.toml and veneto.toml

A scenario's file is rewritten in place: each value or table whose comment begins "fitted" or "from the data".
"""

import argparse
import datetime
import re
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.optimize import brentq

import epinomics as en
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.tree import as_tree, value_at
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.observed_links import observed_series
from epinomics.inputs.periods import by_day
from epinomics.inputs.series import read_series
from epinomics.inputs.templates import toml_value
from epinomics.results.catalogue import findings_of

SCENARIOS = Path(__file__).parents[1] / "scenarios"
SEEN_UNTIL, FIRST_HIDDEN = "2020-10-31", "2020-11-01"
SETTLED = "2020-11-14"  # from then on, transmissibility is such that the winter is the joint fit's without tiers
WITHOUT_TIERS = dict.fromkeys(("strains", "vaccination", "levels", "calibration"))
LEARNED = ("seasonality.amplitude", "disease.admission_days")
WRITTEN = "# The rest is written by benchmarks/italy.py.\n"
AREAS_CREDITS = """\
# Fitted: each area's values under disease, strains, reporting and history. Derived: its employment.
# Published: commuters (Istat's census of 2011, summed by Monticone and Orsenigo); residents (Istat); beds (Il Sole 24
# Ore, and Agenas as archived by onData, CC BY 4.0), but for the spring's surge, which is mostly assumed; the capital's
# location and weekly deaths (the Civil Protection, CC BY 4.0); tiers (the Ministry of Health's orders, compiled by
# imcatta, MIT); and coverage (the Commissario straordinario, CC BY 4.0), with ages estimated after April 2021."""
AREAS_DRAWS = 48
WARD_BEDS = "postiletto-e-ricoverati-areaNonCritica_date.csv"
WARD_DATES = ("2020-11-13", "2021-01-23", "2021-03-27", "2021-05-29", "2021-07-30")
MARKED = re.compile(
    r"(?:\[(?P<table>[^\[\]]+)\]|(?P<key>[\w.\"+-]+) = .*?)(?P<comment>  # (?:fitted|from the data)\b(?! to).*)"
)


def study(folder: Path, **options: Any) -> en.Results:
    began = time.process_time()
    results = en.calibrate("italy-areas", out=folder, overwrite=True, **options)
    print(*findings_of(results).headline, f"It took {time.process_time() - began:.0f} s of CPU.", sep="\n")
    return results


def fit(folder: Path) -> None:
    scenario, misses = study(folder).scenario, {}
    for name in scenario.regions:
        results = en.run(scenario, region=name, set={"uncertainty": None})
        reported = results.observed.set_index("date").cumulative_deaths
        modelled = results.daily.set_index("date").new_deaths[FIRST_HIDDEN:].sum()
        misses[name] = modelled / (reported.iloc[-1] - reported[SEEN_UNTIL]) - 1
    print(pd.Series(misses).round(3).to_string(), f"\n{sum(abs(miss) <= 0.15 for miss in misses.values())} within 15%.")


def holdout(folder: Path, *, tiers: bool) -> None:
    """Without tiers, all four have the transmission of the rules before them."""
    levels = [f"levels.{name}.transmission" for name in ("white", "yellow", "orange", "red")]
    alike = {f'calibration.free."{key}"': None for key in levels} | dict.fromkeys(levels, 0.7)
    alike['calibration.free."history.3.transmission".settings'] = ["history.3.transmission", *levels]
    study(folder, backtest=SEEN_UNTIL, set={"calibration.draws": 48} | ({} if tiers else alike))


def rewrite(path: Path, values: en.Scenario, others: Mapping[str, Any]) -> None:
    """A marked table's lines reach to the next blank line."""
    lines, table, steps, replaced = [], "", -1, False
    for line in path.read_text(encoding="utf-8").splitlines():
        if header := re.match(r"\[+([^\[\]]+)\]", line):
            steps += header[1] == "history"
            table = f"history.{steps}" if header[1] == "history" else header[1]
        replaced = replaced and bool(line)
        if replaced:
            continue
        if marked := MARKED.fullmatch(line):
            key = table if marked["table"] else f"{table}.{marked['key']}"
            value = as_tree(others[key] if key in others else value_at(values, key))
            if replaced := bool(marked["table"]):
                line = "\n".join([line, *(f"{toml_key(name)} = {toml_value(entry)}" for name, entry in value.items())])
            else:
                line = f"{marked['key']} = {toml_value(value)}{marked['comment']}"
        lines.append(line)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"\d{4}-\d\d-\d\d", name) else f'"{name}"'


def write_sample(name: str, sample: Any) -> None:
    pd.DataFrame(sample).to_csv(SCENARIOS / f"{name}-sample.csv", index=False, float_format="%.6g", lineterminator="\n")


def weekly_deaths(scenario: en.Scenario) -> dict[str, int]:
    """To each Sunday. A week in which the running total fell is left out."""
    totals = by_day(observed_series(scenario, DataFolder()), "cumulative_deaths")
    weeks = totals.reindex(pd.date_range(scenario.start, scenario.end, freq="W-SUN")).diff().dropna()
    return {str(date.date()): int(count) for date, count in weeks[weeks >= 0].items()}


def monthly_coverage(scenario: en.Scenario, dose: str) -> dict[str, Any]:
    dates, coverage = pd.DatetimeIndex(scenario.dates), {}
    people = dict(zip(scenario.groups.band_names, scenario.population.by_age, strict=True))
    for band, doses in scenario.vaccination.doses[dose].doses.items():
        given = pd.Series(values_on(scenario.dates, doses)[:, 0], dates)[str(min(doses)) :].cumsum() / people[band]
        if given.iloc[-1] > 0:
            eve = given[given > 0].index[0] - datetime.timedelta(1)
            ends = given[given.index.is_month_end & (given.index > eve)].clip(upper=1).round(3)
            coverage[band] = {
                "linear": {str(eve.date()): 0} | {str(date.date()): share for date, share in ends.items()}
            }
    return coverage


def actual(folder: Path) -> None:
    scenario = read_linked_files(en.load_scenario(folder, {"region": "Lombardia"}), DataFolder())
    others = {f"vaccination.{dose}.coverage": monthly_coverage(scenario, dose) for dose in ("first", "second")}
    others["policies.actual.dates"] = {
        str(date): f'"{name}"' for date, name in scenario.policies["actual"].dates.items()
    }
    others["observed.weekly_deaths"] = weekly_deaths(scenario)
    rewrite(SCENARIOS / "lombardia-actual.toml", scenario, others)
    write_sample("lombardia-actual", scenario.uncertainty.sample)


def areas(folder: Path) -> None:
    """Each area's own values, as lines under its table."""
    joint, data, path = en.load_scenario(folder), DataFolder(), SCENARIOS / "italy-actual.toml"
    flows = pd.read_csv(data.require("commuting_2011_regions.csv"), index_col=0)
    lines = [path.read_text(encoding="utf-8").partition(WRITTEN)[0] + WRITTEN, AREAS_CREDITS, "[travel.commuters]"]
    lines += [f"{toml_key(home)} = {toml_value(row[row > 0].drop(home).to_dict())}" for home, row in flows.iterrows()]
    for name, table in joint.regions.items():
        area = read_linked_files(joint.model_copy(update={"uncertainty": None}).region(name), data)
        lines += [f"\n[regions.{toml_key(name)}]"]
        lines += [f"{key} = {toml_value(value)}" for key, value in area_values(name, area, table, data).items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    sample = pd.DataFrame(joint.uncertainty.sample)[:AREAS_DRAWS]
    own = {key.split(".", 2)[2] for key in sample if key.startswith("regions.Molise.")}
    sample = sample.loc[:, [key not in own and sample[key].nunique() > 1 for key in sample]]
    sample.iloc[1:] = sample.iloc[1:].map(lambda value: float(f"{value:.4g}"))
    write_sample("italy-actual", sample)


def area_values(name: str, area: en.Scenario, table: Mapping[str, Any], data: DataFolder) -> dict[str, Any]:
    reports = pd.read_csv(data.require("dpc-covid19-ita-regioni.csv"), nrows=21).set_index("denominazione_regione")
    wards = read_series(data.require(WARD_BEDS), column="PL in Area Non Critica", region=name).dropna()
    sections = ("population", "hospital", "disease", "strains", "reporting")
    keys = [f"{section}.{key}" for section in sections if section != "strains" for key in table[section]]
    keys += [f"strains.{strain}.imported_cases" for strain in table["strains"]]
    values = {"location": reports.loc[name, ["lat", "long"]].astype(float).round(2).tolist()}
    values |= {key: as_tree(value_at(area, key)) for key in (*keys, "history.1.transmission")}
    values["hospital.ward_beds"] = {"linear": {date: int(wards.asof(date)) for date in WARD_DATES}}
    values["economy.employment"] = int(round(area.population.group_sizes()[area.groups.works].sum(), -3))
    for dose in ("first", "second"):
        coverage = dict.fromkeys(area.groups.band_names[1:], 0) | monthly_coverage(area, dose)
        values |= {f'vaccination.{dose}.coverage."{band}"': shares for band, shares in coverage.items()}
    tiers = {str(date): tier for date, tier in area.policies["actual"].dates.items() if date <= area.end}
    return values | {"policies.actual.dates": tiers, "observed.weekly_deaths": weekly_deaths(area)}


def winter_deaths(scenario: en.Scenario, changes: Mapping[str, Any]) -> float:
    """From November 2020 to February 2021, with no further measures."""
    plain = {"policies": None, "reference": None, "uncertainty": None, "observed": None, "end": "2021-02-28"}
    days = en.run(scenario, engine="mean-field", set=plain | dict(changes)).daily
    return days.set_index("date").new_deaths[FIRST_HIDDEN:].sum()


def level_for(scenario: en.Scenario, key: str, deaths: float) -> float:
    return brentq(lambda level: winter_deaths(scenario, {key: level}) - deaths, 0.1, 3, xtol=1e-4)


def refit(folder: Path) -> None:
    for name in ("lombardia", "veneto"):
        joint = en.load_scenario(folder, {"region": name})
        learned = {key: value_at(joint, key) for key in LEARNED}
        results = en.calibrate(SCENARIOS / f"{name}.toml", until=SEEN_UNTIL, set=learned)
        fitted, sample = results.scenario, results.sample
        october = sample.filter(regex=r"^disease\.transmissibility\.linear\.2020-10").mean(axis="columns")
        settled = f"disease.transmissibility.linear.{SETTLED}"
        level = level_for(fitted, settled, winter_deaths(joint, WITHOUT_TIERS))
        sample[settled] = [float(f"{value:.6g}") for value in october * level / october[0]]
        fitted = fitted.with_settings({settled: sample[settled][0]})
        rewrite(SCENARIOS / f"{name}.toml", fitted, {"observed.weekly_deaths": weekly_deaths(fitted)})
        write_sample(name, sample)
        print(name, *findings_of(results).headline, *results.notes, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=("fit", "holdout", "actual", "areas", "refit"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-tiers", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", en.ModelWarning)
    if options.job == "holdout":
        holdout(options.folder, tiers=not options.no_tiers)
    else:
        {"fit": fit, "actual": actual, "areas": areas, "refit": refit}[options.job](options.folder)
