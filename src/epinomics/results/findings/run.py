"""What a run found: which policy, at what cost, and how sure."""

from collections.abc import Iterator

import numpy as np

from epinomics.aggregate.settings.policies import any_acts_by_chance
from epinomics.results.comparison import OVER_THRESHOLD, PRICE, runs_by_policy
from epinomics.results.findings.as_it_happened import departures_headline, reported_headline
from epinomics.results.findings.assumptions import assumptions_of, not_fitted, policy_table
from epinomics.results.findings.base import Findings, chance, count, interval, percent
from epinomics.results.findings.economy_assumptions import assumption_headline, assumption_tables
from epinomics.results.findings.households import household_headline, household_limits, household_tables
from epinomics.results.findings.industries import industry_tables
from epinomics.results.findings.regions import region_headline, region_tables
from epinomics.results.findings.run_tables import MOST_ROWS, run_tables
from epinomics.results.findings.total_cost import cost_headline, cost_limits, cost_tables
from epinomics.results.region_view import RegionView, has_regions
from epinomics.results.run_view import RunView
from epinomics.results.tables import ResultTables
from epinomics.results.text import one_line

MOST_NAMED = 5
FEW_RUNS = 20


def findings(results: ResultTables) -> Findings:
    view = RunView(results)
    regions = RegionView(view) if has_regions(view) else None
    return Findings(
        headline=[
            *not_fitted(view.scenario),
            *(_against_reality(view) if view.actual == view.reference else _among_policies(view)),
            *(region_headline(regions) if regions else ()),
            *cost_headline(view),
            *assumption_headline(view),
            *household_headline(view),
        ],
        tables=[
            policy_table(view.scenario, view.featured(MOST_ROWS)),
            *run_tables(view),
            *(region_tables(regions) if regions else ()),
            *industry_tables(view),
            *cost_tables(view),
            *assumption_tables(view),
            *household_tables(view),
        ],
        limits=[*(view.scenario.caveats or ()), *_limits(view), *cost_limits(view), *household_limits(view)],
        assumptions=assumptions_of(view.scenario),
    )


def _against_reality(view: RunView) -> list[str]:
    deaths = count(view.main["deaths"][view.reference].mean)
    loss = (
        f" and loses {percent(view.main['output_loss'][view.reference].mean)} of output"
        if "output_loss" in view.main
        else ""
    )
    real = f"From {view.period}, {_name(view.reference)}, which is what was really done, has {deaths} deaths{loss}."
    return [real, *reported_headline(view), *departures_headline(view), *_risk(view)]


def _among_policies(view: RunView) -> list[str]:
    return [*_costs(view), *_bargain(view), *_risk(view), *_confidence(view), *reported_headline(view)]


def _name(policy: str) -> str:
    return f'"{one_line(policy, 40)}"'


def _costs(view: RunView) -> Iterator[str]:
    deaths, losses, safest = view.main["deaths"], view.main.get("output_loss"), view.least("deaths")
    average = " on average" if view.varies else ""
    toll = count(deaths[safest].mean)
    loses = f" and loses {percent(losses[safest].mean)} of output" if losses else ""
    worst = max(view.policies, key=lambda policy: deaths[policy].mean)
    if len(view.policies) == 1:
        yield f"From {view.period}, the policy {_name(safest)} has {toll} deaths{average}{loses}."
        return
    if deaths[worst].mean - deaths[safest].mean < 0.5:
        yield f"From {view.period}, every policy has {toll} deaths{average}."
    else:
        level = sum(deaths[policy].mean - deaths[safest].mean < 0.5 for policy in view.policies) - 1
        tie = f", level with {level} other {'policy' if level == 1 else 'policies'}" if level else ""
        yield f"From {view.period}, {_name(safest)} has the fewest deaths{average} ({toll}{tie}){loses}."
        if not losses or view.least("output_loss") != worst:
            yield f"The most die under {_name(worst)} ({count(deaths[worst].mean)})."
    if losses and len({loss.mean for loss in losses.values()}) > 1:
        cheapest = view.least("output_loss")
        cost = f"{percent(losses[cheapest].mean)}), with {count(deaths[cheapest].mean)} deaths"
        yield f"{_name(cheapest)} loses the least output ({cost}."


