"""The Mesa model: how it is built, and the order of its day."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

import mesa
import networkx as nx
import numpy as np
from mesa.agent import AgentSet

from epinomics.abm.agents import Agent, Household, Person, Worker
from epinomics.abm.amendments import amend
from epinomics.abm.batch_run import BatchRun, calling_batch_run
from epinomics.abm.checkpoints.agents import own_agents
from epinomics.abm.checkpoints.scheduled_events import label_of, pending_events
from epinomics.abm.checkpoints.whole_model import Opening, load_model, save_model
from epinomics.abm.contact_structure import populations_of
from epinomics.abm.datacollection import collector_of
from epinomics.abm.memory import allow_release
from epinomics.abm.model_base import ModelBase
from epinomics.abm.nation import Nation
from epinomics.abm.policy_maker import PolicyMaker
from epinomics.abm.population import graphs
from epinomics.abm.population.people import People
from epinomics.abm.scale import agent_count, check_size, is_judged, scale_warning
from epinomics.abm.subclasses import check_agent_classes, has_own_agents
from epinomics.aggregate.economies.own import settings_for
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.engines import shared_history
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import apportion
from epinomics.aggregate.idle_settings import idle_settings
from epinomics.aggregate.kernels.keyed import Purpose, run_keys, subkey
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.own_past import plan_under
from epinomics.aggregate.policy.own_rule import as_rule
from epinomics.aggregate.policy.rule_in_force import AnyPolicy, policy_in
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.scenario_files import Source, load_scenario

SMALL_MODEL = 5_000  # agents, all of whom are tracked by default
SAMPLED_HOUSEHOLDS = 100


class EpinomicModel(ModelBase):
    """One run of one policy, person by person.

    Args:
        scenario: A `Scenario`, a bundled name or a path. It is kept as `settings`.
        policy: A policy's name, or a rule. Default: the scenario's first.
        agents: How many to simulate. Default: the scenario's `agents`, or one a person.
        tracked: How many households exist as Mesa agents, or "all". Default: all of them if the model is
            small or has its own agent classes, and otherwise a sample.
        replicate: The run's number. With the scenario's `seed` it decides every draw.
        network: A networkx graph of people's rows, or of their ids in `population.people`. It carries
            `contacts.network_share` of infections, in place of the file `contacts.network`.
        economy: An `Economy` of your own, in place of the scenario's.
    """

    person_class: type[Person] = Person
    worker_class: type[Worker] = Worker
    household_class: type[Household] = Household
    policy_maker_class: type[PolicyMaker] = PolicyMaker
    _keeps_every_infection = True
    _opening: Opening | None = None

    def __init__(
        self,
        scenario: Source = "lombardia",
        policy: Any = None,
        agents: int | None = None,
        tracked: int | Literal["all"] | None = None,
        replicate: int = 0,
        *,
        network: nx.Graph | None = None,
        economy: Economy | None = None,
        rng: Any = None,
    ) -> None:
        batch = calling_batch_run()
        if rng is not None and (batch is None or batch.seed is None):
            raise InputError("Vary `replicate` in place of `rng`, or set the scenario's seed.")
        check_agent_classes(self)
        users_own = vars(self).keys() - {"_opening", "_construction"}
        loading = self._opening is not None and isinstance(scenario, Scenario)
        settings = load_scenario(scenario) if loading else _agent_scenario(scenario, agents)
        if changes := settings_for(economy):
            settings = settings.with_settings(changes)
        self._tracked = tracked = self._opening.tracked if self._opening and tracked is None else tracked
        tracked = self._households_to_track(tracked, agent_count(settings))
        check_size(settings, all_tracked=tracked == "all")
        replicate = self._replicate_in(batch, _whole_number("replicate", replicate), settings)
        keys = run_keys(settings.seed, np.array([replicate]))
        self._most_steps = math.inf if batch is None else batch.most_steps
        self._own_stepping = {}
        self._stepping: list[dict[Any, None]] = []
        self.__dict__["step"] = self._checked_step  # Mesa wraps whatever it finds under this name
        super().__init__(rng=int(subkey(int(keys[0]), Purpose.USER_MODEL.value)) % 2**63)
        allow_release(self, agent_count(settings))

        self.settings, self.replicate = settings, replicate
        self.policy = next(iter(settings.policies)) if policy is None else policy
        rule: AnyPolicy = settings.policy_named(self.policy) if isinstance(self.policy, str) else as_rule(policy)
        plan = plan_under(compile_plan(settings, own_code=self._sets_any_measure(), economy=economy), rule)
        if not is_judged(settings):
            self._warn_of_settings(plan)
        if settings.warm_start:
            runs = shared_history(plan, np.array([replicate]), drawn=False, detail=True)
        else:
            runs = Runs.at_start(plan, np.array([replicate]), detail=True)
        self._adopt(Nation(runs, self._populations(plan, network, every_place=tracked != 0)))
        for region in self._nation.regions:
            region.trackers.chains.keeps_all = self._keeps_every_infection
        self._appoint_policy_makers(rule)
        if runs.day < 0:
            for maker in self._makers:
                PolicyMaker.step(maker)
            self._nation.simulate_day()
        self._read_day()
        self._create_tracked(tracked)
        self.datacollector = collector_of(self.today)
        self.datacollector.collect(self)
        self._built_in = frozenset(vars(self).keys() - users_own | {"_built_in"})

    @classmethod
    def load(
        cls, path: str | Path, policy: Any = None, *, set: Mapping[str, Any] | None = None, **arguments: Any
    ) -> Self:
        """The model in a checkpoint, as an instance of this class.

        Args:
            path: A file that `save` wrote.
            policy: Another policy or rule, which takes over at `policy_start` or, if that is past, now.
                Default: the saved one, which goes on bit for bit.
            set: Settings to change for the days to come, by dotted key, such as a new policy or a later `end`.
            arguments: Passed on to `__init__`: your own `economy`, and a subclass's parameters.
        """
        return load_model(cls, Path(path).expanduser(), policy, set or {}, arguments)

    def save(self, path: str | Path) -> None:
        """Write a checkpoint, between steps. It holds plain data only, and needs no other file."""
        if not self._is_rewinding:
            save_model(self, Path(path).expanduser())

    def amend(self, changes: Mapping[str, Any]) -> None:
        """Change the run from the next day on, and write that into `settings`, which then replays it.

        Args:
            changes: Measures, `disease.transmissibility` or `hospital.icu_beds`, as in a scenario file.
                They hold in every region, or in one with a key such as `regions.north.activity`.
        """
        amend(self, changes)

    def step(self) -> None:
        """Advance one day, or one week in a weekly model."""
        if self._nation.runs.day == self._last_day:
            self.running = False
            return
        for maker in self._makers:
            if maker in self.agents:
                maker.step()
        for agents in (*self._stepping, self._own_stepping):  # households, people, and the user's own kinds
            for agent in list(agents):
                if agent in agents:
                    agent.step()
        self._nation.simulate_day()
        self._collect()
        if self._nation.runs.day == self._last_day:
            self._finish()

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        if isinstance(agent, Agent) and not isinstance(agent, Person | Household | PolicyMaker):
            self._own_stepping[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if self._is_rewinding:  # the checkpoint says who has gone
            return
        super().deregister_agent(agent)
        for agents in (*self._stepping, self._own_stepping):
            agents.pop(agent, None)
        if self._stepping:
            self.tracked_households.discard(agent)
            self.tracked_people.discard(agent)

    def _checked_step(self) -> None:
        """A subclass's `step`. If it let no day pass, a loop over the model would never end."""
        day = self._nation.runs.day
        type(self).step(self)
        if self.running and self._nation.runs.day == day:
            raise InputError(f"{type(self).__name__}.step() must call super().step(), or no day passes.")
        if self.running and self.steps == self._most_steps:
            warn(
                f"batch_run's max_steps ends this run on {self.date}, before its end on {self.settings.end}. "
                f"Pass max_steps={len(self.settings.dates)} or more."
            )

    def _replicate_in(self, batch: BatchRun | None, replicate: int, settings: Scenario) -> int:
        if batch is None or is_judged(settings):  # a study of ours numbers its own runs
            return replicate
        if self._opening is None:
            return batch.replicate(replicate, settings.seed)
        if batch.iteration and not (batch.seed is not None and np.array_equal(batch.seed, settings.seed)):
            warn("A checkpoint goes on alike in each of batch_run's iterations. Vary `seed` in load's `set` instead.")
        return replicate

    def _note_construction(self) -> None:
        self._construction.agents = {agent.unique_id: type(agent).__qualname__ for agent in own_agents(self)}
        self._construction.events = [(label_of(event), event) for event in pending_events(self)]

    def _warn_of_settings(self, plan: Plan) -> None:
        named = [self.policy] if isinstance(self.policy, str) else []
        idle = idle_settings(plan, named, own_code=self._sets_any_measure())
        for sentence in filter(None, [*idle, scale_warning(plan)]):
            warn(sentence)

    def _populations(self, plan: Plan, network: nx.Graph | None, *, every_place: bool) -> list[People]:
        opening, self._opening = self._opening, None
        if opening is not None:
            return opening.populations
        if network is not None and plan.regions:
            raise InputError(
                "A network belongs to one region. Give each its own file, in regions.NAME.contacts.network."
            )
        populations = populations_of([part.scenario for part in plan.parts], every_place=every_place)
        if network is None:
            return populations
        if not self.settings.contacts.network_share:
            warn("No infection will pass along the network while contacts.network_share is 0.")
        return [graphs.with_network(populations[0], network)]

    def _appoint_policy_makers(self, policy: AnyPolicy) -> None:
        self._makers = []
        for self._appointing, part in enumerate(self._nation.runs.parts):  # noqa: B020 (the maker reads it)
            self._makers.append(self.policy_maker_class(self, policy_in(part.plan, self.policy, policy)))
        if self.settings.regions:
            self.policy_makers = dict(zip(self.settings.regions, self._makers, strict=True))

    def _sets_any_measure(self) -> bool:
        """Whether the user's code may set measures that the scenario does not mention."""
        return type(self) is not EpinomicModel or not isinstance(self.policy, str)

    def _households_to_track(self, tracked: Any, agents: int) -> int | Literal["all"]:
        if tracked is None:
            return "all" if has_own_agents(self) or agents <= SMALL_MODEL else SAMPLED_HOUSEHOLDS
        if isinstance(tracked, str) and tracked.strip().lower() == "all":
            return "all"
        return _whole_number('tracked, unless it is "all",', tracked)

    def _create_tracked(self, tracked: int | Literal["all"]) -> None:
        first = self._nation.first_household
        counts = (
            np.diff(first)
            if tracked == "all" or tracked >= first[-1]
            else apportion(np.diff(first).astype(float), tracked)
        )
        numbers = (
            number for start, count in zip(first, counts, strict=False) for number in range(start, start + count)
        )
        households = [self.household_class(self, number) for number in numbers]
        members = [member for household in households for member in household.members]
        self._households_made = households
        households, members = (
            [agent for agent in agents if agent in self.agents]  # one may have removed itself as it was made
            for agents in (households, members)
        )
        self.tracked_households = AgentSet(households, random=self.random)
        self.tracked_people = AgentSet(members, random=self.random)
        # Calling the empty default `step` of a million agents would cost more than the epidemic.
        self._stepping = [
            dict.fromkeys(agent for agent in agents if type(agent).step is not default)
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
