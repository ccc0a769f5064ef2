"""What struck the economy in 2020 and 2021, as a scenario with no epidemic: closures, caution and partners' output."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epinomics.aggregate.economies.accounts import economy_of, industry_output, up_to_date
from epinomics.aggregate.economies.input_output.economy import Industries
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.inputs.data_folder import DataFolder

DEATHS, WORLD_GDP = "truth_JHU-Incident_Deaths.csv", "world_gdp_quarterly_imf.csv"
START, ADAPTING_FROM = pd.Timestamp("2020-01-01"), pd.Timestamp("2020-03-11")
FEAR = 2.0  # assumed: the share who go out is 1 / (1 + FEAR × daily deaths per 100,000)


class Fitted(NamedTuple):
    """The numbers that are fitted to Italy's 2020."""

    closure_scale: float  # at first
    caution_scale: float  # likewise
    adaptation_days: float  # in which both halve
    export_elasticity: float  # to the partners' output
    hiring_days: float


class Shocks(NamedTuple):
    closed: pd.DataFrame  # by the date of each change, and industry
    staying_in: pd.Series  # by week
    partners: pd.Series  # their output over that of 2019Q4, by quarter's first day


class Paths(NamedTuple):
    """By date, over normal."""

    value_added: pd.Series
    output: pd.DataFrame
    staff: pd.DataFrame


def staying_in(data: DataFolder, country: str, people: float) -> pd.Series:
    """The share who stay in during each week, from that week's deaths."""
    rows = pd.read_csv(data.require(DEATHS), parse_dates=["date"])
    deaths = rows[rows.location == country].set_index("date").value.clip(lower=0).resample("7D").mean()
    return 1 - 1 / (1 + FEAR * deaths * 1e5 / people)


def partners_output(data: DataFolder, countries: Sequence[str]) -> pd.Series:
    """The mean of their seasonally adjusted GDP, each over its own in 2019Q4."""
    rows = pd.read_csv(data.require(WORLD_GDP))
    gdp = rows[rows.adjusted & rows.country.isin(countries)].pivot(index="quarter", columns="country", values="gdp")
    mean = (gdp / gdp.loc["2019Q4"]).mean(axis=1).loc["2019Q4":]
    return mean.set_axis(pd.PeriodIndex(mean.index, freq="Q").start_time)


def economy_settings(fitted: Fitted, partners: pd.Series, end: str) -> dict[str, Any]:
    """The settings that the fitted numbers stand for. The halving is drawn as straight lines, two months long."""
    dates = pd.date_range(ADAPTING_FROM, pd.Timestamp(end) + pd.Timedelta(days=61), freq="61D")
    left = pd.Series(0.5 ** ((dates - ADAPTING_FROM).days / fitted.adaptation_days), dates)
    exports = np.maximum(1 + fitted.export_elasticity * (partners[:end] - 1), 0)
    return {
        "closure_scale": {"linear": (fitted.closure_scale * left).to_dict()},
        "caution_scale": {"linear": (fitted.caution_scale * left).to_dict()},
        "exports": exports.to_dict(),
        "hiring_days": fitted.hiring_days,
    }


def paths_under(industries: Mapping[str, Any], shocks: Shocks, fitted: Fitted, end: str) -> Paths:
    steps = [{"from": date, "closed": shares.to_dict()} for date, shares in shocks.closed[:end].iterrows()]
    steps += [{"from": date, "penalty": share} for date, share in shocks.staying_in[:end].items()]
    disease = {"model": "sird", "transmission_rate": 0, "recovery_rate": 0.1, "death_rate": 0, "initial_infectious": 0}
    economy = {"model": "input-output", "industries": industries, **economy_settings(fitted, shocks.partners, end)}
    sections = {"population": {"size": 1000}, "disease": disease, "economy": economy}
    scenario = Scenario.from_tree({"start": START, "end": end, **sections, "policies": {"actual": {"steps": steps}}})
    runs = simulate(compile_plan(scenario), scenario.policies, np.arange(1), detail=True)["actual"].pick(np.arange(1))
    model, dates, names = up_to_date(runs), pd.DatetimeIndex(scenario.dates), list(industries)
    assert isinstance(model, Industries)
    return Paths(
        pd.Series(economy_of(runs).series["output"][:, 0], dates),
        pd.DataFrame(industry_output(runs, slice(None))[..., 0], dates, names),
        pd.DataFrame([model.staff_on(day)[:, 0] for day in range(len(dates))], dates, names),
    )
