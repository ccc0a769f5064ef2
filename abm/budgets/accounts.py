"""Household budgets: the income that closure, illness, quarantine and death take, and what the state gives back.

Incomes sit in pools, by what their owner is doing, job (a group, with its industry if there are any), kind of
household and furlough bin. An income changes pool when its owner does, and each day the pools are paid. So the work
follows the cases, not the population.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epinomics.abm.budgets.incomes import KINDS, OPTIMISING, STYLES, Bytes, Singles, incomes_of
from epinomics.abm.epidemic_state import EpidemicState
from epinomics.abm.kernels.layout import CONFINED
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.kernels.compiling import allocating_kernel, inline_kernel
from epinomics.aggregate.nation import added
from epinomics.aggregate.outcomes import Columns
from epinomics.aggregate.settings.dated import DAYS_IN_A_YEAR
from epinomics.aggregate.settings.households import QUINTILES, Households

# The pools. Those who are free to work can still lose their wage to closure.
FREE, ILL, AT_HOME, DEAD = range(4)
CAUSES = ("closure", "illness", "quarantine", "death")
CASES = ("infections", "deaths")
INFECTIONS, DEATHS = range(2)
BATCH = 512
TABLES = {"quintile": "households", "age": "households_by_age", "sector": "households_by_sector"}
NO_JOBS = np.empty(0, np.uint16)


class Books(NamedTuple):
    income: Singles
    group_start: Ints
    job: Ints  # (people,); empty where jobs are groups, which are quicker found from `group_start`
    works: Bools  # (jobs,), of which the first are the groups
    pool_of: Bytes  # (works or not, confined or not, compartments)
    account: Bytes  # (people,): the pool where their income is × KINDS + their kind of household
    pools: Floats  # (pools, jobs, kinds, furlough bins)
    cases: Ints  # (CASES, jobs, kinds): today's


class Budgets:
    """One run's accounts, from `policy_start` or, until then, from the start."""

    def __init__(self, epidemic: EpidemicState, settings: Households) -> None:
        people, table, scenario = epidemic.people, epidemic.table, epidemic.runs.plan.scenario
        self.settings, self.groups, self.person = settings, people.groups, epidemic.structure.person
        self.jobs = jobs = epidemic.jobs
        self.industries = epidemic.runs.plan.industries
        self.incomes = incomes_of(people, jobs, settings, scenario.population.seed, epidemic.health.off_work.shape[1])
        pools = np.zeros((len(CAUSES), *self.incomes.totals.shape))
        pools[FREE] = self.incomes.totals
        pool_of = np.full((2, 2, len(table.able)), FREE, np.uint8)  # of the living, only workers can lose
        pool_of[1] = np.where(table.able, [[FREE], [AT_HOME]], ILL)
        pool_of[..., table.dead] = DEAD
        self.cases = np.zeros((len(CASES), len(jobs.group), KINDS), np.int64)
        self.books = Books(
            self.incomes.income,
            people.group_start,
            jobs.of_person if self.industries else NO_JOBS,
            table.works[jobs.group],
            pool_of,
            self.incomes.kind.copy(),
            pools,
            self.cases.copy(),
        )
        self.lost = np.zeros(pools.shape[:-1])
        """By cause, job and kind: the yearly incomes that went unpaid, summed over days."""
        self.laid_off = np.zeros(pools.shape[1:-1])
        """The part of the first cause that is due to firms, and not to the measures."""
        self.days = 0

    def copy(self) -> "Budgets":
        twin, books = copy.copy(self), self.books
        twin.books = books._replace(account=books.account.copy(), pools=books.pools.copy(), cases=books.cases.copy())
        twin.cases, twin.lost, twin.laid_off = self.cases.copy(), self.lost.copy(), self.laid_off.copy()
        return twin

    def reopen(self) -> None:
        """Count afresh from today."""
        self.cases[:] = self.lost[:] = self.laid_off[:] = self.days = 0

    def note_events(self, epidemic: EpidemicState, infected: Ints) -> None:
        events = epidemic.events
        _count_infections(self.books, infected)
        changes = _changing_pool(self.books, events.person[: events.length[0]], events.source, events.target)
        _settle(self.books, *changes, epidemic.health.flags, CONFINED)

    def settle(self, epidemic: EpidemicState, rows: Ints) -> None:
        """Take up that these people's confinement may have changed."""
        _settle(self.books, rows, epidemic.health.state[rows], epidemic.health.flags, CONFINED)

    def close_day(self, epidemic: EpidemicState, *, any_defy: bool) -> None:
        """Pay the day's incomes, and tell the economy what they came to if it is to know."""
        pools, (allowed, employed) = self.books.pools, epidemic.work
        lost = self._unpaid(epidemic, employed, any_defy)
        self.lost += lost
        if self.industries:
            self.laid_off += lost[FREE] - self._unpaid(epidemic, allowed, any_defy)[FREE]
        if self.settings.feeds_demand and (normal := pools.sum()) > 0:
            uninsured = lost[:DEAD].sum() * (1 - self.settings.furlough_rate) + lost[DEAD].sum()
            epidemic.runs.income[epidemic.runs.day] = 1 - uninsured / normal
        self.cases += self.books.cases
        self.books.cases[:] = 0
        self.days += 1

    def _unpaid(self, epidemic: EpidemicState, shares: Floats, any_defy: bool) -> Floats:
        """The day's entry in `lost` if these shares of each job may work. Where some defy that, people are counted."""
        pools = self.books.pools
        bins, lost = pools.shape[-1], np.empty(pools.shape[:-1])
        working = np.where(self.books.works[:, None], np.clip(shares * bins - np.arange(bins), 0, 1), 1.0)[:, None, :]
        lost[FREE] = (pools[FREE + any_defy : DEAD].sum(axis=0) * (1 - working)).sum(axis=-1)
        if any_defy:
            furloughed = epidemic.kept_from_work(shares)
            cells = self.jobs.of_person[furloughed].astype(np.intp) * KINDS + self.incomes.kind[furloughed]
            lost[FREE] += np.bincount(cells, self.incomes.income[furloughed], lost[FREE].size).reshape(-1, KINDS)
        lost[ILL:DEAD] = (pools[ILL:DEAD] * working).sum(axis=-1)
        lost[DEAD] = pools[DEAD].sum(axis=-1)
        return lost

    @property
    def tables(self) -> dict[str, str]:
        """The name of the results' table for each way of dividing people."""
        return TABLES | ({"industry": "households_by_industry"} if self.industries else {})

    @property
    def fiscal_cost(self) -> float:
        return float(self._cells()["transfers"].sum())

    def sums(self, by: str) -> tuple[tuple[object, ...], Columns]:
        """The quintiles, ages, sectors or industries, and the people and money of each."""
        labels, row_of_cell = self._rows(by)
        rows = np.broadcast_to(row_of_cell, self.incomes.people.shape).ravel()
        return labels, {name: np.bincount(rows, cells.ravel(), len(labels)) for name, cells in self._cells().items()}

    def _rows(self, by: str) -> tuple[tuple[object, ...], Ints]:
        groups, group, industry = self.groups, self.jobs.group[:, None], self.jobs.industry[:, None]
        if by == "quintile":
            return tuple(range(1, QUINTILES + 1)), np.arange(KINDS) // STYLES
        if by == "age":
            return groups.band_names, groups.band[group]
        if by == "industry":
            return (*self.industries, "no industry"), industry % (len(self.industries) + 1)
        return (*groups.sectors, "not working"), np.where(groups.works, groups.sector, len(groups.sectors))[group]

    def _cells(self) -> dict[str, Floats]:
        """Real persons and money, by job and kind of household."""
        lost = self.lost * (self.person / DAYS_IN_A_YEAR)
        normal = self.incomes.totals.sum(axis=-1) * self.days * (self.person / DAYS_IN_A_YEAR)
        passing = lost[:DEAD].sum(axis=0)
        uninsured = passing * (1 - self.settings.furlough_rate)
        # An optimising household spreads a passing loss over years. A death's loss lasts, so it cannot be spread.
        spread = min(self.days / DAYS_IN_A_YEAR / self.settings.smoothing_years, 1.0)
        felt = np.where(np.arange(KINDS) % STYLES == OPTIMISING, spread, 1.0)
        causes = {f"lost_to_{cause}": amount for cause, amount in zip(CAUSES, lost, strict=True)}
        if self.industries:
            laid_off = self.laid_off * (self.person / DAYS_IN_A_YEAR)
            causes |= {"lost_to_closure": np.maximum(lost[FREE] - laid_off, 0), "lost_to_layoffs": laid_off}
        return {
            "people": self.incomes.people * self.person,
            **dict(zip(CASES, self.cases * self.person, strict=True)),
            "income_loss": uninsured + lost[DEAD],
            "consumption_loss": uninsured * felt + lost[DEAD],
            **causes,
            "normal_income": normal,
            "wages": np.maximum(normal - passing - lost[DEAD], 0) * self.books.works[:, None],
            "transfers": passing * self.settings.furlough_rate,
        }


