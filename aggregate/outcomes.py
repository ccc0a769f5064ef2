"""From finished runs to the columns of the result tables. Every array's last axis counts the runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.columns import REPORTED_CASES, TRANSFERRED
from epinomics.aggregate.costs import effect_columns, money_columns
from epinomics.aggregate.diseases.stages import reachable
from epinomics.aggregate.diseases.table import RECOVERED
from epinomics.aggregate.economies.accounts import EconomyPath, economy_of, economy_tables, has_own_output
from epinomics.aggregate.kernel_inputs import NO_LIMIT
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.nation import added, averaged, people_by_region
from epinomics.aggregate.reported_cases import reported_cases
from epinomics.aggregate.runs import Runs

Columns = dict[str, NDArray[Any]]

REGIONS, REGION_SUMMARY = "regions", "region_summary"  # tables
SMALL_OUTBREAK = 100  # individuals: an outbreak that ends below this died out by chance


@dataclass(eq=False)
class Outcome:
    """What some runs of one policy came to.

    `summary` has columns of shape (runs,). Each of `tables` has columns of shape (days, runs) or, for
    those that label the days, (days,).
    """

    summary: Columns
    tables: dict[str, Columns] = field(default_factory=dict)
    runs: Runs | None = None  # of which it is the outcome


def outcome_of(runs: Runs, person: float = 1.0, *, daily: bool = True) -> Outcome:
    """`person` is how many people one simulated individual stands for. Without `daily` there are only totals."""
    economy = shown_economy(runs)
    infections, deaths = _by_group(runs)
    outcome = Outcome(_summary(runs, economy, person), runs=runs)
    names = np.array(runs.plan.scenario.groups.names)
    outcome.tables["groups"] = {
        "group": names,
        "people": runs.sizes,
        "infections": infections,
        "deaths": deaths,
    }
    if runs.has_detail and daily:
        outcome.tables["daily"] = {"date": runs.plan.scenario.dates, **daily_columns(runs, economy)}
        if runs.plan.region is None:
            outcome.tables |= {name: dict(columns) for name, columns in economy_tables(runs).items()}
    return outcome


def shown_economy(runs: Runs, days: slice = slice(None)) -> EconomyPath:
    """The economy among the results. A region's have none, unless it can be asked about that region."""
    return economy_of(runs, days) if runs.plan.region is None or has_own_output(runs) else EconomyPath({}, {})


def by_region(outcomes: Mapping[str, Outcome]) -> dict[str, Columns]:
    """The regions' summaries as one table and, if they have daily rows, those as another."""
    summaries = {
        name: {
            key: values[None]
            for key, values in {"people": total(one.tables["groups"]["people"]), **one.summary}.items()
        }
        for name, one in outcomes.items()
    }
    days = {name: one.tables["daily"] for name, one in outcomes.items() if "daily" in one.tables}
    return {REGION_SUMMARY: _one_after_another(summaries)} | ({REGIONS: _one_after_another(days)} if days else {})


def _one_after_another(tables: Mapping[str, Columns]) -> Columns:
    """A column that only some regions have, such as their beds, is empty for the others."""
    known = {key: values for columns in tables.values() for key, values in columns.items()}
    rows = len(next(iter(known.values())))
    joined = {
        key: np.concatenate([own[key] if key in own else np.full(like.shape, np.nan) for own in tables.values()])
        for key, like in known.items()
    }
    return {"region": np.repeat(list(tables), rows), **joined}


def summary_of(runs: Runs) -> Columns:
    """The summary alone."""
    return _summary(runs, economy_of(runs), 1.0)


def daily_columns(runs: Runs, economy: EconomyPath, days: slice = slice(None)) -> Columns:
    """The columns of the daily table on some days. `level` is an index into the plan's levels."""
    plan, series = runs.plan, runs.block.series[days]
    counts = {name: series[:, at.FIRST_COMPARTMENT + index] for index, name in enumerate(plan.counts)}
    columns: Columns = {name: counts.pop(name) for name in plan.compartments}
    columns["new_infections"], columns["new_deaths"] = series[:, at.NEW_INFECTIONS], series[:, at.NEW_DEATHS]
    columns |= counts
    if plan.scenario.reporting is not None:
        columns[REPORTED_CASES] = reported_cases(runs, days)
    if plan.table.icu != at.ABSENT:
        columns["icu_turned_away"] = series[:, at.TURNED_AWAY]
        beds = plan.parameters.dated[days, at.BEDS_BY_DATE]
        if beds[0, 0] < NO_LIMIT:
            columns["icu_beds"] = beds[:, runs.block.variant]
        if plan.table.transfers:
            columns[TRANSFERRED] = runs.block.transferred[days]
    if (doses := _doses(runs)) is not None:
        columns["new_vaccinations"] = doses[days]
    columns |= economy.series
    columns["r_effective"], columns["share_active"] = series[:, at.R_EFFECTIVE], series[:, at.SHARE_ACTIVE]
    columns |= {name: runs.shown[days, index] for index, name in enumerate(plan.shown_measures)}
    columns["schools_open"] = columns["schools_open"] > 0
    if len(plan.levels) > 1:
        columns["level"] = runs.levels[days]
    return columns


