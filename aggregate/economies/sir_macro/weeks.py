"""The weeks of the SIR-macro model, compiled: choices and contagion forwards, lifetime utilities backwards.

Equation numbers are Carranza, Martin and Riascos's. Stocks are shares of the initial population. Utilities
are measured from that of a healthy life with no epidemic, which keeps their small differences exact.
"""

import math
from typing import NamedTuple

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel

# Columns of the table of weeks. Consumption and hours take three each: susceptible, infectious, survivor.
SUSCEPTIBLE, INFECTIOUS, RECOVERED, IMMUNE, DEAD, CONTACT_RATE, INFECTION_RISK, DEATH_RATE, REBATE = range(9)
CONSUMPTION, HOURS, COLUMNS = 9, 12, 15


class Parameters(NamedTuple):
    """The numbers of `SiodEpidemic` and `SirMacroEconomy`, in a form that kernels take."""

    initial_infectious: float
    initial_recovered: float
    initial_immune: float
    initial_dead: float
    consumption_transmission: float
    work_transmission: float
    other_transmission: float
    death_rate: float
    recovery_rate: float
    immunity_rate: float
    overload_mortality: float
    productivity: float
    work_disutility: float
    infected_productivity: float
    discount_factor: float


@inline_kernel
def household(wage: float, disutility: float, rebate: float, spending_risk: float) -> tuple[float, float]:
    """Spending e = (1 + μ)c and hours n that meet the budget e = wn + Γ (9) and 1/e = θn/w + risk.

    `spending_risk` is the utility lost to contagion by earning and spending one more unit.
    """
    effort = disutility / wage**2
    linear = spending_risk - effort * rebate
    root = math.sqrt(linear**2 + 4 * effort)
    spending = 2 / (linear + root) if linear > 0 else (root - linear) / (2 * effort)
    spending = max(spending, rebate)  # nobody works negative hours
    return spending, (spending - rebate) / wage


@inline_kernel
def choose(model: Parameters, week: Floats, tax: float, exposure_cost: float, rebate: float) -> float:
    """Write each type's choices given the rebate, and return the government's surplus per living person."""
    wage, disutility, price = model.productivity, model.work_disutility, 1 + tax
    survivor, week[HOURS + 2] = household(wage, disutility, rebate, 0.0)
    infectious, week[HOURS + 1] = household(model.infected_productivity * wage, disutility, rebate, 0.0)
    shopping = model.consumption_transmission * infectious / price**2
    working = model.work_transmission * week[HOURS + 1] / wage
    susceptible, week[HOURS] = household(wage, disutility, rebate, exposure_cost * (shopping + working))
    week[CONSUMPTION] = susceptible / price
    week[CONSUMPTION + 1] = infectious / price
    week[CONSUMPTION + 2] = survivor / price
    week[REBATE] = rebate

    survivors = week[RECOVERED] + week[IMMUNE]
    living = week[SUSCEPTIBLE] + week[INFECTIOUS] + survivors
    spending = week[SUSCEPTIBLE] * susceptible + week[INFECTIOUS] * infectious + survivors * survivor
    return float(tax / price * (spending / living if living > 0 else survivor) - rebate)


@inline_kernel
def balance_budget(model: Parameters, week: Floats, tax: float, exposure_cost: float) -> None:
    """Find the rebate that returns the tax, by secants from the one that would do so with no epidemic."""
    rebate = tax * model.productivity / math.sqrt(model.work_disutility * (1 + tax))
    surplus = choose(model, week, tax, exposure_cost, rebate)
    step = surplus * (1 + tax / 2)  # the surplus falls by 2/(2 + μ) for each unit of rebate
    for _ in range(50):
        if abs(surplus) <= 1e-15 * abs(rebate):
            break
        rebate += step
        previous, surplus = surplus, choose(model, week, tax, exposure_cost, rebate)
        if surplus == previous:
            break
        step *= surplus / (previous - surplus)


