"""What a back-test found."""

import pandas as pd

from epinomics.results.findings.base import MISSING, Findings, ShownTable, chance, count, day, interval, number
from epinomics.results.findings.calibrate import series_name
from epinomics.results.tables import ResultTables

MOST_IN_THE_TERMINAL = 12
ONE_DAY = pd.Timedelta(days=1)


def findings(results: ResultTables) -> Findings:
    scores, scored = results.scores, results.forecasts["observed"].count()
    headline, tables = _of_weekly_deaths(results) if "quantiles" in results.tables else ([], [])
    limits = [*results.notes, *_limits(results)]
    if scored:
        closer, covered = (round((scores[name] * scores["forecasts"]).sum()) for name in ("closer", "coverage"))
        headline += [
            f"Of {scored} forecasts 14 and 28 days ahead, {closer} came closer than assuming no change.",
            f"Their 90% intervals held the outcome in {covered} ({chance(covered / scored)}).",
        ]
        tables.append(_summary(scores))
        limits.append("Forecasts of one epidemic are not independent, so these shares are rough.")
    elif "quantiles" not in results.tables or results.quantile_scores.empty:
        headline.append("The weeks ahead have not been reported, so nothing is scored.")
    return Findings(headline, [*tables, _detail(results.forecasts, report_only=scored > 0)], limits)


def weekly_deaths(results: ResultTables) -> pd.DataFrame:
    """A row for each forecast of a week's deaths: its quantiles by level, and `observed` and `wis` where known."""
    keys = ["forecast_date", "target_end_date"]
    weeks = results.quantiles.pivot(index=keys, columns="quantile", values="value")
    return weeks.join(results.quantile_scores.set_index(keys)[["observed", "wis"]])


def _of_weekly_deaths(results: ResultTables) -> tuple[list[str], list[ShownTable]]:
    weeks, scores = weekly_deaths(results), results.quantile_scores
    (made, due), last = weeks.index[-1], weeks.iloc[-1]
    headline = [
        f"From the data to {day(made - ONE_DAY)}, the forecast for the week to {day(due)} is {count(last[0.5])} deaths "
        f"(95% interval {interval(last[0.025], last[0.975], count)})."
    ]
    if len(scores):
        headline.append(
            f"Of {len(scores)} weekly tolls that can be scored, the 95% intervals held {scores['covered_95'].sum()} "
            f"and the 50% intervals {scores['covered_50'].sum()}. The mean weighted interval score is "
            f"{number(scores['wis'].mean())} deaths, where an average week had {count(scores['observed'].mean())}."
        )
    rows = [
        [
            day(made - ONE_DAY),
            day(due),
            count(week[0.5]),
            interval(week[0.025], week[0.975], count),
            *(
                [MISSING if pd.isna(week["observed"]) else count(week["observed"]), number(week["wis"])]
                * bool(len(scores))
            ),
        ]
        for (made, due), week in weeks.iterrows()
    ]
    headers = ["Data to", "Week to", "Forecast", "95% interval", "Reported", "Score"][: len(rows[0])]
    note = "Weeks run from Sunday to Saturday." + " The score is an error in deaths, so lower is better." * bool(
        len(scores)
    )
    return headline, [ShownTable("Weekly deaths", headers, rows, note, 2, len(rows) > MOST_IN_THE_TERMINAL)]


def _summary(scores: pd.DataFrame) -> ShownTable:
    return ShownTable(
        "Scores",
        ["Series", "Days ahead", "Mean error", "With no change", "Closer", "Covered"],
        [
            [
                series_name(row.series),
                str(row.horizon),
                *map(number, (row.error, row.no_change_error)),
                *map(chance, (row.closer, row.coverage)),
            ]
            for row in scores.itertuples()
        ],
        "Each forecast is of a week's daily mean. Errors are absolute, in people.",
    )


def _detail(forecasts: pd.DataFrame, *, report_only: bool) -> ShownTable:
    return ShownTable(
        "Forecasts",
        ["Made on", "Series", "Days ahead", "Observed", "Forecast", "90% interval", "No change"],
        [
            [
                day(row.origin),
                series_name(row.series),
                str(row.horizon),
                *map(number, (row.observed, row.forecast)),
                interval(row.low, row.high),
                number(row.no_change),
            ]
            for row in forecasts.itertuples()
        ],
        "Each is of a week's daily mean.",
        text_columns=2,
        report_only=report_only,
    )


def _limits(results: ResultTables) -> list[str]:
    if not (made := list(results.manifest.get("forecasts", {}).values())):  # an earlier version's back-test
        return [
            "Each fit sees only the data and the history up to its date, but the model, its priors and its fixed "
            "settings may have been chosen with hindsight."
        ]
    used = ", ".join(dict.fromkeys(series_name(name).lower() for one in made for name in one["series"]))
    weights = [one["own_course"] for one in made if one["own_course"] is not None]
    course = (
        f"Its delays are the scenario's own, with a weight of {chance(sum(weights) / len(weights))} by how well they "
        "fit, and otherwise assumed for a disease like COVID-19."
        if weights
        else "Its delays are assumed for a disease like COVID-19, as the scenario's own are fitted or cannot be used."
    )
    return [
        f"Each forecast is a renewal equation, fitted to these series up to its date: {used}. {course}",
        "Measures, doses, variants and seasons are not read. They count only as a drift in transmission and in each "
        "series' share of the infections, so a forecast cannot foresee what a new measure will do.",
        *(
            ["Transmission is held constant wherever the data allow it, as calibration.free lets nothing drift."]
            * any(one["steady"] for one in made)
        ),
        "Data that were revised later make a back-test look better than a forecast at the time would have been.",
    ]