def budgets_table(regions: Sequence[Budgets], by: str) -> Columns:
    """The accounts with a row for each quintile, age, sector or industry. A quintile is that of one's own region."""
    labels, each = zip(*(budgets.sums(by) for budgets in regions), strict=True)
    sums = {name: added(own[name] for own in each) for name in each[0]}
    base = np.where(sums["normal_income"] > 0, sums["normal_income"], 1.0)
    shares = {name: amount / base for name, amount in sums.items() if "loss" in name or "lost" in name}
    return {by: np.array(labels[0])} | sums | shares


# The time goes on reading people's arrays at random. So these read few of them, each in a loop of its own.


@inline_kernel
def _group_of(books: Books, person: int) -> int:
    group = 0
    for index in range(1, len(books.group_start)):
        group += person >= books.group_start[index]
    return group


@allocating_kernel
def _changing_pool(books: Books, people: Ints, source: Ints, target: Ints) -> tuple[Ints, Bytes]:
    """Those whose income an event may move, and their new compartments."""
    rows, states, count = np.empty(len(people), np.int32), np.empty(len(people), np.uint8), 0
    for event in range(len(people)):
        rows[count], states[count] = people[event], target[event]
        works = int(books.works[_group_of(books, people[event])])
        count += books.pool_of[works, 0, source[event]] != books.pool_of[works, 0, target[event]]
    return rows[:count], states[:count]


