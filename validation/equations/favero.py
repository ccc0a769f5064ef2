"""Favero, Ichino and Rustichini's nineteen groups, as in Appendix B of their online appendix.

Groups, in order: 0-9, 10-19, five brackets of low-risk workers, five of high-risk workers, five of the
inactive, 70-79, 80+. The compartments' equations are not numbered there; names follow its symbols.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from epinomics.validation.equations.timeline import (
    Series,
    Table,
    as_columns,
    dates_of,
    measures_on,
    policy_named,
    value_on,
)

Vector = NDArray[Any]

AGE_OF_GROUP = [0, 1, 2, 3, 4, 5, 6, 2, 3, 4, 5, 6, 2, 3, 4, 5, 6, 7, 8]
WORKERS = range(2, 12)
COMPARTMENTS = (
    *("susceptible", "exposed", "infectious", "mild_undetected", "mild_detected", "severe"),
    *("hospital_mild", "hospital", "icu", "post_icu", "dead", "recovered"),
)


def simulate(scenario: Table, policy: str) -> Series:
    """Daily totals of the compartments and flows, `output`, and `r_effective`, under a schedule.

    A row's `r_effective` has the contacts of the step that ends on its date, and the susceptible who are left.
    """
    sizes = group_sizes(scenario["population"])
    state = {name: np.zeros(19) for name in COMPARTMENTS}
    state["exposed"] = scenario["disease"]["initial_exposed"] * sizes / sizes.sum()
    state["susceptible"] = sizes - state["exposed"]
    flows = {"new_infections": 0.0, "new_deaths": 0.0, "icu_turned_away": 0.0}

    dates, rows = dates_of(scenario), []
    for date in dates:
        measures = measures_on(scenario, policy_named(scenario, policy), date)
        today = {
            section: {name: value_on(value, date) for name, value in scenario[section].items()}
            for section in ("disease", "contacts", "behaviour", "hospital", "economy")
        }
        contacts = contact_matrix(today, measures, state, flows["new_deaths"])
        if date > dates[0]:
            state, flows = step(today, measures["detection"], state["susceptible"][:, np.newaxis] * contacts, state)
        matrix = state["susceptible"][:, np.newaxis] * contacts
        rows.append(
            {name: people.sum() for name, people in state.items()}
            | flows
            | {
                "output": output(today["economy"], measures, state, sizes),
                "r_effective": reproduction_number(today["disease"], measures["detection"], matrix),
            }
        )
    return as_columns(dates, rows)


def group_sizes(population: Table) -> Vector:
    """N₀(a)."""
    by_age = np.array(population["by_age"], dtype=float)
    employed = by_age[2:7] * np.array(population["employment"])
    high_risk = employed * np.array(population["high_risk_share"])
    return np.concatenate([by_age[:2], employed - high_risk, high_risk, by_age[2:7] - employed, by_age[7:]])


def basic_matrix(contacts: Table, measures: Table) -> Vector:
    """R(a, b; α): equations B-3 to B-5, and the schools' exception."""
    alpha = dict(zip(WORKERS, np.broadcast_to(measures["activity"], 10).tolist(), strict=True))
    iso = contacts["isolated"]
    matrix = np.full((19, 19), float(iso))
    for a in WORKERS:
        for b in WORKERS:
            if a < 7 and b < 7:
                at_work = contacts["low_risk"]
            elif a >= 7 and b >= 7:
                at_work = contacts["high_risk"]
            else:
                at_work = contacts["transport"]
            matrix[a, b] = at_work * alpha[a] * alpha[b] + iso * (1 - alpha[a] * alpha[b])
    if measures["schools_open"]:
        matrix[0, 0] = matrix[1, 1] = contacts["high_risk"]
    return matrix


def contact_matrix(today: Table, measures: Table, state: Series, last_deaths: float) -> Vector:
    """Rₜ(a, b; α) for each susceptible person: equation B-2, with the probability of activity from B-12."""
    living = sum(state[name].sum() for name in COMPARTMENTS if name != "dead")
    signal = {
        "prevalence": state["infectious"].sum() / living * measures["transmission"],  # B-8
        "deaths": 100_000 * last_deaths / living,  # Figure B-3
        "none": 0.0,
    }[today["behaviour"]["signal"]]
    active = max((1 - measures["penalty"]) / (1 + today["behaviour"]["fear"] * signal), 0.0)
    matrix: Vector = measures["transmission"] * active * active / living * basic_matrix(today["contacts"], measures)
    return matrix


def reproduction_number(disease: Table, delta: float, matrix: Vector) -> float:
    """The spectral radius of the next-generation matrix: daily infections times the days spent infectious."""
    days = 1 / ((1 - delta) / disease["infectious_days"] + delta / disease["infectious_days_detected"])
    return float(np.abs(np.linalg.eigvals(matrix / disease["infectious_days"] * days)).max())


