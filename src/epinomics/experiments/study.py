"""Everything that can be refused is refused here, before any work is done or any file is touched."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.consistency import check_engine
from epinomics.aggregate.costs import levels_without_coefficients, yearly_output
from epinomics.aggregate.economies.accounts import economy_in
from epinomics.aggregate.economies.own import settings_for
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.idle_settings import idle_settings
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.own_rule import Rule, as_rule
from epinomics.aggregate.regions import national_settings, residents
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import as_tree, join_key, merges, split_key, value_at, vary
from epinomics.experiments.jobs import Batch
from epinomics.experiments.model_parameters import (
    apart_from_parameters,
    as_fact,
    class_of,
    parameters_of,
    with_parameters,
)
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.scenario_files import Source, checked_plan, read_scenario, scenario_text
from epinomics.results.manifest import versions

KEPT_RUNS, KEPT_RUNS_IN_ALL = 1_000, 5_000
LEAST_A_HEAD, MOST_A_HEAD = 200, 200_000  # euros of output a year: no country is outside these
MOST_RUNS_IN_A_STUDY = 20_000_000


@dataclass(eq=False)
class Study:
    """A scenario with its options filled in and its files read, and the policies and code to run it with."""

    scenario: Scenario
    policies: list[str]
    rules: dict[str, Rule]
    model: Any  # a user's class, or a `partial` of it with its parameters
    economy: Economy | None
    data: DataFolder

    @property
    def needs_code(self) -> bool:
        """Whether it runs code of the user's, which the scenario file does not hold."""
        return bool(self.model or self.rules) or self.economy is not None

    def note(self, *sentences: str) -> None:
        for sentence in sentences:
            warn(sentence)

    def batch(self, numbers: Ints, values: Mapping[str, Floats], kept: int = 0) -> Batch:
        """Each of its policies for each of the run `numbers`."""
        return Batch(self.scenario, self.policies, numbers, kept, values, self.rules, self.model, self.economy)

    def facts(self) -> dict[str, Any]:
        """What the manifest says about where the results came from."""
        code = {"model": self.model and _name_of(class_of(self.model))}
        if parameters := parameters_of(self.model):
            code["model_parameters"] = as_fact(parameters)
        if self.economy is not None:
            code["economy"] = _name_of(self.economy)
        code["rules"] = {name: _name_of(rule.decide) for name, rule in self.rules.items()}
        return {
            "seed": self.scenario.seed,
            "engine": self.scenario.engine,
            "runs": self.scenario.runs,
            "policies": self.policies,
            "data": dict(sorted(self.data.hashes.items())),
            "needs_code": self.needs_code,
            **code,
        }

    def identity(self, *more: object) -> str:
        """A hash of all that decides the numbers, so that only the same work is ever resumed."""
        code = [_source_of(part) for part in (class_of(self.model), *(rule.decide for rule in self.rules.values()))]
        if self.economy is not None:
            code += [_source_of(type(self.economy)), repr(getattr(self.economy, "__dict__", ""))]
        periods = [rule.review_days for rule in self.rules.values()]
        facts = (scenario_text(self.scenario), self.facts(), versions(), code, periods, more)
        return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()[:32]

    def drawn_settings(self, numbers: Iterable[int]) -> dict[str, Floats]:
        """For each run number, its row of the scenario's sample of plausible parameters."""
        sample = self.scenario.uncertainty.sample if self.scenario.uncertainty else {}
        rows = np.fromiter(numbers, np.int64)
        fitted = {key: np.array(values) for key, values in sample.items() if self._is_as_fitted(key, values[0])}
        changed = f"Changed since the fit, and so not drawn from its sample: {_listed(sample.keys() - fitted.keys())}."
        if len(fitted) < len(sample):
            self.note(changed)
        # A region that replaces a list keeps copies of its shared entries, which are drawn with them.
        shared = [key for key in fitted if split_key(key)[0] != "regions"]
        for (name, table), key in product((self.scenario.regions or {}).items(), shared):
            own = f"{join_key(('regions', name))}.{key}"
            if own not in sample and _has_own(table, split_key(key)) and self._is_as_fitted(own, fitted[key][0]):
                fitted[own] = fitted[key]
        distinct = {key: values[np.unique(rows % len(values))] for key, values in fitted.items()}
        self.scenario.check_values(distinct)
        compile_plan(vary(self.scenario, distinct))
        return {key: values[rows % len(values)] for key, values in fitted.items()}

    def _is_as_fitted(self, key: str, best: float) -> bool:
        try:
            value = value_at(self.scenario, key)
        except InputError:
            return False
        return type(value) in (float, int) and bool(np.isclose(value, best, rtol=1e-9, atol=0))


