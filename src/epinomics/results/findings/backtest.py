"""What a back-test found."""

from epinomics.results.findings.base import Findings, ShownTable, chance, day, interval, number
from epinomics.results.findings.calibrate import series_name
from epinomics.results.tables import ResultTables


def findings(results: ResultTables) -> Findings:
    scores, forecasts = results.scores, results.forecasts
    closer, covered = (round((scores[name] * scores["forecasts"]).sum()) for name in ("closer", "coverage"))
    headline = [
        f"Of {len(forecasts)} forecasts, {closer} came closer than assuming no change.",
        f"The 90% intervals held the outcome in {covered} ({chance(covered / len(forecasts))}).",
    ]
    summary = ShownTable(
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
    detail = ShownTable(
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
        text_columns=2,
        report_only=True,
    )
    limits = [
        *results.notes,
        "Each fit sees only the data and the history up to its date, but the model, its priors and its fixed "
        "settings may have been chosen with hindsight.",
        "Forecasts of one epidemic are not independent, so these shares are rough.",
    ]
    return Findings(headline, [summary, detail], limits)
