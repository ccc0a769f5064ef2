"""CPU time of the economies' solvers, once compiled. Run with OMP_NUM_THREADS=1."""

import time
import timeit
from dataclasses import replace
from functools import partial

import numpy as np

from epinomics.aggregate.economies.rbc.path import solve_business_cycle, solve_with_surprises
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.aggregate.economies.sir_macro.equilibrium import SiodEpidemic, solve_equilibrium
from epinomics.aggregate.economies.sir_macro.optimal_tax import solve_optimal_tax
from epinomics.aggregate.economies.sir_macro.settings import SirMacroEconomy


def main() -> None:
    days, normal = np.arange(732), np.ones(250)
    lockdown = (days >= 60) & (days < 160)
    employment = np.where(lockdown, 0.68, 1.0)
    noisy = employment * np.random.default_rng(0).uniform(0.95, 1, len(days))
    forecasts = {row: np.full(len(days) - row, noisy[row]) for row in range(0, len(days), 37)}
    paper, converged = BusinessCycleEconomy(), BusinessCycleEconomy(terminal="converged")

    us = SirMacroEconomy(), SiodEpidemic(0.001, 7.840842e-8, 1.244217e-4, 0.390186, 0.00194444, 0.38694444)
    colombia = SirMacroEconomy(productivity=19.2308, work_disutility=0.0015)
    epidemic = SiodEpidemic(1.58e-5, 1.5403e-6, 1.0014e-5, 0.9703, 0.0061, 0.7141, 0.0185, 1.5)
    tax = 0.3783 * 0.9 ** np.maximum(np.arange(250) - 18, 0)

    tasks = {
        "Business cycle, 732 days": partial(solve_business_cycle, paper, employment),
        "  converged": partial(solve_business_cycle, converged, employment),
        "  90% lockdown": partial(solve_business_cycle, paper, np.where(lockdown, 0.1, 1.0)),
        "  20 surprises": partial(solve_with_surprises, converged, noisy, forecasts),
        "SIR-macro, 250 weeks": partial(solve_equilibrium, *us, 0 * tax, normal),
        "  Colombia": partial(solve_equilibrium, colombia, epidemic, tax, normal),
        "  Colombia, no immunity": partial(
            solve_equilibrium, colombia, replace(epidemic, immunity_rate=0.0), tax, normal
        ),
        "Optimal tax, 250 weeks": partial(solve_optimal_tax, *us, normal),
    }
    for name, task in tasks.items():
        task()
        seconds = np.median(timeit.repeat(task, timer=time.process_time, number=1, repeat=9))
        print(f"{name:<28}{1000 * seconds:8.1f} ms")


if __name__ == "__main__":
    main()