def _bargain(view: RunView) -> Iterator[str]:
    """The lowest price of a life, among the policies that clearly save some."""
    averted = view.main["deaths_averted"]
    prices = {
        policy: price.mean
        for policy, price in view.main.get(PRICE, {}).items()
        if averted[policy].mean >= 0.5 and not averted[policy].mean_low <= 0
    }
    if not prices:
        return
    best = min(prices, key=lambda policy: prices[policy])
    given_up = view.main["output_given_up"][best].mean
    saves = f"Against {_name(view.reference)}, {_name(best)} averts {count(averted[best].mean)} deaths"
    if given_up <= 0:
        yield f"{saves} at no cost in output."
    else:
        lowest = ", the lowest price of any policy here" if len(prices) > 1 else ""
        yield f"{saves} for {percent(given_up)} of output, or {percent(prices[best])} for each 1,000{lowest}."


def _risk(view: RunView) -> Iterator[str]:
    shares = {policy: estimate.mean for policy, estimate in view.main[OVER_THRESHOLD].items()}
    if view.varies and (view.scenario.death_threshold or any(0 < share < 1 for share in shares.values())):
        each = ", ".join(f"{chance(shares[policy])} under {_name(policy)}" for policy in view.featured(MOST_NAMED))
        yield f"The chance of more than {count(view.threshold)} deaths is {each}."


def _confidence(view: RunView) -> Iterator[str]:
    """How often the policy with the fewest deaths keeps that place."""
    safest = view.least("deaths")
    samples = {f"the {view.runs:,} runs": view.by_run} if view.varies else {}
    if view.draws:
        spread = view.drawn["deaths"][safest]
        yield (
            f"Parameters that fit the data about as well put deaths under {_name(safest)} at "
            f"{interval(spread.q05, spread.q95, count)} (90% interval)."
        )
        samples[f"the {view.draws:,} sets of parameters"] = runs_by_policy(view.results.uncertainty_summary)
    for sample, runs in samples.items() if len(view.policies) > 1 else ():
        fewest = np.min([columns["deaths"] for columns in runs.values()], axis=0)
        share = float(np.mean(runs[safest]["deaths"] <= fewest))
        doubt = "The lead holds only on average: " * (share < 0.5)
        yield f"{doubt}{_name(safest)} has the fewest deaths, alone or jointly, in {chance(share)} of {sample}."


def _limits(view: RunView) -> Iterator[str]:
    scenario = view.scenario
    draws_parameters = bool(scenario.uncertainty and scenario.uncertainty.every_run and scenario.uncertainty.sample)
    by_chance = (
        scenario.engine != "mean-field"
        or draws_parameters
        or any(any_acts_by_chance(part.policies) for part in view.parts)
    )
    if view.runs == 1 and by_chance:
        yield "One run shows no spread: another seed gives other numbers. Add --runs 20 or more for intervals."
    elif view.runs == 1:
        yield "One run shows no spread. The mean-field engine leaves chance out; --engine stochastic --runs N adds it."
    elif not view.varies:
        yield f"All {view.runs:,} runs came out the same, so they show no spread."
    elif view.runs < FEW_RUNS:
        yield f"With only {view.runs} runs, the range of runs understates what could happen."

    if draws_parameters and view.varies:
        yield "Each run has its own plausible parameters, so the intervals cover those too, but not the model's form."
    elif view.draws:
        yield "The ranges over parameters cover those that were fitted, not those assumed, nor the model's form."
    else:
        yield "The parameters are taken as known: doubt about them, and about the model itself, is not measured here."

    own = [scenario.policies[name].set or {} for name in view.policies if name in scenario.policies]
    if any(settings != own[0] for settings in own):
        yield "Some policies also change the model's settings, so part of their difference is one of assumptions."

    died_out = max((estimate.mean for estimate in view.main.get("died_out", {}).values()), default=0)
    if died_out and view.runs == 1:
        yield "The outbreak died out by chance, before it took hold or before the policies began."
    elif died_out:
        yield f"The outbreak died out by chance in up to {chance(died_out)} of runs. They count in every figure."
    if len(view.policies) > MOST_ROWS:
        yield f"The tables show {MOST_ROWS} of {len(view.policies):,} policies. comparison.csv has them all."
