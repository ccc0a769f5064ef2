"""The 19 groups and 12 compartments on epydemix and in plain NumPy, without fear, congestion or an ICU gate."""

import numpy as np
from work import DAYS, nineteen_groups

NAMES = ("S", "E", "I", "mild_u", "mild_d", "severe", "ward_mild", "ward", "icu", "post_icu", "dead", "R")
AGE = np.array([0, 1, *range(2, 7), *range(2, 7), *range(2, 7), 7, 8])
TRANSMISSIBILITY = 0.7


def model() -> tuple[np.ndarray, np.ndarray, list[tuple[int, int, np.ndarray]]]:
    """The initial state, daily infections between groups for each person, and (source, target, share) of the rest."""
    case = nineteen_groups()
    by_age, employed = np.array(case["population"]["by_age"]), np.array(case["population"]["employment"])
    sizes = np.round(by_age[AGE] * np.concatenate([[1, 1], employed * 0.6, employed * 0.4, 1 - employed, [1, 1]]))
    contacts = case["contacts"]
    matrix = np.full((19, 19), contacts["isolated"])
    matrix[2:12, 2:12], matrix[2:7, 2:7] = contacts["transport"], contacts["low_risk"]
    matrix[7:12, 7:12] = matrix[0, 0] = matrix[1, 1] = contacts["high_risk"]
    severe, icu, dying = (
        np.array(case["disease"][f"{name}_probability"])[AGE] for name in ("severe", "icu", "icu_fatality")
    )
    ward_days, icu_days = icu * 3 + (1 - icu) * 27, dying * 6.8 + (1 - dying) * 24
    shares = {
        ("E", "I"): 1 / 5.2,
        ("I", "mild_u"): (1 - severe) / 2.9,
        ("I", "mild_d"): 0.0,
        ("I", "severe"): severe / 2.9,
        ("mild_u", "R"): 1 / 11.1,
        ("mild_u", "ward_mild"): 0.01 / 8,
        ("mild_d", "R"): 1 / 11.1,
        ("mild_d", "ward_mild"): 0.002 / 8,
        ("severe", "ward"): 1 / 8,
        ("ward_mild", "R"): 1 / 27,
        ("ward", "icu"): icu / ward_days,
        ("ward", "R"): (1 - icu) / ward_days,
        ("icu", "dead"): dying / icu_days,
        ("icu", "post_icu"): (1 - dying) / icu_days,
        ("post_icu", "R"): 1 / 7,
    }
    state = np.zeros((len(NAMES), 19))
    state[1] = np.round(1322 * sizes / sizes.sum())
    state[0] = sizes - state[1]
    arrows = [(NAMES.index(a), NAMES.index(b), share + np.zeros(19)) for (a, b), share in shares.items()]
    return state, matrix * TRANSMISSIBILITY / 2.9 / sizes.sum(), arrows


def numpy_loop(runs: int) -> float:
    """One run at a time, in five array operations a day."""
    initial, matrix, arrows = model()
    source, target = np.array([(0, 1), *(arrow[:2] for arrow in arrows)]).T
    shares = np.array([np.zeros(19), *(arrow[2] for arrow in arrows)])
    change = np.eye(len(NAMES))[target].T - np.eye(len(NAMES))[source].T
    infected = 0.0
    for scale in np.linspace(0.93, 1.07, runs):
        state, own, daily = initial.copy(), matrix * scale, np.empty((DAYS, len(NAMES)))
        for day in range(DAYS):
            shares[0] = own @ state[2]
            state += change @ (shares * state[source])
            daily[day] = state.sum(axis=1)
        infected += 1 - daily[-1, 0] / initial.sum()
    return infected / runs


def numpy_binomial(runs: int) -> float:
    """All runs at once, with one call of NumPy's sampler for each transition."""
    initial, matrix, arrows = model()
    random, state = np.random.default_rng(0), np.repeat(initial.astype(np.int64)[:, None], runs, axis=1)
    for _ in range(DAYS):
        left, unspent = state.copy(), np.ones_like(initial)
        for source, target, share in [(0, 1, state[2] @ matrix), *arrows]:
            moving = random.binomial(left[source], share / unspent[source])
            left[source] -= moving
            state[source] -= moving
            state[target] += moving
            unspent[source] -= share if source else 0
    return float(1 - state[0].sum() / runs / initial.sum())


def epydemix(runs: int) -> float:
    from epydemix import EpiModel
    from epydemix.population import Population

    initial, matrix, arrows = model()
    sizes, population = initial.sum(axis=0), Population()
    population.add_population(sizes, [str(group) for group in range(19)])
    population.add_contact_matrix(matrix * sizes, "all")
    epidemic = EpiModel(compartments=list(NAMES))
    epidemic.set_population(population)
    epidemic.add_transition("S", "E", "mediated", (1.0, "I"))
    for index, (source, target, share) in enumerate(arrows):
        epidemic.add_parameter(f"share{index}", share[None, :])
        epidemic.add_transition(NAMES[source], NAMES[target], "spontaneous", f"share{index}")
    conditions = dict(zip(NAMES, initial.astype(np.int64), strict=True))
    results = epidemic.run_simulations("2020-02-01", "2021-01-30", conditions, runs, apply_linear_approximation=True)
    return float(1 - results.get_stacked_compartments()["S_total"][:, -1].mean() / sizes.sum())
