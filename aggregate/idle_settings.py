"""Settings that are valid but cannot act. Each gets a sentence that names it and says why."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from epinomics.aggregate.diseases.table import RECOVERED
from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.idle_measures import SERVES, why_idle
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.contacts import MATRIX_ENTRIES, PLACE_SHARES, Behaviour
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.fields import Section
from epinomics.aggregate.settings.measures import MeasureSettings, Step
from epinomics.aggregate.settings.policies import (
    IndexPolicy,
    LevelsPolicy,
    PolicyWithLevels,
    SchedulePolicy,
    TiersPolicy,
    level_names,
)
from epinomics.aggregate.settings.population import HIGH_RISK
from epinomics.aggregate.settings.signals import HIGHEST_SIGNAL
from epinomics.aggregate.settings.tree import join_key
from epinomics.aggregate.settings.vaccination import is_by_name

SECOND_DOSES_AHEAD = 0.02  # as a share of a group; in a register, some had their first dose elsewhere
MOST_NAMED = 4
LEAST_PERCENT = 5  # an occupancy from here on was surely meant in percent
MOST_TYPED_DATES = 12  # a longer dated value is a series from a file, which may well begin before `start`

Idle = Iterator[tuple[str, str]]  # a setting's key, and the rest of a sentence about it


def idle_settings(plan: Plan, policies: Iterable[str] | None = None, *, own_code: bool = False) -> list[str]:
    """A sentence for each reason why settings, or those of some `policies`, will have no effect.

    With `own_code`, the user's rules or model may set measures that the scenario does not mention.
    """
    if plan.regions:
        policies = None if policies is None else list(policies)
        first, *others = (idle_settings(region, policies, own_code=own_code) for region in plan.parts)
        return [*(sentence for sentence in first if all(sentence in own for own in others)), *_in_travel(plan)]
    scenario = plan.scenario
    chosen = {name: scenario.policies[name] for name in (scenario.policies if policies is None else policies)}
    found = [*_history(plan), *_in_groups(scenario), *_in_sections(plan)]
    for name, policy in chosen.items():
        own = _under(plan, policy) if policy.set else plan
        found += [(f"policies.{name}.{key}", reason) for key, reason in _in_policy(own, policy)]
        found += _in_shared_levels(own, policy)
        found += _in_sections(own) if policy.set else ()
    if not own_code:
        found += _unserved(scenario, chosen)
    by_reason: dict[str, list[str]] = {}
    for key, reason in dict.fromkeys(found):
        by_reason.setdefault(reason, []).append(key)
    sentences = (f"{_named(keys)} {reason}" for reason, keys in by_reason.items())
    return [*_for_agents_only(scenario), *_late_history(scenario), *sentences, *_lookalikes(scenario)]


def _in_travel(plan: Plan) -> Iterator[str]:
    travel = plan.scenario.travel
    if travel is None:
        return
    if not any(len(region.table.neighbours) for region in plan.parts):
        yield "[travel] links no regions: give travel.commuters or travel.occasional_trips."
    if travel.icu_transfers and all(region.scenario.hospital.icu_beds is None for region in plan.parts):
        yield "travel.icu_transfers cannot act: no region has a limit on hospital.icu_beds."
    if _is_set(travel, "distance_power") and not travel.occasional_trips:
        yield "travel.distance_power cannot act while travel.occasional_trips is 0."


def _named(keys: Sequence[str]) -> str:
    if len(keys) == 1:
        return keys[0]
    others = keys[1:] if len(keys) <= MOST_NAMED + 1 else [*keys[1:MOST_NAMED], f"{len(keys) - MOST_NAMED:,} more"]
    return f"{keys[0]} (like {', '.join(others)})"


def _under(plan: Plan, policy: SchedulePolicy) -> Plan:
    own = compile_plan(plan.scenario, under=policy)
    return replace(own, table=own.table._replace(neighbours=plan.table.neighbours))


def _is_set(section: Section, name: str) -> bool:
    return bool(getattr(section, name) != type(section).model_fields[name].default)


def _for_agents_only(scenario: Scenario) -> Iterator[str]:
    if scenario.engine != "agents":
        names = (*PLACE_SHARES, "dispersion", "furlough")
        keys = [f"contacts.{name}" for name in names if _is_set(scenario.contacts, name)]
        keys += [name for name in ("households", "agents") if getattr(scenario, name) is not None]
        if keys:
            yield f"The {scenario.engine} engine has no individuals, and ignores {', '.join(keys)}."


def _late_history(scenario: Scenario) -> Iterator[str]:
    if late := [str(step.date) for step in scenario.history if scenario.day_of(step.date) > scenario.policy_day]:
        yield f"The history from {', '.join(late)} comes after policy_start, and is ignored."


def _in_groups(scenario: Scenario) -> Idle:
    population, contacts, groups = scenario.population, scenario.contacts, scenario.groups
    if population.has_own_groups:
        for name in filter(partial(_is_set, population), ("employment", "high_risk_share")):
            yield (
                f"population.{name}",
                "is ignored: with age_bands or sectors of your own, each sector has its employment.",
            )
        if scenario.economy is not None and not groups.works.any():
            yield "economy", "has no workers, so no labour can be lost. Add [population.sectors]."
    for name, sector in (population.sectors or {}).items():
        if sector.contact_intensity != 1 and not (contacts.by_setting and contacts.by_setting.work):
            yield f"population.sectors.{name}.contact_intensity", "has no effect without contacts.by_setting.work."
    if contacts.by_setting is not None:
        for name in filter(partial(_is_set, contacts), (*MATRIX_ENTRIES, "age_matrix", *PLACE_SHARES[:3])):
            yield f"contacts.{name}", "is ignored: contacts.by_setting says who meets whom, and where."
        if not hasattr(scenario.disease, "transmission_rate") and not _is_set(scenario.disease, "transmissibility"):
            yield "disease.transmissibility", "is 1, so each daily contact adds 1 to the reproduction number. Lower it."
    elif (
        population.has_own_groups
        and _is_set(contacts, "high_risk")
        and HIGH_RISK not in groups.sectors
        and not groups.studies.any()
    ):
        yield "contacts.high_risk", "has no effect: there are no pupils, and no sector is called high-risk."


def _in_sections(plan: Plan) -> Idle:
    scenario, arrows = plan.scenario, plan.transitions
    disease, hospital, contacts = scenario.disease, scenario.hospital, scenario.contacts
    yield from _in_behaviour(scenario.behaviour)
    if hospital.refill_same_day and hospital.icu_beds is None:
        yield "hospital.refill_same_day", "has no effect without hospital.icu_beds."
    if (seasons := scenario.seasonality) and not seasons.amplitude and _is_set(seasons, "peak_day"):
        yield "seasonality.peak_day", "has no effect while seasonality.amplitude is 0."
    if hospital.congestion_slope is not None and at.CONGESTION not in plan.table.driver:
        yield "hospital.congestion_slope", "has no effect: only the favero disease has wards to congest."
    if hospital.congestion_slope is None and hospital.congestion_midpoint:
        yield "hospital.congestion_midpoint", "has no effect without hospital.congestion_slope."
    if contacts.network is not None and not contacts.network_share:
        yield "contacts.network", "carries no infection while contacts.network_share is 0."
    if not getattr(disease, "continuous", True) and _is_set(disease, "substeps"):
        yield "disease.substeps", "has no effect unless disease.continuous is true."
    ever_recovered = RECOVERED in {*plan.disease.initial, *(arrow.target for arrow in arrows)}
    if getattr(disease, "immunity_days", None) and not ever_recovered:
        yield "disease.immunity_days", "has no effect: no transition leads to recovered."
    if scenario.vaccine and scenario.vaccine.efficacy_severe and not any(arrow.severe for arrow in arrows):
        yield "vaccine.efficacy_severe", "has no effect: no transition has severe = true."
    yield from _in_strains(plan)
    yield from _in_vaccination(plan)
    for name, section in (("disease", disease), ("hospital", hospital), ("reporting", scenario.reporting)):
        dated = _dated_values(scenario, section, scenario.start) if section else ()
        yield from ((f"{name}.{key}", reason) for key, reason in dated)


def _in_behaviour(behaviour: Behaviour) -> Idle:
    for name in filter(partial(_is_set, behaviour), ("fear", "memory_days", "fatigue")):
        if behaviour.signal == "none":
            yield f"behaviour.{name}", "has no effect while behaviour.signal is none."
        elif not behaviour.fear:
            yield f"behaviour.{name}", "has no effect while behaviour.fear is 0."
    for name in filter(partial(_is_set, behaviour), ("fatigue_days", "fatigue_recovery_days")):
        if not behaviour.fatigue:
            yield f"behaviour.{name}", "has no effect while behaviour.fatigue is 0."


def _in_strains(plan: Plan) -> Idle:
    scenario, has_vaccine = plan.scenario, plan.table.protected != at.ABSENT or plan.disease.roll_out is not None
    for number, (name, strain) in enumerate((scenario.strains or {}).items(), start=1):
        key, own = join_key(("strains", name)), plan.table.strain == number
        if not plan.initial[own].any() and not values_on(scenario.dates, strain.imported_cases).any():
            yield key, "never appears: it needs a share of some initial cases, or imported_cases."
        if strain.vaccine_escape and not has_vaccine:
            yield f"{key}.vaccine_escape", "has no effect: there is no vaccine."
        if strain.severity != 1 and not any(arrow.severe for arrow in plan.transitions):
            yield f"{key}.severity", "has no effect: no transition has severe = true."
        yield from ((f"{key}.{part}", reason) for part, reason in _dated_values(scenario, strain, scenario.start))


def _in_vaccination(plan: Plan) -> Idle:
    vaccination, roll_out = plan.scenario.vaccination, plan.disease.roll_out
    if vaccination is None or roll_out is None:
        return
    if vaccination.uptake and not roll_out.chances.any():
        yield "vaccination", "has no effect: no dose protects anybody before the end."
    if roll_out.second_ahead > SECOND_DOSES_AHEAD:
        yield "vaccination.second", "runs ahead of the first dose, and reaches only those who have had that."
    if vaccination.priority and all(
        dose.doses is None or is_by_name(dose.doses) for dose in vaccination.doses.values()
    ):
        yield "vaccination.priority", "has no effect unless doses are given as one dated value for all."
    for name, dose in vaccination.doses.items():
        if dose.efficacy_severe and not any(arrow.severe for arrow in plan.transitions):
            yield f"vaccination.{name}.efficacy_severe", "has no effect: no transition has severe = true."
        for key in filter(partial(_is_set, dose), ("waned_efficacy_infection", "waned_efficacy_severe")):
            if dose.protection_days is None:
                yield f"vaccination.{name}.{key}", "has no effect without protection_days."


def _dated_values(scenario: Scenario, section: Section, first_used: datetime.date) -> Idle:
    """The entries that govern no step, and a first entry that governs more steps than its date suggests."""
    first_step, last = scenario.dates[1].item(), scenario.dates[-1].item()
    for name, value in section:
        steps = value.get("linear", value) if isinstance(value, dict) else {}
        dates = [date for date in steps if isinstance(date, datetime.date)]
        if not dates:
            continue
        is_line, default = "linear" in value, type(section).model_fields[name].default
        late = [date for date in dates[1:] if date > last]
        if late := late[1:] if is_line and dates[0] < last and last not in dates else late:
            yield f"{name}.{late[0]}", f"is dated after the end ({last}), and is never used."
        if is_line:
            continue
        first = scenario.start if name.startswith("labour") else first_step  # the first day has output, but no flows
        lost = [date for date, following in pairwise(dates) if following <= first]
        if name == "imported_cases":
            lost = [date for date in lost if steps[date] not in (0, steps[dates[len(lost)]])]
        elif len(dates) > MOST_TYPED_DATES and dates[-1] > first_step:
            lost = []
        if lost:
            yield f"{name}.{lost[-1]}", f"is never used: the first step ends on {first}, under a later value."
        if dates[0] > max(first_used, first_step) and isinstance(default, float) and steps[dates[0]] != default:
            yield f"{name}.{dates[0]}", f"also holds before its date. If it should not, add {first_used} = {default:g}."


def _history(plan: Plan) -> Idle:
    scenario = plan.scenario
    steps = {
        f"history.{index}.": step
        for index, step in enumerate(scenario.history)
        if scenario.day_of(step.date) <= scenario.policy_day
    }
    for prefix, step in steps.items():
        yield from _measures(plan, prefix, step, steps.values())
    yield from _replaced(scenario, {prefix: step for prefix, step in steps.items() if step.date >= scenario.start}, 0)


def _measures(plan: Plan, prefix: str, table: MeasureSettings, beside: Iterable[MeasureSettings]) -> Idle:
    others = {name: value for other in beside for name, value in other.measures().items()}
    for name, value in table.measures().items():
        if reason := why_idle(plan, name, value, others):
            yield prefix + name, reason


def _replaced(scenario: Scenario, tables: Mapping[str, MeasureSettings], first_day: int) -> Idle:
    """Measures that are set again before they have governed a step. The first day is no step."""
    in_force: dict[str, tuple[int, str, Any]] = {}
    dates = {prefix: table.date if isinstance(table, Step) else datetime.date.min for prefix, table in tables.items()}
    for prefix in sorted(tables, key=dates.__getitem__):
        day = max(scenario.day_of(dates[prefix]), first_day, 1)
        for name, value in tables[prefix].measures().items():
            if name in in_force and in_force[name][0] == day and in_force[name][2] != value:
                yield in_force[name][1] + name, "never acts: a step replaces it before it has governed a day."
            in_force[name] = day, prefix, value


def _shared_levels(scenario: Scenario, policy: SchedulePolicy) -> dict[str, MeasureSettings]:
    """The scenario's levels that a policy can impose, by the start of their keys."""
    used = policy.level_measures(scenario.levels) if isinstance(policy, PolicyWithLevels) else {}
    return {f"levels.{name}.": level for name, level in (scenario.levels or {}).items() if name in used}


