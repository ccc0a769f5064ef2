"""A scenario in plain words: what its model takes for granted, and what its policies do."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from epinomics.aggregate.diseases.stages import reinfects
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.contacts import Behaviour
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.levels import LevelDates, LevelsFile
from epinomics.aggregate.settings.policies import (
    IndexPolicy,
    Level,
    LevelsPolicy,
    OptimalTaxPolicy,
    PolicyWithLevels,
    SchedulePolicy,
    TiersPolicy,
)
from epinomics.aggregate.settings.regions import SIMULATED
from epinomics.aggregate.settings.travel import Travel
from epinomics.aggregate.settings.tree import children, join_key, walk
from epinomics.aggregate.settings.vaccination import Vaccination
from epinomics.inputs.cells import listed
from epinomics.results.findings.base import Format, ShownTable, chance, count, day, number

MOST_STEPS = 6
ENGINES = {
    "mean-field": "The mean-field engine follows expected numbers, so the epidemic itself has no chance in it.",
    "stochastic": "The stochastic engine draws each step's infections and outcomes at random, group by group.",
    "agents": "The agent engine simulates individuals, who live in households and draw their own contacts.",
}
FEARS = {"deaths": "recent deaths", "prevalence": "the number infectious"}


def assumptions_of(scenario: Scenario) -> list[str]:
    regions = each_region(scenario)
    parts = list(regions.values()) or [scenario]
    people = round(sum(part.population.total for part in parts))
    groups = f" in {len(scenario.groups)} groups by age and work" if scenario.groups.has_ages else ", all alike,"
    if regions:
        where = f" in {len(regions):,} {'region' if len(regions) == 1 else 'regions'}"
        groups = where + f", each with {len(scenario.groups)} groups by age and work," * scenario.groups.has_ages
    span = f"from {day(scenario.start)} to {day(scenario.end)}"
    said = [f"{people:,} people{groups} are followed {span}."]
    if scenario.policy_start and scenario.policy_day:
        said.append(f"The policies take over on {day(scenario.policy_start)}. Earlier deaths and losses do not count.")
    said.append(ENGINES[scenario.engine])
    if scenario.engine == "agents" and scenario.agents and scenario.agents < people:
        said.append(f"{scenario.agents:,} agents stand for everybody, and all counts are scaled up to real people.")
    reporting = _reporting(parts)
    said += _by_region({name: _epidemic(part, reporting) for name, part in (regions or {"": scenario}).items()})
    said += _links(scenario) if regions else ()
    said.append(scenario.economy.description if scenario.economy else "There is no model of output.")
    if costs := scenario.costs:
        what, price = ("death", costs.death_eur) if costs.life_year_eur is None else ("life-year", costs.life_year_eur)
        said.append(f"A {what} is priced at {price:,.0f} EUR and the care of a case at {costs.case_eur:,.0f} EUR.")
    return said


def _epidemic(scenario: Scenario, reporting: Sequence[str]) -> list[str]:
    said = [scenario.disease.description]
    changes = [policy.set or {} for policy in scenario.policies.values()]
    if days := getattr(scenario.disease, "immunity_days", None):
        said.append(f"Immunity lasts {count(days)} days on average.")
    elif not reinfects(scenario.disease.table(scenario)) and not any(
        "immunity_days" in own.get("disease", ()) for own in changes
    ):
        said.append("Nobody is infected twice.")
    said += _strains(scenario)
    if scenario.vaccination is not None:
        said += _campaign(scenario.vaccination)
    if scenario.behaviour.fear and scenario.behaviour.signal in FEARS:
        differs = any("behaviour" in own for own in changes)
        whose = "Unless a policy sets their behaviour" if differs else "Under every policy"
        said.append(f"{whose}, people go out less by choice with a rise in {FEARS[scenario.behaviour.signal]}.")
        said += _memory_and_fatigue(scenario.behaviour)
    if (seasons := scenario.seasonality) and seasons.amplitude:
        peak = datetime.date(2000, 12, 31) + datetime.timedelta(round(seasons.peak_day))
        said.append(
            f"Transmission follows the seasons: it is {chance(seasons.amplitude)} above its yearly mean around "
            f"{peak.day} {peak:%B}, and as far below it half a year later."
        )
    said += reporting
    if scenario.hospital.icu_beds is not None:
        said.append("Intensive-care beds are limited, and whoever finds none dies.")
        if scenario.hospital.refill_same_day:
            said.append("A bed is given to another patient on the day that it is freed.")
    return said


def _by_region(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """What holds in every region as it is, and then a few of the rest with the regions that they hold in."""
    holders: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            holders.setdefault(sentence, []).append(name)
    shared = [sentence for sentence in next(iter(sentences.values())) if len(holders[sentence]) == len(sentences)]
    others = sorted((one for one in holders if one not in shared), key=lambda one: -len(holders[one]))
    shown = others if len(others) <= MOST_STEPS else others[:2]
    said = [*shared, *(f"In {listed(holders[sentence], 3)}: {sentence}" for sentence in shown)]
    return said + ["Other regions have their own, which scenario.toml gives."] * (shown != others)


def _links(scenario: Scenario) -> Iterator[str]:
    """How the regions differ, and what joins them."""
    tables = (scenario.regions or {}).values()
    keys = [path for table in tables for path, _ in walk(table) if len(path) == 2 and path[0] in SIMULATED]
    if own := sorted({path[0] if path[1].isdecimal() else join_key(path) for path in keys}):
        yield f"Regions have their own {listed(own, 20)}."
    travel = scenario.travel or Travel()
    trips = ["commute"] * bool(travel.commuters)
    trips += [f"make {number(travel.occasional_trips)} other trips a day each"] * bool(travel.occasional_trips)
    if trips:
        yield (
            f"Between regions, people {' and '.join(trips)}. A traveller has {chance(travel.time_share)} of that "
            "day's contacts away, under the measures in force there."
        )
    else:
        yield "Nobody travels between the regions."
    if travel.icu_transfers:
        yield "A patient who finds no intensive-care bed takes a free one in a linked region, if there is one."


def _strains(scenario: Scenario) -> Iterator[str]:
    for name, strain in (scenario.strains or {}).items():
        said = (
            f"The strain {name} is {number(strain.transmissibility)} times as transmissible as the first, and "
            f"{number(strain.severity)} times as likely to cause severe illness."
        )
        if strain.immune_escape:
            said += f" It escapes {chance(strain.immune_escape)} of the immunity that an earlier strain leaves."
        if strain.vaccine_escape:
            said += f" Against it, a vaccine loses {chance(strain.vaccine_escape)} of its efficacy against infection."
        yield said


def _campaign(vaccination: Vaccination) -> Iterator[str]:
    yield "Doses of vaccine go to people whether or not they have been infected. There are no boosters."
    for name, dose in vaccination.doses.items():
        said = (
            f"From {number(dose.delay_days)} days after a {name} dose, the chance of infection at a contact is "
            f"{chance(dose.efficacy_infection)} lower than with none, and that of severe illness if infected "
            f"{chance(dose.efficacy_severe)} lower."
        )
        if dose.protection_days is None:
            yield f"{said} That does not wane."
        else:
            yield (
                f"{said} After {count(dose.protection_days)} days on average, these become "
                f"{chance(dose.waned_efficacy_infection)} and {chance(dose.waned_efficacy_severe)}."
            )


def _memory_and_fatigue(behaviour: Behaviour) -> Iterator[str]:
    if behaviour.memory_days:
        yield f"They respond to a fading average of the news, whose mean age is {number(behaviour.memory_days)} days."
    if behaviour.fatigue:
        yield (
            f"They tire after about {count(behaviour.fatigue_days)} days of staying in, by choice or by order, which "
            f"takes away up to {chance(behaviour.fatigue)} of their fear. They recover over about "
            f"{count(behaviour.fatigue_recovery_days)} days of going out."
        )


def _reporting(parts: Sequence[Scenario]) -> list[str]:
    """A sentence with the range over all dates and regions, if cases are reported."""
    known = [(part.dates, part.reporting) for part in parts if part.reporting]
    if not known:
        return []

    def span(values: Any, show: Format) -> str:
        return " to ".join(dict.fromkeys(show(float(end)) for end in (np.min(values), np.max(values))))

    share = span([values_on(dates, own.detected_share) for dates, own in known], chance)
    delay = span([own.delay_days for _, own in known], number)
    return [f"Of all infections, {share} are reported as cases, after {delay} days on average."]


def not_fitted(scenario: Scenario) -> list[str]:
    """A warning if the scenario still awaits its fit, which leaves a dated value wherever `every_days` is asked for."""
    free = getattr(scenario.calibration, "free", {})
    to_be_dated = {(*entry.settings, name)[0] for name, entry in free.items() if entry.every_days}
    diseases = [part.disease for part in each_region(scenario).values() or [scenario]] if to_be_dated else []
    if not any(
        isinstance(node, float) and join_key(path) in to_be_dated
        for disease in diseases
        for path, node in walk(disease, ("disease",))
    ):
        return []
    return [
        "This scenario is not fitted yet, so these figures rest on starting guesses. Use epinomics calibrate first."
    ]


def policy_table(scenario: Scenario, policies: Sequence[str]) -> ShownTable:
    parts = each_region(scenario) or {"": scenario}

    def described(name: str) -> str:
        if name not in scenario.policies:
            return "A rule written in Python."
        said = _by_region({region: _described(part.policies[name], part) for region, part in parts.items()})
        return " ".join(said) or "No change."

    rows = [(name, described(name)) for name in policies]
    note = (
        "Activity is the share of workers who may work. A penalty or shielding of x keeps both sides of a meeting "
        "away, and leaves (1 − x)² of contacts. A measure that is not named stays as it was."
    )
    return ShownTable("What each policy does", ("Policy", "Measures"), rows, note, text_columns=2, report_only=True)


def _described(policy: SchedulePolicy, scenario: Scenario) -> list[str]:
    groups = scenario.groups
    parts = [_measures(policy.measures(), groups)] if policy.measures() else []
    parts += [f"From {day(step.date)}: {_measures(step.measures(), groups)}" for step in policy.steps[:MOST_STEPS]]
    if len(policy.steps) > MOST_STEPS:
        parts.append(f"{len(policy.steps) - MOST_STEPS} later steps")
    levels = policy.level_measures(scenario.levels) if isinstance(policy, PolicyWithLevels) else {}
    if isinstance(policy, LevelsPolicy):
        parts.append(f"Levels by date: {_level_dates(policy.dates, policy.shift_days)}")
        parts += [f"Level {name}: {_measures(measures, groups)}" for name, measures in levels.items()]
    if isinstance(policy, TiersPolicy):
        parts += _reviews(policy)
        parts += [
            f"Level {level.name}{_called_for(level)}: {_measures(levels[level.name], groups)}"
            for level in policy.ranked_levels()
        ]
    if isinstance(policy, IndexPolicy):
        parts.append("Transmission and activity follow indices of strictness")
    if isinstance(policy, OptimalTaxPolicy):
        parts.append("The weekly consumption tax is the one that maximises welfare")
    if fade := policy.tax_fade:
        parts.append(f"From {day(fade.date)} the tax falls by {chance(fade.weekly)} a week")
    own = dict(policy.set or {})
    if own.get("vaccination", {}).get("uptake") == 0:
        parts.append("Nobody is vaccinated")
        del own["vaccination"]
    if changes := [_setting(path, value) for path, value in walk(own) if len(path) == 2]:
        parts.append(f"From the start, {'; '.join(changes)}")
    return [f"{part[0].upper()}{part[1:]}." for part in parts]


def _reviews(policy: TiersPolicy) -> Iterator[str]:
    signals = ", ".join(map(_signal_name, policy.signals())) or "no signal"
    since = f" from {day(policy.first_review)}" if policy.first_review else ""
    acts = f"acts on {'them' if len(policy.signals()) > 1 else 'it'} {chance(policy.act_probability)} of the time"
    yield f"Reviews {signals} every {policy.review_days} days{since}, and {acts}"
    if policy.scope == "national":
        yield "Decides for all regions at once, from the nation's figures"
    if policy.step_down_after > 1:
        yield f"Steps down after {policy.step_down_after} milder reviews in a row"
    if policy.floor is not None:
        yield f"Never below {policy.floor if isinstance(policy.floor, str) else _level_dates(policy.floor)}"


def _signal_name(signal: str) -> str:
    return {"rt": "Rt", "icu_occupancy": "ICU occupancy"}.get(signal, signal.replace("_", " "))


def _called_for(level: Level) -> str:
    """As in ", with weekly cases above 50 and Rt above 1.25 from 11 Jan 2021, or with weekly cases above 250"."""
    ways = [] if level.above is None else [f"above {number(level.above)}"]
    for condition in level.when or ():
        limits = (f"{_signal_name(name)} above {number(limit)}" for name, limit in condition.thresholds().items())
        dates = (
            f" {word} {day(date)}" for word, date in (("from", condition.first), ("until", condition.until)) if date
        )
        ways.append(f"with {' and '.join(limits)}{''.join(dates)}")
    wait = f", left after {level.step_down_after} milder reviews" if level.step_down_after else ""
    return (f", {', or '.join(ways)}" if ways else "") + wait


def _level_dates(dates: LevelDates | LevelsFile, shift_days: int = 0) -> str:
    """As in "red from 6 Nov 2020, orange from 29 Nov 2020"."""
    if isinstance(dates, LevelsFile):
        return f"those in {dates.file}"
    changes = [f"{name} from {day(date)}" for date, name in dates.items()]
    more = f" and {len(changes) - MOST_STEPS} later changes" * (len(changes) > MOST_STEPS)
    shift = f", all {abs(shift_days)} days {'later' if shift_days > 0 else 'earlier'}" * bool(shift_days)
    return ", ".join(changes[:MOST_STEPS]) + more + shift


def _setting(path: tuple[str, ...], value: Any) -> str:
    if children(value) is not None:
        return f"its own {join_key(path)}"
    return f"{join_key(path)} is {number(value) if isinstance(value, float) else str(value).lower()}"


def _measures(measures: Mapping[str, Any], groups: Groups) -> str:
    return "; ".join(_measure(name, value, groups) for name, value in measures.items()) or "no change"


def _measure(name: str, value: Any, groups: Groups) -> str:
    if name == "schools_open":
        return "schools open" if value else "schools closed"
    if name == "activity" and isinstance(value, tuple):
        return f"activity {_by_worker_group(value, groups)}"
    if isinstance(value, dict):
        value = tuple(f"{number(entry)} for {whom}" for whom, entry in value.items()) or ("as normal",)
    values = value if isinstance(value, tuple) else (value,)
    return f"{name.replace('_', ' ')} {', '.join(v if isinstance(v, str) else number(v) for v in values)}"


def _by_worker_group(activity: tuple[float, ...], groups: Groups) -> str:
    """As in "0.6 for low-risk workers aged 50-69", joining neighbouring ages and leaving out those at 1."""
    spans: list[tuple[float, int, int, int]] = []
    works, shares = groups.works, groups.by_group(activity, 1.0, "worker group")[:, 0]
    for value, sector, band in zip(shares[works].tolist(), groups.sector[works], groups.band[works], strict=True):
        first = spans.pop()[2] if spans and spans[-1][:2] == (value, sector) else band
        spans.append((value, sector, first, band))
    limited = [
        f"{number(value)} for {groups.sectors[sector]} workers aged {groups.ages(first, last)}"
        for value, sector, first, last in spans
        if value != 1
    ]
    rest = ["1 for the rest" if limited else "1"] if 1 in activity else []
    return ", ".join([*limited, *rest])
