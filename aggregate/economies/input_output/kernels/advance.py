"""Many days of many runs: what the epidemic does to staff and demand, the day itself, and what is lost and why."""

import math

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.input_output.kernels import layout as at
from epinomics.aggregate.economies.input_output.kernels.day import (
    next_budget,
    next_staff,
    set_ceilings,
    set_pooled_ceilings,
    set_staff,
    staff_wanted,
    trade,
)
from epinomics.aggregate.economies.input_output.kernels.layout import Drivers, Record, State, Table
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel


@inline_kernel
def _absent(closed: float, schools_open: float, able: float, remote_share: float, rates: Floats) -> float:
    """Share of staff who cannot work: s = 1 − able × (1 − closed × tied) × (1 − parents × tied), tied = 1 − remote."""
    tied, parents = 1.0 - remote_share, rates[at.PARENTS_KEPT_HOME] * (1.0 - schools_open)
    return float(1.0 - able * (1.0 - closed * tied) * (1.0 - parents * tied))


@inline_kernel
def _set_final_demand(
    industries: Floats, rates: Floats, staying_in: float, exports: float, investment: float, today: Floats
) -> None:
    """Households withdraw h = caution × staying_in of each purchase, save part, and spread the rest over the basket."""
    normal = kept = 0.0
    for industry in range(today.shape[1]):
        usual = industries[at.HOUSEHOLDS, industry]
        today[at.BASKET, industry] = usual * max(1.0 - industries[at.CAUTION, industry] * staying_in, 0.0)
        normal += usual
        kept += today[at.BASKET, industry]
    spread = (normal - rates[at.SHARE_SAVED] * (normal - kept)) / kept if kept > 0 else 0.0
    for industry in range(today.shape[1]):
        today[at.BASKET, industry] *= spread
        today[at.OTHER_DEMAND, industry] = (
            industries[at.GOVERNMENT, industry]
            + industries[at.INVESTMENT, industry] * investment
            + industries[at.EXPORTS, industry] * exports
        )


@inline_kernel
def _set_loss_alone(
    industries: Floats, rates: Floats, industry: int, ill: float, exports: float, firms: Floats, today: Floats
) -> None:
    """What an industry would lose if other firms ordered and delivered as usual, and incomes held.

    That is the larger of its shocks to staff and to demand, shared among the four causes by their sizes. What it
    still lacks while it rehires is shared as yesterday's loss was.
    """
    absent, per_output = today[at.ABSENT, industry], 1.0 / industries[at.OUTPUT, industry]
    usual = industries[at.GOVERNMENT, industry] + industries[at.INVESTMENT, industry] + industries[at.EXPORTS, industry]
    unsold = (industries[at.HOUSEHOLDS, industry] + usual) - (
        today[at.BASKET, industry] + today[at.OTHER_DEMAND, industry]
    )
    unsold, abroad = min(unsold * per_output, 1.0), industries[at.EXPORTS, industry] * (1.0 - exports) * per_output
    shocks = (max(absent - ill, 0.0), ill, max(unsold - abroad, 0.0), max(abroad, 0.0))
    staff = firms[at.STAFF_ALONE, industry] = next_staff(firms[at.STAFF_ALONE, industry], 1.0 - unsold, absent, rates)
    direct, size, yesterday = max(absent, unsold, 0.0), 0.0, 0.0
    for cause in range(at.BY_SUPPLY_CHAINS):
        size += shocks[cause]
        yesterday += firms[at.LOSS_ALONE + cause, industry]
    of_shocks = direct / size if size > 0 else 0.0
    of_yesterday = max(1.0 - staff - direct, 0.0) / yesterday if yesterday > 0 else 0.0
    for cause in range(at.BY_SUPPLY_CHAINS):
        row = at.LOSS_ALONE + cause
        firms[row, industry] = shocks[cause] * of_shocks + firms[row, industry] * of_yesterday