def _tables_of(scenario: Scenario, policy: SchedulePolicy) -> list[MeasureSettings]:
    return [*(table for _, table in policy.all_measures()), *_shared_levels(scenario, policy).values()]


def _in_shared_levels(plan: Plan, policy: SchedulePolicy) -> Idle:
    for prefix, level in _shared_levels(plan.scenario, policy).items():
        yield from _measures(plan, prefix, level, _tables_of(plan.scenario, policy))


def _in_policy(plan: Plan, policy: SchedulePolicy) -> Idle:
    scenario, tables = plan.scenario, dict(policy.all_measures())
    last = scenario.dates[-1].item()
    too_late = f"is dated after the end ({last}), and is never used."
    for prefix, table in tables.items():
        if isinstance(table, Step) and table.date > last:
            yield prefix.removesuffix("."), too_late
        else:
            yield from _measures(plan, prefix, table, _tables_of(scenario, policy))
    dated = {prefix: table for prefix, table in tables.items() if not prefix.startswith("levels.")}
    yield from _replaced(scenario, dated, scenario.policy_day)
    if policy.tax_fade is not None:
        if policy.tax_fade.date > last:
            yield "tax_fade", too_late
        elif not any(table.consumption_tax for table in (*scenario.history, *_tables_of(scenario, policy))):
            yield "tax_fade", "has no effect: there is no consumption_tax."
    if (
        isinstance(policy, LevelsPolicy)
        and isinstance(policy.dates, dict)
        and (last - min(policy.dates)).days < policy.shift_days
    ):
        yield "dates", f"has no effect: its first level would begin after the end ({last})."
    if isinstance(policy, TiersPolicy):
        yield from _in_tiers(scenario, policy)
    if isinstance(policy, IndexPolicy):
        yield from _dated_values(scenario, policy, scenario.dates[scenario.policy_day].item())
        yield from _in_index(scenario, policy)


