"""CPU time of a year of 55 invented industries, once compiled. Run with OMP_NUM_THREADS=1."""

import time

import numpy as np

import epinomics as en
from epinomics.aggregate.economies.accounts import economy_of
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.plan import compile_plan

INDUSTRIES, RUNS = 55, 200


def scenario(rule: str) -> en.Scenario:
    """Every industry sells to every other, and a quarter of its inputs are critical or half so."""
    rng, names = np.random.default_rng(0), [f"industry {number}" for number in range(INDUSTRIES)]
    industries = {
        name: {
            "sales": dict(zip(names, rng.uniform(0.1, 1, INDUSTRIES), strict=True)),
            "criticality": dict(zip(names, rng.choice([0, 0.5, 1], INDUSTRIES, p=[0.75, 0.1, 0.15]), strict=True)),
            "households": 25,
            "exports": 10,
            "caution": rng.uniform(),
        }
        for name in names
    }
    steps = [{"from": "2020-03-10", "closed": dict.fromkeys(names[::3], 0.6)}, {"from": "2020-05-10", "closed": {}}]
    disease = {"transmission_rate": 0.2, "recovery_rate": 0.1, "death_rate": 0.001, "initial_infectious": 100}
    return en.Scenario.from_tree(
        {
            "start": "2020-01-01",
            "end": "2020-12-31",
            "engine": "stochastic",
            "population": {"size": 1_000_000},
            "disease": {"model": "sird", **disease},
            "economy": {"model": "input-output", "industries": industries, "input_rule": rule},
            "policies": {"lockdown": {"steps": steps}},
        }
    )


def main() -> None:
    for rule in ("half", "all", "pooled"):
        plan, seconds = compile_plan(scenario(rule)), []
        for _ in range(5):
            runs = simulate(plan, plan.scenario.policies, np.arange(RUNS), detail=True)["lockdown"]
            start = time.process_time()
            economy_of(runs)
            seconds.append(time.process_time() - start)
        print(
            f"{INDUSTRIES} industries, 366 days, input rule {rule:<8}{1000 * np.median(seconds) / RUNS:6.2f} ms a run"
        )


if __name__ == "__main__":
    main()
