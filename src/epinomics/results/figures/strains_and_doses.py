"""Panels of the infections that each strain causes, and of the doses that a campaign gives."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.settings.strains import infections_column
from epinomics.results.figures import style
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.run_view import RunView

FIRST_STRAIN = "The first strain"
MOST_PANELS = 6
LEAST_INFECTIONS = 0.01  # a day: below it, a strain's share says nothing


def strain_panels(view: RunView) -> list[Panel]:
    """A panel of infections for each policy, and if there is only one, each strain's share beside it."""
    strains = view.scenario.strains
    if not strains or any(infections_column(name) not in view.paths for name in strains):
        return []
    policies = view.featured(MOST_PANELS)
    panels: list[Panel] = [partial(_draw_infections, policy=policy, policies=policies) for policy in policies]
    return panels if len(policies) > 1 else [*panels, partial(_draw_shares, policy=policies[0])]


def dose_panels(view: RunView) -> list[Panel]:
    has_doses = view.scenario.vaccination is not None and "new_vaccinations" in view.paths
    return [partial(_draw_doses, so_far=so_far) for so_far in (False, True)] if has_doses else []


def _by_strain(view: RunView, policy: str) -> Floats:
    """Mean infections a day, shape (strains, days). The first strain has those that no other has."""
    later = np.array([view.paths[infections_column(name)][policy]["mean"] for name in view.scenario.strains or ()])
    return np.vstack([(view.paths["new_infections"][policy]["mean"] - later.sum(axis=0)).clip(0), later])


def _stack(sheet: Sheet, axes: Axes, layers: Floats) -> None:
    names = [FIRST_STRAIN, *(f"Strain {name}" for name in sheet.view.scenario.strains or ())]
    colours = {FIRST_STRAIN: style.PALE} | style.colours_for(names[1:])
    axes.stackplot(date2num(sheet.view.scenario.dates[1:]), layers[:, 1:], colors=list(colours.values()), linewidth=0)
    sheet.keys |= {name: Patch(color=colour, linewidth=0) for name, colour in colours.items()}
    sheet.say("Strains are stacked, so the top edge is all infections.")
    if sheet.view.varies:
        sheet.say("They are means over the runs that were kept.")
    style.date_axis(axes, 6)


def _draw_infections(sheet: Sheet, axes: Axes, policy: str, policies: list[str]) -> None:
    view = sheet.view
    _stack(sheet, axes, _by_strain(view, policy))
    axes.set_ylim(0, 1.05 * max(view.paths["new_infections"][each]["mean"].max() for each in policies) or 1)
    style.number_axis(axes.yaxis)
    style.name_axes(axes, policy, y="Infections a day")
    if len(policies) < len(view.policies):
        sheet.say(f"Only {len(policies)} of the {len(view.policies):,} policies are shown.")


def _draw_shares(sheet: Sheet, axes: Axes, policy: str) -> None:
    infections = _by_strain(sheet.view, policy)
    total = infections.sum(axis=0)
    _stack(sheet, axes, infections / np.where(total >= LEAST_INFECTIONS, total, np.inf))
    axes.set_ylim(0, 1)
    style.percent_axis(axes.yaxis)
    style.name_axes(axes, "Each strain's share", y="Share of infections")


def _draw_doses(sheet: Sheet, axes: Axes, so_far: bool) -> None:
    """Policies with the same campaign have one line, in the colour of the first."""
    view, lines = sheet.view, dict[str, Floats]()
    alike: dict[str, list[str]] = {}
    for policy in sheet.colours:
        doses = view.paths["new_vaccinations"][policy]["mean"]
        if same := next((other for other in lines if np.allclose(lines[other], doses)), None):
            alike.setdefault(same, []).append(f'"{policy}"')
            continue
        lines[policy], colour = doses, sheet.colours[policy]
        shown = 100 * doses.cumsum() / view.people if so_far else doses
        axes.plot(date2num(view.scenario.dates), shown, color=colour, linewidth=1.6, clip_on=False, zorder=3)
        sheet.keys[policy] = Line2D([], [], color=colour, linewidth=2.5)
    for policy, others in alike.items():
        sheet.say(f'The line of "{policy}" is also that of {", ".join(others)}.')
    sheet.say("First and second doses are counted together, on the day that they are given.")
    axes.set_ylim(bottom=0)
    style.number_axis(axes.yaxis)
    style.date_axis(axes, 6)
    title, unit = ("Doses since the start", "Doses for 100 people") if so_far else ("Doses given", "Doses a day")
    style.name_axes(axes, title, y=unit)
