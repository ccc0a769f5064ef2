"""One day of Giuli and Maugeri's economy: its firms, its two kinds of household, and its steady state.

Quantities are per living person and rates are per day. Two numbers fix a day, given employment n: the log of
capital over its steady state, and the optimisers' `effort`, −log(1 − h⁰), which keeps their hours per worker
h⁰ below the whole day. Negative effort stands for households that would rather not work at all.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.aggregate.errors import ConvergenceError
from epinomics.aggregate.settings.dated import DAYS_IN_A_YEAR

STEADY_HOURS = 1 / 3
STEADY_EFFORT = float(-np.log1p(-STEADY_HOURS))
_LEAST_EFFORT = 1e-12  # v is 0/0 at no effort


class Day(NamedTuple):
    """Prices and quantities, each of shape (days,)."""

    capital: Floats
    hours_per_worker: Floats
    hours: Floats
    output: Floats
    wage: Floats
    interest_rate: Floats
    optimiser_consumption: Floats
    consumption: Floats
    investment: Floats
    growth: Floats  # of capital, to the next day
    log_marginal_utility: Floats  # −log cᵖ
    log_capital_value: Floats  # log β(1 + r)/cᵖ: what today's capital was worth yesterday
    optimiser_hours: Floats
    effort: Floats


class Slopes(NamedTuple):
    """Derivatives of a `Day`'s dynamic terms, each of shape (2, days): by log capital, and by effort."""

    growth: Floats
    log_marginal_utility: Floats
    log_capital_value: Floats


@dataclass(frozen=True)
class BusinessCycle:
    """The daily parameters, with both weights on leisure set so that steady-state hours are a third."""

    interest_rate: float
    depreciation: float
    labour_share: float
    curvature: float
    rule_of_thumb_share: float
    steady_capital: float
    optimiser_leisure_weight: float
    rule_of_thumb_leisure_weight: float

    @classmethod
    def calibrated(cls, settings: BusinessCycleEconomy) -> Self:
        """The steady state of the paper's Appendix D."""
        interest, depreciation = settings.interest_rate / DAYS_IN_A_YEAR, settings.depreciation / DAYS_IN_A_YEAR
        share, curvature = settings.labour_share, settings.inverse_labour_elasticity
        capital_per_output = (1 - share) / (interest + depreciation)
        interest_over_wages = interest * capital_per_output / (share * (1 - settings.rule_of_thumb_share))
        weight = 1 / float(_leisure_lost(np.array(STEADY_EFFORT), curvature))
        with np.errstate(over="ignore"):  # a vanishing labour share fails in the solver, with a message
            capital = STEADY_HOURS * float(np.power(capital_per_output, 1 / share))
        return cls(
            interest_rate=interest,
            depreciation=depreciation,
            labour_share=share,
            curvature=curvature,
            rule_of_thumb_share=settings.rule_of_thumb_share,
            steady_capital=capital,
            optimiser_leisure_weight=weight / (1 + interest_over_wages),
            rule_of_thumb_leisure_weight=weight,
        )

    def steady_state(self) -> Day:
        """One day with no epidemic."""
        return self.day(np.ones(1), np.zeros(1), np.full(1, STEADY_EFFORT))

    def rule_of_thumb_hours(self, employment: Floats) -> Floats:
        """Hours per worker at which w = vʳcʳ (14) for households that spend their wages, cʳ = w·n·h⁰."""
        leisure_lost = 1 / (self.rule_of_thumb_leisure_weight * employment)
        bend = self.curvature - 1
        if np.any(bend * leisure_lost <= -1):
            raise ConvergenceError(
                f"The business-cycle economy has no solution with employment at {employment.min():.3g} of "
                "normal: those still at work would choose more hours than a day has. "
                "Set economy.inverse_labour_elasticity to 1 or more, or keep more people at work."
            )
        effort = np.log1p(bend * leisure_lost) / bend if bend else leisure_lost
        return -np.expm1(-effort)

    def day(self, employment: Floats, log_capital: Floats, effort: Floats) -> Day:
        """Everything that holds within a day. Equation numbers are the 2023 paper's."""
        spenders, optimisers = self.rule_of_thumb_share, 1 - self.rule_of_thumb_share
        capital = self.steady_capital * np.exp(log_capital)

        # The two margins of labour (9)
        working = np.maximum(effort, _LEAST_EFFORT)
        optimiser_hours = -np.expm1(-working)
        spender_hours = self.rule_of_thumb_hours(employment) if spenders else 0.0
        hours_per_worker = optimisers * optimiser_hours + spenders * spender_hours
        hours = employment * hours_per_worker

        # Firms (15, 16)
        output = hours * (capital / hours) ** (1 - self.labour_share)
        rental_rate = (1 - self.labour_share) * output / capital
        interest_rate = rental_rate - self.depreciation
        wage = self.labour_share * output / hours

        # Optimising households supply labour (11, 13) and invest what they do not consume
        disutility = self.optimiser_leisure_weight * _leisure_lost(working, self.curvature) / optimiser_hours
        reluctance = np.exp(np.minimum(effort, 0) * self.curvature / 2)  # how far the wage falls short of v·c
        optimiser_consumption = wage / (disutility * reluctance)
        saving = wage * employment * optimiser_hours - optimiser_consumption
        investment = optimisers * saving + rental_rate * capital
        log_marginal_utility = -np.log(optimiser_consumption)
        log_return = np.log1p(interest_rate) - np.log1p(self.interest_rate)

        return Day(
            capital=capital,
            hours_per_worker=hours_per_worker,
            hours=hours,
            output=output,
            wage=wage,
            interest_rate=interest_rate,
            optimiser_consumption=optimiser_consumption,
            consumption=optimisers * optimiser_consumption + spenders * wage * employment * spender_hours,
            investment=investment,
            growth=investment / capital - self.depreciation,
            log_marginal_utility=log_marginal_utility,
            log_capital_value=log_marginal_utility + log_return,
            optimiser_hours=optimiser_hours,
            effort=effort,
        )

    def slopes(self, day: Day) -> Slopes:
        """The derivatives that Newton's method needs. Plain names below are derivatives of logs."""
        optimisers = 1 - self.rule_of_thumb_share
        zero, one = np.zeros_like(day.effort), np.ones_like(day.effort)
        leisure = 1 - day.optimiser_hours
        leisure_lost = _leisure_lost(np.maximum(day.effort, _LEAST_EFFORT), self.curvature)
        at_work = day.effort > _LEAST_EFFORT
        steepness = 1 / leisure_lost + self.curvature - 1 - leisure / day.optimiser_hours

        capital = np.stack([one, zero])
        hours = np.stack([zero, at_work * optimisers * leisure / day.hours_per_worker])
        disutility = np.stack([zero, np.where(at_work, steepness, self.curvature / 2)])
        wage = (1 - self.labour_share) * (capital - hours)
        output = wage + hours
        investment_level = (
            day.output * output - day.consumption * wage + optimisers * day.optimiser_consumption * disutility
        )
        log_return = (day.interest_rate + self.depreciation) / (1 + day.interest_rate) * (output - capital)
        return Slopes(
            growth=(investment_level - day.investment * capital) / day.capital,
            log_marginal_utility=disutility - wage,
            log_capital_value=disutility - wage + log_return,
        )


def _leisure_lost(effort: Floats, curvature: float) -> Floats:
    """The utility of leisure that a worker gives up: ((1 − h⁰)^(1 − θ) − 1) / (θ − 1)."""
    bend = curvature - 1
    return np.expm1(bend * effort) / bend if bend else effort
