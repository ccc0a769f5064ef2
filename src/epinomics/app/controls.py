"""The inputs: what to run, the policy maker's levers, the sliders on the world, and the downloads."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import solara
from mesa.visualization.utils import update_counter

from epinomics.abm.amendments import ICU_BEDS, dated_values
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import DETECTION
from epinomics.aggregate.policy.own_past import is_foreseen
from epinomics.aggregate.settings.policies import IndexPolicy, PolicyWithLevels, TiersPolicy
from epinomics.app import decisions
from epinomics.app.choices import BY_HAND
from epinomics.app.live_run import LiveRun
from epinomics.app.visit import Visit
from epinomics.app.widgets import Slider, WholeNumber, card, hint, tag
from epinomics.results.findings.base import count, day
from epinomics.results.text import one_line

PERCENT, MULTIPLE, DECIMAL, WHOLE = "{:.0%}", "× {:.2f}", "{:.2f}", "{:,.0f}"
LEVER_NAMES = {
    "activity": "Workers at work",
    "closed": "Industries closed",
    "transmission": "Contacts allowed",
    "travel": "Trips allowed",
    "detection": "Cases found by tests",
    "schools_open": "Schools open",
}
MOST_COLUMNS = 3  # of sliders by age, beyond which each sector has one
LARGEST_FEAR = {"none": 2.0, "deaths": 2.0, "prevalence": 100.0}


@solara.component
def Setup(visit: Visit) -> None:
    """What to run. Any change starts afresh."""
    opening = visit.run.value.opening
    starts = {False: f"Outbreak, {day(opening.start)}"}
    if opening.policy_day:
        starts[True] = f"Policy start, {day(opening.dates[opening.policy_day].item())}"

    def choosing(name: str) -> Callable[[Any], None]:
        return lambda value: visit.choose(**{name: value})

    with solara.Div(classes=["setup"]):
        solara.Select("Scenario", visit.menu.names, visit.choices.scenario, choosing("scenario"), dense=True)
        solara.Select("Policy", visit.policies, decisions.only_policy(opening)[0], choosing("policy"), dense=True)
        solara.Select(
            "Begin at",
            list(starts.values()),
            starts.get(opening.warm_start, starts[False]),
            lambda start: visit.choose(warm_start=start != starts[False]),
            dense=True,
        )
        WholeNumber("Agents", opening.agents, choosing("agents"))
        WholeNumber("Seed", opening.seed, choosing("seed"))


@solara.component
def RegionChoice(visit: Visit) -> None:
    """Whose curves are shown, and where the levers act. The run goes on."""
    names = list(visit.run.value.opening.regions or ())
    everywhere = f"All {len(names):,} regions"
    with solara.Div(classes=["region-choice"] * bool(names)):
        if names:
            solara.Select(
                "Show and steer",
                [everywhere, *names],
                visit.region or everywhere,
                lambda name: visit.look_at(name if name in names else None),
                dense=True,
            )


def _where(visit: Visit) -> str:
    if not visit.run.value.opening.regions:
        return "from the next day"
    return f"{'everywhere' if visit.region is None else f'in {one_line(visit.region, 22)}'}, from the next day"


@solara.component
def Levers(visit: Visit) -> None:
    """The manual policy maker. Each lever stands where the scenario, with the decisions so far, puts it tomorrow."""
    update_counter.get()
    run: LiveRun = visit.run.value
    region = visit.region
    scenario = run.parts[run.largest(region)]
    (_, policy), measures = decisions.only_policy(scenario), decisions.scheduled_measures(scenario, run.day + 1)

    def impose(**changes: Any) -> None:
        visit.decide(lambda run: run.impose(region, **changes))

    with card("Be the policy maker", _where(visit)):
        if is_foreseen(scenario):
            hint("These households foresee the whole policy, so it cannot change in mid-run. Choose another above.")
            return
        if isinstance(policy, IndexPolicy):
            hint(f"This policy's indices set work and contacts. Choose the policy “{BY_HAND}” to set them yourself.")
        else:
            _activity_levers(measures["activity"], scenario.groups, impose)
            contacts, most = measures["transmission"], max(measures["transmission"], 1)
            Slider(LEVER_NAMES["transmission"], contacts, lambda share: impose(transmission=share), most, 0.05, PERCENT)
        if run.settings.travel is not None and run.settings.regions:
            trips = measures["travel"]
            Slider(LEVER_NAMES["travel"], trips, lambda share: impose(travel=share), max(trips, 1), 0.05, PERCENT)
        if any(arrow.driver == DETECTION for arrow in run.plan.transitions):
            detection = measures["detection"]
            Slider(LEVER_NAMES["detection"], detection, lambda share: impose(detection=share), 1, 0.05, PERCENT)
        if scenario.groups.has_ages:
            schools = measures["schools_open"]
            solara.Switch(
                label=LEVER_NAMES["schools_open"], value=schools, on_value=lambda open_: impose(schools_open=open_)
            )
        if run.plan.industries:
            _closure_levers(measures["closed"], run.plan.industries, impose)
        for remark in _remarks(run, region):
            tag("p", remark, "hint overridden")


def _remarks(run: LiveRun, region: str | None) -> Iterator[str]:
    """What the levers do not show: the levels that override them, and regions whose own stand elsewhere."""
    parts = {name: run.parts[name] for name in run.chosen(region)}
    in_force: dict[str, list[dict[str, Any]]] = {}
    for name, part in parts.items():
        _, policy = decisions.only_policy(part)
        level = (run.model.policy_maker if name is None else run.model.policy_makers[name]).level
        if isinstance(policy, PolicyWithLevels) and (measures := policy.level_measures(part.levels).get(level)):
            in_force.setdefault(level, []).append(dict(measures))
    for level, each in in_force.items():
        overlaid = ", ".join(dict.fromkeys(LEVER_NAMES.get(name, name) for measures in each for name in measures))
        where = f" in {len(each)} of {len(parts)} regions" * (len(parts) > 1)
        yield f"The level “{level}” is in force{where}, and overrides: {overlaid}."
    first, *others = (decisions.scheduled_measures(part, run.day + 1) for part in parts.values())
    if any(own[name] != first[name] for own in others for name in LEVER_NAMES):
        yield f"The regions' measures differ. These are those of {run.largest()}, and moving one sets it everywhere."


def _activity_levers(activity: Any, groups: Groups, impose: Callable[..., None]) -> None:
    """One slider for all workers, and one for each group of them or, with many sectors, for each sector."""
    if not groups.works.any():
        return
    shares = groups.by_group(activity, 1.0, "worker group")[:, 0]

    def slider(name: str) -> None:
        members = groups.members(name) & groups.works

        def set_to(share: float) -> None:
            impose(activity=share if name == "workers" else np.where(members, share, shares)[groups.works].tolist())

        shown = PERCENT if len(set(shares[members])) == 1 else "varies"
        Slider(
            LEVER_NAMES["activity"] if name == "workers" else name,
            float(shares[members].mean()),
            set_to,
            1,
            0.05,
            shown,
        )

    slider("workers")
    sectors = [name for name in groups.sectors if groups.members(name).any()]
    if len(sectors) > MOST_COLUMNS:
        for name in sectors:
            slider(name)
    elif sectors:
        with solara.Div(classes=["by-age"], style=f"--sectors: {len(sectors)}"):
            for heading in ("Age", *(name[0].upper() + name[1:] for name in sectors)):
                tag("span", heading)
            for band in (groups.band_names[index] for index in np.unique(groups.band[groups.works])):
                tag("span", band)
                for name in (f"{band} {sector}" for sector in sectors):
                    if name in groups.names:
                        slider(name)
                    else:
                        tag("span", "")


def _closure_levers(closed: Any, industries: Sequence[str], impose: Callable[..., None]) -> None:
    """One slider that closes all industries alike, and one for each, folded away."""
    shares = {name: float(closed.get(name, 0) if isinstance(closed, dict) else closed) for name in industries}

    def close(name: str, share: float) -> None:
        impose(closed={industry: part for industry, part in (shares | {name: share}).items() if part})

    mean, shown = sum(shares.values()) / len(shares), PERCENT if len(set(shares.values())) == 1 else "varies"
    Slider(LEVER_NAMES["closed"], mean, lambda share: impose(closed=share), 1, 0.05, shown)
    with solara.v.Html(tag="details", class_="by-industry"):
        tag("summary", "Industry by industry")
        for name, share in shares.items():
            Slider(name, share, partial(close, name), 1, 0.05, PERCENT)


@solara.component
def World(visit: Visit) -> None:
    """Settings that a scenario can date change in mid-run. The others restart it, so that it can be replayed."""
    update_counter.get()
    run: LiveRun = visit.run.value
    region = visit.region
    scenario = run.parts[run.largest(region)]
    _, policy = decisions.only_policy(scenario)
    if is_foreseen(scenario):
        return
    with card("Change the world", _where(visit)):

        def set_transmission(multiple: float) -> None:
            visit.decide(lambda run: run.set_transmission(multiple, region))

        def set_beds(beds: float) -> None:
            visit.decide(lambda run: run.set_icu_beds(beds, region))

        Slider("Transmission", run.transmission_in(region), set_transmission, 2, 0.05, MULTIPLE)
        if beds := run.icu_beds(region):
            most = max(3.0 * sum(dated_values(run.opening_parts[name], ICU_BEDS).max() for name in beds), 100.0)
            Slider("ICU beds", sum(beds.values()), set_beds, float(most), 10 ** int(np.log10(most) - 2), WHOLE)
    with card("Change behaviour", "everywhere; " * bool(run.settings.regions) + "restarts the run"):
        fear, most = scenario.behaviour.fear, LARGEST_FEAR[scenario.behaviour.signal]
        Slider("Fear", fear, lambda fear: visit.choose(fear=fear), max(most, fear), most / 200, DECIMAL)
        reacts = isinstance(policy, TiersPolicy)
        chance = getattr(policy, "act_probability", 1.0)
        name, shown = "Policy maker's attitude", PERCENT if reacts else "–"
        Slider(name, chance, lambda chance: visit.choose(attitude=chance), 1, 0.05, shown, disabled=not reacts)
        hint(
            "Attitude is the chance of acting at a review: low is lazy, high is active."
            if reacts
            else "Attitude needs a policy that reacts with levels. This one follows a schedule."
        )


@solara.component
def Downloads(visit: Visit) -> None:
    run: LiveRun = visit.run.value
    with solara.Div(classes=["downloads"]):
        solara.FileDownload(run.table_csv, "daily.csv", "Daily table", mime_type="text/csv")
        if run.opening.regions:
            solara.FileDownload(run.regions_csv, "regions.csv", "By region", mime_type="text/csv")
        solara.FileDownload(run.replay_toml, "replay.toml", "Replay scenario", mime_type="application/toml")
        people = count(sum(part.population.total for part in run.parts.values()))
        hint(f"Counts are for all {people} people. “epinomics run replay.toml” repeats this run and your decisions.")
