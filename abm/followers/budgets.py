"""Household budgets: the income that closure, illness, quarantine and death take, and what the state gives back.

Incomes sit in pools, by what their owner is doing, group, kind of household and furlough bin. An income changes
pool when its owner does, and each day the pools are paid. So the work follows the cases, not the population.
"""

import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epinomics.abm.followers.incomes import KINDS, OPTIMISING, STYLES, Bytes, Singles, incomes_of
from epinomics.abm.kernels.crowd import CONFINED, INFECTS
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.groups import AGE_BRACKETS, SECTORS
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.outcomes import Columns
from epinomics.aggregate.settings.households import QUINTILES, Households

if TYPE_CHECKING:
    from epinomics.abm.epidemic import Epidemic

DAYS_IN_A_YEAR = 365
# The pools. Those who are free to work can still lose their wage to closure.
FREE, ILL, AT_HOME, DEAD = range(4)
CAUSES = ("closure", "illness", "quarantine", "death")
CASES = ("infections", "deaths")
TABLES = {"quintile": "households", "age": "households_by_age", "sector": "households_by_sector"}


class Books(NamedTuple):
    income: Singles
    kind: Bytes
    group: Bytes
    works: Bools
    pool_of_state: Bytes  # (compartments,), for a worker who is not confined
    pool: Bytes  # (people,): where each one's income is
    pools: Floats  # (pools, groups, kinds, furlough bins)
    cases: Ints  # (CASES, groups, kinds): today's


class Budgets:
    """One run's accounts, from `policy_start` or, until then, from the start."""

    def __init__(self, epidemic: "Epidemic", settings: Households) -> None:
        people, table, scenario = epidemic.people, epidemic.table, epidemic.runs.plan.scenario
        self.settings, self.groups, self.person = settings, people.groups, epidemic.society.person
        self.incomes = incomes_of(people, settings, scenario.population.seed, epidemic.crowd.off_work.shape[1])
        pools = np.zeros((len(CAUSES), *self.incomes.totals.shape))
        pools[FREE] = self.incomes.totals
        pool_of_state = np.where(table.able, FREE, ILL).astype(np.uint8)
        pool_of_state[table.dead] = DEAD
        self.cases = np.zeros((len(CASES), len(people.groups), KINDS), np.int64)
        self.books = Books(
            self.incomes.income,
            self.incomes.kind,
            people.group,
            table.works,
            pool_of_state,
            np.zeros(len(people), np.uint8),
            pools,
            self.cases.copy(),
        )
        self.lost = np.zeros(pools.shape[:-1])
        """By cause, group and kind: the yearly incomes that went unpaid, summed over days."""
        self.days = 0

    def copy(self) -> "Budgets":
        twin, books = copy.copy(self), self.books
        twin.books = books._replace(pool=books.pool.copy(), pools=books.pools.copy(), cases=books.cases.copy())
        twin.cases, twin.lost = self.cases.copy(), self.lost.copy()
        return twin

    def reopen(self) -> None:
        """Count afresh from today."""
        self.cases[:] = self.lost[:] = self.days = 0

    def note_events(self, epidemic: "Epidemic") -> None:
        events, count = epidemic.events, epidemic.events.length[0]
        moves = (events.person[:count], events.source, events.target, events.kind)
        _note_moves(self.books, *moves, INFECTS, epidemic.crowd.flags, CONFINED)

    def note_confinement(self, epidemic: "Epidemic", rows: Ints) -> None:
        """Take up that these people may have begun, or ceased, to stay home."""
        _note_people(self.books, rows, epidemic.crowd.state, epidemic.crowd.flags, CONFINED)

    def close_day(self, activity: Floats) -> None:
        """Pay the pools, with `activity` the share of each group that may work."""
        pools = self.books.pools
        bins = pools.shape[-1]
        working = np.clip(activity * bins - np.arange(bins), 0, 1)
        working = np.where(self.groups.works[:, None], working, 1.0)[:, None, :]
        self.lost[FREE] += (pools[:DEAD].sum(axis=0) * (1 - working)).sum(axis=-1)
        self.lost[ILL:DEAD] += (pools[ILL:DEAD] * working).sum(axis=-1)
        self.lost[DEAD] += pools[DEAD].sum(axis=-1)
        self.cases += self.books.cases
        self.books.cases[:] = 0
        self.days += 1

    @property
    def fiscal_cost(self) -> float:
        return float(self._cells()["transfers"].sum())

    def table(self, by: str) -> Columns:
        """The accounts with a row for each quintile, age or sector."""
        labels, row_of_cell = self._rows(by)
        rows = np.broadcast_to(row_of_cell, self.incomes.people.shape).ravel()
        sums = {name: np.bincount(rows, cells.ravel(), len(labels)) for name, cells in self._cells().items()}
        base = np.where(sums["normal_income"] > 0, sums["normal_income"], 1.0)
        shares = {name: amount / base for name, amount in sums.items() if "loss" in name or "lost" in name}
        return {by: np.array(labels)} | sums | shares

    def _rows(self, by: str) -> tuple[tuple[object, ...], Ints]:
        groups = self.groups
        if by == "quintile":
            return tuple(range(1, QUINTILES + 1)), np.arange(KINDS) // STYLES
        if by == "age":
            return AGE_BRACKETS, groups.bracket[:, None]
        return (*SECTORS, "not working"), np.where(groups.works, groups.sector, len(SECTORS))[:, None]

    def _cells(self) -> dict[str, Floats]:
        """Real persons and money, by group and kind of household."""
        lost = self.lost * (self.person / DAYS_IN_A_YEAR)
        normal = self.incomes.totals.sum(axis=-1) * self.days * (self.person / DAYS_IN_A_YEAR)
        passing = lost[:DEAD].sum(axis=0)
        uninsured = passing * (1 - self.settings.furlough_rate)
        # An optimising household spreads a passing loss over years. A death's loss lasts, so it cannot be spread.
        spread = min(self.days / DAYS_IN_A_YEAR / self.settings.smoothing_years, 1.0)
        felt = np.where(np.arange(KINDS) % STYLES == OPTIMISING, spread, 1.0)
        return {
            "people": self.incomes.people * self.person,
            **dict(zip(CASES, self.cases * self.person, strict=True)),
            "income_loss": uninsured + lost[DEAD],
            "consumption_loss": uninsured * felt + lost[DEAD],
            **{f"lost_to_{cause}": amount for cause, amount in zip(CAUSES, lost, strict=True)},
            "normal_income": normal,
            "wages": np.maximum(normal - passing - lost[DEAD], 0) * self.groups.works[:, None],
            "transfers": passing * self.settings.furlough_rate,
        }


