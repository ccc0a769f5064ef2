"""A batch cut into jobs. How it is cut never changes a number, and does not depend on the workers."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies import other_assumptions
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.errors import keeping_notes
from epinomics.aggregate.kernels.lanes import LANES as KERNEL_LANES
from epinomics.aggregate.outcomes import REGION_SUMMARY, REGIONS, Outcome, by_region, outcome_of
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.own_rule import Rule
from epinomics.aggregate.policy.rule_in_force import AnyPolicy
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import watches_wards
from epinomics.aggregate.settings.tree import one_variant, vary
from epinomics.results.long_tables import common_schema, long_table, with_schema

if TYPE_CHECKING:
    from functools import partial

    from epinomics.abm.model import EpinomicModel

LANES = {"mean-field": 496, "stochastic": 64}
# With one group the kernels are so quick that a job must be wide, or its Python would keep other threads waiting.
WIDER_WITH_ONE_GROUP, FEWEST_WIDE_JOBS = 8, 8
LANES_WITH_A_SOLVER = 32
BYTES_IN_A_BLOCK, LARGER_WITH_REGIONS = 48e6, 8
SERIES_WITH_DETAIL, SERIES_WITHOUT = 36, 12  # about how many numbers a run keeps for each row
KEPT_RUNS_ONLY = ("daily", "groups", "industries", REGIONS)
NOTES = "notes"  # the table of a job's warnings, if it gave any

Part = dict[str, pa.Table]  # a job's tables, each with one record batch for each of its policies
Tick = Callable[[float], None]  # told of each share of a job as it is done


@dataclass(frozen=True, eq=False)
class Batch:
    """Each of `policies` for each of the run `numbers`.

    `values` gives some numeric settings a value for each of the numbers, which may repeat: runs with the same
    number share their random draws. The first `kept` have daily rows.
    """

    scenario: Scenario
    policies: Sequence[str]
    numbers: Ints
    kept: int = 0
    values: Mapping[str, Floats] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    model: "type[EpinomicModel] | partial[EpinomicModel] | None" = None
    economy: Economy | None = None
    daily_columns: Collection[str] | None = None  # if given, the only table beside the summaries has only these
    tries_assumptions: bool = False  # whether its first runs are costed again under the economy's other assumptions
    cores: int = 1  # that one job of agents may use. They never change a number

    @property
    def size(self) -> int:
        return len(self.policies) * len(self.numbers)

    @property
    def own_code(self) -> list[Any]:
        """The user's model, economy and rules."""
        parts = (self.model, self.economy, *(rule.decide for rule in self.rules.values()))
        return [part for part in parts if part is not None]

    def jobs(self) -> list["Batch"]:
        """Smaller batches, by policy and then by run, each of which keeps all its runs or none."""
        kept = min(self.kept, len(self.numbers))
        together = self._policies_together(kept > 0)
        return [
            replace(
                self,
                policies=self.policies[first : first + together],
                numbers=self.numbers[runs],
                kept=runs.stop - runs.start if runs.start < kept else 0,
                values={key: column[runs] for key, column in self.values.items()},
            )
            for first in range(0, len(self.policies), together)
            for runs in self._run_ranges(kept, min(together, len(self.policies)))
        ]

    def varied_scenario(self) -> Scenario:
        """Without the sample of parameters: `values` has all of it that counts, and the rest is slow to walk."""
        return vary(self.scenario.model_copy(update={"uncertainty": None}), self.values)

    def policies_in(self, scenario: Scenario) -> dict[str, AnyPolicy]:
        return {name: self.rules[name] if name in self.rules else scenario.policies[name] for name in self.policies}

    def _policies_together(self, detail: bool) -> int:
        """Policies in one job share the work of their history. Apart, each rule's Python serves more runs at once."""
        scenario = self.scenario
        if scenario.engine == "agents":
            return len(self.policies)
        drawn = scenario.engine == "stochastic" and not scenario.warm_start
        costly_history = scenario.policy_day > 1 and (drawn or bool(self.values))
        if costly_history and scenario.regions:  # few runs fit, and their history should still fill the lanes
            return max(self._lanes(detail) // min(len(self.numbers), KERNEL_LANES), 1)
        return self._lanes(detail) if costly_history else max(self._lanes(detail) // len(self.numbers), 1)

    def _run_ranges(self, kept: int, policies: int) -> Iterator[slice]:
        for start, stop in ((0, kept), (kept, len(self.numbers))):
            step = 1 if self.scenario.engine == "agents" else max(self._lanes(start < kept) // policies, 1)
            yield from (slice(first, min(first + step, stop)) for first in range(start, stop, step))

    def _lanes(self, detail: bool) -> int:
        """How many runs to advance together: enough to vectorise, and few enough to share out and to store."""
        scenario = self.scenario
        solves = scenario.economy is not None and scenario.economy.solves_each_run
        series = SERIES_WITH_DETAIL if detail or self.rules or watches_wards(scenario.policies) else SERIES_WITHOUT
        industries = len(scenario.economy.industry_names) if scenario.economy else 0
        series += 2 * industries * (series == SERIES_WITH_DETAIL)
        fitting = int(BYTES_IN_A_BLOCK / (8 * (series * len(scenario.dates) + industries**2)))
        if scenario.regions:  # fewer runs than the kernels' lanes would take as long as that many
            fitting = (
                max(fitting * LARGER_WITH_REGIONS // (len(scenario.regions) + 1) // KERNEL_LANES, 1) * KERNEL_LANES
            )
        lanes = LANES_WITH_A_SOLVER if solves else LANES[scenario.engine]
        if not solves and not scenario.groups.has_ages:
            lanes = max(lanes, min(lanes * WIDER_WITH_ONE_GROUP, self.size // FEWEST_WIDE_JOBS))
        return max(min(lanes, fitting), 1)


def perform(job: Batch, tick: Tick | None = None) -> Part:
    """Simulate a job, on whichever thread or machine it has been sent to. Its warnings go back with its tables."""
    with keeping_notes(quietly=True) as notes:
        tables = _simulated(job, tick)
    return tables | ({NOTES: pa.table({NOTES: notes})} if notes else {})


def _simulated(job: Batch, tick: Tick | None) -> Part:
    scenario = job.varied_scenario()
    plan = compile_plan(scenario, own_code=bool(job.rules or job.model), economy=job.economy)
    outcomes = _on_agents(job, scenario, tick) if scenario.engine == "agents" else _in_blocks(job, plan)
    pieces = {policy: own for together in outcomes for policy, own in _tables(job, *together, plan.levels).items()}
    batches: dict[str, list[pa.RecordBatch]] = {}
    for name, batch in (entry for policy in job.policies for entry in pieces[policy].items()):
        batches.setdefault(name, []).append(batch)
    if job.model and "daily" in batches:  # a user's reporters may differ by policy
        schema = common_schema(batch.schema for batch in batches["daily"])
        batches["daily"] = [with_schema(batch, schema) for batch in batches["daily"]]
    return {name: pa.Table.from_batches(parts) for name, parts in batches.items()}


def _on_agents(job: Batch, scenario: Scenario, tick: Tick | None) -> Iterator[tuple[list[str], Outcome]]:
    from epinomics.abm.counterfactuals import policy_outcomes

    single = one_variant(scenario, 0) if job.values else scenario
    outcomes = policy_outcomes(
        single,
        job.policies_in(single),
        int(job.numbers[0]),
        model_class=job.model,
        economy=job.economy,
        among_rules=bool(job.rules),
        keeps_reporters=bool(job.kept),
        cores=job.cores,
        tick=tick,
    )
    return (([name], outcome) for name, outcome in outcomes.items())


def _in_blocks(job: Batch, plan: Plan) -> Iterator[tuple[list[str], Outcome]]:
    """Policies that ran in one block have one outcome, policy after policy, unless each run has settings of its own."""
    if job.daily_columns is not None and "r_effective" not in job.daily_columns:
        plan = plan.without_r()
    finished = simulate(plan, job.policies_in(plan.scenario), job.numbers, detail=bool(job.kept or job.rules))
    blocks, apart = dict[Runs, list[str]](), bool(job.values) or job.tries_assumptions
    for name, runs in finished.items():
        blocks.setdefault(runs if apart or runs.part_of is None else runs.part_of[0], []).append(name)
    daily = bool(job.kept) and job.daily_columns is None
    for runs, names in blocks.items():
        outcome = outcome_of(runs)
        if plan.regions:
            outcome.tables |= by_region({name: outcome_of(one, daily=daily) for name, one in runs.regions.items()})
        yield names, outcome


def _tables(
    job: Batch, policies: Sequence[str], outcome: Outcome, levels: Sequence[str]
) -> dict[str, dict[str, pa.RecordBatch]]:
    """Each policy's piece of each table."""
    shape, tables = (1, len(policies) * len(job.numbers)), outcome.tables
    summary = {name: np.broadcast_to(values, shape) for name, values in outcome.summary.items()}
    if job.daily_columns is not None and "daily" in tables:
        daily = {name: tables["daily"][name] for name in job.daily_columns if name in tables["daily"]}
        tables = {"daily": daily} | {name: tables[name] for name in tables.keys() & {REGION_SUMMARY}}
    whole = {
        name: long_table(policies, job.numbers, columns, levels)
        for name, columns in {"summary": summary, **tables}.items()
        if job.kept or name not in KEPT_RUNS_ONLY
    }
    if job.tries_assumptions and outcome.runs and len(first := job.numbers[job.numbers < other_assumptions.MOST_RUNS]):
        columns = other_assumptions.under_other_assumptions(outcome.runs, len(first))
        whole[other_assumptions.TABLE] = long_table(policies, first, columns, levels)
    rows = {name: len(table) // len(policies) for name, table in whole.items()}
    return {
        policy: {name: table.slice(place * rows[name], rows[name]) for name, table in whole.items()}
        for place, policy in enumerate(policies)
    }
