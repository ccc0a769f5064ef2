"""What a lockdown policy costs in lives and in livelihoods, and how sure we can be.

The names in `__all__` are the public API. Each is imported when first used, so that starting up is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epinomics.abm.agents import Agent, Household, Person, Worker
    from epinomics.abm.model import EpinomicModel
    from epinomics.abm.policy_maker import PolicyMaker
    from epinomics.aggregate.economies.protocol import Economy
    from epinomics.aggregate.errors import InputError, ModelWarning, RunError
    from epinomics.aggregate.policy.observation import Observation
    from epinomics.aggregate.policy.own_rule import Rule
    from epinomics.aggregate.scenario import Scenario
    from epinomics.app.page import app_page
    from epinomics.experiments.calibration.calibrate import calibrate
    from epinomics.experiments.did.effects import difference_in_differences
    from epinomics.experiments.frontier.export import export_candidate
    from epinomics.experiments.frontier.frontier import frontier
    from epinomics.experiments.run import run
    from epinomics.experiments.sweep.sweep import sweep
    from epinomics.inputs.scenario_files import load_scenario
    from epinomics.results.loading import load_results
    from epinomics.results.results import Results
    from epinomics.validation.validate import validate

__all__ = [
    "Agent",
    "Economy",
    "EpinomicModel",
    "Household",
    "InputError",
    "ModelWarning",
    "Observation",
    "Person",
    "PolicyMaker",
    "Results",
    "Rule",
    "RunError",
    "Scenario",
    "Worker",
    "app_page",
    "calibrate",
    "difference_in_differences",
    "export_candidate",
    "frontier",
    "load_results",
    "load_scenario",
    "run",
    "sweep",
    "validate",
]

_MODULES = {
    "Agent": "abm.agents",
    "Economy": "aggregate.economies.protocol",
    "EpinomicModel": "abm.model",
    "Household": "abm.agents",
    "InputError": "aggregate.errors",
    "ModelWarning": "aggregate.errors",
    "Observation": "aggregate.policy.observation",
    "Person": "abm.agents",
    "PolicyMaker": "abm.policy_maker",
    "Results": "results.results",
    "Rule": "aggregate.policy.own_rule",
    "RunError": "aggregate.errors",
    "Scenario": "aggregate.scenario",
    "Worker": "abm.agents",
    "app_page": "app.page",
    "calibrate": "experiments.calibration.calibrate",
    "difference_in_differences": "experiments.did.effects",
    "export_candidate": "experiments.frontier.export",
    "frontier": "experiments.frontier.frontier",
    "load_results": "results.loading",
    "load_scenario": "inputs.scenario_files",
    "run": "experiments.run",
    "sweep": "experiments.sweep.sweep",
    "validate": "validation.validate",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("epinomics")
    if name not in _MODULES:
        raise AttributeError(f"module 'epinomics' has no attribute {name!r}")
    return getattr(import_module(f"epinomics.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
