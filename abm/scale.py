"""How many agents a model has, whether they fit in memory, and whether they are enough."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.machine import free_memory
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.regions import each_region, residents
from epinomics.aggregate.scenario import Scenario

MOST_AGENTS = 2**31 - 2  # rows are 32-bit
BYTES_AN_AGENT = 64  # the population, a running model, and the shared history that it branches from
BYTES_A_TRACKED_AGENT = 700
SECONDS_A_PYTHON_STEP = 5e-7  # for each agent of a model whose workers have a `step` of one line
LONG_SECONDS = 1800
FEWEST_SEEDS = 50
FEWEST_BEDS = 30
LARGEST_FRIGHT = 0.1  # what one agent's death may add to perceived risk

_judged: ContextVar[int | None] = ContextVar("agents whose scale a study has judged", default=None)


def agent_count(scenario: Scenario) -> int:
    return scenario.agents or head_count(scenario)


def head_count(scenario: Scenario) -> int:
    return sum(map(round, residents(scenario)))


def memory_needed(scenario: Scenario, *, all_tracked: bool = False) -> int:
    return agent_count(scenario) * (BYTES_AN_AGENT + BYTES_A_TRACKED_AGENT * all_tracked)


def check_size(scenario: Scenario, *, all_tracked: bool = False) -> None:
    """Refuse a number of agents that cannot be had."""
    agents, people = agent_count(scenario), head_count(scenario)
    needed, free = memory_needed(scenario, all_tracked=all_tracked), free_memory()
    if needed > free or agents > MOST_AGENTS:
        fit = min(free * agents // needed, MOST_AGENTS)
        tracking = " when every one is a Mesa object" if all_tracked else ""
        raise InputError(
            f"{agents:,} agents need about {needed / 1e9:,.1f} GB of memory{tracking}, and {free / 1e9:.1f} GB "
            f"is free. Use at most {fit:,} agents, or the stochastic engine."
        )
    if agents > people:
        raise InputError(f"agents ({agents:,}) cannot be more than the population of {people:,}.")
    for name, region in (each_region(scenario) or {"": scenario}).items():
        if agents != people and region.population.people is not None:
            raise InputError(f"agents must be left out: population.people lists all {people:,} of them.")
        if region.agents == 0:
            raise InputError(f"agents ({agents:,}) are too few for {name} to have even one. Use more.")


def warn_of_python_steps(model: str, scenario: Scenario, runs: int) -> None:
    """Say beforehand if stepping every agent as an object will take hours or days."""
    agents = agent_count(scenario)
    days = len(scenario.dates) - (scenario.policy_day if scenario.warm_start else 0)
    seconds = agents * days * runs * SECONDS_A_PYTHON_STEP
    if seconds > LONG_SECONDS:
        warn(
            f"{model} has agent classes of its own, so by default all {agents:,} agents are Python objects, stepped "
            f"{days:,} times in each of {runs:,} runs. Expect about {seconds / 3600:,.1f} hours of one core, and "
            f"{memory_needed(scenario, all_tracked=True) / 1e9:,.1f} GB for each model. Use fewer agents, as in "
            "agents=200_000 with warm_start = true, or write whole arrays through model.people."
        )


def scale_warning(plan: Plan) -> str | None:
    """Why the model has too few agents to be trusted, if it has."""
    if plan.regions:
        warnings = {name: warning for name, region in plan.regions.items() if (warning := scale_warning(region))}
        smallest = min(warnings, key=lambda name: agent_count(plan.regions[name].scenario), default=None)
        others = f" and {len(warnings) - 1} more" * (len(warnings) > 1)
        return smallest and f"In {smallest}{others}: {warnings[smallest]}"
    scenario = plan.scenario
    agents, people = agent_count(scenario), float(plan.sizes[:, 0].sum())
    if agents >= round(people):
        return None
    person, reasons = people / agents, []
    seeds = plan.initial[list(set(plan.table.carriers)), :, 0].sum() / person
    if 0 < seeds < FEWEST_SEEDS and not (scenario.warm_start and scenario.policy_day):
        reasons.append(f"the outbreak starts from {max(seeds, 1):.0f} agents and may die out")
    beds = plan.parameters.dated[:, at.BEDS_BY_DATE, 0].max() / person
    if 0 < beds < FEWEST_BEDS:
        reasons.append(f"there are at most {int(beds)} ICU beds")
    constants = plan.parameters.constants[:, 0]
    fright = constants[at.FEAR] * (1 - constants[at.MEMORY]) * 1e5 / agents
    if plan.table.signal == at.DEATHS_SIGNAL and fright > LARGEST_FRIGHT and not scenario.warm_start:
        reasons.append(f"one death reads as {1e5 / agents:.2g} per 100,000")
    if not reasons:
        return None
    remedy = "" if scenario.warm_start or not scenario.policy_day else ", or set warm_start = true"
    return (
        f"With {agents:,} agents for {people:,.0f} people the model is scaled too far down, and results will be "
        f"biased: {'; '.join(reasons)}. Use more agents{remedy}."
    )


def is_judged(scenario: Scenario) -> bool:
    """Whether a study has already given the warnings that a model of this scenario would."""
    return agent_count(scenario) == _judged.get()


@contextmanager
def scale_already_judged(scenario: Scenario) -> Iterator[None]:
    """Within this block, models of the scenario's size do not repeat the warning that their study gave."""
    token = _judged.set(agent_count(scenario))
    try:
        yield
    finally:
        _judged.reset(token)
