"""The peers on the benchmark's work. Run in their own environment; each is imported only when it is measured."""

import numpy as np
from by_group import epydemix, numpy_binomial, numpy_loop
from work import DAYS, INCUBATION_DAYS, INFECTIOUS_DAYS, Case, Run, serve


def four_layers(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Edges of homes of three, of classes for a fifth of the people and workplaces for half, and at random."""
    random, edges = np.random.default_rng(0), []
    people = np.arange(size - size % 3).reshape(-1, 3)
    edges += [people[:, pair] for pair in ([0, 1], [1, 2], [0, 2])]
    shuffled = random.permutation(size)
    for members in (shuffled[: size // 5], shuffled[size // 2 :]):
        edges += [np.column_stack([members[:-step], members[step:]]) for step in (1, 2, 3)]
    edges.append(random.integers(size, size=(3 * size, 2)))
    source, target = np.concatenate(edges).T
    return source[source != target], target[source != target]


def epiworld(size: int, case: Case, transmission: float) -> Run:
    from epiworldpy.epimodels import ModelSEIR

    model = ModelSEIR("virus", case.seeds, 0.08 * transmission, INCUBATION_DAYS, 1 / INFECTIOUS_DAYS)
    model.agents_from_edgelist(*(ends.tolist() for ends in four_layers(size)), size, False)
    model.verbose_off()

    def run() -> float:
        model.run(DAYS, 1)
        return 1 - float(model.get_db().get_today_total()["counts"][0]) / size

    return run


def covasim(size: int, case: Case, transmission: float) -> Run:
    import covasim as cv

    settings = {"pop_size": size, "pop_type": "hybrid", "n_days": DAYS, "pop_infected": round(size * case.seeds)}
    sim = cv.Sim(**settings, beta=0.012 * transmission, use_waning=case.immunity_days is not None, verbose=0)
    sim.initialize()
    return lambda: float(sim.run().results["cum_infections"][-1]) / size


def starsim(size: int, case: Case, transmission: float) -> Run:
    import starsim as ss

    disease = ss.SEIR(
        beta=ss.perday(0.03 * transmission),
        init_prev=case.seeds,
        dur_exp=ss.lognorm_ex(mean=ss.days(INCUBATION_DAYS), std=ss.days(2)),
        dur_inf=ss.lognorm_ex(mean=ss.days(INFECTIOUS_DAYS), std=ss.days(1)),
    )
    timeline = {"start": "2020-02-01", "dur": ss.days(DAYS), "dt": ss.days(1)}
    sim = ss.Sim(n_agents=size, diseases=disease, networks=ss.HybridNet(), verbose=0, **timeline).init()
    return lambda: float(sim.run().results.seir.cum_infections[-1]) / size


def laser(size: int, case: Case, transmission: float) -> Run:
    from laser.core import PropertySet
    from laser.core.distributions import exponential
    from laser.core.utils import grid
    from laser.generic import SEIR, SEIRS, Model

    patch = grid(M=1, N=1, population_fn=lambda row, column: size)
    patch["I"], patch["E"], patch["R"] = round(size * case.seeds), 0, 0
    patch["S"] = size - patch["I"]
    model = Model(patch, PropertySet({"nticks": DAYS, "beta": 0.7 * transmission}))
    incubation, illness = exponential(INCUBATION_DAYS), exponential(INFECTIOUS_DAYS)
    susceptible = SEIR.Susceptible(model)  # creates the people that the others read
    if case.immunity_days is None:
        later = [SEIR.Recovered(model), SEIR.Infectious(model, illness)]
    else:
        immunity = exponential(case.immunity_days)
        later = [SEIRS.Recovered(model, immunity), SEIRS.Infectious(model, illness, immunity)]
    stages = [SEIR.Exposed(model, incubation, illness), SEIR.Transmission(model, incubation)]
    model.components = [susceptible, *later, *stages]

    def run() -> float:
        model.run()
        return float(model.nodes.newly_infected.sum()) / size

    return run


if __name__ == "__main__":
    serve(
        {"epiworldpy": epiworld, "Covasim": covasim, "Starsim": starsim, "LASER": laser},
        {"epydemix": epydemix, "NumPy binomial loop": numpy_binomial, "NumPy daily loop": numpy_loop},
        repeats=1,
    )
