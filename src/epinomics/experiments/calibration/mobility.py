"""`behaviour.fear` from mobility, as Favero, Ichino and Rustichini estimate it (online appendix, Figure B-3).

On working days, mobility is (1 − penalty) / (1 + fear × yesterday's deaths per 100,000), with one penalty for each
phase of the history. Mobility is the mean of Google's series for workplaces, transit and groceries. Where people
remember or tire, the deaths are those that they feel, as in `kernels/fear.py`.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import MobilityFile
from epinomics.aggregate.settings.contacts import Behaviour
from epinomics.aggregate.settings.levels import NO_LEVEL
from epinomics.aggregate.settings.policies import LevelsPolicy
from epinomics.inputs.date_columns import date_columns
from epinomics.inputs.dated import expected_names, named_columns, place_rows
from epinomics.inputs.places import chosen_rows
from epinomics.inputs.publishers import mobility
from epinomics.inputs.tables import read_table

PLACES = ("workplaces", "transit_stations", "grocery_and_pharmacy")
FEWEST_DAYS = 20
FEAR_LIMITS = (1e-3, 1e2)
MOST_CORRELATION = 0.95


@dataclass(frozen=True)
class FearEstimate:
    fear: float
    error: float  # of its logarithm, allowing for the residuals' correlation from day to day
    r2: float
    days: pd.DataFrame  # date, deaths_per_100k, observed, phase, fitted; and felt_per_100k, if that differs


def read_mobility(path: Path, link: MobilityFile) -> pd.Series:
    """Mobility as a share of normal, by date. Our World in Data's trailing means are moved to their weeks' middles."""
    table = chosen_rows(read_table(path, expect=expected_names(link), options=link))
    headers = [table.first_of(name + mobility.SUFFIX, name) or name + mobility.SUFFIX for name in PLACES]
    weekly_means = table.has("Entity") and all(map(table.has, PLACES))
    if not (mobility.recognises(table) or weekly_means):
        raise InputError(f"{table.label} is not one of Google's mobility reports: it has no column sub_region_1.")
    rows = place_rows(table, link.region, date_columns(table, named_columns(link).get("date")), headers)
    changes, _ = rows.by_date({name: rows.table.numbers(name) for name in headers}, flows=headers)
    moves = 1 + changes.mean(axis="columns", skipna=False) / 100
    return moves.shift(-3, freq="D") if weekly_means else moves


def estimate_fear(scenario: Scenario, deaths: pd.Series, moves: pd.Series, policy: str | None = None) -> FearEstimate:
    """Each level that `policy` replays is a phase too. Raises InputError if the series have too little in common."""
    signal = deaths.shift(1).clip(lower=0) / scenario.population.total * 1e5
    days = pd.DataFrame({"deaths_per_100k": signal, "observed": moves}).dropna()
    days = days[days.index.day_of_week < 5]
    if len(days) < FEWEST_DAYS or days["deaths_per_100k"].nunique() < 2 or days["observed"].nunique() < 2:
        raise InputError(f"it needs {FEWEST_DAYS} working days with mobility and changing deaths, and has {len(days)}.")
    changes = np.sort(np.array([step.date for step in scenario.history], "datetime64[ns]"))
    steps, replayed = np.searchsorted(changes, days.index, side="right"), scenario.policies.get(policy or "")
    if isinstance(replayed, LevelsPolicy) and isinstance(replayed.dates, dict):
        _, levels = np.unique([NO_LEVEL, *replayed.dates.values()], return_inverse=True)
        since = np.array(list(replayed.dates), "datetime64[D]") + replayed.shift_days
        steps = steps * len(levels) + levels[np.searchsorted(since, days.index.to_numpy("datetime64[D]"), "right")]
    _, phase = np.unique(steps, return_inverse=True)
    if scenario.behaviour.memory_days or scenario.behaviour.fatigue:
        days = days.assign(felt_per_100k=_felt(signal, moves, scenario.behaviour))
    observed, risk = days["observed"].to_numpy(), days.get("felt_per_100k", days["deaths_per_100k"]).to_numpy()

    def fitted(log_fear: Floats) -> Floats:
        shape = 1 / (1 + np.exp(log_fear[0]) * risk)
        path: Floats = (np.bincount(phase, shape * observed) / np.bincount(phase, shape**2))[phase] * shape
        return path

    found = least_squares(lambda log_fear: fitted(log_fear) - observed, [0.0], bounds=np.log(FEAR_LIMITS))
    squares = float(found.fun @ found.fun)
    correlation = np.clip(found.fun[1:] @ found.fun[:-1] / max(squares, 1e-300), 0, MOST_CORRELATION)
    independent_days = len(days) * (1 - correlation) / (1 + correlation)
    error = (squares / independent_days / max(np.sum(found.jac**2), 1e-300)) ** 0.5
    r2 = 1 - squares / np.sum((observed - observed.mean()) ** 2)
    days = days.assign(phase=phase, fitted=fitted(found.x)).rename_axis("date").reset_index()
    return FearEstimate(float(np.exp(found.x[0])), float(error), float(r2), days)


def _felt(signal: pd.Series, moves: pd.Series, behaviour: Behaviour) -> pd.Series:
    """The signal as people feel it on each day: (1 − fatigue × tiredness) × its fading average.

    Working days' mobility stands for the share who go out. Gaps are straight lines, and before the data all was normal.
    """
    days = pd.DataFrame({"signal": signal, "active": moves[moves.index.day_of_week < 5].clip(0, 1)}).asfreq("D")
    days = days.interpolate().fillna({"signal": 0.0, "active": 1.0})
    memory = behaviour.memory_days / (behaviour.memory_days + 1)
    felt, perceived, tired = [], 0.0, 0.0
    for today, active in days.itertuples(index=False):
        perceived = memory * perceived + (1 - memory) * today
        felt.append((1 - behaviour.fatigue * tired) * perceived)
        tired += (1 - active) * (1 - tired) / behaviour.fatigue_days - active * tired / behaviour.fatigue_recovery_days
    return pd.Series(felt, days.index)
