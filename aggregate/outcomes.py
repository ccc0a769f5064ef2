"""From finished runs to the columns of the result tables. Every array's last axis counts the runs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.columns import REPORTED_CASES
from epinomics.aggregate.costs import effect_columns, money_columns
from epinomics.aggregate.diseases.stages import reachable
from epinomics.aggregate.diseases.table import RECOVERED
from epinomics.aggregate.economies.accounts import EconomyPath, economy_of, economy_tables
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.plan import NO_LIMIT
from epinomics.aggregate.reported_cases import reported_cases
from epinomics.aggregate.runs import Runs

Columns = dict[str, NDArray[Any]]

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


def outcome_of(runs: Runs, person: float = 1.0) -> Outcome:
    """`person` is how many people one simulated individual stands for."""
    economy = economy_of(runs)
    infections, deaths = _by_group(runs)
    outcome = Outcome(_summary(runs, economy, deaths, person), runs=runs)
    names = np.array(runs.plan.scenario.groups.names)
    outcome.tables["groups"] = {
        "group": names,
        "people": runs.sizes,
        "infections": infections,
        "deaths": deaths,
    }
    if runs.has_detail:
        outcome.tables["daily"] = {"date": runs.plan.scenario.dates, **daily_columns(runs, economy)}
        outcome.tables |= {name: dict(columns) for name, columns in economy_tables(runs).items()}
    return outcome


def summary_of(runs: Runs) -> Columns:
    """The summary alone."""
    return _summary(runs, economy_of(runs), _by_group(runs)[1], 1.0)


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
        beds = plan.parameters.dated[days, at.ICU_BEDS - at.CONTACT_RATE]
        if beds[0, 0] < NO_LIMIT:
            columns["icu_beds"] = beds[:, runs.block.variant]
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
    if roll_out := runs.plan.disease.roll_out:
        given: Floats = roll_out.given[:, runs.block.variant % roll_out.given.shape[1]]
        return given
    return None if runs.plan.table.protected == at.ABSENT else runs.block.series[:, at.NEW_VACCINATIONS]


def _by_group(runs: Runs) -> tuple[Floats, Floats]:
    """Infections and deaths from `policy_start` on, shape (groups, runs)."""
    dead = runs.plan.table.dead
    return runs.block.infected - runs.opening_infected, runs.block.state[dead] - runs.opening_state[dead]


def _summary(runs: Runs, economy: EconomyPath, deaths_by_group: Floats, person: float) -> Columns:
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
        summary["life_years_lost"] = total(deaths_by_group * scenario.population.years_forfeited())
    if (doses := _doses(runs)) is not None:
        summary["vaccinations"] = total(doses[rows])

    days = {
        name: np.count_nonzero(runs.levels[rows] == code, axis=0) * scenario.step_days
        for code, name in enumerate(plan.levels)
        if len(plan.levels) > 1
    }
    summary |= {f"days_{name}": count for name, count in days.items()}
    if (costs := scenario.costs) is not None:
        care = per_run(costs.case_eur) * _recoveries(runs, summary["infections"])
        summary |= money_columns(scenario, summary, care)
        summary |= effect_columns(costs, days, len(runs))
    if scenario.engine != "mean-field":
        summary["died_out"] = _died_out(runs, person)
    return summary | economy.totals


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
