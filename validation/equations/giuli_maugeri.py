"""Giuli and Maugeri's SEIRD epidemic and business-cycle economy. Numbers are those of the 2023 text."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

from epinomics.validation.equations.timeline import (
    Series,
    Table,
    as_columns,
    dates_of,
    measures_on,
    policy_named,
    policy_start,
    value_on,
)

Vector = NDArray[Any]

STEADY_HOURS = 1 / 3
CONVERGED_EXTRA_DAYS = 60 * 365


def simulate(scenario: Table, policy: str) -> Series:
    """The daily compartments, `employment`, and the economy's series over their steady-state values."""
    path = epidemic(scenario, policy)
    return path | business_cycle(scenario["economy"], path["employment"])


def epidemic(scenario: Table, policy: str) -> Series:
    """Equations 2 to 6, with 17 to 19. A date's rates govern the step that ends on it."""
    size, rule = scenario["population"]["size"], policy_named(scenario, policy)
    names = ("exposed", "infectious", "recovered", "dead")
    e, i, r, d = (float(scenario["disease"].get(f"initial_{name}", 0)) for name in names)
    s = size - e - i - r - d

    dates, rows = dates_of(scenario), []
    for date in dates:
        f, g = restrictions(scenario, rule, date)
        if date > dates[0]:
            disease = {name: value_on(value, date) for name, value in scenario["disease"].items()}
            mixing = size - d if disease["mixing_population"] == "living" else size
            infected = disease["transmission_rate"] * f * s * i / mixing
            incubated = e / disease["incubation_days"]
            healed, died = disease["recovery_rate"] * i, disease["death_rate"] * i
            s, e, i = s - infected, e + infected - incubated, i + incubated - healed - died
            r, d = r + healed, d + died
        employment = (s + e + r) * g / (size - d)  # 8 and 18
        rows.append({"susceptible": s, **dict(zip(names, (e, i, r, d), strict=True)), "employment": employment})
    return as_columns(dates, rows)


def restrictions(scenario: Table, rule: Table, date: datetime.date) -> tuple[float, float]:
    """f(η) of equation 19, and g(χ) = 1 − αχ²; or a schedule's transmission and activity."""
    if rule.get("kind") != "index" or date < policy_start(scenario):
        measures = measures_on(scenario, rule, date)
        return measures["transmission"], measures["activity"]
    eta = value_on(rule["contact_index"], date - datetime.timedelta(int(rule["lag_days"])))
    chi = value_on(rule["labour_index"], date)
    kappa_1, kappa_2, alpha = (value_on(rule[f"{name}_efficacy"], date) for name in ("linear", "quadratic", "labour"))
    return 1 - kappa_1 * eta - kappa_2 * eta**2, 1 - alpha * chi**2


class Economy:
    """Appendix C's equations within a day, around Appendix D's steady state."""

    def __init__(self, settings: Table) -> None:
        self.beta = 1 / (1 + settings["interest_rate"] / 365)
        self.delta = settings["depreciation"] / 365
        self.phi = settings["labour_share"]
        self.theta = settings["inverse_labour_elasticity"]
        self.lam = settings["rule_of_thumb_share"]

        # Both ψ are set so that each household works a third of the day in the steady state.
        f = 1 / self.beta - 1
        z = f / (self.phi * (1 - self.lam)) * (1 - self.phi) / (f + self.delta)
        self.psi_r = 1 / self.leisure_lost(np.array(STEADY_HOURS))
        self.psi_p = self.psi_r / (1 + z)
        self.steady_capital = ((1 - self.phi) / (f + self.delta)) ** (1 / self.phi) * STEADY_HOURS
        self.steady = self.day(np.ones(1), np.array([self.steady_capital]), np.array([STEADY_HOURS]))

    def leisure_lost(self, h0: Vector) -> Any:
        """v h⁰ / ψ, from equation 11."""
        if self.theta == 1:
            return -np.log(1 - h0)
        return -((1 - h0) ** (1 - self.theta) - 1) / (1 - self.theta)

    def day(self, n: Vector, k: Vector, h0_p: Vector) -> Series:
        """Every variable, given employment, capital and the optimisers' hours at work."""
        # Equation 14 with cʳ = w n h⁰ʳ says that ψʳ n × leisure_lost(h⁰ʳ) = 1.
        lost = 1 / (self.psi_r * n)
        leisure = np.exp(-lost) if self.theta == 1 else (1 - (1 - self.theta) * lost) ** (1 / (1 - self.theta))
        h0_r = 1 - leisure
        h = n * ((1 - self.lam) * h0_p + self.lam * h0_r)  # 9
        y = k ** (1 - self.phi) * h**self.phi
        r = (1 - self.phi) * y / k - self.delta  # 15
        w = self.phi * y / h  # 16
        c_p = w / (self.psi_p * self.leisure_lost(h0_p) / h0_p)  # 13
        c_r = w * n * h0_r
        i_p = w * n * h0_p + (self.delta + r) * k / (1 - self.lam) - c_p  # the optimisers' budget
        return {
            "output": y,
            "hours": h,
            "hours_per_worker": h / n,
            "consumption": (1 - self.lam) * c_p + self.lam * c_r,
            "optimisers_consumption": c_p,
            "investment": (1 - self.lam) * i_p,
            "capital": k,
            "wage": w,
            "interest_rate": r,
        }


def business_cycle(settings: Table, employment: Vector) -> Series:
    """The perfect-foresight path for any daily employment rate, each series over its steady-state value.

    The steady state is imposed on the day after the last; with `terminal = "converged"`, after a further
    sixty years of full employment.
    """
    economy = Economy(settings)
    n = np.append(employment, np.ones(CONVERGED_EXTRA_DAYS if settings["terminal"] == "converged" else 0))

    def path_of(unknowns: Vector) -> Series:
        return economy.day(n, unknowns[0::2] * economy.steady_capital, unknowns[1::2])

    def residuals(unknowns: Vector) -> Vector:
        path = path_of(unknowns)
        k, c = path["capital"], path["optimisers_consumption"]
        inherited = np.append(economy.steady_capital, ((1 - economy.delta) * k + path["investment"])[:-1])
        next_c = np.append(c[1:], economy.steady["optimisers_consumption"])
        next_r = np.append(path["interest_rate"][1:], economy.steady["interest_rate"])
        euler = np.log(economy.beta * (1 + next_r) * c / next_c)  # 12
        return np.column_stack([(k - inherited) / economy.steady_capital, euler]).ravel()

    path = path_of(newton(residuals, np.tile([1.0, STEADY_HOURS], len(n))))
    return {name: values[: len(employment)] / economy.steady[name] for name, values in path.items()}


def newton(residuals: Callable[[Vector], Vector], guess: Vector) -> Vector:
    """Solve a system in which equation j involves only unknowns j − 2 to j + 2."""
    for _ in range(100):
        error = residuals(guess)
        if np.abs(error).max() < 1e-13:
            return guess
        bands = np.zeros((5, len(guess)))
        for first in range(5):  # complex-step derivatives by every fifth unknown at once
            columns = np.arange(first, len(guess), 5)
            nudged = guess.astype(complex)
            nudged[columns] += 1e-30j
            slopes = np.pad(residuals(nudged).imag / 1e-30, 2)
            for band in range(5):
                bands[band, columns] = slopes[columns + band]
        move = solve_banded((2, 2), bands, -error)
        guess = guess + move / max(1.0, np.abs(move).max() / 0.05)
    raise ArithmeticError("The business-cycle path did not converge.")
