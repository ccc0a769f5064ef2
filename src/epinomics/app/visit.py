"""What one browser tab has: its choices, its run, and the last thing that went wrong."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import solara
from mesa.visualization.utils import force_update, update_counter

from epinomics.aggregate.errors import InputError, RunError
from epinomics.aggregate.scenario import Scenario
from epinomics.app.choices import Choices, Menu, policies_on_offer
from epinomics.app.live_run import LiveRun

LONGEST_WAIT_SECONDS = 3  # for a frame, before the run goes on without it


class _NoRun:
    """What Mesa's playing thread finds in the run's place once the tab, or the server, has closed."""

    running = False

    def step(self) -> None:
        """There is nothing to advance."""

    stop = step


class Visit:
    choices: Choices
    policies: list[str]
    opening: Scenario

    def __init__(self, menu: Menu) -> None:
        self.menu = menu
        self.run: solara.Reactive[Any] = solara.Reactive(_NoRun())
        self.refusal: solara.Reactive[str | None] = solara.Reactive(None)
        self.refusals = solara.Reactive(0)
        """Keys the inputs, so that one whose value was refused goes back to the value in force."""
        self.endings = solara.Reactive(0)
        """Restarts of a run that had ended, after which Mesa's buttons would stay disabled."""
        self._region: solara.Reactive[str | None] = solara.Reactive(None)
        self._last_drawn, self._drawing = 0, threading.Condition()
        self._open(Choices(menu.names[0]))

    @property
    def region(self) -> str | None:
        """The region that the page shows and the levers act on; None for all."""
        chosen = self._region.value
        return chosen if chosen in (self.run.value.opening.regions or ()) else None

    def look_at(self, region: str | None) -> None:
        self._region.set(region)

    def choose(self, **changes: Any) -> None:
        """Start afresh with some choices changed. Another scenario or policy drops the choices that were its own."""
        choices = Choices(changes["scenario"]) if "scenario" in changes else replace(self.choices, **changes)
        if "policy" in changes:
            choices = replace(choices, attitude=None)
        self._attempt(lambda: self._open(choices), f"{choices.scenario}: " if "scenario" in changes else "")

    def decide(self, decision: Callable[[LiveRun], None]) -> None:
        """Change the present run from its next day on."""
        self._attempt(lambda: decision(self.run.peek()))
        force_update()

    def note_drawn(self, frame: int) -> None:
        with self._drawing:
            self._last_drawn = frame
            self._drawing.notify_all()

    def wait_until_drawn(self) -> None:
        """While the page handles a click, Mesa's call to draw returns at once, and Play would race through the days."""
        frame = update_counter.peek()
        with self._drawing:
            self._drawing.wait_for(lambda: self._last_drawn >= frame, LONGEST_WAIT_SECONDS)
            self._last_drawn = max(self._last_drawn, frame)

    def leave(self) -> None:
        self.run.peek().stop()

    def _open(self, choices: Choices) -> None:
        opening, old = self.menu.scenario_for(choices), self.run.peek()
        policies = list(policies_on_offer(self.menu.load(choices.scenario)))
        run = VisitedRun(self, opening)
        self.choices, self.policies, self.opening = choices, policies, opening
        self.run.set(run)
        if not old.running:
            self.endings.value += 1

    def _attempt(self, action: Callable[[], None], subject: str = "") -> None:
        try:
            action()
        except (InputError, RunError) as error:
            self.refusal.set(f"{subject}{error} Nothing was changed.")
            self.refusals.value += 1
        else:
            self.refusal.set(None)


class VisitedRun(LiveRun):
    """Mesa's Reset calls this class with the arguments that it was first given, so it asks the visit for the rest."""

    def __init__(self, visit: Visit, opening: Scenario | None = None) -> None:
        super().__init__(opening or visit.opening, visit.menu.model)
        self._visit = visit

    def step(self) -> None:
        self._visit.wait_until_drawn()
        super().step()
