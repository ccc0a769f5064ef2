"""`epinomics app`."""

import contextlib
import threading
import warnings
from typing import Annotated

import typer

from epinomics.aggregate.errors import ModelWarning
from epinomics.cli import options
from epinomics.cli.terminal import announce_compiling, say

Port = Annotated[int, typer.Option(metavar="N", help="The port on 127.0.0.1, or 0 for any free one.")]
NoOpen = Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")]
Model = Annotated[
    str | None, typer.Option(metavar="FILE:CLASS", help="Your EpinomicModel subclass: file.py:Class or module:Class.")
]


def visualise(
    scenario: options.ScenarioName = "lombardia",
    port: Port = 8765,
    no_open: NoOpen = False,
    model: Model = None,
    settings: options.Settings = None,
    data: options.Data = None,
) -> None:
    """Watch the agent model in a browser, and play the policy maker."""
    from epinomics.app import server

    server.prepare_solara()
    with server.listen(port) as listener, contextlib.suppress(KeyboardInterrupt):
        from epinomics.abm.model import EpinomicModel
        from epinomics.app.choices import Choices, Menu
        from epinomics.app.live_run import LiveRun
        from epinomics.app.model_classes import find_model_class
        from epinomics.inputs.scenario_files import parse_settings

        warnings.simplefilter("ignore", ModelWarning)  # the page shows them
        announce_compiling()
        model_class = EpinomicModel if model is None else find_model_class(model)
        menu = Menu(scenario, model_class, parse_settings(settings or []), data)
        # A trial day refuses bad input here, and compiles the model before anybody waits at a blank page.
        LiveRun(menu.scenario_for(Choices(menu.names[0])), model_class).step()

        from epinomics.app.page import app_page

        page = app_page(scenario, model=model_class, set=menu.overrides, data=data)
        server.serve(page, listener, lambda address: _announce(address, opening=not no_open))


def _announce(address: str, *, opening: bool) -> None:
    import webbrowser

    say(f"The app is at {address}. Press Ctrl-C to stop it.")
    if opening:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
