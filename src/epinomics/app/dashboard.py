"""The outputs: the date, the headline numbers and the panels, all from one snapshot."""

import base64

import solara
from mesa.visualization.utils import update_counter

from epinomics.app.curves import LOCKDOWN, Panel, curve_panels
from epinomics.app.headline import headline
from epinomics.app.live_run import LiveRun
from epinomics.app.region_maps import region_panels
from epinomics.app.snapshot import Snapshot
from epinomics.app.views import industry_panel, matrix_panel, network_panel, quintile_panel
from epinomics.app.visit import Visit
from epinomics.app.widgets import tag
from epinomics.results.text import plain


@solara.component
def Dashboard(visit: Visit) -> None:
    frame = update_counter.get()
    solara.use_effect(lambda: visit.note_drawn(frame), [frame])
    run: LiveRun = visit.run.value
    shot = run.snapshot(visit.region)
    with solara.Div(classes=["dashboard"]):
        with solara.Div(classes=["headline"]):
            for name, value in headline(shot).items():
                with solara.Div():
                    tag("b", value, title=name)
                    tag("span", name)
        with solara.Div(classes=["notes"]):
            if run.problem:
                solara.Error(plain(f"The run stopped. {run.problem}"), dense=True)
            elif not run.running:
                solara.Success("The run has reached its last date. Download it, or press Reset.", dense=True)
            elif not shot.has_carriers:
                solara.Info("No agent carries the infection now. Another seed may give another outcome.", dense=True)
            for warning in run.warnings:
                solara.Warning(plain(warning), dense=True)
        with solara.Div(classes=["panels", "maps"]):
            for panel in region_panels(shot, run.tiles, run.plan.levels):
                _show(panel)
        with solara.Div(classes=["legend", "key"]):
            if shot.regions is not None:
                tag("h3", shot.region or "All regions")
            tag("span", "Agents", "solid")
            tag("span", "Mean-field, if you decide nothing more", "dashed")
            tag("span", "Lockdown: some restriction in force", "shaded", style=f"--colour: {LOCKDOWN}")
        with solara.Div(classes=["panels"]):
            for panel in curve_panels(shot):
                _show(panel)
            if shot.households is not None:
                _show(_national(quintile_panel(shot.households), shot))
        with solara.Div(classes=["panels", "large"]):
            if shot.industries is not None:
                _show(_national(industry_panel(shot.industries), shot))
            _show(network_panel(shot))
            if shot.scenario.groups.has_ages:
                _show(matrix_panel(shot))


def _national(panel: Panel, shot: Snapshot) -> Panel:
    return panel if shot.region is None else Panel(f"{panel.title}, all regions", panel.legend, panel.image)


def _show(panel: Panel) -> None:
    with solara.Div(classes=["panel"]):
        with solara.Div(classes=["legend"]):
            tag("h3", panel.title)
            for name, colour in panel.legend.items():
                tag("span", name, style=f"--colour: {colour}")
        source = f"data:image/png;base64,{base64.b64encode(panel.image).decode()}"
        solara.v.Html(tag="img", attributes={"src": source, "alt": panel.title})