def prepare(
    source: Source,
    *,
    policy: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
    rules: Mapping[str, Any] | None = None,
    model: Any = None,
    economy: Economy | None = None,
    **options: Any,
) -> Study:
    """`options` are top-level settings, such as `engine` and `runs`, that apply unless they are None."""
    overrides = {**(settings or {}), **{key: value for key, value in options.items() if value is not None}}
    overrides, parameters = apart_from_parameters(overrides, model)
    if model is not None:
        overrides.setdefault("engine", "agents")
    folder = DataFolder(data)
    if economy is not None and (unused := [key for key in overrides if split_key(key)[0] == "economy"]):
        raise InputError(f"{unused[0]} cannot be set or varied: {type(economy).__name__} takes that section's place.")
    scenario = read_scenario(source, overrides | settings_for(economy), folder)
    own_rules = _checked_rules(rules or {}, scenario)
    names = _chosen(policy, [*scenario.policies, *own_rules])
    scenario = _filled_in(read_linked_files(_with_only(scenario, names), folder), len(names))
    plan = checked_plan(scenario)
    for part in plan.parts:
        check_engine(part.scenario)
    chosen_rules = {name: own_rules[name] for name in names if name in own_rules}
    study = Study(scenario, names, chosen_rules, model, economy, folder)
    if model is not None:
        _check_model(study, parameters)
    elif economy is None:
        economy_in(plan)  # refuses a scenario whose economy is code that has not been passed
    study.note(*idle_settings(plan, own_code=bool(model or study.rules)), *_cost_notes(plan, study.rules))
    study.note(*_region_notes(scenario, overrides))
    if scenario.engine == "agents":
        _check_agents(study, plan)
    return study


def mean_field_unless_asked(settings: Mapping[str, Any] | None, model: Any, **options: Any) -> dict[str, Any]:
    """The settings of a study of many variants, for which the scenario's own engine may be far too slow."""
    given = {key: value for key, value in options.items() if value is not None}
    return {"engine": "mean-field" if model is None else "agents", **(settings or {}), **given}


def check_whole(name: str, value: Any, most: int = 1_000_000) -> None:
    """Refuse an option that is neither left out nor a count."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most):
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}.")


def check_runs(study: str, runs: int, advice: str) -> None:
    """Refuse a study of many variants that would take days."""
    if runs > MOST_RUNS_IN_A_STUDY:
        raise InputError(f"This {study} comes to {runs:,} runs, and the limit is {MOST_RUNS_IN_A_STUDY:,}. {advice}")


def _checked_rules(rules: Mapping[str, Any], scenario: Scenario) -> dict[str, Rule]:
    if not isinstance(rules, Mapping) or not all(isinstance(name, str) and name.strip() for name in rules):
        raise InputError('rules must give each rule a name, as in rules={"mine": my_rule}.')
    for name in rules.keys() & scenario.policies.keys():
        raise InputError(f"The rule {name!r} has the name of one of the scenario's policies. Rename it.")
    return {name: as_rule(rule) for name, rule in rules.items()}


def _chosen(policy: str | Sequence[str] | None, known: list[str]) -> list[str]:
    if policy is not None and not isinstance(policy, Iterable):
        raise InputError(f'policy takes names, not {policy!r}. Give a rule as in rules={{"mine": my_rule}}.')
    names = list(dict.fromkeys([policy] if isinstance(policy, str) else policy or known))
    for name in names:
        if name not in known:
            raise InputError(f"There is no policy called {name!r}. {suggestion(str(name), known)}")
    return names


def _with_only(scenario: Scenario, names: Sequence[str]) -> Scenario:
    if list(scenario.policies) == [name for name in names if name in scenario.policies]:
        return scenario
    policies = {name: as_tree(scenario.policies[name]) for name in names if name in scenario.policies}
    reference = scenario.reference if scenario.reference in policies else None
    return scenario.with_settings({"policies": policies or None, "reference": reference})


def _filled_in(scenario: Scenario, policies: int) -> Scenario:
    defaults = {
        "policy_start": scenario.start,
        "keep_runs": max(min(KEPT_RUNS, KEPT_RUNS_IN_ALL // (policies * len(scenario.regions or "1"))), 1),
        "agents": sum(map(round, residents(scenario))) if scenario.engine == "agents" else None,
    }
    return scenario.model_copy(update={k: v for k, v in defaults.items() if getattr(scenario, k) is None})


def _region_notes(scenario: Scenario, overrides: Iterable[str]) -> Iterator[str]:
    if unused := list(national_settings(scenario)):
        yield f"{unused[0]} has no effect while the regions run together: they have one economy, and one set of costs."
    for key in overrides:
        own = [name for name, table in (scenario.regions or {}).items() if _has_own(table, split_key(key))]
        if own:
            others = f" or in {len(own) - 1} more" * (len(own) > 1)
            yield f"{key} is not changed in {own[0]}{others}: a region's own value holds. Set regions.NAME.{key}."


def _has_own(table: Any, path: Sequence[str]) -> bool:
    """Whether a region's table replaces a setting, or the list or dated value that it is in."""
    for part in path:
        if not merges(table, table):
            return True
        if part not in table:
            return False
        table = table[part]
    return not merges(table, table)


