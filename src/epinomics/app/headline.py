"""The numbers at the top of the page."""

from epinomics.app.snapshot import Snapshot
from epinomics.results.findings.base import count, day, percent


def headline(shot: Snapshot) -> dict[str, str]:
    """Totals run from `policy_start`, as in a result's summary, and before that date from the outbreak."""
    daily, today = shot.agents, shot.agents.iloc[-1]
    governed = daily.loc[shot.scenario.policy_day :]
    counted = governed if len(governed) or shot.scenario.warm_start else daily
    first = shot.scenario.dates[counted.index[0] if len(counted) else shot.scenario.policy_day].item()
    numbers = {
        "Date": day(shot.date),
        f"Deaths from {day(first)}": count(counted["new_deaths"].sum()),
        "Infections": count(counted["new_infections"].sum()),
    }
    if "icu" in daily:
        beds = f" of {count(today['icu_beds'])}" if "icu_beds" in daily else ""
        numbers["In intensive care"] = count(today["icu"]) + beds
    if "output" in daily:
        numbers["Output today"] = percent(today["output"])
        numbers["Mean output loss"] = percent(1 - counted["output"].mean() if len(counted) else 0.0)
    elif "output" in shot.mean_field:
        # A business cycle looks ahead, so the agents' own is solved only once their whole path is known.
        numbers["Output today (mean-field)"] = percent(shot.mean_field.at[daily.index[-1], "output"])
    if shot.region is None and shot.regions is not None and "level" in shot.regions:
        levels = shot.regions["level"].value_counts()
        numbers["Commonest level"] = f"{levels.index[0]} ({levels.iloc[0]} of {levels.sum()})"
    elif "level" in daily:
        numbers["Level"] = today["level"]
    return numbers
