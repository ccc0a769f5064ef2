"""The SIR-macro equilibrium of Carranza, Martin and Riascos, which nests Eichenbaum, Rebelo and Trabandt's.

Households maximise Σ βᵗ(log c − θn²/2), knowing the whole path of the epidemic and of policy. The susceptible
are infected with probability τ = (π₁cˢcᴵ + π₂nˢnᴵ + π₃)I, so they shop and work less when that is costly.
A consumption tax stands for the lockdown, and is returned equally to the living.
"""

from dataclasses import asdict, dataclass, replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.sir_macro import weeks as table
from epinomics.aggregate.economies.sir_macro.beliefs import Problem
from epinomics.aggregate.economies.sir_macro.settings import SirMacroEconomy
from epinomics.aggregate.errors import ConvergenceError, InputError

_ACCOUNTS_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SiodEpidemic:
    """The disease. Rates are per week; the initial stocks and the threshold are shares of the population."""

    initial_infectious: float
    consumption_transmission: float
    work_transmission: float
    other_transmission: float
    death_rate: float
    recovery_rate: float
    immunity_rate: float = 0.0
    overload_mortality: float = 0.0
    overload_threshold: float = 0.0
    initial_recovered: float = 0.0
    initial_immune: float = 0.0
    initial_dead: float = 0.0


@dataclass(frozen=True)
class Equilibrium:
    """The shares of the initial population at the start of each week, and that week's choices.

    `consumption` and `hours` have shape (3, weeks): a susceptible person's, an infectious one's and a
    survivor's (recovered or immune). New infections are `contact_rate` × transmission × S × I.
    `welfare` is the mean lifetime utility in week 0. `residual` is the relative error in the cost of
    infection that households expect, and `accounts_residual` the largest gap in the goods market or the
    government's budget, over normal output.
    """

    settings: SirMacroEconomy
    weeks: Floats  # (columns of `weeks.py`, weeks)
    welfare: float
    residual: float
    accounts_residual: float

    susceptible = property(lambda self: self.weeks[table.SUSCEPTIBLE])
    infectious = property(lambda self: self.weeks[table.INFECTIOUS])
    recovered = property(lambda self: self.weeks[table.RECOVERED])
    immune = property(lambda self: self.weeks[table.IMMUNE])
    dead = property(lambda self: self.weeks[table.DEAD])
    consumption = property(lambda self: self.weeks[table.CONSUMPTION :][:3])
    hours = property(lambda self: self.weeks[table.HOURS :][:3])
    contact_rate = property(lambda self: self.weeks[table.CONTACT_RATE])

    def series(self, susceptible: Floats, infectious: Floats, survivors: Floats) -> dict[str, Floats]:
        """Totals over their values with no epidemic, for shares of shape (weeks, runs) or (weeks,).

        Hours count the infectious at their lower productivity, so output moves with them.
        """
        shares = np.stack([susceptible, infectious, survivors])
        consumption, hours = _totals(self.settings, shares, self.consumption, self.hours)
        return {"consumption": consumption, "hours": hours, "output": hours.copy()}


def solve_equilibrium(
    settings: SirMacroEconomy, epidemic: SiodEpidemic, tax: Floats, transmission: Floats
) -> Equilibrium:
    """Solve for the weeks of `tax` and `transmission`, both of shape (weeks,) and known in advance.

    `transmission[t]` scales all contagion between weeks t and t + 1.
    """
    problem = pose(settings, epidemic, tax, transmission)
    outcome = problem.solve()
    weeks = np.ascontiguousarray(outcome.weeks.T)
    _refuse_certain_infection(problem, weeks)

    consumption, hours = weeks[table.CONSUMPTION :][:3], weeks[table.HOURS :][:3]
    susceptible, infectious, recovered, immune, dead = weeks[: table.DEAD + 1]
    spent, produced = _totals(settings, np.stack([susceptible, infectious, recovered + immune]), consumption, hours)
    rebates = weeks[table.REBATE] * (1 - dead) * np.sqrt(settings.work_disutility) / settings.productivity
    accounts = float(np.abs([spent - produced, problem.tax * spent - rebates]).max())
    if not accounts < _ACCOUNTS_TOLERANCE:
        raise ConvergenceError(
            f"The SIR-macro economy's accounts are out by {accounts:.2g} of output: no rebate was found that "
            f"returns a consumption tax of up to {problem.tax.max():.3g}. Use a lower tax."
        )
    welfare = outcome.welfare + table.value_of_life(problem.model)
    return Equilibrium(settings, weeks, welfare, outcome.residual, accounts)


