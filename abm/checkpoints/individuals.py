"""What each person is going through, in a checkpoint.

Only facts about people are stored. The kernels' own books are rebuilt by carrying those facts out as events.
"""

from collections import deque

import numpy as np

from epinomics.abm.budgets import accounts as budgets
from epinomics.abm.checkpoints.archive import Tree, real, whole
from epinomics.abm.checkpoints.totals import positions, restore_runs, runs_tree
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.epidemic_state import FIELDS
from epinomics.abm.kernels.layout import PLACE_BITS, PLACES
from epinomics.abm.tracing import chains, quarantine
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.kernels import layout as at

MOST = 2**62
TALLIES = {
    "infections": at.NEW_INFECTIONS,
    "deaths": at.NEW_DEATHS,
    "turned_away": at.TURNED_AWAY,
    "vaccinations": at.NEW_VACCINATIONS,
}
LOG_COLUMNS = {"person": chains.PERSON, "infector": chains.INFECTOR, "row": chains.DAY, "place": chains.PLACE}


def epidemic_tree(epidemic: Epidemic) -> Tree:
    """`unreported` is what a user's code has done since the last row."""
    health, trackers = epidemic.health, epidemic.trackers
    log, held, accounts = trackers.chains.entries(), trackers.quarantine, trackers.budgets
    past = slice(epidemic.runs.day + 1)
    return {
        "totals": runs_tree(epidemic.runs),
        "state": health.state,
        "order": epidemic.order_of_visits(),
        **{name: epidemic.fields.get(name) for name in FIELDS},
        "vaccine_queue": health.vaccine_queue,
        "unreported_by_strain": dict(
            zip(epidemic.runs.plan.disease.strains, health.by_strain[1:].tolist(), strict=True)
        ),
        "feared_deaths": float(epidemic.feared_deaths),
        "unreported": {"by_group": health.infected} | {name: int(health.tally[day]) for name, day in TALLIES.items()},
        "infections": {name: log[:, column] for name, column in LOG_COLUMNS.items()},
        "chains": {
            "counts": dict(zip(chains.COUNTS, trackers.chains.counts.tolist(), strict=True)),
            "unreported": dict(zip(chains.COUNTS, trackers.chains.today.tolist(), strict=True)),
        },
        "quarantine": {
            "until": held.until,
            "found": held.found,
            "waiting": held.waiting,
            **{name: held.series[past, index] for index, name in enumerate(quarantine.SERIES)},
        },
        "budgets": accounts and _budgets_tree(accounts),
    }


def _budgets_tree(own: budgets.Budgets) -> Tree:
    tree = {"days": own.days, "lost": own.lost, "cases": own.cases, "unreported": own.books.cases}
    return tree | ({"laid_off": own.laid_off} if own.industries else {})


def restore_epidemic(epidemic: Epidemic, tree: Tree) -> None:
    """Put a newly made epidemic, among the same people, in the saved state."""
    runs, people, groups = epidemic.runs, len(epidemic.people), (len(epidemic.people.groups),)
    restore_runs(runs, tree["totals"])
    compartments = positions("compartment", tree["totals"]["compartments"], runs.plan.disease.compartments)
    state = compartments.astype(epidemic.health.state.dtype)[whole(tree, "state", 0, len(compartments) - 1, (people,))]
    order = None if tree["order"] is None else whole(tree, "order", 0, people - 1)
    if order is not None and not np.array_equal(np.sort(order), np.flatnonzero(epidemic.structure.listed[state])):
        order = None  # the engine lists other compartments than it did
    epidemic.start_over(state, order)

    health = epidemic.health
    health.vaccine_queue[:] = whole(tree, "vaccine_queue", 0, people, groups)
    np.remainder(health.vaccine_queue, np.diff(epidemic.people.group_start).clip(1), out=health.vaccine_queue)
    health.infected[:] = whole(tree["unreported"], "by_group", 0, MOST, groups)
    by_strain = tree.get("unreported_by_strain", {})
    for name, index in zip(by_strain, positions("strain", by_strain, runs.plan.disease.strains), strict=True):
        health.by_strain[1 + index] = whole(by_strain, name, 0, MOST, ())
    for name, day in TALLIES.items():
        health.tally[day] = whole(tree["unreported"], name, 0, MOST, ())
    epidemic.feared_deaths = float(real(tree, "feared_deaths", ()))
    epidemic.fields = {
        name: real(tree, name, (people,)).astype(kind)
        for name, (_, kind) in FIELDS.items()
        if tree.get(name) is not None
    }
    _restore_chains(epidemic, tree["infections"], tree["chains"])
    _restore_quarantine(epidemic, tree["quarantine"])
    if epidemic.trackers.budgets:
        _restore_budgets(epidemic, epidemic.trackers.budgets, tree["budgets"])


def _restore_chains(epidemic: Epidemic, infections: Tree, tree: Tree) -> None:
    last, own = len(epidemic.people) - 1, epidemic.trackers.chains
    limits = {"person": (0, last), "infector": (-1, last), "row": (0, epidemic.runs.day), "place": (0, len(PLACES) - 1)}
    log = np.empty((len(infections["person"]), len(LOG_COLUMNS)), np.int32)
    for name, column in LOG_COLUMNS.items():
        log[:, column] = whole(infections, name, *limits[name], (len(log),))
    own.log = deque(np.split(log, np.flatnonzero(np.diff(log[:, chains.DAY])) + 1) if len(log) else ())
    latest = log[len(log) - 1 - np.unique(log[::-1, chains.PERSON], return_index=True)[1]]
    stamp = (latest[:, chains.DAY] + 1) << PLACE_BITS | latest[:, chains.PLACE]
    epidemic.health.origin[latest[:, chains.PERSON]] = np.column_stack([latest[:, chains.INFECTOR] + 1, stamp])
    own.counts[:] = [whole(tree["counts"], name, -MOST, MOST, ()) for name in chains.COUNTS]
    own.today[:] = [whole(tree["unreported"], name, -MOST, MOST, ()) for name in chains.COUNTS]


def _restore_quarantine(epidemic: Epidemic, tree: Tree) -> None:
    people, day, own = len(epidemic.people), epidemic.runs.day, epidemic.trackers.quarantine

    def rows(source: Tree, name: str) -> Ints:
        return whole(source, name, 0, people - 1).astype(np.int32)

    own.found, own.waiting = rows(tree, "found"), {int(due): rows(tree["waiting"], due) for due in tree["waiting"]}
    for index, name in enumerate(quarantine.SERIES):
        own.series[: day + 1, index] = whole(tree, name, 0, people, (day + 1,))
    until = whole(tree, "until", 0, np.iinfo(own.until.dtype).max, (people,))
    confined = np.flatnonzero(until).astype(np.int32)
    for free_on in np.unique(until[confined]).tolist():
        own.confine(epidemic, confined[until[confined] == free_on], free_on)


def _restore_budgets(epidemic: Epidemic, own: budgets.Budgets, tree: Tree) -> None:
    own.settle(epidemic, np.flatnonzero(epidemic.trackers.quarantine.until).astype(np.int32))
    own.days, own.lost[:] = int(whole(tree, "days", 0, MOST, ())), real(tree, "lost", own.lost.shape)
    if own.industries:
        own.laid_off[:] = real(tree, "laid_off", own.laid_off.shape)
    own.cases[:] = whole(tree, "cases", 0, MOST, own.cases.shape)
    own.books.cases[:] = whole(tree, "unreported", 0, MOST, own.cases.shape)
