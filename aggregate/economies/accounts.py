"""Keeping an economy in step with the epidemic, whichever engine runs it, and checking what it answers.

An economy reads only what the engines have recorded. So it is stepped when somebody asks for its output, and a
copy of some runs, or a checkpoint, brings it up to date by stepping a fresh one through the same days.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.columns import ECONOMY, REPORTED_CASES, TRANSFERRED, is_reserved
from epinomics.aggregate.economies.protocol import Day, Economy, Series, Tables
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.nation import add_up_measures
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.plugins import ECONOMIES
from epinomics.aggregate.runs import Runs


class EconomyPath(NamedTuple):
    series: dict[str, Floats]  # (days, runs), 1 with no epidemic
    totals: dict[str, Floats]  # (runs,): what the solver reports


def economy_in(plan: Plan) -> Economy | None:
    """The plan's economy before its first day: the user's, or else a new one of the kind that the scenario names."""
    settings = plan.scenario.economy
    if plan.economy is not None or settings is None:
        return cast(Economy | None, plan.economy)
    return cast(Economy, ECONOMIES.plugin(settings.model)(settings))


class Accounts:
    """A block of runs' own economy, and what it has answered so far."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self._name = economy, type(economy).__name__
        self._series: dict[str, Floats] = {}
        self._known, self._has_begun = 0, False
        if economy.has_memory:
            try:
                self.economy = copy.deepcopy(economy)
            except TypeError as error:
                raise InputError(f"Each block of runs needs its own copy of {self._name}, but: {error}.") from None

    def series(self, runs: Runs, days: slice) -> dict[str, Floats]:
        """The columns on some days that the epidemic has reached."""
        economy, last = self.economy, len(runs.levels)
        if not economy.has_memory:
            return self._checked(economy.step(Day(runs, days)), runs, days)
        if economy.looks_ahead and not self._known:
            self._series, self._known = self._checked(economy.solve(Day(runs, slice(last))), runs, slice(last)), last
        self.catch_up(runs, days.indices(last)[1])
        return {name: values[days] for name, values in self._series.items()}

    def catch_up(self, runs: Runs, stop: int) -> None:
        """Step an economy with memory through the days before `stop` that it has not seen."""
        economy, last = self.economy, len(runs.levels)
        if not self._has_begun:
            economy.begin(runs)
            self._has_begun = True
        unseen: Sequence[int | slice] = range(self._known, stop)
        for day in [slice(self._known, stop)] if unseen and economy.steps_many_days else unseen:
            today = self._checked(economy.step(Day(runs, day)), runs, day)
            if not self._known:
                self._series = {name: np.empty((last, len(runs))) for name in today}
            if today.keys() != self._series.keys():
                changed = ", ".join(sorted(today.keys() ^ self._series.keys()))
                raise InputError(
                    f"{self._name} must return the same columns every day, but {changed} came or went on "
                    f"{runs.plan.dates[self._known]}."
                )
            for name, values in today.items():
                self._series[name][day] = values
            self._known = stop if isinstance(day, slice) else day + 1

    def _checked(self, answer: Series, runs: Runs, days: int | slice) -> dict[str, Floats]:
        dates = runs.plan.dates[days]
        if not isinstance(answer, Mapping) or not all(isinstance(name, str) for name in answer):
            raise InputError(
                f'{self._name} must return columns by name, as in {{"output": day.labour}}, not {answer!r:.60}.'
            )
        if days == 0 and "output" not in answer:
            warn(f"{self._name} returns no column called output, so there is no output_loss.")
        if runs.plan.industries and "closed" not in answer:
            raise InputError(f"{self._name} has industries, so it must return closed: the share of value added shut.")
        shape, columns = (*np.shape(dates), len(runs)), {}
        taken = (*runs.plan.compartments, *([REPORTED_CASES] if runs.plan.scenario.reporting else []))
        taken += ("travel", TRANSFERRED) if runs.nation.plan.scenario.travel else ()
        for name, value in answer.items():
            if name not in ECONOMY and (is_reserved(name) or name in taken):
                raise InputError(f"{self._name} cannot return a column called {name}: the results use that name.")
            values = np.asarray(value)
            if values.dtype.kind not in "biuf":
                raise InputError(f"{self._name} returned {value!r:.60} for {name}, where numbers are needed.")
            if values.shape not in (shape, ()):
                each = "one entry a run" if len(shape) == 1 else "a row a day and a column a run"
                raise InputError(
                    f"{self._name} returned {name} with shape {values.shape}, but it needs {each}: {shape}."
                )
            columns[name] = values = (
                np.full(shape, values, np.float64) if values.ndim == 0 else values.astype(np.float64, copy=False)
            )
            if not (finite := np.isfinite(values)).all():
                date = np.atleast_1d(dates)[np.atleast_2d(finite).all(axis=1).argmin()]
                what = "NaN" if np.isnan(values).any() else "an infinite value"
                raise InputError(
                    f"{self._name} returned {what} for {name} on {date}. Every value must be a finite number."
                )
        return columns


