"""From a scenario with regions to its joint fit: each region's data and model, and the parameters of all."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError, keeping_notes, warn
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Joint
from epinomics.aggregate.settings.tree import join_key, value_at
from epinomics.experiments.calibration.joint.multiples import Multiples
from epinomics.experiments.calibration.joint.posterior import JointPosterior, Spreads
from epinomics.experiments.calibration.joint.region import Region, StrainShares
from epinomics.experiments.calibration.likelihood import days_of
from epinomics.experiments.calibration.parameters import FreeParameters, with_knots
from epinomics.experiments.calibration.surveillance import counts_to_fit
from epinomics.experiments.calibration.task import Task
from epinomics.experiments.calibration.trajectories import MeanField, cut_short
from epinomics.experiments.study import Study
from epinomics.inputs.variant_shares import read_variant_shares

STRAIN_SHARE_ERROR = 0.04  # assumed, in arcsin √share: sequenced cases are no random sample


@dataclass(frozen=True, eq=False)
class Problem:
    scenario: Scenario  # the user's, with its regions
    settings: Joint
    task: Task  # the first region's, for the options that all share
    study: Study
    shared: FreeParameters
    multiples: Multiples
    regions: Sequence[Region]
    until: datetime.date

    def posterior(self, threads: Executor, regions: Sequence[Region] | None = None) -> JointPosterior:
        spreads = Spreads(np.ones(len(self.multiples.each)))
        return JointPosterior(self.shared, self.multiples, regions or self.regions, spreads, threads)


def problem_of(scenario: Scenario, task_of: Callable[[Scenario], Task]) -> Problem:
    """Reads every region's files, and refuses whatever cannot be fitted."""
    settings = scenario.calibration
    assert isinstance(settings, Joint)
    if not scenario.regions or scenario.step_days != 1:
        raise InputError('calibration.method = "joint" needs [regions], and a disease with a daily step.')
    if scenario.travel is not None:
        warn("The regions are fitted one beside another, without [travel]. The fitted scenario keeps it.")
    tasks = _tasks(scenario, task_of)
    first, until = next(iter(tasks.values())), max(task.until for task in tasks.values())
    if first.study.scenario.engine != "mean-field":
        raise InputError("A joint fit uses the mean-field. Run the fitted regions on the other engines afterwards.")
    common = _with_all_knots(scenario.model_copy(update={"regions": None, "travel": None}), settings, until)
    parameters = FreeParameters(common, settings.free, until), Multiples(common, settings.by_region, until)
    strains, regions = _strain_shares(scenario, settings, first.study), []
    for name, task in tasks.items():
        with _naming(join_key(("regions", name))):
            own = _with_all_knots(task.scenario, settings, until, checked=False)
            days = days_of(cut_short(own, until), task.observed)
            assert isinstance(task.settings, Joint)
            series = counts_to_fit(task.settings, days, MeanField(own, task.policy, 1).series)
            regions.append(Region(name, own, task.policy, days, tuple(series), parameters, strains))
    study = replace(first.study, scenario=scenario)
    return Problem(scenario, settings, first, study, *parameters, regions, until)


def _tasks(scenario: Scenario, task_of: Callable[[Scenario], Task]) -> dict[str, Task]:
    """A warning that holds in several regions is given once."""
    tasks, regions_of = {}, dict[str, list[str]]()
    for name in scenario.regions or ():
        region = scenario.region(name)
        with _naming(join_key(("regions", name))), keeping_notes(quietly=True) as notes:
            tasks[name] = task_of(region)
        for note in notes:
            regions_of.setdefault(note, []).append(name)
    for note, names in regions_of.items():
        warn(note if len(names) == len(tasks) else f"In {', '.join(names)}: {note}")
    sources: dict[object, str] = {}
    for name, task in tasks.items():
        if (twin := sources.setdefault(repr(task.scenario.observed), name)) != name:
            raise InputError(
                f"{name} has no data of its own: it would be fitted to those of {twin}. Write observed.region = "
                '"{region}", or give each region its own observed.file.'
            )
    return tasks


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _with_all_knots(scenario: Scenario, settings: Joint, until: datetime.date, *, checked: bool = True) -> Scenario:
    """A region's wandering multiple follows a setting's own dates, if it has any."""
    for section, entries in (("free", settings.free), ("by_region", settings.by_region)):
        for name, entry in entries.items():
            key = (*entry.settings, name)[0]
            try:
                if entry.every_days and (section == "free" or isinstance(value_at(scenario, key), float)):
                    scenario = with_knots(scenario, key, entry.every_days, until, checked=checked)
            except InputError as error:
                raise InputError(f"calibration.{section}, {name}: {error}") from None
    return scenario


def _strain_shares(scenario: Scenario, settings: Joint, study: Study) -> StrainShares | None:
    """Every region is held to the shares of all, with an error so wide that together they count once."""
    if settings.strain_shares is None:
        return None
    with _naming("calibration.strain_shares"):
        if not scenario.strains:
            raise InputError("the scenario has no [strains].")
        shares = read_variant_shares(settings.strain_shares, study.data, list(scenario.strains))[list(scenario.strains)]
    delay = pd.Timedelta(days=round(scenario.reporting.delay_days) if scenario.reporting else 0)
    return StrainShares(shares.set_axis(shares.index - delay), STRAIN_SHARE_ERROR * len(scenario.regions or ()) ** 0.5)
