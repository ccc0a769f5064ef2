"""A copy of all that the page shows of a run, taken between two days, so that drawing never races the model."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epinomics.abm.datacollection import daily_frame
from epinomics.abm.model import EpinomicModel
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.levels import NO_LEVEL
from epinomics.app.neighbourhood import Neighbourhood
from epinomics.inputs.periods import WEEK
from epinomics.results.region_view import PER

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
    industries: pd.DataFrame | None  # by name: today's `output` over normal, and the share `closed`
    region: str | None  # that of the two tables, unless they are the nation's
    regions: pd.DataFrame | None  # by name: the `level`, and a week's `infections` and all `deaths` for each 100,000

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
        if self.industries is not None and "closed" in daily:  # a region's table has no economy
            restricted |= daily["closed"] > 0
        return np.asarray(restricted | (daily.get("level", NO_LEVEL) != NO_LEVEL))


def snapshot_of(
    model: EpinomicModel,
    plan: Plan,
    first_day: int,
    mean_field: pd.DataFrame,
    sample: Neighbourhood,
    region: str | None,
) -> Snapshot:
    daily, state_of = EpinomicModel.daily_table(model, region), _broad_states(plan)
    states = np.zeros(len(sample.rows), np.int64)
    for name in plan.compartments:
        states[model.people.in_state(name)[sample.rows]] = state_of[plan.disease.compartments.index(name)]
    carriers = [plan.compartments[column] for column in plan.table.column[plan.table.carriers]]
    return Snapshot(
        model.settings,
        daily.iloc[first_day:],
        mean_field.iloc[first_day:],
        EpinomicModel.reproduction_matrix(model),
        sample,
        states,
        np.unique(state_of),
        None if model.settings.households is None else model.household_outcomes(),
        region is not None or bool(daily[carriers].iloc[-1].any()),
        EpinomicModel.industry_outcomes(model) if plan.industries else None,
        region,
        _regions_today(model, plan) if plan.regions else None,
    )


def _regions_today(model: EpinomicModel, plan: Plan) -> pd.DataFrame:
    """Deaths count from `policy_start`, and before that date from the outbreak, as in the headline."""
    scenario, rows = model.settings, {}
    for name, own in plan.regions.items():
        daily, each = EpinomicModel.daily_table(model, name), PER / own.scenario.population.total
        first = scenario.policy_day if scenario.warm_start or len(daily) > scenario.policy_day else 0
        rows[name] = {
            "infections": each * daily["new_infections"].to_numpy()[-(WEEK // scenario.step_days) :].sum(),
            "deaths": each * daily["new_deaths"].to_numpy()[first:].sum(),
            **({"level": daily["level"].iloc[-1]} if "level" in daily else {}),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def mean_field_of(scenario: Scenario) -> dict[str | None, pd.DataFrame]:
    """The whole path of the scenario's one policy on the mean-field, with the agents' draws for its decisions.

    It is under None, beside each region's.
    """
    plan = compile_plan(scenario.model_copy(update={"engine": "mean-field"}))
    [runs] = simulate(plan, scenario.policies, np.zeros(1, np.int64), detail=True).values()
    return {None: daily_frame(runs)} | {name: daily_frame(own) for name, own in runs.regions.items()}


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
