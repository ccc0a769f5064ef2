"""The series that are observed, as the model gives them for many sets of parameters at once."""

import datetime
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.columns import REPORTED_CASES
from epinomics.aggregate.diseases.stages import reinfects
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.reported_cases import reported_cases
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.strains import infections_column
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.calibration.ever_infected import NeverInfected, share_ever_infected

LANES = 256
EVER_INFECTED = "seroprevalence"

Paths = dict[str, Floats]  # each series has shape (rows, runs)


def cut_short(scenario: Scenario, end: datetime.date) -> Scenario:
    """The scenario up to `end`, without the sections that would slow every copy of it."""
    changes = {"end": end, "policy_start": min(scenario.policy_start or scenario.start, end)}
    unused = dict.fromkeys(("calibration", "uncertainty"))
    return scenario.model_copy(update=changes | unused)


def compartments_of(plan: Plan) -> dict[str, list[str]]:
    """The compartments that add up to each series of occupancy that the disease has."""
    infectious = {name for name, weight in plan.disease.infectiousness.items() if weight > 0}
    members = {"hospital": plan.disease.wards, "icu": {"icu"}, "infectious": infectious}
    found = {series: [name for name in plan.compartments if name in names] for series, names in members.items()}
    return {series: names for series, names in found.items() if names}


def paths_of(plan: Plan, columns: Mapping[str, Floats]) -> Paths:
    """The observable series, from the columns of the daily table. Those cannot tell who is infected twice."""
    paths = {
        series: np.sum([columns[name] for name in names], axis=0) for series, names in compartments_of(plan).items()
    }
    if not reinfects(plan.disease):
        paths[EVER_INFECTED] = share_ever_infected(plan, columns, columns["new_infections"])
    if plan.scenario.reporting is not None:
        paths["cases"] = columns[REPORTED_CASES]
    return {"deaths": columns["new_deaths"], **paths} | {
        key: columns[key] for key in _by_strain(plan) if key in columns
    }


def _by_strain(plan: Plan) -> tuple[str, ...]:
    """The new infections of all strains and of each, if there are several."""
    return ("new_infections", *map(infections_column, plan.disease.strains)) if plan.disease.strains else ()


class MeanField:
    """The expected course of a scenario under one policy. Impossible sets of parameters give NaN."""

    def __init__(self, scenario: Scenario, policy: str, threads: int) -> None:
        self.scenario, self.policy, self.threads = scenario.model_copy(update={"engine": "mean-field"}), policy, threads
        cases = () if scenario.reporting is None else ("cases",)
        plan = compile_plan(self.scenario)
        self.series = ("deaths", *compartments_of(plan), *cases, *_by_strain(plan), EVER_INFECTED)

    def paths(
        self, settings: Mapping[str, Floats], *, ever_infected: bool = False, last_day: int | None = None
    ) -> Paths:
        """The share ever infected is slow to find with reinfection, so it must be asked for, up to any `last_day`."""
        count = len(next(iter(settings.values())))
        of_block = partial(
            self._block,
            last_day=last_day,
            names=[name for name in self.series if ever_infected or name != EVER_INFECTED],
        )
        blocks = [_part(settings, slice(first, first + LANES)) for first in range(0, count, LANES)]
        if len(blocks) == 1 or self.threads == 1:
            return _joined([of_block(block) for block in blocks])
        with ThreadPoolExecutor(self.threads, thread_name_prefix="epinomics") as pool:
            return _joined(list(pool.map(of_block, blocks)))

    def _block(self, settings: Mapping[str, Floats], names: list[str], last_day: int | None) -> Paths:
        count, scenario = len(next(iter(settings.values()))), vary(self.scenario, settings)
        try:
            plan = compile_plan(scenario)
        except InputError:
            if count == 1:
                return {name: np.full((len(scenario.dates), 1), np.nan) for name in names}
            halves = (slice(count // 2), slice(count // 2, None))
            return _joined([self._block(_part(settings, half), names, last_day) for half in halves])
        policy = {self.policy: scenario.policies[self.policy]}
        never = NeverInfected(last_day) if EVER_INFECTED in names and reinfects(plan.disease) else None
        runs = simulate(plan.without_r(), policy, np.zeros(count, np.int64), detail=True, watch=never)[self.policy]
        series = runs.block.series
        columns = {name: series[:, at.FIRST_COMPARTMENT + index] for index, name in enumerate(plan.counts)}
        flows = {"new_deaths": series[:, at.NEW_DEATHS], "new_infections": series[:, at.NEW_INFECTIONS]}
        if scenario.reporting is not None:
            flows[REPORTED_CASES] = reported_cases(runs)
        paths = paths_of(plan, columns | flows)
        if never is not None:
            paths[EVER_INFECTED] = share_ever_infected(plan, columns, never.first_infections)
        return {name: paths[name] for name in names}


def _joined(blocks: list[Paths]) -> Paths:
    return {name: np.hstack([block[name] for block in blocks]) for name in blocks[0]}


def _part(settings: Mapping[str, Floats], runs: slice) -> dict[str, Floats]:
    return {key: column[runs] for key, column in settings.items()}
