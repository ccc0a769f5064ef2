"""A run's totals, measures and days in a checkpoint: by name, so that the engines may lay them out anew."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epinomics.abm.checkpoints.archive import Tree, real, whole
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.accounts import accounts_of
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import NOT_ELIGIBLE
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.policy.measures import NORMAL, Measures
from epinomics.aggregate.policy.own_past import is_foreseen
from epinomics.aggregate.runs import Change, Closure, Runs

SERIES = {
    "new_infections": at.NEW_INFECTIONS,
    "new_deaths": at.NEW_DEATHS,
    "turned_away": at.TURNED_AWAY,
    "new_vaccinations": at.NEW_VACCINATIONS,
    "prevalent": at.PREVALENT,
    "in_icu": at.IN_ICU,
    "labour": at.LABOUR,
    "workers": at.WORKERS,
    "share_active": at.SHARE_ACTIVE,
    "r_effective": at.R_EFFECTIVE,
}


def runs_tree(runs: Runs) -> Tree:
    plan, block, past = runs.plan, runs.block, slice(runs.day + 1)
    return {
        "row": int(runs.day),
        "compartments": list(plan.disease.compartments),
        "state": block.state[..., 0],
        "infected": block.infected[:, 0],
        "opening_state": runs.opening_state[..., 0],
        "opening_infected": runs.opening_infected[:, 0],
        "eigenvector": block.eigenvector[..., 0].ravel(),
        "mood": dict(zip(at.MOOD, block.mood[:, 0].tolist(), strict=True)),
        "by_sector": block.by_sector[past, ..., 0],
        "measures": measures_tree(runs.measures),
        "series": {name: block.series[past, index, 0] for name, index in SERIES.items()},
        "counts": dict(zip(plan.counts, block.series[past, at.FIRST_COMPARTMENT :, 0].T, strict=True)),
        "shown": dict(zip(plan.shown_measures, runs.shown[past, :, 0].T, strict=True)),
        "level_names": list(plan.levels),
        "level": int(runs.level[0]),
        "levels": runs.levels[past, 0],
        "changes": [
            {
                "row": int(change.day),
                "state": change.state[..., 0],
                "measures": measures_tree(
                    replace(runs.measures, common=change.measures, by_group=change.group_measures)
                ),
            }
            for change in runs.changes
        ],
        **(
            {"beds": {"borrowed": block.borrowed[:, 0], "transferred": block.transferred[past, 0]}}
            if plan.table.transfers
            else {}
        ),
    } | _economy_tree(runs)


def _economy_tree(runs: Runs) -> Tree:
    """What only some economies read or set. The economy itself is stepped through the saved days again."""
    economy, tree = runs.plan.scenario.economy, dict[str, Any]()
    if runs.plan.industries:
        tree["industries"] = list(runs.plan.industries)
        tree["closures"] = {
            "row": np.array([closure.day for closure in runs.closures]),
            "closed": np.array([closure.industries[:, 0] for closure in runs.closures]),
            "schools_open": np.array([closure.schools_open[0] for closure in runs.closures]),
        }
    if economy and economy.steers_contacts:
        tree["set_by_economy"] = {name: runs.measures[name][..., 0].tolist() for name in at.SET_BY_ECONOMY}
    if len(runs.income):
        given = np.flatnonzero(~np.isnan(runs.income[:, 0]))
        tree["income"] = {"row": given, "share": runs.income[given, 0]}
    return tree


def _restore_economy(runs: Runs, tree: Tree, day: int) -> None:
    if tree.get("industries", []) != list(runs.plan.industries):
        raise InputError("the changed scenario must keep the industries of the saved model's economy, in their order.")
    if runs.plan.industries:
        closures, count = tree["closures"], len(tree["closures"]["row"])
        days, schools = whole(closures, "row", 0, day, (count,)), real(closures, "schools_open", (count,))
        closed = real(closures, "closed", (count, len(runs.closed)))
        runs.closures[:] = map(Closure, days.tolist(), np.array(closed[..., None]), np.array(schools[:, None]))
    for name in at.SET_BY_ECONOMY:
        own = runs.measures[name]
        own[..., 0] = real(tree["set_by_economy"], name, own.shape[:-1]) if "set_by_economy" in tree else 1.0
    runs.income[:] = np.nan
    if "income" in tree and len(runs.income):
        income, given = tree["income"], (len(tree["income"]["row"]),)
        runs.income[whole(income, "row", 0, len(runs.income) - 1, given), 0] = real(income, "share", given)


def restore_runs(runs: Runs, tree: Tree) -> None:
    plan, block, day = runs.plan, runs.block, int(whole(tree, "row", 0, 2**31, ()))
    if day >= len(runs.levels):
        raise InputError(f"end cannot come before the day that was saved, {day} steps from the start.")
    days, groups = (day + 1,), (len(block.infected),)
    block.series[:] = runs.shown[:] = runs.levels[:] = 0
    for name, index in SERIES.items():
        block.series[: day + 1, index, 0] = real(tree["series"], name, days)
    for name, index in zip(tree["counts"], positions("compartment", tree["counts"], plan.counts), strict=True):
        block.series[: day + 1, at.FIRST_COMPARTMENT + index, 0] = real(tree["counts"], name, days)
    for index, name in enumerate(plan.shown_measures):
        runs.shown[: day + 1, index, 0] = real(tree["shown"], name, days) if name in tree["shown"] else NORMAL[name]
    levels = positions("level", tree["level_names"], plan.levels)
    runs.levels[: day + 1, 0] = levels[whole(tree, "levels", 0, len(levels) - 1, days)]
    runs.level[0] = levels[whole(tree, "level", 0, len(levels) - 1, ())]
    if block.by_sector.size:
        block.by_sector[: day + 1, ..., 0] = real(tree, "by_sector", block.by_sector[: day + 1, ..., 0].shape)
    if plan.table.transfers:
        block.borrowed[:, 0] = real(tree["beds"], "borrowed", block.borrowed.shape[:1])
        block.transferred[: day + 1, 0] = real(tree["beds"], "transferred", days)
    _restore_economy(runs, tree, day)
    runs.accounts, runs.last_added[:] = None, []
    _retell_surprises(runs, day)

    compartments = positions("compartment", tree["compartments"], plan.disease.compartments)

    def state(source: Tree, name: str) -> Floats:
        people = np.zeros_like(block.state)
        people[compartments, :, 0] = real(source, name, (len(compartments), *groups))
        return people

    runs.day, block.state[:], runs.opening_state[:] = day, state(tree, "state"), state(tree, "opening_state")
    block.infected[:, 0] = real(tree, "infected", groups)
    runs.opening_infected[:, 0] = real(tree, "opening_infected", groups)
    vectors = real(tree, "eigenvector", (len(tree["eigenvector"]),)).reshape(-1, *groups)
    block.eigenvector[: len(vectors), :, 0] = vectors
    block.mood[:, 0] = [real(tree["mood"], name, ()) for name in at.MOOD] if "mood" in tree else 0.0  # 1.0 had none
    runs.changes.clear()
    for change in tree["changes"]:
        then = restored_measures(runs.measures.copy(), change["measures"])
        changed = int(whole(change, "row", 0, day, ()))
        runs.changes.append(Change(changed, state(change, "state"), then.common, then.by_group))
    restored_measures(runs.measures, tree["measures"])


def measures_tree(measures: Measures) -> Tree:
    return {name: measures[name][..., 0].tolist() for name in NORMAL if measures[name].size}


def restored_measures(measures: Measures, tree: Tree) -> Measures:
    measures.set(NORMAL)
    for name in tree:
        lowest = NOT_ELIGIBLE if name == "vaccine_priority" else 0.0
        values = real({name: np.subtract(tree[name], lowest)}, name, measures[name].shape[:-1])
        measures[name][..., 0] = values + lowest
    return measures


def positions(what: str, saved: Sequence[str], present: Sequence[str]) -> Ints:
    """Where each of the saved names is now."""
    for name in saved:
        if name not in present:
            raise InputError(f"the saved model has the {what} {name!r}, which the changed scenario must keep.")
    return np.array([present.index(name) for name in saved], np.int64)


def _retell_surprises(runs: Runs, last_day: int) -> None:
    """Let people who foresee the policy meet each week's measures again, and so come to the plans that they had."""
    plan = runs.plan
    if is_foreseen(plan.scenario) and (accounts := accounts_of(runs)):
        for day in range(1, last_day + 1):
            runs.day = day - 1
            runs.measures.set(dict(zip(plan.shown_measures, runs.shown[day], strict=True)))
            accounts.economy.react(runs, day)