def fork(branching: str, p: Vector, first_days: float, second_days: float) -> tuple[Vector, Vector]:
    """The daily shares that take each of two exits. Only `exact` sends a share p down the first."""
    if branching == "printed":
        return p / first_days, (1 - p) / second_days
    mean_days = p * first_days + (1 - p) * second_days
    return p / mean_days, (1 - p) / mean_days


def step(today: Table, delta: float, matrix: Vector, state: Series) -> tuple[Series, dict[str, float]]:
    """One day of the twelve compartments, and that day's flows."""
    disease, hospital = today["disease"], today["hospital"]

    def by_group(name: str) -> Vector:
        return np.broadcast_to(disease[name], 9)[AGE_OF_GROUP]

    p_sev, p_ic = by_group("severe_probability"), by_group("icu_probability")
    p_fat_ic = by_group("icu_fatality_probability")
    t_inf, t_inf0 = disease["infectious_days"], disease["infectious_days_detected"]
    t_shosp, t_hosp_ic = disease["admission_days"], disease["icu_admission_days"]
    t_sd, t_shd = disease["onset_to_death_days"], disease["onset_to_discharge_days"]

    # From susceptible to mild and severe.
    infected = matrix @ state["infectious"] / t_inf
    incubated = state["exposed"] / disease["incubation_days"]
    undetected = (1 - delta) / t_inf * state["infectious"]
    detected = delta / t_inf0 * state["infectious"]
    undetected_heal = state["mild_undetected"] / disease["mild_days"]
    detected_heal = state["mild_detected"] / disease["mild_days_detected"]
    undetected_worsen = by_group("worsening_probability") / t_shosp * state["mild_undetected"]
    detected_worsen = by_group("worsening_probability_detected") / t_shosp * state["mild_detected"]

    # Wards. Both discharge after T_shd − T_shosp, as the text says; the printed equations lose people.
    admitted = state["severe"] / t_shosp
    mild_discharged = state["hospital_mild"] / (t_shd - t_shosp)
    to_icu, to_home = fork(disease["branching"], p_ic, t_hosp_ic, t_shd - t_shosp)
    icu_demand, discharged = to_icu * state["hospital"], to_home * state["hospital"]

    # Intensive care.
    in_wards = state["hospital_mild"].sum() + state["hospital"].sum()
    congestion = expit(hospital["congestion_slope"] * (in_wards - hospital["congestion_midpoint"]))
    p_death = p_fat_ic + (1 - p_fat_ic) * congestion
    free_beds = max(hospital["icu_beds"] - state["icu"].sum(), 0.0)
    p_av = 1.0 if icu_demand.sum() <= free_beds else free_beds / icu_demand.sum()
    before_icu = t_hosp_ic + t_shosp
    to_death, to_ward = fork(disease["branching"], p_death, t_sd - before_icu, t_shd - before_icu)
    icu_deaths, icu_survivors = to_death * state["icu"], to_ward * state["icu"]
    turned_away = (1 - p_av) * icu_demand
    convalesced = state["post_icu"] / disease["post_icu_days"]

    change = {
        "susceptible": -infected,
        "exposed": infected - incubated,
        "infectious": incubated - undetected - detected,
        "mild_undetected": (1 - p_sev) * undetected - undetected_heal - undetected_worsen,
        "mild_detected": (1 - p_sev) * detected - detected_heal - detected_worsen,
        "severe": p_sev * (undetected + detected) - admitted,
        "hospital_mild": undetected_worsen + detected_worsen - mild_discharged,
        "hospital": admitted - icu_demand - discharged,
        "icu": p_av * icu_demand - icu_deaths - icu_survivors,
        "post_icu": icu_survivors - convalesced,
        "dead": turned_away + icu_deaths,
        "recovered": convalesced + discharged + undetected_heal + detected_heal + mild_discharged,
    }
    flows = {
        "new_infections": infected.sum(),
        "new_deaths": change["dead"].sum(),
        "icu_turned_away": turned_away.sum(),
    }
    return {name: state[name] + change[name] for name in COMPARTMENTS}, flows


def output(economy: Table, measures: Table, state: Series, sizes: Vector) -> float:
    """1 − labour share × (1 − L/L₀). The appendix prints no formula: this one is inferred from Table B-2."""
    able = state["susceptible"] + state["exposed"] + state["infectious"] + state["recovered"]
    labour = (able[WORKERS] * np.array(measures["activity"])).sum()
    return float(1 - economy["labour_share"] * (1 - labour / sizes[WORKERS].sum()))