@allocating_kernel
def _settle(books: Books, people: Ints, states: Ints, flags: Bytes, confined: int) -> None:
    """Put some people's incomes in the pools where they now belong. Somebody may be listed twice."""
    bins = books.pools.shape[3]
    for first in range(0, len(people), BATCH):
        batch = people[first : first + BATCH]
        incomes, accounts, own_flags = books.income[batch], books.account[batch], flags[batch]
        jobs = books.job[batch if len(books.job) else batch[:0]]
        for index, person in enumerate(batch):
            job, kind = int(jobs[index]) if len(jobs) else _group_of(books, person), accounts[index] % KINDS
            was, furlough_bin = books.account[person] // KINDS, person % bins if bins > 1 else 0
            pool = books.pool_of[int(books.works[job]), int(own_flags[index] & confined != 0), states[first + index]]
            books.account[person] = pool * KINDS + kind
            books.pools[was, job, kind, furlough_bin] -= incomes[index]
            books.pools[pool, job, kind, furlough_bin] += incomes[index]
            books.cases[DEATHS, job, kind] += (pool == DEAD) & (was != DEAD)


@allocating_kernel
def _count_infections(books: Books, people: Ints) -> None:
    jobs = books.job[people if len(books.job) else people[:0]]
    for index, account in enumerate(books.account[people]):
        job = int(jobs[index]) if len(jobs) else _group_of(books, people[index])
        books.cases[INFECTIONS, job, account % KINDS] += 1
