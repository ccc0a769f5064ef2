"""The Mesa model."""

import datetime
import warnings
from typing import Any, Literal

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from epinomics.abm.agents import Household, Person, Worker
from epinomics.abm.arrays import PeopleArrays
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.followers.budgets import TABLES
from epinomics.abm.policy_maker import PolicyMaker
from epinomics.abm.releasing import allow_release
from epinomics.abm.sizing import agent_count, check_size, scale_warning
from epinomics.abm.society import people_of
from epinomics.aggregate.economy.choices import plan_under
from epinomics.aggregate.economy.series import economy_of
from epinomics.aggregate.engines import shared_history
from epinomics.aggregate.errors import InputError, ModelWarning, suggestion
from epinomics.aggregate.kernels.keyed import Purpose, run_keys, subkey
from epinomics.aggregate.outcomes import Outcome, daily_columns, outcome_of
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.governing import AnyPolicy
from epinomics.aggregate.policy.own_rule import as_rule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.scenario_files import Source, load_scenario

SMALL_MODEL = 5_000  # agents, all of whom are tracked by default
SAMPLED_HOUSEHOLDS = 100


class EpinomicModel(mesa.Model):
    """One run of one policy, person by person.

    Args:
        scenario: A `Scenario`, a bundled name or a path. It is kept as `settings`.
        policy: A policy's name, or a rule. Default: the scenario's first.
        agents: How many to simulate. Default: the scenario's `agents`, or one a person.
        tracked: How many households exist as Mesa agents, or "all". Default: all of them if the model is
            small or has its own agent classes, and otherwise a sample.
        replicate: The run's number. With the scenario's `seed` it decides every draw.
    """

    person_class: type[Person] = Person
    worker_class: type[Worker] = Worker
    household_class: type[Household] = Household
    policy_maker_class: type[PolicyMaker] = PolicyMaker
    _keeps_every_infection = True

    def __init__(
        self,
        scenario: Source = "lombardia",
        policy: Any = None,
        agents: int | None = None,
        tracked: int | Literal["all"] | None = None,
        replicate: int = 0,
        *,
        rng: None = None,
    ) -> None:
        if rng is not None:  # Mesa's batch_run passes None
            raise InputError("Vary `replicate` in place of `rng`, or set the scenario's seed.")
        settings = _agent_scenario(scenario, agents)
        tracked = self._households_to_track(tracked, agent_count(settings))
        check_size(settings, all_tracked=tracked == "all")
        keys = run_keys(settings.seed, np.array([_whole_number("replicate", replicate)]))
        super().__init__(rng=subkey(int(keys[0]), Purpose.USER_MODEL.value) % 2**63)
        allow_release(self, agent_count(settings))

        self.settings, self.replicate = settings, int(replicate)
        self.policy = next(iter(settings.policies)) if policy is None else policy
        rule: AnyPolicy = settings.policy_named(self.policy) if isinstance(self.policy, str) else as_rule(policy)
        plan = plan_under(compile_plan(settings, own_code=self._sets_any_measure()), rule)
        self._warn(scale_warning(plan))
        if settings.warm_start:
            runs = shared_history(plan, keys, drawn=False, detail=True)
        else:
            runs = Runs.at_start(plan, keys, detail=True)
        self._epidemic = Epidemic(runs, people_of(settings, every_place=tracked != 0))
        self._epidemic.followers.chains.keeps_all = self._keeps_every_infection
        self.people = PeopleArrays(self)
        self.policy_maker = self.policy_maker_class(self, rule)
        if runs.row < 0:
            PolicyMaker.step(self.policy_maker)
            self._epidemic.open_day()
            self._epidemic.close_day()
        self._read_row()
        self._create_tracked(tracked)
        self.datacollector = mesa.DataCollector({name: _reporter(name) for name in self.today})
        self.datacollector.collect(self)

    def step(self) -> None:
        """Advance one day, or one week in a weekly model."""
        if self._epidemic.runs.row == self._last_row:
            self.running = False
            return
        self.policy_maker.step()
        for agents in self._stepping:
            agents.do("step")
        self._epidemic.open_day()
        for _ in range(max(self._epidemic.table.substeps, 1)):
            self._epidemic.spread_infection()
            self._epidemic.advance_illness()
        self._epidemic.close_day()
        self._collect()
        if self._epidemic.runs.row == self._last_row:
            self._finish()

    @property
    def date(self) -> datetime.date:
        """The latest date that has been simulated."""
        return self.settings.start + datetime.timedelta(self._epidemic.runs.row * self.settings.step_days)

    def household_outcomes(self, by: Literal["quintile", "age", "sector"] = "quintile") -> pd.DataFrame:
        """Who has paid and who has died so far, as in `households.csv`. It is quick enough to ask every day.

        The count begins at the start, and afresh at `policy_start`.
        """
        budgets = self._epidemic.followers.budgets
        if budgets is None:
            raise InputError("Household budgets are off. Add [households] to the scenario, or set any key in it.")
        if by not in TABLES:
            raise InputError(f"Households cannot be shown by {by!r}. {suggestion(str(by), TABLES)}")
        return pd.DataFrame(budgets.table(by))

    @property
    def _last_row(self) -> int:
        return len(self._epidemic.runs.levels) - 1

    def _sets_any_measure(self) -> bool:
        """Whether the user's code may set measures that the scenario does not mention."""
        return type(self) is not EpinomicModel or not isinstance(self.policy, str)

    def _warn(self, warning: str | None) -> None:
        if warning:
            warnings.warn(warning, ModelWarning, stacklevel=3)

    def _collect(self) -> None:
        self._read_row()
        self.datacollector.collect(self)

    def _read_row(self) -> None:
        runs = self._epidemic.runs
        row = slice(runs.row, runs.row + 1)
        self.today: dict[str, Any] = {"date": np.datetime64(self.date, "us")}
        """The latest row of the daily table."""
        self.today |= {name: value.item() for name, value in daily_columns(runs, economy_of(runs, row), row).items()}
        self.today |= {name: value.item() for name, value in self._epidemic.followers.daily(row).items()}
        if "level" in self.today:
            self.today["level"] = runs.plan.levels[self.today["level"]]

    def _finish(self) -> None:
        """Stop, and add the series of an economy that needs the whole path."""
        self.running = False
        if self.settings.economy is not None and "output" not in self.today:
            collected = self.datacollector.model_vars
            rows = max(map(len, collected.values()), default=0)
            for name, path in economy_of(self._epidemic.runs).series.items():
                self.today[name] = path[-1].item()
                if "date" in collected:
                    collected[name] = path[len(path) - rows :, 0].tolist()

    def _outcome(self) -> Outcome:
        return self._epidemic.followers.added_to(outcome_of(self._epidemic.runs, self._epidemic.society.person))

    def _take_over(self, epidemic: Epidemic) -> None:
        """Go on from another model's epidemic, under this model's policy."""
        self._epidemic = epidemic
        self.policy_maker._take_office()
        for values in self.datacollector.model_vars.values():
            values.clear()
        self._collect()

    def _households_to_track(self, tracked: Any, agents: int) -> int | Literal["all"]:
        if tracked is None:
            own = (self.person_class, self.worker_class, self.household_class) != (Person, Worker, Household)
            return "all" if own or agents <= SMALL_MODEL else SAMPLED_HOUSEHOLDS
        if isinstance(tracked, str) and tracked.strip().lower() == "all":
            return "all"
        return _whole_number('tracked, unless it is "all",', tracked)

    def _create_tracked(self, tracked: int | Literal["all"]) -> None:
        count = self._epidemic.people.household_count
        households = [
            self.household_class(self, number) for number in range(count if tracked == "all" else min(tracked, count))
        ]
        members = [member for household in households for member in household.members]
        self.tracked_households = AgentSet(households, random=self.random)
        self.tracked_people = AgentSet(members, random=self.random)
        # Calling the empty default `step` of a million agents would cost more than the epidemic.
        self._stepping = [
            AgentSet([agent for agent in agents if type(agent).step is not default], random=self.random)
            for agents, default in ((households, Household.step), (members, Person.step))
        ]


def _agent_scenario(source: Source, agents: int | None) -> Scenario:
    scenario = read_linked_files(load_scenario(source), DataFolder())
    if scenario.engine == "agents" and agents in (None, scenario.agents):
        return scenario
    return scenario.with_settings({"engine": "agents", "agents": scenario.agents if agents is None else agents})


def _whole_number(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r}.")
    return int(value)


def _reporter(name: str) -> Any:
    return lambda model: model.today[name]