def _in_tiers(scenario: Scenario, policy: TiersPolicy) -> Idle:
    first = policy.first_review_day(scenario.policy_day, scenario.start, scenario.step_days)
    reviews = scenario.dates[first :: policy.review_days // scenario.step_days].tolist()
    if not reviews:
        yield "levels", "can never be imposed: the first review comes too late to govern a day before the end."
    yield from _in_thresholds(scenario, policy)
    for index, level in enumerate(policy.levels):
        for place, condition in enumerate(level.when or ()):
            if reviews and not any(map(condition.applies_on, reviews)):
                yield f"levels.{index}.when.{place}", "is never used: no review falls within its dates."
        has_measures = level.measures() or level.name in (scenario.levels or ())
        if scenario.levels and not has_measures:
            yield (
                f"levels.{index}",
                f"has no measures, and is not one of [levels]. {suggestion(level.name, scenario.levels)}",
            )
    if "rt" not in policy.signals() and _is_set(policy, "generation_days"):
        yield "generation_days", "has no effect: no level depends on rt."
    if "signal" not in policy.signals().values() and _is_set(policy, "signal"):
        yield "signal", "has no effect: no level has `above`, and there is no lift_below."


def _in_thresholds(scenario: Scenario, policy: TiersPolicy) -> Idle:
    beds, above = scenario.hospital.icu_beds, policy.thresholds()
    loses_beds = beds is not None and np.any(np.diff(values_on(scenario.dates, beds).T) < 0)  # from under patients
    repeated = {
        f"levels.{index}"
        for index, stricter in pairwise(above)
        if above[index] == above[stricter] and not policy.levels[index].when
    }
    for key, signal, threshold in policy.all_thresholds():
        highest = np.inf if signal == "icu_occupancy" and loses_beds else HIGHEST_SIGNAL[signal]
        verb = "can never be exceeded" if ".when." in key else "can never be imposed"
        if threshold >= highest:
            yield key, f"{verb}: {signal} cannot be above {highest:,g}."
        elif signal.endswith("_occupancy") and threshold >= LEAST_PERCENT:
            yield key, f"needs {threshold:g} patients for each bed. Write {threshold:g}% as {threshold / 100:g}."
        elif key in repeated:
            yield key, "can never be imposed: a stricter level has the same `above`."


def _in_index(scenario: Scenario, policy: IndexPolicy) -> Idle:
    def is_used(name: str) -> bool:
        return bool(values_on(scenario.dates, getattr(policy, name)).any())

    if is_used("contact_index") and not (is_used("linear_efficacy") or is_used("quadratic_efficacy")):
        yield "contact_index", "has no effect while linear_efficacy and quadratic_efficacy are 0."
    if is_used("labour_index") and not is_used("labour_efficacy"):
        yield "labour_index", "has no effect while labour_efficacy is 0."


def _unserved(scenario: Scenario, policies: Mapping[str, SchedulePolicy]) -> Idle:
    """Settings that say how a measure is carried out, where no policy that has them takes that measure."""
    history = {name for step in scenario.history for name, value in step.measures().items() if value}
    taken = {
        name: history
        | {key for table in _tables_of(scenario, policy) for key, value in table.measures().items() if value}
        for name, policy in scenario.policies.items()
    }
    for name, policy in policies.items():
        own = {f"policies.{name}.{prefix}": table for prefix, table in policy.all_measures()}
        for prefix, table in (own | _shared_levels(scenario, policy)).items():
            for key in table.measures():
                if key in SERVES and taken[name].isdisjoint(SERVES[key]):
                    yield prefix + key, f"has no effect without {' or '.join(SERVES[key])}."
    if scenario.vaccine is not None and not any("vaccine_doses" in measures for measures in taken.values()):
        yield "vaccine", "has no effect: no policy gives vaccine_doses."


def _lookalikes(scenario: Scenario) -> Iterator[str]:
    for kind, names in (("policies", scenario.policies), ("levels", level_names(scenario.policies, scenario.levels))):
        first_spelling: dict[str, str] = {}
        for name in names:
            if (first := first_spelling.setdefault("".join(name.casefold().split()), name)) != name:
                yield f"The {kind} {first!r} and {name!r} differ only by case or spaces, and are kept apart."