def _cost_notes(plan: Plan, rules: Mapping[str, Rule]) -> Iterator[str]:
    costs = plan.scenario.costs
    unpriced = levels_without_coefficients(costs, plan.levels[1:]) if costs else []
    if unpriced:
        yield f"costs.effects has no coefficients for {_listed(unpriced)}: time there counts as free."
    if costs and costs.yearly_output_eur is None:
        output = yearly_output(plan.scenario)
        if output is None and costs.life_year_eur is not None:
            yield "There is no total cost, since output has no price: give an [economy] and costs.yearly_output_eur."
        if output is not None and not LEAST_A_HEAD <= (a_head := output[0] / plan.sizes[:, 0].sum()) <= MOST_A_HEAD:
            yield (
                f"The total cost rests on an output of {a_head:,.3g} EUR a person a year. If the economy's table is "
                "in other units, give costs.yearly_output_eur; if it is of a larger area, economy.employment."
            )
    if costs and costs.effects and rules:
        yield f"costs.effects prices levels, and a rule has none: measures under {_listed(rules)} count as free."


def _check_model(study: Study, parameters: Mapping[str, Any]) -> None:
    from epinomics.abm.model import EpinomicModel
    from epinomics.abm.scale import warn_of_python_steps
    from epinomics.abm.subclasses import constructor_call, has_own_agents, own_economy

    model, scenario = study.model, study.scenario
    if not (isinstance(model, type) and issubclass(model, EpinomicModel)):
        raise InputError(
            f"model must be a subclass of EpinomicModel, not {model!r}. Give the class itself; for other values of "
            'its parameters, write set={"model.NAME": value}.'
        )
    if scenario.engine != "agents":
        raise InputError(f"A model subclass runs on the agents engine, not on {scenario.engine}.")
    study.model = with_parameters(model, parameters)
    constructor_call(
        model, scenario, policy=None, replicate=0, **own_economy(study.economy), **parameters_of(study.model)
    )
    if has_own_agents(model):
        warn_of_python_steps(model.__name__, scenario, len(study.policies) * scenario.runs)


def _check_agents(study: Study, plan: Plan) -> None:
    from epinomics.abm.scale import check_size, scale_warning

    check_size(study.scenario)
    if any(part.scenario.contacts.network is not None for part in plan.parts):
        from epinomics.abm.contact_structure import populations_of

        populations_of([part.scenario for part in plan.parts])  # only the people can show whether the edges are theirs
    study.note(*filter(None, [scale_warning(plan)]))


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))


def _name_of(code: Any) -> str:
    named = code if hasattr(code, "__qualname__") else type(code)
    return f"{named.__module__}.{named.__qualname__}"


def _source_of(code: Any) -> str:
    """As much of a user's code as can be seen: its whole file, and the values that a function closes over."""
    if code is None:
        return ""
    try:
        source = Path(inspect.getfile(code)).read_text(encoding="utf-8", errors="replace")
    except (OSError, TypeError):
        return repr(code)
    return source + repr(inspect.getclosurevars(code).nonlocals if inspect.isfunction(code) else "")