@inline_kernel
def _settle(books: Books, person: int, state: int, confined: bool) -> None:
    """Put a person's income in the pool where it now belongs. Only wages stop for the living."""
    group, pool = books.group[person], books.pool_of_state[state]
    if pool != DEAD and not books.works[group]:
        return
    if pool == FREE and confined:
        pool = AT_HOME
    if pool != books.pool[person]:
        bins = books.pools.shape[3]
        kind, furlough_bin = books.kind[person], person % bins if bins > 1 else 0
        books.pools[books.pool[person], group, kind, furlough_bin] -= books.income[person]
        books.pools[pool, group, kind, furlough_bin] += books.income[person]
        books.pool[person] = pool


@kernel
def _note_moves(
    books: Books, people: Ints, source: Bytes, target: Bytes, kinds: Bytes, infects: int, flags: Bytes, confined: int
) -> None:
    for event in range(len(people)):
        person, pool = people[event], books.pool_of_state[target[event]]
        if kinds[event] & infects:
            books.cases[0, books.group[person], books.kind[person]] += 1
        if pool != books.pool_of_state[source[event]]:
            _settle(books, person, target[event], flags[person] & confined != 0)
            if pool == DEAD:
                books.cases[1, books.group[person], books.kind[person]] += 1


@kernel
def _note_people(books: Books, people: Ints, state: Bytes, flags: Bytes, confined: int) -> None:
    for person in people:
        _settle(books, person, state[person], flags[person] & confined != 0)
