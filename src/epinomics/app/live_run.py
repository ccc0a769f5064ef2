"""One visitor's run of the Mesa model, which can be stepped, steered and looked at from different threads."""

import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epinomics.abm.amendments import ICU_BEDS, TRANSMISSIBILITY, dated_values
from epinomics.abm.model import EpinomicModel
from epinomics.abm.subclasses import build
from epinomics.aggregate.errors import InputError, RunError, keeping_notes
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.app import decisions
from epinomics.app.neighbourhood import neighbourhood_of
from epinomics.app.snapshot import Snapshot, mean_field_of, snapshot_of
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.csv_files import write_csv


class LiveRun:
    """What SolaraViz steps: the model, and the scenario that replays it.

    Mesa plays in one thread while the page draws and decides in others, so the model is reached only through here.
    Some methods are called through `EpinomicModel`, because a subclass may use their names for its own ends.
    """

    def __init__(self, opening: Scenario, model_class: type[EpinomicModel] = EpinomicModel) -> None:
        self.opening = self.settings = opening
        """`settings` is the opening scenario with the decisions made since."""
        with keeping_notes(quietly=True) as self.warnings:
            self.model = build(model_class, opening, policy=decisions.only_policy(opening)[0])
        self.plan = compile_plan(opening.under(decisions.only_policy(opening)[1]))
        self.problem: str | None = None
        self.running = True
        self.transmission = 1.0
        """The multiple of the opening scenario's transmissibility that was last chosen."""
        self._lock = threading.Lock()
        self._first_day = self.day
        self._neighbourhood = neighbourhood_of(self.model.people.household, self.model.people.workplace)
        self._mean_field = mean_field_of(opening)

    @property
    def day(self) -> int:
        """The last row that has been simulated."""
        return (self.model.date - self.opening.start).days // self.opening.step_days

    @property
    def steps(self) -> int:
        return self.day - self._first_day

    time = steps  # what Mesa 3.5 shows in its place

    def step(self) -> None:
        with self._lock:
            if not self.running:
                return
            with keeping_notes(quietly=True) as warnings:
                try:
                    self.model.step()
                except (InputError, RunError) as error:
                    self.problem = str(error)
            self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))
            self.running = self.model.running and self.problem is None

    def stop(self) -> None:
        """End the run where it is, and with it the thread that plays it."""
        with self._lock:
            self.running = False

    def impose(self, **measures: Any) -> None:
        """Set measures, written as in a scenario file, from the next day on."""
        with self._lock:
            self._amend(measures)

    def set_transmission(self, multiple: float) -> None:
        """From the next day on, multiply the opening scenario's transmissibility."""
        values = multiple * dated_values(self.opening, TRANSMISSIBILITY)
        with self._lock:
            self._amend({TRANSMISSIBILITY: dict(zip(self.opening.dates.tolist(), values.tolist(), strict=True))})
            self.transmission = multiple

    def set_icu_beds(self, beds: float) -> None:
        """From the next day on, have this many beds."""
        with self._lock:
            self._amend({ICU_BEDS: beds})

    def snapshot(self) -> Snapshot:
        with self._lock:
            return snapshot_of(self.model, self.plan, self._first_day, self._mean_field, self._neighbourhood)

    def table_csv(self) -> bytes:
        """The daily table so far, as a CSV file."""
        with self._lock:
            table = EpinomicModel.daily_table(self.model)
        table.insert(0, "policy", decisions.only_policy(self.settings)[0])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "daily.csv")
            write_csv(table, path)
            return path.read_bytes()

    def replay_toml(self) -> str:
        """A scenario file that gives this run's numbers."""
        return scenario_text(self.settings)

    def _amend(self, changes: Mapping[str, Any]) -> None:
        """`PolicyMaker.impose` would not replay: the policy's own measures for that day are set after it."""
        if not self.running:
            raise InputError("The run is over. Press Reset to play it again.")
        EpinomicModel.amend(self.model, changes)
        self.settings = self.model.settings
        self._mean_field = mean_field_of(self.settings)