@kernel
def live_forwards(
    model: Parameters,
    tax: Floats,
    transmission: Floats,
    capacity: Floats,
    infection_cost: Floats,
    weeks: Floats,
) -> None:
    """Fill in `weeks`, when the susceptible think that catching the disease costs them `infection_cost`."""
    infectious, dead = model.initial_infectious, model.initial_dead
    recovered, immune = model.initial_recovered, model.initial_immune
    susceptible = max(1 - infectious - recovered - immune - dead, 0.0)
    for t in range(len(tax)):
        week = weeks[t]
        week[SUSCEPTIBLE], week[INFECTIOUS] = susceptible, infectious
        week[RECOVERED], week[IMMUNE], week[DEAD] = recovered, immune, dead
        balance_budget(model, week, tax[t], infection_cost[t] * transmission[t] * infectious)

        # Contagion (1, 6) and overload (3)
        week[CONTACT_RATE] = (
            model.consumption_transmission * week[CONSUMPTION] * week[CONSUMPTION + 1]
            + model.work_transmission * week[HOURS] * week[HOURS + 1]
            + model.other_transmission
        )
        risk = min(week[CONTACT_RATE] * transmission[t] * infectious, 1 - model.immunity_rate)
        overload = model.overload_mortality * infectious**2 if infectious > capacity[t] else 0.0
        death_rate = min(model.death_rate + overload, 1 - model.recovery_rate)
        week[INFECTION_RISK], week[DEATH_RATE] = risk, death_rate

        # The stocks (2, 4, 5)
        dead += death_rate * infectious
        recovered += model.recovery_rate * infectious
        immune += model.immunity_rate * susceptible
        infectious = (1 - model.recovery_rate - death_rate) * infectious + risk * susceptible
        susceptible *= 1 - model.immunity_rate - risk


@inline_kernel
def utility(model: Parameters, week: Floats, kind: int) -> float:
    """A week's log c − θn²/2 (8), less its value with no epidemic."""
    normal_consumption = model.productivity / math.sqrt(model.work_disutility)
    toil = model.work_disutility * week[HOURS + kind] ** 2
    return float(math.log(week[CONSUMPTION + kind] / normal_consumption) - (toil - 1) / 2)


@inline_kernel
def value_of_life(model: Parameters) -> float:
    """Lifetime utility with no epidemic. The dead have none."""
    weekly = math.log(model.productivity / math.sqrt(model.work_disutility)) - 0.5
    return weekly / (1 - model.discount_factor)


@kernel
def value_backwards(model: Parameters, weeks: Floats, infection_cost: Floats) -> float:
    """Write each week's true cost of infection, β(Uˢ − Uᴵ) a week on (10), and return welfare in week 0.

    After the last week there is no contagion, overload or tax.
    """
    discount, recovery, immunity = model.discount_factor, model.recovery_rate, model.immunity_rate
    life, death = value_of_life(model), min(model.death_rate, 1 - recovery)
    susceptible = survivor = 0.0
    infectious = math.log(model.infected_productivity) - discount * death * life
    infectious /= 1 - discount * (1 - recovery - death)
    for t in range(len(weeks) - 1, -1, -1):
        week = weeks[t]
        risk, death = week[INFECTION_RISK], week[DEATH_RATE]
        infection_cost[t] = discount * (susceptible - infectious)
        susceptible = utility(model, week, 0) + discount * (
            (1 - risk - immunity) * susceptible + risk * infectious + immunity * survivor
        )
        infectious = utility(model, week, 1) + discount * (
            (1 - recovery - death) * infectious + recovery * survivor - death * life
        )
        survivor = utility(model, week, 2) + discount * survivor
    first = weeks[0]
    survivors = (first[RECOVERED] + first[IMMUNE]) * survivor
    return float(first[SUSCEPTIBLE] * susceptible + first[INFECTIOUS] * infectious + survivors - first[DEAD] * life)
