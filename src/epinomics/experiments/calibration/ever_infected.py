"""The share of people ever infected, which a serosurvey measures. Nobody counts twice, and no vaccine counts at all."""

from collections.abc import Mapping

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.diseases.stages import reachable
from epinomics.aggregate.diseases.table import DEAD, RECOVERED, SUSCEPTIBLE, DiseaseTable
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.runs import Runs

TINY = 1e-300


def infected_at_start(disease: DiseaseTable) -> set[str]:
    """The compartments whose first members have been infected: not, say, a user's own `vaccinated`."""
    ill = {arrow.target for arrow in disease.transitions if arrow.infects} | set(disease.infectiousness)
    moves = [(arrow.source, arrow.target) for arrow in disease.transitions if not arrow.infects]
    susceptible, recovered = disease.copies_of(SUSCEPTIBLE), disease.copies_of(RECOVERED)
    spared = reachable(susceptible, [move for move in moves if move[1] not in ill])
    later = reachable(ill | recovered, [move for move in moves if move[1] not in susceptible])
    return (later - spared) | recovered | {DEAD}


def share_ever_infected(plan: Plan, columns: Mapping[str, Floats], first_infections: Floats) -> Floats:
    """Shape (rows, runs), from the columns of the daily table and each row's infections of the never infected."""
    opening, counted = {name: columns[name][0] for name in plan.compartments}, infected_at_start(plan.disease)
    seeds = sum(people for name, people in opening.items() if name in counted)
    share: Floats = (seeds + first_infections.cumsum(axis=0)) / sum(opening.values())
    return share


class NeverInfected:
    """The people never infected, by compartment and group, in mean-field runs that are shown to it after each row.

    Within a compartment and a group they are like anybody else. So of a group's infections, the share
    Σ s(c) N(c) / Σ s(c) X(c) are first ones, where compartment c has the chance s of catching any strain, and X people,
    N of them never infected. That is exact for a daily step. A differential equation's share is held through each day.
    """

    _never: Floats  # (compartments, groups, runs), after the last row shown
    _state: Floats
    _infected: Floats

    def __init__(self, last_day: int | None = None) -> None:
        """After `last_day` the people are no longer followed, and their first infections are NaN."""
        self._last_day = last_day
        self._firsts: list[Floats] = []

    @property
    def first_infections(self) -> Floats:
        """Shape (rows, runs)."""
        return np.array(np.broadcast_arrays(*self._firsts))

    def __call__(self, runs: Runs) -> None:
        if self._last_day is not None and runs.day > self._last_day:
            self._firsts.append(np.full(1, np.nan))
            return
        state, infected = runs.block.state.copy(), runs.block.infected.copy()
        if runs.day == 0:
            counted = infected_at_start(runs.plan.disease)
            self._never = (
                state * np.array([name not in counted for name in runs.plan.disease.compartments])[:, None, None]
            )
            self._firsts.append(np.zeros(len(runs)))
        else:
            self._advance(runs, state, infected - self._infected)
        self._state, self._infected = state, infected

    def _advance(self, runs: Runs, state: Floats, infections: Floats) -> None:
        plan = runs.plan
        table, shares, before, was_never = plan.table, plan.parameters.share, self._state, self._never
        catching = np.flatnonzero(table.infects).tolist()
        chances = {arrow: _chance_of_infection(runs, arrow) for arrow in catching}
        expected = sum(chance * before[table.source[arrow]] for arrow, chance in chances.items())
        chances = {arrow: chance * (infections / np.maximum(expected, TINY)) for arrow, chance in chances.items()}
        firsts = [chance * was_never[table.source[arrow]] for arrow, chance in chances.items()]
        self._firsts.append(np.sum(firsts, axis=(0, 1)))

        at_risk = np.isin(table.source, table.source[catching]) | np.isin(table.target, table.source[catching])
        moving = (table.driver == at.CONSTANT) & (at_risk | was_never[table.source].any(axis=(1, 2)))
        chances |= {arrow: shares[arrow] * max(table.substeps, 1) for arrow in np.flatnonzero(moving).tolist()}
        never, undosed = (np.broadcast_to(people, state.shape).copy() for people in (was_never, before))
        for arrow, chance in chances.items():
            source, target = table.source[arrow], table.target[arrow]
            for people, opening in ((never, was_never), (undosed, before)):
                people[source] -= chance * opening[source]
                if not table.infects[arrow]:
                    people[target] += chance * opening[source]
        if table.protected != at.ABSENT:  # doses come last in the day, and go to the susceptible
            doses = np.maximum(state[table.protected] - undosed[table.protected], 0)
            dosed = never[0] * doses / np.maximum(state[0] + doses, TINY)
            never[0] -= dosed
            never[table.protected] += dosed
        for dose, after_dose in enumerate(table.after_dose):
            waiting = after_dose != at.ABSENT
            dosed = never[waiting] * plan.parameters.dosing[runs.day, dose]
            never[waiting] -= dosed
            np.add.at(never, after_dose[waiting], dosed)
        self._never = np.clip(never, 0, state)


def _chance_of_infection(runs: Runs, arrow: int) -> Floats:
    """The share that took a transition in the latest step, by contact or abroad, shape (groups, runs)."""
    table, parameters = runs.plan.table, runs.plan.parameters
    if table.driver[arrow] == at.INFECTION:
        return np.asarray(parameters.share[arrow] * runs.block.force[table.strain[table.target[arrow]]])
    return np.asarray(parameters.slope[arrow] * parameters.dated[runs.day, table.driver[arrow] - at.CONTACT_RATE])