def accounts_of(runs: Runs) -> Accounts | None:
    """The accounts of a whole block, opened when they are first wanted. A region's are its nation's."""
    runs = runs.nation
    if runs.accounts is None and (economy := economy_in(runs.plan)) is not None:
        runs.accounts = Accounts(economy)
    return cast(Accounts | None, runs.accounts)


def economy_of(runs: Runs, days: slice = slice(None)) -> EconomyPath:
    """The economy on some days. One that looks ahead has no series until all of them are asked for.

    For a region it is the nation's. But one that has no memory answers for the region's own labour and caution.
    """
    whole, own = runs.nation.part_of or (runs.nation, slice(None))
    accounts, finished = accounts_of(whole), days == slice(None)
    if accounts is None or (accounts.economy.looks_ahead and not finished):
        return EconomyPath({}, {})
    if not accounts.economy.has_memory:  # it costs only what is asked of it
        whole, own = runs, slice(None)
    series = accounts.series(whole, days)
    totals = accounts.economy.totals(Day(whole, days)) if finished else {}
    return EconomyPath(*({name: values[..., own] for name, values in part.items()} for part in (series, totals)))


def has_own_output(region: Runs) -> bool:
    """Whether the economy can be asked about one region."""
    accounts = accounts_of((region.nation.part_of or (region.nation,))[0])
    return accounts is not None and not accounts.economy.has_memory


def economy_tables(runs: Runs) -> Tables:
    """The economy's own tables, for runs that have ended and whose `economy_of` has been asked for."""
    whole, own = runs.part_of or (runs, slice(None))
    accounts = accounts_of(whole)
    tables = {} if accounts is None else dict(accounts.economy.tables(Day(whole, slice(None))))
    if names := whole.plan.industries:
        dates, output = whole.plan.dates, np.moveaxis(industry_output(whole, slice(None)), -1, 0)
        labels = {"date": dates.repeat(len(names)), "industry": np.tile(names, len(dates))}
        tables["industries"] = labels | {"output": output.reshape(len(whole), -1).T}
    return {
        name: {key: values[:, own] if values.ndim > 1 else values for key, values in columns.items()}
        for name, columns in tables.items()
    }


def industry_output(runs: Runs, days: int | slice) -> Floats:
    """A whole block's output over normal: shape (industries, runs) on a day, and with the days first for many."""
    economy = up_to_date(runs)
    output = np.asarray(economy.output_by_industry(Day(runs, days)), np.float64)
    shape, method = (
        (*np.shape(runs.plan.dates[days]), *runs.closed.shape),
        f"{type(economy).__name__}.output_by_industry",
    )
    if output.shape != shape:
        raise InputError(f"{method} returned shape {output.shape}, but it needs that of days.closed: {shape}.")
    if not np.isfinite(output).all():
        raise InputError(f"{method} returned NaN or an infinite value. Every value must be a finite number.")
    return output


def up_to_date(runs: Runs) -> Economy:
    """A whole block's own economy. One that is stepped and has memory has seen every day that has been computed."""
    accounts = accounts_of(runs)
    assert accounts is not None
    if accounts.economy.has_memory and not accounts.economy.looks_ahead:
        accounts.catch_up(runs.nation, runs.day + 1)
    return accounts.economy


def open_days(runs: Runs, stop: int) -> tuple[int, int]:
    """Note that the present measures govern the days up to `stop`, and let the economy react to them."""
    if (accounts := accounts_of(runs)) is not None:
        if runs.plan.scenario.economy is not None and runs.plan.scenario.economy.steers_contacts:
            accounts.catch_up(runs, runs.day + 1)
        for part in runs.parts:
            accounts.economy.react(part, runs.day + 1)
    if runs.regions:
        add_up_measures(runs)
        for region in runs.parts:
            region.open_days(stop)
    return runs.open_days(stop)
