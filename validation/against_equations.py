"""The product's engines against a paper's equations as they are written plainly in `equations`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import as_tree
from epinomics.experiments.run import run
from epinomics.validation.equations.timeline import Series, Table
from epinomics.validation.ledger import Ledger, Tolerance, paths_by_policy

Equations = Callable[[Table, str], Series]

SOLVERS = Tolerance("Two independent programs: only their rounding and their solvers' error may differ.", absolute=1e-6)
ACCOUNTS = Tolerance("An identity, or an equation that the solver must meet.", absolute=1e-9)
RUNS = {"stochastic": 100, "agents": 24}
STANDARD_ERRORS = 5
GAP = "mean-field's largest gap, over the series' peak"


def check_mean_field(ledger: Ledger, label: str, scenario: Scenario | None, equations: Equations) -> None:
    """Every series under every policy. `scenario` has its files read, or is None if they are absent."""
    if scenario is None:
        ledger.compare(f"Equations, {label}: {GAP}", "0", None, SOLVERS)
        return
    results = run(scenario, engine="mean-field", runs=1, set={"observed": None})
    for policy, path in paths_by_policy(results.daily).items():
        plain = equations(as_tree(scenario.under(scenario.policies[policy])), policy)
        gaps = [_gap(path[name].to_numpy(), plain[name]) for name in plain if name in path and name != "level"]
        ledger.compare(f"Equations, {label}, {policy}: {GAP}", "0", np.max(gaps), SOLVERS)
    for name in results.summary.filter(like="residual"):
        quantity = f"Equations, {label}: largest {name.replace('_', ' ')}"
        ledger.compare(quantity, "0", np.max(results.summary[name].to_numpy()), ACCOUNTS)


def check_random_engines(
    ledger: Ledger, scenario: Scenario, policy: str, small: Mapping[str, Any], equations: Equations
) -> None:
    """The mean of the runs, in a `small` version of the scenario with one agent a person."""
    scenario = scenario.with_settings(small)
    plain = equations(as_tree(scenario), policy)
    for engine, runs in RUNS.items():
        daily = run(scenario, policy=policy, engine=engine, runs=runs).daily
        last = daily[daily["date"] == daily["date"].max()]
        for name in ("susceptible", "dead"):
            error = last[name].std() / np.sqrt(runs)
            tolerance = Tolerance(
                f"{STANDARD_ERRORS} standard errors of {runs} runs.", absolute=STANDARD_ERRORS * error
            )
            quantity = f"Equations, {scenario.population.total:,.0f} people: {engine} engine's mean {name} at the end"
            ledger.compare(quantity, f"{plain[name][-1]:.2f}", last[name].mean(), tolerance)


def _gap(engine: Any, plain: Any) -> float:
    return float(np.abs(engine - plain).max() / (np.abs(plain).max() or 1))
