"""The mean-field and stochastic engines: compiled code from one decision of a rule to the next."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.accounts import open_days
from epinomics.aggregate.kernels.advance import advance
from epinomics.aggregate.kernels.keyed import run_keys
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.own_past import has_own_past, plan_under
from epinomics.aggregate.policy.rule_in_force import AnyPolicy, history_rule, policy_rule
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.tree import variants
from epinomics.aggregate.whole_people import make_whole

Watch = Callable[[Runs], None] | None  # is shown the runs after every day


def follow(runs: Runs, rules: Sequence[Schedule], stop: int, *, drawn: bool = False, watch: Watch = None) -> None:
    """Compute the days before `stop`, letting each rule decide for its own runs when its time comes."""
    plan, tile = runs.plan, runs.new_tile()
    daily = watch is not None or _steers_contacts(plan)
    due = [rule.next_decision(runs.day + 1) for rule in rules]
    while (day := runs.day + 1) < stop:
        for index, rule in enumerate(rules):
            if due[index] == day:
                rule.decide(day)
                due[index] = rule.next_decision(day + 1)
        days = open_days(runs, day + 1 if daily else min([stop, *due]))
        advance(plan.table, plan.parameters, runs.block, tile, days, drawn or None)
        if watch:
            watch(runs)


def _steers_contacts(plan: Plan) -> bool:
    return plan.scenario.economy is not None and plan.scenario.economy.steers_contacts


def reproduction_matrix(runs: Runs, share_active: float = 1.0) -> Floats:
    """M(a, b) over all settings, under the first run's measures in force, shape (groups, groups)."""
    first = runs.pick(np.arange(1))
    tile = first.new_tile()
    advance(runs.plan.table, runs.plan.parameters, first.block, tile, (0, 0), None)  # loads it, and computes no day
    outside, *at_home = tile.matrix[..., 0]
    return np.asarray(sum(at_home, outside * share_active**2))


def shared_history(plan: Plan, keys: Ints, *, drawn: bool, detail: bool, watch: Watch = None) -> Runs:
    """Runs on the eve of `policy_start`. Those that cannot differ by then are simulated once."""
    scenario = plan.scenario
    drawn_throughout = drawn and not scenario.warm_start
    if plan.width > 1 or variants((scenario.history, scenario.economy if _steers_contacts(plan) else None)) > 1:
        distinct = source = np.arange(len(keys))
    else:
        _, distinct, source = np.unique(keys * drawn_throughout, return_index=True, return_inverse=True)
    runs = Runs.at_start(plan, keys[distinct], detail=detail)
    if drawn_throughout:
        make_whole(runs)
    follow(runs, [history_rule(runs)], scenario.policy_day, drawn=drawn_throughout, watch=watch)
    if not np.array_equal(source, np.arange(len(keys))):
        runs = runs.pick(source)
        runs.block.keys[:] = keys
    if drawn and scenario.warm_start:
        make_whole(runs)
    return runs


def simulate(
    plan: Plan, policies: Mapping[str, AnyPolicy], numbers: Ints, *, detail: bool, watch: Watch = None
) -> dict[str, Runs]:
    """Every policy for each of the run `numbers`, all in one block, on the scenario's aggregate engine.

    If the scenario has been varied, its arrays have one entry for each of `numbers`.
    """
    sharing = {name: policy for name, policy in policies.items() if not has_own_past(plan.scenario, policy)}
    finished = _simulate_together(plan, sharing, numbers, detail, watch) if sharing else {}
    for name, policy in policies.items():
        if name not in sharing:
            finished |= _simulate_together(
                plan_under(plan, policy, len(numbers)), {name: policy}, numbers, detail, watch
            )
    return {name: finished[name] for name in policies}


def _simulate_together(
    plan: Plan, policies: Mapping[str, AnyPolicy], numbers: Ints, detail: bool, watch: Watch
) -> dict[str, Runs]:
    scenario, count = plan.scenario, len(numbers)
    drawn = scenario.engine == "stochastic"
    runs = shared_history(plan, run_keys(scenario.seed, numbers), drawn=drawn, detail=detail, watch=watch)
    if len(policies) > 1:
        runs = runs.pick(np.tile(np.arange(count), len(policies)))
    own = {name: slice(index * count, (index + 1) * count) for index, name in enumerate(policies)}
    rules = [policy_rule(runs.pick(own[name]), policy, scenario.policy_day) for name, policy in policies.items()]
    follow(runs, rules, len(plan.parameters.dated), drawn=drawn, watch=watch)
    return {name: runs.pick(own[name]) for name in policies}