def _doses(runs: Runs) -> Floats | None:
    """The doses given on each day, shape (days, runs), if there is a vaccine."""
    if runs.regions and runs.plan.disease.roll_out:
        return added(doses for region in runs.parts if (doses := _doses(region)) is not None)
    if roll_out := runs.plan.disease.roll_out:
        given: Floats = roll_out.given[:, runs.block.variant % roll_out.given.shape[1]]
        return given
    return None if runs.plan.table.protected == at.ABSENT else runs.block.series[:, at.NEW_VACCINATIONS]


def _by_group(runs: Runs) -> tuple[Floats, Floats]:
    """Infections and deaths from `policy_start` on, shape (groups, runs)."""
    dead = runs.plan.table.dead
    return runs.block.infected - runs.opening_infected, runs.block.state[dead] - runs.opening_state[dead]


def _summary(runs: Runs, economy: EconomyPath, person: float) -> Columns:
    plan, scenario, state = runs.plan, runs.plan.scenario, runs.block.state
    rows = slice(scenario.policy_day, None)
    series = runs.block.series[rows]
    summary: Columns = {
        "deaths": total(series[:, at.NEW_DEATHS]),
        "infections": total(series[:, at.NEW_INFECTIONS]),
    }
    if plan.table.icu != at.ABSENT:
        summary["peak_icu"] = series[:, at.IN_ICU].max(axis=0)
        summary["icu_turned_away"] = total(series[:, at.TURNED_AWAY])
    for name in ("output", "consumption"):
        if name in economy.series:
            summary[f"{name}_loss"] = total(1 - economy.series[name][rows]) / len(series)

    people = {name: total(state[index]) for index, name in enumerate(plan.disease.compartments)}
    living = sum(count for index, count in enumerate(people.values()) if index != plan.table.dead)
    immune = sum(count for name, count in people.items() if name in plan.disease.immune)
    summary["immunity"] = immune / np.maximum(living, 1e-300)
    summary["peak_infectious"] = series[:, at.PREVALENT].max(axis=0)
    if scenario.groups.has_ages:
        summary["life_years_lost"] = added(
            total(_by_group(part)[1] * part.plan.scenario.population.years_forfeited()) for part in runs.parts
        )
    if (doses := _doses(runs)) is not None:
        summary["vaccinations"] = total(doses[rows])

    days = {name: _days_at(runs, code) for code, name in enumerate(plan.levels) if len(plan.levels) > 1}
    summary |= {f"days_{name}": count for name, count in days.items()}
    if (costs := scenario.costs) is not None:
        care = per_run(costs.case_eur) * _recoveries(runs, summary["infections"])
        summary |= money_columns(scenario, summary, care)
        summary |= effect_columns(costs, days, len(runs))
    if scenario.engine != "mean-field":
        summary["died_out"] = _died_out(runs, person)
    return summary | economy.totals


def _days_at(runs: Runs, level: int) -> Floats:
    """The days at a level from `policy_start` on: in a nation, those of its average person."""
    if runs.regions:
        return averaged([_days_at(region, level) for region in runs.parts], people_by_region(runs))
    scenario = runs.plan.scenario
    return np.asarray(np.count_nonzero(runs.levels[scenario.policy_day :] == level, axis=0) * scenario.step_days)


def _recoveries(runs: Runs, infections: Floats) -> Floats:
    """People who recovered from `policy_start` on, whether or not they have lost their immunity since.

    Where nobody ever leaves `recovered`, that is its growth. Otherwise it is the cases who are neither ill nor dead.
    """
    disease = runs.plan.disease
    gained = dict(zip(disease.compartments, map(total, runs.block.state - runs.opening_state), strict=True))
    recovered = disease.copies_of(RECOVERED)
    if not any(arrow.source in recovered for arrow in disease.transitions):
        return np.maximum(sum(people for name, people in gained.items() if name in recovered), 0)
    well = {*disease.immune, *(arrow.source for arrow in disease.transitions if arrow.infects)}
    onward = [(arrow.source, arrow.target) for arrow in disease.transitions if arrow.target not in well]
    ill_or_dead = reachable({arrow.target for arrow in disease.transitions if arrow.infects} - well, onward)
    recoveries: Floats = infections - sum(gained[name] for name in disease.compartments if name in ill_or_dead)
    return np.maximum(recoveries, 0)


def _died_out(runs: Runs, person: float) -> NDArray[np.bool_]:
    """Whether the outbreak ended before the policies began, or before it ever took hold."""
    carriers, infected = runs.plan.table.carriers, total(runs.block.infected)
    over_before = ~runs.opening_state[carriers].any(axis=(0, 1)) & (infected == total(runs.opening_infected))
    never_took_hold = ~runs.block.state[carriers].any(axis=(0, 1)) & (infected < SMALL_OUTBREAK * person)
    return np.asarray(over_before | never_took_hold)
