"""An economy's normal year as arrays, with the defaults filled in. The last axis counts the sets of varied settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.settings.fields import SettingError

FINAL_DEMAND = ("households", "government", "investment", "exports")
ROUNDING = 1e-9


class HasIndustries(Protocol):
    """What is read here of the economy's settings, whose checks use this module."""

    @property
    def industries(self) -> Mapping[str, Any]: ...
    @property
    def employment(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class NormalYear:
    """What each industry sells, adds and pays in a year with no epidemic: shape (industries, ·)."""

    flows: Floats  # (suppliers, buyers, ·)
    final: dict[str, Floats]  # by each of FINAL_DEMAND
    value_added: Floats
    wages: Floats
    workers: Floats

    @property
    def output(self) -> Floats:
        """Y = deliveries to industries + final demand. Any other total would drift with no shock."""
        return _sales(self.flows, self.final)


def summed(rows: Any) -> Floats:
    """The sum over the first axis, row after row, so that it is the same however many runs there are."""
    return np.asarray(sum(rows))


def stacked(values: Sequence[Any]) -> Floats:
    """Numbers of which any may have been varied, as shape (entries, ·)."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.array(values, np.float64).reshape(-1, 1)
    return np.stack(np.broadcast_arrays(*map(per_run, values)))


def column(settings: HasIndustries, key: str, default: Any = 0.0) -> Floats:
    """One setting of every industry. `default` is a number, or has a row for each."""
    values = (getattr(industry, key) for industry in settings.industries.values())
    defaults = default if isinstance(default, np.ndarray) else [default] * len(settings.industries)
    return stacked([other if value is None else value for value, other in zip(values, defaults, strict=True)])


def matrix(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Floats:
    """Tables by name as shape (rows, names, ·), with 0 for what they leave out."""
    return stacked([row.get(name, 0.0) for row in rows for name in names]).reshape(len(rows), len(names), -1)


def normal_year(settings: HasIndustries) -> NormalYear:
    flows = matrix([industry.sales or {} for industry in settings.industries.values()], list(settings.industries))
    final = {key: column(settings, key) for key in FINAL_DEMAND}
    value_added = column(settings, "value_added", np.maximum(_sales(flows, final) - summed(flows), 0))
    wages = column(settings, "wages", value_added)
    wages = np.where(summed(wages) > 0, wages, value_added)
    return NormalYear(flows, final, value_added, wages, column(settings, "workers", wages))


def check_accounts(settings: HasIndustries) -> None:
    """Raise SettingError for the first industry whose year is impossible. One that is empty does no harm."""
    year = normal_year(settings)
    made, used, added = (array.max(axis=-1) for array in (year.output, summed(year.flows), year.value_added))
    counted = [industry.workers is not None for industry in settings.industries.values()]
    for index, name in enumerate(settings.industries):
        key = f"economy.industries.{name}"
        if made[index] < 0:
            raise SettingError(key, f"has sales that come to {made[index]:,g}. They cannot be negative in all.")
        if used[index] > made[index] * (1 + ROUNDING):
            raise SettingError(
                key,
                f"uses more than it makes: {used[index]:,g} of inputs, for sales of {made[index]:,g}. Is a row a "
                "supplier and a column a buyer, and is all in one unit?",
            )
        if made[index] == 0 and added[index] > 0:
            raise SettingError(key, f"has value added of {added[index]:,g}, but sells nothing")
        if any(counted) and not counted[index]:
            raise SettingError(f"{key}.workers", "is missing. Give it for every industry or for none.")
    if not added.any():
        raise SettingError("economy.industries", "have no value added between them, so there is no output to lose")


def _sales(flows: Floats, final: Mapping[str, Floats]) -> Floats:
    parts = [*flows.swapaxes(0, 1), *final.values()]
    sales = summed(parts)
    return np.where(np.abs(sales) > ROUNDING * summed(map(np.abs, parts)), sales, 0.0)
