"""The page. `solara run epinomics.app.page` serves it with the bundled scenarios."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import solara
import solara.server.settings
from mesa.visualization import SolaraViz

from epinomics.abm.model import EpinomicModel
from epinomics.aggregate.errors import InputError, RunError
from epinomics.app.choices import Menu
from epinomics.app.controls import Downloads, Levers, Setup, World
from epinomics.app.dashboard import Dashboard
from epinomics.app.visit import Visit
from epinomics.inputs.scenario_files import Source
from epinomics.results.text import plain

STYLE_SHEET = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
PLAY_INTERVAL_MS = 51  # on one of the steps of Mesa's slider


def app_page(
    scenario: Source = "lombardia",
    *,
    model: type[EpinomicModel] = EpinomicModel,
    set: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
) -> Any:
    """The app as a Solara component. Name it `Page` in a file, and `solara run` that file.

    Args:
        scenario: The one that opens first: a `Scenario`, a bundled name or a path.
        model: A subclass of `EpinomicModel` to run in its place.
        set: Settings of that scenario to change, by dotted key.
        data: The folder of publishers' files.
    """
    solara.server.settings.telemetry.mixpanel_enable = False
    menu = Menu(scenario, model, set or {}, data)

    @solara.component
    def Page() -> None:
        visit = solara.use_memo(lambda: _visit_or_reason(menu), [])
        solara.Style(STYLE_SHEET)
        solara.Title("Epinomics")
        if isinstance(visit, Visit):
            _App(visit)
        else:
            solara.Error(plain(visit))

    return Page


def _visit_or_reason(menu: Menu) -> Visit | str:
    try:
        return Visit(menu)
    except (InputError, RunError) as error:
        return str(error)


@solara.component
def _App(visit: Visit) -> None:
    solara.use_effect(lambda: visit.leave, [])
    run, refusals = visit.run.value, visit.refusals.value
    with solara.Div(classes=["epinomics"]):
        SolaraViz(
            visit.run, model_params={"visit": visit}, name=plain(run.opening.title), play_interval=PLAY_INTERVAL_MS
        ).key(f"mesa-{visit.endings.value}")
        with solara.Sidebar(), solara.Div(classes=["own-controls"]):
            Levers(visit).key(f"levers-{refusals}")
            World(visit).key(f"world-{refusals}")
        Setup(visit).key(f"setup-{refusals}")
        with solara.Div():
            if visit.refusal.value:
                solara.Error(plain(visit.refusal.value), dense=True)
        Dashboard(visit)
        Downloads(visit)


Page = app_page()
