"""The input-output economy beside an epidemic: from the settings and the engines' records to the kernel, and back."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.economies.input_output import contacts
from epinomics.aggregate.economies.input_output.kernels import layout as at
from epinomics.aggregate.economies.input_output.kernels.advance import advance_industries, foresee_staff
from epinomics.aggregate.economies.input_output.kernels.layout import Drivers, Record, State, Table
from epinomics.aggregate.economies.input_output.regional import in_region
from epinomics.aggregate.economies.input_output.settings import InputOutputEconomy
from epinomics.aggregate.economies.input_output.table import (
    FINAL_DEMAND,
    NormalYear,
    column,
    matrix,
    normal_year,
    stacked,
    summed,
)
from epinomics.aggregate.economies.protocol import Day, Economy, Series, share_of
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels.layout import AT_WORK, FREE_TO_WORK
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.runs import Closure, Runs
from epinomics.aggregate.settings.dated import DAYS_IN_A_YEAR, values_on

USUAL_STOCK_DAYS = 30.0


class Industries(Economy):
    """Pichler et al.'s industries, in a block of runs. `accounts.up_to_date(runs)` gives the block's own."""

    settings_class = InputOutputEconomy
    steps_many_days = True

    def __init__(self, settings: InputOutputEconomy) -> None:
        if settings.table or settings.criticality:
            raise InputError("The economy's table has not been read. Name it under [economy], and use epinomics.run.")
        self.settings = settings

    def __deepcopy__(self, memo: dict[int, Any]) -> "Industries":
        """The settings cannot change, and are too many to copy for every block."""
        twin = Industries(self.settings)
        vars(twin).update(deepcopy(vars(self), memo | {id(self.settings): self.settings}))
        return twin

    def begin(self, runs: Runs) -> None:
        settings, dates = self.settings, runs.plan.dates
        self.year, self._venues = in_region(normal_year(settings), settings), contacts.venue_shares(settings)
        self.table = compiled_table(settings, self.year, runs.plan.scenario.groups.sectors)
        self.state = normal_state(self.table, len(runs))
        dated = (
            values_on(dates, value)
            for value in (
                settings.exports,
                settings.investment,
                settings.expected_income,
                settings.closure_scale,
                settings.caution_scale,
            )
        )
        self._dated = np.stack(np.broadcast_arrays(*dated), axis=1)
        self._by_industry = np.ones((len(runs), len(dates) * runs.has_detail, 2, len(settings.industries)))

    def step(self, day: Day) -> Series:
        runs, (first, stop, _) = day.record, day.span.indices(len(self._dated))
        able, healthy, count = (
            _staff_by_sector(day, AT_WORK),
            _staff_by_sector(day, FREE_TO_WORK),
            len(self.table.sector),
        )
        self._able = able[-1].copy()
        totals, today, orders = np.ones((stop - first, len(at.TOTALS), len(runs))), *_working_arrays(count)
        if first == 0:  # the initial state, whatever is closed
            totals[0, at.TOTALS.index("closed")] = summed(self._row(at.VALUE_ADDED) * runs.closures[0].industries)
        for closure, days in _spans(runs, max(first, 1), stop):
            own = slice(days.start - first, days.stop - first)
            drivers = Drivers(
                closure.industries,
                closure.schools_open,
                able[own],
                healthy[own],
                day.share_active[own],
                runs.income[days],
                self._dated[days],
            )
            record = Record(totals[own], np.empty_like(self._by_industry[:, days]))
            counted = runs.plan.scenario.policy_day - days.start
            advance_industries(self.table, self.state, drivers, record, counted, today, orders)
            self._by_industry[:, days] = record.by_industry
        return {name: totals[:, row] for row, name in enumerate(at.TOTALS)}

    def staff_on(self, day: int) -> Floats:
        """Each industry's staff at work on a past day, in person or from home, over normal: (industries, runs).

        It needs runs that keep daily detail, as the agent engine's do.
        """
        return np.array(self._by_industry[:, day, 1].T)

    def output_by_industry(self, days: Day) -> Floats:
        return np.moveaxis(self._by_industry[:, days.days, 0].copy(), 0, -1)

    def staff_ahead(self, runs: Runs) -> Floats:
        """The staff on the day about to be simulated, under the measures in force, if no more fall ill."""
        return self._day_ahead(runs)[0]

    def react(self, runs: Runs, day: int) -> None:
        """Keep those who are off work from their colleagues, and everybody from the venues that are shut."""
        if self.settings.venue_contacts:
            runs.measures["venues_open"][:] = np.maximum(1 - summed(self._each_run(self._venues) * runs.closed), 0)
        if self.settings.absence_cuts_contacts:
            groups = runs.plan.scenario.groups
            shares = contacts.on_site(*self._day_ahead(runs), self._row(at.REMOTE_SHARE))
            sizes = np.array([summed(runs.sizes[groups.sector == sector]) for sector in range(len(groups.sectors))])
            present = contacts.by_sector(shares, self._each_run(self.year.workers), self.table.sector, sizes)
            runs.measures["on_site"][groups.works] = present[groups.sector[groups.works]]

    def open_and_kept_on(self, runs: Runs) -> tuple[Floats, Floats]:
        staff, able, closed = self._day_ahead(runs)
        allowed, all_able = np.empty(staff.shape), np.ones((self.table.sector.max() + 1, len(runs)))
        normal = normal_state(self.table, len(runs))
        foresee_staff(self.table, normal, closed, runs.measures["schools_open"], all_able, allowed)
        return allowed, np.minimum(share_of(staff, able), allowed)

    def staff_and_pay(self, runs: Runs) -> tuple[Floats, Floats]:
        """Pay differs only if every industry has `wages` and `workers`."""
        plan, workers, wages = runs.plan, self.year.workers[:, 0], self.year.wages[:, 0]
        sizes = np.zeros((max(len(plan.scenario.groups.sectors), 1), 1))
        np.add.at(sizes[:, 0], plan.table.sector, plan.sizes[:, 0] * plan.table.works)
        staff = contacts.workers_by_sector(workers[:, None], self.table.sector, sizes)[..., 0]
        if any(one.wages is None or one.workers is None for one in self.settings.industries.values()):
            return staff, np.ones(len(workers))
        return staff, share_of(wages * workers.sum(), workers * wages.sum())

    def totals(self, days: Day) -> dict[str, Floats]:
        counted = len(self._dated) - days.record.plan.scenario.policy_day
        losses = self.state.losses.T
        parts = {f"output_loss_{cause}": loss / counted for cause, loss in zip(at.CAUSES, losses, strict=True)}
        a_day = days.each_run(summed(self.year.value_added)) / DAYS_IN_A_YEAR
        return {"output_loss_money": total(losses) * a_day, **parts}

    def _day_ahead(self, runs: Runs) -> tuple[Floats, Floats, Floats]:
        """Each industry's staff on the next day, the share who are able today, and the share that is in effect shut."""
        scale = self._dated[min(runs.day + 1, len(self._dated) - 1), at.CLOSURE_SCALE]
        staff, closed = np.ones(runs.closed.shape), np.minimum(runs.closed * self._each_run(scale), 1)
        if runs.day < 0:
            return staff, staff, closed
        able = self._able
        foresee_staff(self.table, self.state, closed, runs.measures["schools_open"], able, staff)
        return staff, able[self.table.sector], closed

    def _row(self, row: int) -> Floats:
        """A row of the table, shape (industries, runs)."""
        return self._each_run(self.table.industries[:, row].T)

    def _each_run(self, values: Floats) -> Floats:
        return values[..., np.arange(len(self.state.budget)) % values.shape[-1]]