@kernel
def advance_industries(
    table: Table, state: State, drivers: Drivers, record: Record, first_counted: int, today: Floats, orders: Floats
) -> None:
    """Compute the drivers' days for every run. Those from `first_counted` on add to the losses."""
    count = len(table.sector)
    for run in range(len(state.budget)):
        inputs, industries = table.inputs[run % len(table.inputs)], table.industries[run % len(table.industries)]
        rates, criticality = table.rates[run % len(table.rates)], table.criticality[run % len(table.criticality)]
        stocks, firms, losses = state.stocks[run], state.firms[run], state.losses[run]
        variant = run % drivers.dated.shape[2]
        for day in range(len(drivers.able)):
            for industry in range(count):
                able, remote_share = (
                    drivers.able[day, table.sector[industry], run],
                    industries[at.REMOTE_SHARE, industry],
                )
                closed = min(drivers.closed[industry, run] * drivers.dated[day, at.CLOSURE_SCALE, variant], 1.0)
                today[at.ABSENT, industry] = _absent(closed, drivers.schools_open[run], able, remote_share, rates)
            exports = drivers.dated[day, at.EXPORT_DEMAND, variant]
            investment = drivers.dated[day, at.INVESTMENT_DEMAND, variant]
            staying_in = (1.0 - drivers.share_active[day, run]) * drivers.dated[day, at.CAUTION_SCALE, variant]
            _set_final_demand(industries, rates, staying_in, exports, investment, today)

            income = set_staff(industries, rates, firms, today)
            income = income if math.isnan(drivers.income[day, run]) else drivers.income[day, run]
            expected = drivers.dated[day, at.EXPECTED_INCOME, variant]
            state.budget[run] = next_budget(state.budget[run], income, expected, rates)
            if table.pooled:
                set_pooled_ceilings(inputs, stocks, firms)
            else:
                set_ceilings(industries, table.first_critical, table.critical, criticality, stocks, firms)
            trade(inputs, industries, rates, state.budget[run], stocks, firms, today, orders)

            lost = idle = shut = bought = usual = 0.0
            for industry in range(count):
                normal, weight = industries[at.OUTPUT, industry], industries[at.VALUE_ADDED, industry]
                output = firms[at.MADE, industry] / normal if normal > 0 else 1.0
                lost += weight * (1.0 - output)
                idle += industries[at.WAGES, industry] * (1.0 - firms[at.STAFF, industry])
                shut += weight * drivers.closed[industry, run]
                bought += today[at.PURCHASES, industry]
                usual += industries[at.HOUSEHOLDS, industry]
                if record.by_industry.shape[1]:
                    record.by_industry[run, day, 0, industry] = output
                    record.by_industry[run, day, 1, industry] = firms[at.STAFF, industry]
                if normal > 0:
                    ill = 1.0 - drivers.healthy[day, table.sector[industry], run]
                    _set_loss_alone(industries, rates, industry, ill, exports, firms, today)
            totals = (max(1.0 - lost, 0.0), max(1.0 - idle, 0.0), bought / usual if usual > 0 else 1.0, shut)
            for row in range(len(totals)):
                record.totals[day, row, run] = totals[row]
            if day >= first_counted:
                for cause in range(at.BY_SUPPLY_CHAINS):
                    part = 0.0
                    for industry in range(count):
                        part += industries[at.VALUE_ADDED, industry] * firms[at.LOSS_ALONE + cause, industry]
                    losses[cause] += part
                    lost -= part
                losses[at.BY_SUPPLY_CHAINS] += lost


@kernel
def foresee_staff(
    table: Table, state: State, closed: Floats, schools_open: Floats, able: Floats, staff: Floats
) -> None:
    """Set `staff`, of shape (industries, runs), to tomorrow's under these closures, if today's share stay able."""
    for run in range(len(state.budget)):
        industries, rates = table.industries[run % len(table.industries)], table.rates[run % len(table.rates)]
        firms = state.firms[run]
        for industry, sector in enumerate(table.sector):
            remote_share = industries[at.REMOTE_SHARE, industry]
            absent = _absent(closed[industry, run], schools_open[run], able[sector, run], remote_share, rates)
            wanted = staff_wanted(industries, firms, industry)
            staff[industry, run] = next_staff(firms[at.STAFF, industry], wanted, absent, rates)
