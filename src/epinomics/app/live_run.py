"""One visitor's run of the Mesa model, which can be stepped, steered and looked at from different threads."""

import tempfile
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epinomics.abm.amendments import ICU_BEDS, TRANSMISSIBILITY, dated_values
from epinomics.abm.model import EpinomicModel
from epinomics.abm.subclasses import build
from epinomics.aggregate.errors import InputError, RunError, keeping_notes
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import join_key
from epinomics.app import decisions
from epinomics.app.neighbourhood import Neighbourhood, neighbourhood_of
from epinomics.app.snapshot import Snapshot, mean_field_of, snapshot_of
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.csv_files import write_csv
from epinomics.results.tiles import tiles_of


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
        self.opening_parts = self.parts = _parts_of(opening)
        """The settings of each region, at the opening and now; the scenario's own, under None, if it has none."""
        self.tiles = (
            tiles_of({name: part.location for name, part in self.parts.items() if name}) if opening.regions else {}
        )
        self._multiples = dict.fromkeys(self.parts, 1.0)
        self._lock = threading.Lock()
        self._first_day = self.day
        self._neighbourhoods: dict[str | None, Neighbourhood] = {}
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

    def chosen(self, region: str | None) -> list[str | None]:
        """The keys of `parts` that a decision for a region, or for all, concerns."""
        return list(self.parts) if region is None else [region]

    def largest(self, region: str | None = None) -> str | None:
        """Of those, the one whose settings stand for the rest."""
        return max(self.chosen(region), key=lambda name: self.parts[name].population.total)

    def impose(self, region: str | None = None, **measures: Any) -> None:
        """Set measures, written as in a scenario file, from the next day on: in one region, or everywhere."""
        with self._lock:
            self._amend({_key_in(region, name): value for name, value in measures.items()})

    @property
    def transmission(self) -> float:
        return self.transmission_in(None)

    def transmission_in(self, region: str | None) -> float:
        """The multiple of the opening scenario's transmissibility that was last chosen."""
        return self._multiples[self.largest(region)]

    def set_transmission(self, multiple: float, region: str | None = None) -> None:
        """From the next day on, multiply the opening scenario's transmissibility."""
        dates, changes = self.opening.dates.tolist(), {}
        for name in self.chosen(region):
            values = multiple * dated_values(self.opening_parts[name], TRANSMISSIBILITY)
            changes[_key_in(name, TRANSMISSIBILITY)] = dict(zip(dates, values.tolist(), strict=True))
        with self._lock:
            self._amend(changes)
            self._multiples |= dict.fromkeys(self.chosen(region), multiple)

    def icu_beds(self, region: str | None = None) -> dict[str | None, float]:
        """Tomorrow's beds in each region concerned, or nothing if any has no limit."""
        parts = {name: self.parts[name] for name in self.chosen(region)}
        if any(part.hospital.icu_beds is None for part in parts.values()):
            return {}
        return {name: float(dated_values(part, ICU_BEDS)[: self.day + 2][-1]) for name, part in parts.items()}

    def set_icu_beds(self, beds: float, region: str | None = None) -> None:
        """From the next day on, have this many beds. Regions keep their shares or, with none, share by people."""
        shares = self.icu_beds(region)
        if not sum(shares.values()):
            shares = {name: self.parts[name].population.total for name in self.chosen(region)}
        whole = sum(shares.values())
        with self._lock:
            self._amend({_key_in(name, ICU_BEDS): beds * (share / whole) for name, share in shares.items()})

    def snapshot(self, region: str | None = None) -> Snapshot:
        """Of the nation, or with one region's curves and people."""
        with self._lock:
            sample = self._neighbourhood(self.largest(region))
            return snapshot_of(self.model, self.plan, self._first_day, self._mean_field[region], sample, region)

    def _neighbourhood(self, region: str | None) -> Neighbourhood:
        if region not in self._neighbourhoods:
            people = self.model.people
            rows = slice(0, None)
            if region is not None:
                first, last = np.flatnonzero(people.region == list(self.parts).index(region))[[0, -1]]
                rows = slice(first, last + 1)
            homes = people.household[rows]
            sample = neighbourhood_of(homes - homes.min(), people.workplace[rows])
            self._neighbourhoods[region] = replace(sample, rows=sample.rows + rows.start, region=region)
        return self._neighbourhoods[region]

    def table_csv(self) -> bytes:
        """The daily table so far, as a CSV file."""
        with self._lock:
            table = EpinomicModel.daily_table(self.model)
        return self._as_csv(table)

    def regions_csv(self) -> bytes:
        """Each region's daily rows so far, as a CSV file."""
        with self._lock:
            tables = {name: EpinomicModel.daily_table(self.model, name) for name in self.parts}
        return self._as_csv(pd.concat(tables, names=["region"]).reset_index("region"))

    def _as_csv(self, table: pd.DataFrame) -> bytes:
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
        self.parts = _parts_of(self.settings)
        self._mean_field = mean_field_of(self.settings)


def _parts_of(scenario: Scenario) -> Mapping[str | None, Scenario]:
    return dict(each_region(scenario).items()) or {None: scenario}


def _key_in(region: str | None, key: str) -> str:
    return key if region is None else f"{join_key(('regions', region))}.{key}"
