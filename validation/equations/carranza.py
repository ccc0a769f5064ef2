"""Carranza, Martin and Riascos's SIOD epidemic with optimising households (their section 2.1).

Stocks are shares of the initial population. The unknowns are each week's hours of the susceptible and the
rebate Γ; all else follows from them. Arrays have a row a week and a column for each trial path.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

from epinomics.validation.equations.timeline import Series, Table, dates_of, measures_on, policy_named

Array = NDArray[Any]

COMPARTMENTS = ("susceptible", "infectious", "recovered", "immune", "dead")


def simulate(scenario: Table, policy: str) -> Series:
    """Weekly compartments in persons, and `consumption` and `hours` over their values with no epidemic."""
    dates, rule = dates_of(scenario, 7), policy_named(scenario, policy)
    tax = np.array([[measures_on(scenario, rule, date)["consumption_tax"]] for date in dates])
    if fade := rule.get("tax_fade"):
        for week in range(1, len(dates)):
            if dates[week] >= fade["from"]:
                tax[week] = (1 - fade["weekly"]) * tax[week - 1]  # section 2.2
    steady_hours = scenario["economy"]["work_disutility"] ** -0.5
    steady_consumption = scenario["economy"]["productivity"] * steady_hours

    def path_of(unknowns: Array, awareness: float) -> Series:
        log_hours, rebate = unknowns.reshape(2, len(dates), -1)
        return equilibrium(scenario, tax, np.exp(log_hours) * steady_hours, rebate * steady_consumption, awareness)

    def residuals(unknowns: Array, awareness: float) -> Array:
        path = path_of(unknowns, awareness)
        return np.concatenate([path["labour_gap"] * steady_hours, path["budget_gap"] / steady_consumption])

    hours = (1 + tax[:, 0]) ** -0.5  # the equilibrium with the tax and no epidemic
    guess = np.concatenate([np.log(hours), tax[:, 0] * hours])
    awareness = float(scenario["economy"]["risk_aware"])
    solution = solve(residuals, guess, awareness)
    path = {name: values[:, 0] for name, values in path_of(solution, awareness).items()}
    return {
        "date": np.array(dates, dtype="datetime64[D]"),
        **{name: path[name] * scenario["population"]["size"] for name in COMPARTMENTS},
        "consumption": path["consumption"] / steady_consumption,
        "hours": path["hours"] / steady_hours,
    }


def solve(residuals: Callable[[Array, float], Array], guess: Array, awareness: float) -> Array:
    """Find the root. If that fails, let households wake to the risk by degrees, each root the next guess."""

    def jacobian(unknowns: Array, share: float) -> Array:
        nudged = unknowns[:, np.newaxis] + 1e-7 * np.eye(len(unknowns))
        slopes: Array = (residuals(nudged, share) - residuals(unknowns, share)) / 1e-7
        return slopes

    reached, stride = 0.0, 1.0
    while stride > 1e-3:
        share = min(reached + stride, 1.0)
        with np.errstate(all="ignore"):  # a wild trial gives NaN, and is rejected below
            found = root(lambda *at: residuals(*at)[:, 0], guess, share * awareness, jac=jacobian, tol=1e-13)
        if not np.abs(found.fun).max() < 1e-9:
            stride /= 2
            continue
        guess, reached = found.x, share
        if reached == 1:
            return guess
    raise ArithmeticError("The households' equilibrium did not converge.")


def safe_choices(economy: Table, phi: float, tax: Any, rebate: Any) -> tuple[Any, Any]:
    """Consumption and hours of those who cannot catch the disease: θ n (φ A n + Γ) = φ A, from 8 and 9."""
    wage, theta = phi * economy["productivity"], economy["work_disutility"]
    hours = (-rebate + np.sqrt(rebate**2 + 4 * wage**2 / theta)) / (2 * wage)
    return (wage * hours + rebate) / (1 + tax), hours


def equilibrium(scenario: Table, tax: Array, n_s: Array, rebate: Array, awareness: float) -> Series:
    """The path that trial hours and rebates imply, and how far it is from an equilibrium.

    `awareness` is 1 for households that weigh the risk of contagion, and 0 for "sub-optimal" ones.
    """
    disease, economy = scenario["disease"], scenario["economy"]
    wage, theta, phi = economy["productivity"], economy["work_disutility"], economy["infected_productivity"]
    pi_1, pi_2, pi_3 = (disease[f"{place}_transmission"] for place in ("consumption", "work", "other"))

    c_s = (wage * n_s + rebate) / (1 + tax)  # 9
    c_i, n_i = safe_choices(economy, phi, tax, rebate)
    c_o, n_o = safe_choices(economy, 1.0, tax, rebate)
    path = epidemic(scenario, pi_1 * c_s * c_i + pi_2 * n_s * n_i + pi_3)
    s, i, o = path["susceptible"], path["infectious"], path["recovered"] + path["immune"]

    # The susceptible's first-order conditions for c and n, with the budget's multiplier eliminated.
    harm = awareness * harm_of_infection(scenario, path, (c_s, n_s), (c_i, n_i), (c_o, n_o))
    value_of_income = (1 / c_s - harm * pi_1 * i * c_i) / (1 + tax)
    consumption = s * c_s + i * c_i + o * c_o
    return path | {
        "labour_gap": wage * value_of_income - theta * n_s - harm * pi_2 * i * n_i,
        "budget_gap": tax * consumption / (s + i + o) - rebate,
        "consumption": consumption,
        "hours": s * n_s + i * phi * n_i + o * n_o,  # 11
    }


def epidemic(scenario: Table, contact: Array) -> Series:
    """Equations 1 to 6, where `contact` is τ over I."""
    disease = scenario["disease"]
    pi_r, pi_m = disease["recovery_rate"], disease["immunity_rate"]
    i = np.full(contact.shape[1], disease["initial_infectious"] / scenario["population"]["size"])
    s, r, m, d = 1 - i, 0 * i, 0 * i, 0 * i
    weeks = []
    for this_week in contact:
        tau = this_week * i  # 6
        overloaded = i > disease["overload_threshold"]
        pi_d = disease["death_rate"] + overloaded * disease["overload_mortality"] * i**2  # 3
        weeks.append((s, i, r, m, d, tau, pi_d))
        r, m, d = r + pi_r * i, m + pi_m * s, d + pi_d * i  # 4 and 5
        s, i = s * (1 - pi_m) - tau * s, i * (1 - pi_d - pi_r) + tau * s  # 5 and 2
    return dict(zip((*COMPARTMENTS, "tau", "pi_d"), np.array(weeks).swapaxes(0, 1), strict=True))


def harm_of_infection(scenario: Table, path: Series, *choices: tuple[Array, Array]) -> Array:
    """β (Uˢ − Uᴵ) of the next week, from the (c, n) of the susceptible, the infected and the survivors.

    Equation 10 is read with next week's utilities on its right, and with the branch to immunity.
    """
    disease, economy = scenario["disease"], scenario["economy"]
    beta, pi_r, pi_m = economy["discount_factor"], disease["recovery_rate"], disease["immunity_rate"]

    def utility(c: Any, n: Any) -> Any:
        return np.log(c) - economy["work_disutility"] / 2 * n**2  # 8

    # After the last week there is no contagion and no tax.
    life_s = life_o = utility(*safe_choices(economy, 1.0, 0.0, 0.0)) / (1 - beta)
    ill = utility(*safe_choices(economy, economy["infected_productivity"], 0.0, 0.0))
    life_i = (ill + beta * pi_r * life_o) / (1 - beta * (1 - disease["death_rate"] - pi_r))

    u_s, u_i, u_o = (utility(c, n) for c, n in choices)
    harm: Array = np.zeros_like(u_s)
    for week in reversed(range(len(harm))):
        tau, pi_d = path["tau"][week], path["pi_d"][week]
        harm[week] = beta * (life_s - life_i)
        life_s = u_s[week] + beta * ((1 - tau - pi_m) * life_s + tau * life_i + pi_m * life_o)
        life_i = u_i[week] + beta * ((1 - pi_d - pi_r) * life_i + pi_r * life_o)
        life_o = u_o[week] + beta * life_o
    return harm
