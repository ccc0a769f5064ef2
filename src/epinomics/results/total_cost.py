"""Total cost in money, and the values of a life over which each policy costs least.

At a value v, a policy costs M + v L, with M its output lost and its care in money, and L its life-years lost (or its
deaths, where those are what is priced). Each policy is a line in v, and the best ones form the lines' lower envelope.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.costs import money_columns, yearly_output
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.costs import Costs
from epinomics.results.comparison import ratio_of

PRICES = ("life_year_eur", "death_eur", "yearly_output_eur")
READS = ("deaths", "life_years_lost", "output_loss", "cost_care_eur")
COLUMNS = ("policy", "unit", "value_from", "value_to", "value_from_low", "value_from_high")
ROUNDING = 1e-9  # losses that differ by less than this share are the same


class CostLine(NamedTuple):
    """One policy's runs."""

    money: Floats
    lives: Floats

    def at(self, value: float) -> Floats:
        return self.money + value * self.lives

    def overtakes(self, other: "CostLine") -> Floats:
        """The value above which this policy is the cheaper in each run: infinite where it saves no lives."""
        saved = other.lives - self.lives
        dearer = np.maximum(self.money - other.money, 0)
        return np.asarray(np.divide(dearer, saved, out=np.full(len(saved), np.inf), where=saved > 0))


def unit_of(scenario: Scenario) -> str:
    """What `[costs]` gives a value to: a "life-year" or a "death"."""
    return "death" if scenario.costs is None or scenario.costs.life_year_eur is None else "life-year"


def value_in(scenario: Scenario) -> float:
    """The value that it gives."""
    costs = scenario.costs or Costs()
    return costs.death_eur if costs.life_year_eur is None else costs.life_year_eur


def cost_lines(scenario: Scenario, policies: Mapping[str, Mapping[str, Floats]]) -> dict[str, CostLine]:
    """From each policy's columns of a summary that has a total cost."""
    lives = "deaths" if unit_of(scenario) == "death" else "life_years_lost"
    return {
        policy: CostLine(runs["cost_output_eur"] + runs["cost_care_eur"], runs[lives])
        for policy, runs in policies.items()
    }


def break_even(scenario: Scenario, policies: Mapping[str, Mapping[str, Floats]]) -> pd.DataFrame:
    """A row for each policy that has the least mean cost at some value, from the lowest values up.

    A policy takes over from the one before at the ratio of its further money to its further lives saved. That ratio has
    Fieller's interval, over the paired runs.
    """
    lines = cost_lines(scenario, policies)
    means = {policy: (float(line.money.mean()), float(line.lives.mean())) for policy, line in lines.items()}
    best: str | None = min(means, key=means.__getitem__)
    rows, start, doubt = [], 0.0, (math.nan, math.nan)
    while best is not None:
        money, lives = means[best]
        crossings = {
            policy: (max((other[0] - money) / (lives - other[1]), start), other[1])
            for policy, other in means.items()
            if other[1] < lives * (1 - ROUNDING)
        }
        heir = min(crossings, key=crossings.__getitem__, default=None)
        end = math.inf if heir is None else crossings[heir][0]
        if end > start:
            rows.append((best, unit_of(scenario), start, end, *doubt))
        if heir is not None:
            ratio = ratio_of(lines[heir].money - lines[best].money, lines[best].lives - lines[heir].lives)
            doubt = (max(ratio.mean_low, 0.0), ratio.mean_high)
        best, start = heir, end
    return pd.DataFrame(rows, columns=COLUMNS)


def repriced(summary: pd.DataFrame, scenario: Scenario, prices: Mapping[str, float]) -> pd.DataFrame:
    """A summary with its costs in money worked out again at other prices. Care keeps the cost that it had."""
    if not isinstance(prices, Mapping):
        raise InputError(f'costs must be prices by name, as in {{"life_year_eur": 50_000}}, not {prices!r}.')
    for key in prices.keys() - set(PRICES):
        raise InputError(f"Finished runs cannot be priced again with costs.{key}. {suggestion(str(key), PRICES)}")
    if "death_eur" in prices and "life_year_eur" in prices:
        raise InputError("Give either life_year_eur or death_eur, not both: each prices the same deaths.")
    changes = {"costs.life_year_eur": None} if "death_eur" in prices and scenario.costs else {}
    priced = scenario.with_settings(changes | {f"costs.{key}": value for key, value in prices.items()})
    if priced.economy is not None and yearly_output(priced) is None:
        raise InputError("This economy's output has no price. Add yearly_output_eur to costs.")
    columns = {name: summary[name].to_numpy(np.float64) for name in READS if name in summary}
    return summary.assign(**money_columns(priced, columns, columns.get("cost_care_eur", np.zeros(1))))
