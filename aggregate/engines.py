"""The mean-field and stochastic engines: compiled code from one decision of a rule to the next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.accounts import open_days
from epinomics.aggregate.kernels.advance import advance
from epinomics.aggregate.kernels.pinning import pinned_list
from epinomics.aggregate.nation import add_up_days, add_up_people
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.own_past import has_own_past, plan_under
from epinomics.aggregate.policy.rule_in_force import AnyPolicy, history_rule, policy_in, policy_rule
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.tree import variants
from epinomics.aggregate.whole_people import make_whole

Watch = Callable[[Runs], None] | None  # is shown the runs after every day


def follow(runs: Runs, rules: Sequence[Schedule], stop: int, *, drawn: bool = False, watch: Watch = None) -> None:
    """Compute the days before `stop`, letting each rule decide for its own runs when its time comes."""
    if runs.day + 1 >= stop:
        return
    regions = pinned_list(part.for_kernels() for part in runs.parts)
    daily = watch is not None or _steers_contacts(runs.plan)
    due = [rule.next_decision(runs.day + 1) for rule in rules]
    while (day := runs.day + 1) < stop:
        for index, rule in enumerate(rules):
            if due[index] == day:
                rule.decide(day)
                due[index] = rule.next_decision(day + 1)
        days = open_days(runs, day + 1 if daily else min([stop, *due]))
        advance(regions, days, drawn or None)
        if runs.regions:
            add_up_days(runs, slice(*days))
            if watch or days[1] == stop:
                add_up_people(runs)
        if watch:
            watch(runs)


def _steers_contacts(plan: Plan) -> bool:
    return plan.scenario.economy is not None and plan.scenario.economy.steers_contacts


def reproduction_matrix(runs: Runs, share_active: float = 1.0) -> Floats:
    """M(a, b) over all settings, under the first run's measures in force, shape (groups, groups)."""
    alone = runs.pick(np.arange(1))
    alone.plan = replace(runs.plan, table=runs.plan.table._replace(neighbours=np.zeros(0, np.int64)))
    first = alone.for_kernels()
    advance(pinned_list([first]), (0, 0), None)  # loads it, and computes no day
    outside, *at_home = first.tile.matrix[..., 0]
    return np.asarray(sum(at_home, outside * share_active**2))


def shared_history(plan: Plan, numbers: Ints, *, drawn: bool, detail: bool, watch: Watch = None) -> Runs:
    """Runs on the eve of `policy_start`. Those that cannot differ by then are simulated once."""
    scenario = plan.scenario
    drawn_throughout = drawn and not scenario.warm_start
    histories = [part.scenario.history for part in plan.parts]
    if plan.width > 1 or variants((histories, scenario.economy if _steers_contacts(plan) else None)) > 1:
        distinct = source = np.arange(len(numbers))
    else:
        _, distinct, source = np.unique(numbers * drawn_throughout, return_index=True, return_inverse=True)
    runs = Runs.at_start(plan, numbers[distinct], detail=detail)
    if drawn_throughout:
        _make_all_whole(runs)
    follow(runs, list(map(history_rule, runs.parts)), scenario.policy_day, drawn=drawn_throughout, watch=watch)
    if not np.array_equal(source, np.arange(len(numbers))):
        runs = runs.pick(source)
        runs.renumber(numbers)
    if drawn and scenario.warm_start:
        _make_all_whole(runs)
    return runs


def _make_all_whole(runs: Runs) -> None:
    for part in runs.parts:
        make_whole(part)
    if runs.regions:
        add_up_people(runs)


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
    runs = shared_history(plan, numbers, drawn=drawn, detail=detail, watch=watch)
    if len(policies) > 1:
        runs = runs.pick(np.tile(np.arange(count), len(policies)))
    own = {name: slice(index * count, (index + 1) * count) for index, name in enumerate(policies)}
    views = {name: runs.pick(own[name]) for name in policies}
    rules = [
        policy_rule(part, policy_in(part.plan, name, policy), scenario.policy_day)
        for name, policy in policies.items()
        for part in views[name].parts
    ]
    follow(runs, rules, len(plan.parameters.dated), drawn=drawn, watch=watch)
    for view in (view for whole in views.values() for view in (whole, *whole.regions.values())):
        view.catch_up()
    return views
