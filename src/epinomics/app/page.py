"""The page. `solara run epinomics.app.page` serves it with the bundled scenarios."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epinomics.app.server import ADVICE

try:
    import solara
    import solara.server.settings
    from mesa.visualization import SolaraViz
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(f"The app needs its extra, and {missing.name} is missing. {ADVICE}") from None

from epinomics.abm.model import EpinomicModel
from epinomics.aggregate.errors import InputError, RunError
from epinomics.app.choices import Menu
from epinomics.app.controls import Downloads, Levers, RegionChoice, Setup, World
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
    # Mesa's buttons keep their state in the sidebar, out of a key's reach. Only being left out once clears it.
    endings = visit.endings.value
    cleared, set_cleared = solara.use_state(endings)
    solara.use_effect(lambda: set_cleared(endings), [endings])
    with solara.Div(classes=["epinomics"]):
        with solara.Div():
            if cleared == endings:
                title = plain(run.opening.title)
                SolaraViz(visit.run, model_params={"visit": visit}, name=title, play_interval=PLAY_INTERVAL_MS)
        with solara.Sidebar(), solara.Div(classes=["own-controls"]):
            Levers(visit).key(f"levers-{refusals}-{visit.region}")
            World(visit).key(f"world-{refusals}-{visit.region}")
        Setup(visit).key(f"setup-{refusals}")
        RegionChoice(visit)
        with solara.Div():
            if visit.refusal.value:
                solara.Error(plain(visit.refusal.value), dense=True)
        Dashboard(visit)
        Downloads(visit)


Page = app_page()