def revise_equilibrium(
    earlier: Equilibrium, epidemic: SiodEpidemic, tax: Floats, transmission: Floats, week: int
) -> Equilibrium:
    """The earlier path up to `week`, and from then the one under new measures, which starts from `epidemic`.

    Welfare is that of the path as it is lived, seen from week 0.
    """
    rest = solve_equilibrium(earlier.settings, epidemic, tax[week:], transmission[week:])
    weeks = np.concatenate([earlier.weeks[:, :week], rest.weeks], axis=1)
    model = pose(earlier.settings, epidemic, tax, transmission).model
    return replace(
        earlier,
        weeks=weeks,
        welfare=table.value_backwards(model, weeks.T.copy(), np.empty(len(tax))) + table.value_of_life(model),
        residual=max(earlier.residual, rest.residual),
        accounts_residual=max(earlier.accounts_residual, rest.accounts_residual),
    )


def pose(settings: SirMacroEconomy, epidemic: SiodEpidemic, tax: Floats, transmission: Floats) -> Problem:
    """Check the inputs and put them in the solver's form."""
    tax, transmission = np.array(tax, dtype=np.float64), np.array(transmission, dtype=np.float64)
    if tax.ndim != 1 or tax.shape != transmission.shape or not len(tax):
        raise InputError(
            f"The tax and transmission need one value a week each, not shapes {tax.shape} and {transmission.shape}."
        )
    if not (np.isfinite([tax, transmission]).all() and tax.min() > -1 and transmission.min() >= 0):
        raise InputError("Each week needs a finite consumption_tax above −1 and transmission of 0 or more.")
    values = asdict(epidemic)
    for name, value in values.items():
        is_share = name.endswith("_rate") or name.startswith("initial_")
        if not (np.isfinite(value) and 0 <= value <= (1 if is_share else np.inf)):
            allowed = "a share between 0 and 1" if is_share else "finite and not negative"
            raise InputError(f"disease.{name} must be {allowed}, not {value}.")
    values |= dict(settings)
    model = table.Parameters(*(float(values[name]) for name in table.Parameters._fields))
    return Problem(model, settings.risk_aware, tax, transmission, np.full(len(tax), float(epidemic.overload_threshold)))


def _totals(settings: SirMacroEconomy, shares: Floats, consumption: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """Consumption and effective hours (11), over their values with no epidemic."""
    normal_hours = 1 / np.sqrt(settings.work_disutility)
    ability = np.array([[1.0], [settings.infected_productivity], [1.0]])
    return (
        np.einsum("kw...,kw->w...", shares, consumption / (settings.productivity * normal_hours)),
        np.einsum("kw...,kw->w...", shares, ability * hours / normal_hours),
    )


def _refuse_certain_infection(problem: Problem, weeks: Floats) -> None:
    """Where the risk is capped, caution no longer lowers it, and the first-order conditions mislead."""
    model = problem.model
    if not (problem.risk_aware and (model.consumption_transmission or model.work_transmission)):
        return
    uncapped = weeks[table.CONTACT_RATE] * problem.transmission * weeks[table.INFECTIOUS]
    capped = (uncapped > 1 - model.immunity_rate) & (weeks[table.SUSCEPTIBLE] > 0)
    if capped.any():
        raise ConvergenceError(
            f"The SIR-macro economy has no equilibrium of the usual kind: in week {capped.argmax()} every "
            "susceptible person who does not become immune is infected, so caution is of no use. Lower the "
            "disease's three transmission rates, or set economy.risk_aware to false."
        )