def compiled_table(settings: InputOutputEconomy, year: NormalYear, sectors: Sequence[str]) -> Table:
    """The settings as the kernel reads them."""
    output, names = year.output, settings.industry_names
    industries = (
        output / DAYS_IN_A_YEAR,
        *(year.final[key] / DAYS_IN_A_YEAR for key in FINAL_DEMAND),
        year.value_added / summed(year.value_added),
        year.wages / summed(year.wages),
        np.maximum(column(settings, "stock_days", USUAL_STOCK_DAYS) * per_run(settings.stock_scale), 1),
        column(settings, "remote_share"),
        column(settings, "caution"),
    )
    rates = (
        *(1 / days for days in (settings.restocking_days, settings.hiring_days, settings.firing_days)),
        settings.spending_persistence,
        settings.wages_replaced,
        settings.share_saved,
        settings.parents_kept_home,
    )
    criticality = _criticality(settings) * (year.flows > 0).swapaxes(0, 1)
    buyers, suppliers = np.nonzero(criticality.any(axis=-1))
    staffed_by = (settings.industries[name].sector or name for name in names)
    return Table(
        inputs=np.ascontiguousarray((year.flows / np.where(output > 0, output, 1)).T),
        industries=np.ascontiguousarray(np.stack(np.broadcast_arrays(*industries)).transpose(2, 0, 1)),
        rates=np.ascontiguousarray(stacked(rates).T),
        first_critical=np.searchsorted(buyers, np.arange(len(names) + 1)),
        critical=np.ascontiguousarray(suppliers),
        criticality=np.ascontiguousarray(criticality[buyers, suppliers].T),
        pooled=settings.input_rule == "pooled",
        sector=np.array([sectors.index(name) if name in sectors else len(sectors) for name in staffed_by]),
    )


