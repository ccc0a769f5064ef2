"""What a calibration found."""

import datetime

import pandas as pd

from epinomics.results.findings.base import MISSING, Findings, Format, ShownTable, count, day, interval, number, percent
from epinomics.results.tables import ResultTables
from epinomics.results.text import one_line

SERIES = {
    "deaths": "Deaths",
    "cases": "Reported cases",
    "hospital": "Patients in wards",
    "icu": "Patients in intensive care",
    "infectious": "People infectious",
    "seroprevalence": "Share ever infected",
}
STATISTICS: dict[str, tuple[str, Format]] = {
    "r2": ("R²", lambda value: MISSING if pd.isna(value) else f"{value:.3f}"),
    "rmse": ("RMSE", number),
    "observed_total": ("Observed total", count),
    "fitted_total": ("Fitted total", count),
    "dispersion": ("Dispersion", number),
    "correlation": ("Correlation", number),
}
MOST_IN_THE_TERMINAL = 12
NOTABLE = 0.01  # the share of fitted deaths that is worth a mention if it falls on days without data
FEAR = "behaviour.fear"


def series_name(series: str) -> str:
    return SERIES.get(series, series.replace("_", " ").capitalize())


def findings(results: ResultTables) -> Findings:
    sampled = len(results.sample) > 1
    limits = [*results.notes, "These values are fitted: a close fit to the past is no test of a forecast."]
    from_mobility = "mobility" in results.manifest
    if (
        results.manifest.get("method") == "surveillance"
        and FEAR in set(results.parameters["parameter"])
        and not from_mobility
    ):
        limits.append(
            f"No mobility report was used, so {FEAR} is hard to tell from other changes in transmission. "
            "For Italy's regions, epinomics data fetch mobility gets one; elsewhere, set calibration.mobility."
        )
    assumptions = ["Settings that are not in the table of parameters are taken as known."]
    if sampled:
        assumptions.append("The intervals allow for noise in the data and for the priors, but not for a wrong model.")
    return Findings(
        _headline(results), [_statistics(results), parameter_table(results.parameters)], limits, assumptions
    )


def _headline(results: ResultTables) -> list[str]:
    until = day(datetime.date.fromisoformat(results.manifest["until"]))
    statistics, fit = results.statistics.set_index("series"), results.fit
    scores = ", ".join(f"{r2:.2f} on {series_name(name).lower()}" for name, r2 in statistics["r2"].dropna().items())
    sentences = [f"The model was fitted to the data up to {until}."]
    if "deaths" in statistics.index and "observed_total" in statistics:
        model, seen = statistics.loc["deaths", ["fitted_total", "observed_total"]]
        sentences.append(f"On the days with data it has {count(model)} deaths, against {count(seen)} reported.")
        days = fit[fit["series"] == "deaths"].iloc[1:]
        unseen = days["fitted"][days["observed"].isna()]
        if unseen.sum() >= max(NOTABLE * model, 1):
            sentences.append(
                f"It has {count(unseen.sum())} more on days without data ({len(unseen):,} of {len(days):,})."
            )
    for survey in fit[(fit["series"] == "seroprevalence") & fit["observed"].notna()].itertuples():
        sentences.append(
            f"It has {percent(survey.fitted)} infected by {day(survey.date)}, "
            f"against the survey's {percent(survey.observed)}."
        )
    if scores:
        sentences.append(f"Where 1 is a perfect match, it scores (R²) {scores}.")
    if "objective" in results.manifest:
        weight = f", with a weight of {results.manifest['weight']:g} on deaths" if "weight" in results.manifest else ""
        sentences.append(f"The objective is {number(results.manifest['objective'])}{weight}.")
    if mobility := results.manifest.get("mobility"):
        sentences.append(f"Mobility alone puts {FEAR} at {number(mobility['fear'], 2)} (R² {mobility['r2']:.2f}).")
    sentences += _borrowed_priors(results)
    if len(results.sample) > 1:
        sentences.append(f"The fitted scenario carries {len(results.sample):,} plausible sets of parameters.")
    return sentences


def _borrowed_priors(results: ResultTables) -> list[str]:
    """A sentence for each study from which priors were taken."""
    settings, by_source = results.scenario and results.scenario.calibration, dict[str, list[str]]()
    for name, entry in settings.free.items() if settings else ():
        if entry.source and entry.prior:
            by_source.setdefault(one_line(entry.source, 200), []).append(one_line(name, 60))
    return [f"The priors on {', '.join(names)} come from {source}." for source, names in by_source.items()]


def _statistics(results: ResultTables) -> ShownTable:
    table = results.statistics
    shown = [name for name in STATISTICS if name in table]
    rows = [
        [series_name(row["series"]), *(STATISTICS[name][1](row[name]) for name in shown)] for _, row in table.iterrows()
    ]
    note = (
        "R² and RMSE of deaths and cases are of daily means over seven days, or over each count's period if that is "
        "longer. Totals of patients are days in a bed. Dispersion is a week's variance as a multiple of that of pure "
        "chance; correlation is between one week's error and the next."
    )
    return ShownTable("Fit", ["Series", *(STATISTICS[name][0] for name in shown)], rows, note * ("dispersion" in table))


def parameter_table(table: pd.DataFrame) -> ShownTable:
    headers, rows = ["Parameter", "Best fit", *["90% interval"] * ("low" in table), "Caution"], []
    for _, row in table.iterrows():
        cautions = ["on a bound"] * bool(row["on_bound"]) + ["not identified"] * (not row.get("identified", True))
        spread = [interval(row["low"], row["high"])] if "low" in table else []
        rows.append([row["parameter"], number(row["best"], 4), *spread, ", ".join(cautions)])
    note = "For a list, or for settings that move together, the value is that of the largest."
    return ShownTable("Parameters", headers, rows, note, report_only=len(rows) > MOST_IN_THE_TERMINAL)
