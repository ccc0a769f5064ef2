"""A copy of all that the page shows of a run, taken between two days, so that drawing never races the model."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epinomics.abm.model import EpinomicModel
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.economy.series import economy_of
from epinomics.aggregate.engines import reproduction_matrix, simulate
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.outcomes import daily_columns
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import NO_LEVEL
from epinomics.app.decisions import TRANSMISSIBILITY, dated_values
from epinomics.app.neighbourhood import Neighbourhood

STATES = ("Susceptible", "Exposed", "Infectious", "Ill at home", "In hospital", "Recovered", "Dead", "Other")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Both tables begin where the agents did. `agents` ends today, and `mean_field` at the scenario's end."""

    scenario: Scenario
    agents: pd.DataFrame
    mean_field: pd.DataFrame
    matrix: Floats  # (groups, groups)
    neighbourhood: Neighbourhood
    states: Ints  # of the neighbourhood's people, as indices into STATES
    possible_states: Ints
    households: pd.DataFrame | None
    has_carriers: bool

    @property
    def date(self) -> datetime.date:
        date: datetime.date = self.agents["date"].iloc[-1].date()
        return date

    @cached_property
    def locked_down(self) -> Bools:
        """On each row so far, whether work, school, going out or spending was restricted, or a level was in force."""
        daily = self.agents
        restricted = (
            (daily["activity"] < 1) | ~daily["schools_open"] | (daily["penalty"] + daily["consumption_tax"] > 0)
        )
        return np.asarray(restricted | (daily.get("level", NO_LEVEL) != NO_LEVEL))


def snapshot_of(model: EpinomicModel, first_row: int, mean_field: pd.DataFrame, sample: Neighbourhood) -> Snapshot:
    runs = model._epidemic.runs
    state_of = _broad_states(runs.plan)
    return Snapshot(
        runs.plan.scenario,
        daily_table(runs).iloc[first_row:],
        mean_field.iloc[first_row:],
        _matrix(runs),
        sample,
        state_of[model._epidemic.crowd.state[sample.rows]],
        np.unique(state_of),
        None if runs.plan.scenario.households is None else model.household_outcomes(),
        bool(runs.block.state[runs.plan.table.carriers].any()),
    )


def daily_table(runs: Runs) -> pd.DataFrame:
    """The rows of one run so far, with the columns of `daily.parquet`."""
    rows = slice(None) if runs.row == len(runs.levels) - 1 else slice(runs.row + 1)
    columns = {name: values[:, 0] for name, values in daily_columns(runs, economy_of(runs, rows), rows).items()}
    if "level" in columns:
        columns["level"] = np.array(runs.plan.levels)[columns["level"]]
    return pd.DataFrame({"date": runs.plan.scenario.dates[rows], **columns})


def mean_field_of(scenario: Scenario) -> pd.DataFrame:
    """The whole path of the scenario's one policy on the mean-field, with the agents' draws for its decisions."""
    plan = compile_plan(scenario.model_copy(update={"engine": "mean-field"}))
    [runs] = simulate(plan, scenario.policies, np.zeros(1, np.int64), detail=True).values()
    return daily_table(runs)


def _matrix(runs: Runs) -> Floats:
    """The reproduction matrix under today's measures, times all that scales transmission as a whole."""
    plan = runs.plan
    scale = runs.measures["transmission"][0] * runs.block.series[runs.row, at.SHARE_ACTIVE, 0] ** 2
    if plan.scenario.groups.has_ages:
        scale *= dated_values(plan.scenario, TRANSMISSIBILITY)[runs.row]
    matrix: Floats = reproduction_matrix(runs) * scale
    return matrix


def _broad_states(plan: Plan) -> Ints:
    """For each compartment of any disease, its index into STATES."""
    table, compartments = plan.table, np.arange(len(plan.disease.compartments))
    reported = np.array(plan.compartments)[table.column]
    tests = {
        "Dead": compartments == table.dead,
        "In hospital": table.ward | np.isin(reported, ("icu", "post_icu")),
        "Infectious": table.infectiousness > 0,
        "Exposed": np.isin(compartments, table.carriers),
        "Ill at home": ~table.able,
        "Susceptible": table.column == 0,
        "Recovered": np.isin(reported, list(plan.disease.immune)),
    }
    return np.select(list(tests.values()), [STATES.index(name) for name in tests], STATES.index("Other"))