def normal_state(table: Table, runs: int) -> State:
    """Full staff and stocks, and the usual demand."""
    industries = table.industries[np.arange(runs) % len(table.industries)]
    output = industries[:, at.OUTPUT]
    firms = np.zeros((runs, at.FIRM_ROWS, output.shape[1]))
    firms[:, [at.STAFF, at.STAFF_ALONE]] = 1
    firms[:, [at.DEMAND, at.CEILING, at.MADE]] = output[:, None]
    stocks = (industries[:, at.STOCK_DAYS] * output)[..., None].repeat(output.shape[1], axis=-1)
    return State(stocks, firms, np.ones(runs), np.zeros((runs, len(at.CAUSES))))


def _criticality(settings: InputOutputEconomy) -> Floats:
    """K under the input rule, shape (buyers, suppliers, ·)."""
    rows = [{name: 1.0} if one.criticality is None else one.criticality for name, one in settings.industries.items()]
    rated = matrix(rows, settings.industry_names)
    least = {"all": 0.0, "strong": 0.5, "weak": 1.0}.get(settings.input_rule)
    return rated if least is None else (rated >= least).astype(np.float64)


def _working_arrays(industries: int) -> tuple[Floats, Floats]:
    return np.empty((at.TODAY_ROWS, industries)), np.empty((industries, industries))


def _staff_by_sector(day: Day, count: int) -> Floats:
    """Those at work, or free to work, over normal, in each sector and then in all: (days, sectors + 1, runs)."""
    return np.asarray(np.minimum(np.stack([*day.by_sector(count).values(), day.in_all_sectors(count)], axis=1), 1))


def _spans(runs: Runs, first: int, stop: int) -> Iterator[tuple[Closure, slice]]:
    """The days from `first` to `stop`, cut wherever the closures change."""
    latest = max(bisect_right(runs.closures, first, key=lambda closure: closure.day) - 1, 0)
    for closure, following in pairwise([*runs.closures[latest:], None]):
        assert closure is not None
        days = slice(max(closure.day, first), stop if following is None else min(following.day, stop))
        if days.start < days.stop:
            yield closure, days
