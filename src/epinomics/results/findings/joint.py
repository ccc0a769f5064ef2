"""What a joint calibration found."""

import datetime

import pandas as pd

from epinomics.results.findings.base import MISSING, Findings, ShownTable, count, day, interval, number, percent
from epinomics.results.findings.calibrate import parameter_table, series_name
from epinomics.results.tables import ResultTables

CLOSE = 0.15
FEWEST_DAYS_SIDE_BY_SIDE = 14
POOR_R2 = 0.7


def findings(results: ResultTables) -> Findings:
    statistics, levels = results.statistics, results.levels
    until = day(datetime.date.fromisoformat(results.manifest["until"]))
    headline = [f"{statistics['region'].nunique()} regions were fitted together, to the data up to {until}."]
    headline += level_sentences(levels)
    tables = [level_table(levels)] if len(levels) else []
    if len(deaths := deaths_by_region(results)):
        close = ((deaths["fitted"] - deaths["observed"]).abs() <= CLOSE * deaths["observed"]).sum()
        headline.append(f"Deaths{_since(results)} are within {CLOSE:.0%} of the reported in {close} of {len(deaths)}.")
        tables.append(_regions(results, deaths))
    tables += [parameter_table(results.parameters), *[_spreads(results.spreads)] * bool(len(results.spreads))]
    limits = [
        *results.notes,
        "These values are fitted. To test them on regions that they have not seen, use --backtest.",
    ]
    if poor := [f"{row.series} in {row.region}" for row in statistics[statistics["r2"] < POOR_R2].itertuples()]:
        limits.append(f"The fit is poor (R² under {POOR_R2}) for {', '.join(poor)}.")
    assumptions = [
        "Settings that are not in the table of parameters, and have no multiple by region, are taken as known.",
        "Levels were chosen from the data that were fitted. If those who chose knew more, the effects are understated.",
        "A cause that changed in a region on the same day as its level, "
        "and people's response to the announcement, count as the level's effect.",
        "The intervals allow for noise in the data and for the priors, but not for a wrong model.",
    ]
    return Findings(headline, tables, limits, assumptions)


def is_compared(levels: pd.DataFrame) -> pd.Series:
    """Whether regions were in the two levels at the same time for long enough to be compared."""
    return levels["days_side_by_side"] >= FEWEST_DAYS_SIDE_BY_SIDE


def level_sentences(levels: pd.DataFrame) -> list[str]:
    compared = levels[is_compared(levels)]
    sentences = []
    if len(compared):
        base = compared.groupby("against", sort=False)["days_side_by_side"].sum().idxmax()
        ratios = [
            f"{row.ratio:.2f} under {row.level} ({row.low:.2f} to {row.high:.2f})"
            for row in compared[compared["against"] == base].itertuples()
        ]
        sentences.append(f"Against {base}, transmission is {' and '.join(ratios)}.")
    apart = [name for name in levels["against"].unique() if name not in {*compared["level"], *compared["against"]}]
    for name in apart:
        sentences.append(
            f'Hardly ever was one region at "{name}" while another was not, so comparisons with it rest on the priors.'
        )
    return sentences


def level_table(levels: pd.DataFrame) -> ShownTable:
    rows = [
        [
            row["level"],
            row["against"],
            *([str(row["fold"])] if "fold" in row else []),
            f"{row['ratio']:.2f}",
            interval(row["low"], row["high"], "{:.2f}".format),
            count(row["days_side_by_side"]),
        ]
        for _, row in levels.iterrows()
    ]
    headers = ["Level", "Against", *["Fold"] * ("fold" in levels), "Transmission", "90% interval", "Days side by side"]
    note = "Side by side: some regions were in one level while others were in the other. That is the evidence."
    return ShownTable("What the levels did", headers, rows, note, text_columns=2, report_only="fold" in levels)


def deaths_by_region(results: ResultTables) -> pd.DataFrame:
    """The reported and the fitted deaths, in the weeks from `policy_start` if any were fitted."""
    deaths = results.fit[results.fit["series"] == "deaths"]
    if _since(results) and results.scenario:
        deaths = deaths[deaths["date"] >= pd.Timestamp(results.scenario.policy_start or results.scenario.start)]
    return deaths.groupby("region", sort=False)[["observed", "fitted"]].sum()


def _since(results: ResultTables) -> str:
    start = results.scenario.policy_start if results.scenario else None
    return f" from {day(start)}" if start and str(start) < results.manifest["until"] else ""


def _regions(results: ResultTables, deaths: pd.DataFrame) -> ShownTable:
    r2 = results.statistics.pivot_table("r2", "region", "series", sort=False, dropna=False)
    rows = [
        [
            str(region),
            count(row["observed"]),
            count(row["fitted"]),
            percent(row["fitted"] / row["observed"] - 1, 0) if row["observed"] else MISSING,
            *(MISSING if pd.isna(value) else f"{value:.2f}" for value in r2.loc[str(region)]),
        ]
        for region, row in deaths.iterrows()
    ]
    headers = ["Region", "Reported deaths", "Fitted", "Miss", *(f"R², {series_name(name).lower()}" for name in r2)]
    note = f"Deaths are those{_since(results)} on days with data. R² is of weekly values over the whole fit."
    return ShownTable("Fit by region", headers, rows, note, report_only=True)


def _spreads(spreads: pd.DataFrame) -> ShownTable:
    rows = [[row["parameter"], number(row["given"]), number(row["estimated"])] for _, row in spreads.iterrows()]
    note = "Nine in ten of the regions' own multiples lie within this factor of their middle."
    return ShownTable("How much regions differ", ["Multiple", "As given", "Estimated"], rows, note, report_only=True)
