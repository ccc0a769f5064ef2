"""The fixed point of the SIR-macro model: the cost of infection that people act on is the true one.

Every trial path is a real epidemic with positive consumption, whatever is believed, so a poor guess cannot
produce NaN as a guess of hours can.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.sir_macro.weeks import (
    COLUMNS,
    INFECTIOUS,
    Parameters,
    live_forwards,
    value_backwards,
)
from epinomics.aggregate.errors import ConvergenceError

_TOLERANCE = 1e-11
_MEMORY = 8
_ITERATIONS = 60
_OVERLOAD_PATTERNS = 30
_DAMPINGS = (0.3, 0.1, 0.03)
_DAMPED_ITERATIONS = 300


class Outcome(NamedTuple):
    """What follows from a belief: the table of weeks, the true cost of infection, and welfare."""

    belief: Floats
    weeks: Floats
    infection_cost: Floats
    welfare: float

    @property
    def residual(self) -> float:
        """The belief's largest error, relative to the largest cost if that is above one unit of utility."""
        return float(np.abs(self.infection_cost - self.belief).max() / max(np.abs(self.belief).max(), 1))


@dataclass(frozen=True)
class Problem:
    """The model under one policy. Hospitals are overloaded in weeks when the infectious exceed `capacity`."""

    model: Parameters
    risk_aware: bool
    tax: Floats
    transmission: Floats
    capacity: Floats

    def outcome(self, belief: Floats) -> Outcome:
        """Live through the epidemic under `belief`, the weekly cost of infection, and look back."""
        weeks, cost = np.empty((len(belief), COLUMNS)), np.empty(len(belief))
        live_forwards(self.model, self.tax, self.transmission, self.capacity, belief * self.risk_aware, weeks)
        return Outcome(belief, weeks, cost, value_backwards(self.model, weeks, cost))

    def solve(self, guess: Floats | None = None) -> Outcome:
        """The outcome that confirms its own belief."""
        with np.errstate(all="ignore"):
            first = self.outcome(np.zeros(len(self.tax)) if guess is None else guess)
            best = self._accelerate(first.infection_cost)
            if not best.residual < _TOLERANCE:
                jumps = self.model.overload_mortality > 0 and np.any((self.capacity > 0) & (self.capacity < 1))
                best = self._settle_overload(best) if jumps else self._persist(best)
        return best

    def _accelerate(self, belief: Floats, damping: float = 1.0) -> Outcome:
        """The best outcome met by Anderson's method, which mixes recent beliefs to cancel their errors."""
        beliefs, errors = np.empty((2, _ITERATIONS, len(belief)))
        best = outcome = self.outcome(belief)
        for turn in range(_ITERATIONS):
            residual = outcome.residual
            if residual < _TOLERANCE:
                return outcome
            if not np.isfinite(residual):
                break
            if residual < best.residual:
                best = outcome
            beliefs[turn], errors[turn] = outcome.belief, outcome.infection_cost - outcome.belief
            recent = slice(max(turn - _MEMORY, 0), turn)
            belief_changes, error_changes = beliefs[turn] - beliefs[recent], errors[turn] - errors[recent]
            weights = np.linalg.lstsq(error_changes.T, errors[turn])[0]
            error = errors[turn] - weights @ error_changes
            outcome = self.outcome(beliefs[turn] - weights @ belief_changes + damping * error)
        return best

    def _persist(self, best: Outcome) -> Outcome:
        """Revise beliefs ever more slowly, and try to accelerate from where that leads."""
        for damping in _DAMPINGS:
            outcome = best
            for _ in range(_DAMPED_ITERATIONS):
                outcome = self.outcome(outcome.belief + damping * (outcome.infection_cost - outcome.belief))
            for _ in range(3):
                outcome = self._accelerate(outcome.belief, damping)
                if outcome.residual < _TOLERANCE:
                    return outcome
            best = min(best, outcome, key=lambda tried: tried.residual)
        if not np.isfinite(best.residual):
            raise ConvergenceError(
                "The SIR-macro economy's utilities are too large to compute. Check the scale of "
                "economy.productivity, economy.work_disutility and the consumption tax."
            )
        week = np.abs(best.infection_cost - best.belief).argmax()
        raise ConvergenceError(
            "No SIR-macro equilibrium was found: the cost of infection that households expect still differs "
            f"from the true one by {best.residual:.2g} of its peak, in week {week}. Their caution and the "
            "epidemic react strongly to each other; lower transmission rates or a lower "
            "disease.overload_mortality weaken that."
        )

    def _settle_overload(self, outcome: Outcome) -> Outcome:
        """Fix which weeks are overloaded, so that the problem is smooth, until the epidemic agrees."""
        overloaded = outcome.weeks[:, INFECTIOUS] > self.capacity
        tried: set[bytes] = set()
        for _ in range(_OVERLOAD_PATTERNS):
            tried.add(overloaded.tobytes())
            outcome = replace(self, capacity=np.where(overloaded, 0.0, 1.0)).solve(outcome.belief)
            excess = outcome.weeks[:, INFECTIOUS] - self.capacity
            wrong = np.flatnonzero((excess > 0) != overloaded)
            if not len(wrong):
                return outcome
            # Correct every wrong week or, if that has been tried, one of them, the furthest out first.
            wrong = wrong[np.argsort(-np.abs(excess[wrong]))]
            patterns = (overloaded ^ np.isin(np.arange(len(excess)), flip) for flip in (wrong, *wrong))
            untried = next((pattern for pattern in patterns if pattern.tobytes() not in tried), None)
            if untried is None:
                break
            overloaded = untried
        raise ConvergenceError(
            f"No SIR-macro equilibrium was found, and there may be none: around week {wrong[0]}, households "
            "that expect overloaded hospitals keep infections below the threshold, and those that do not "
            "push them above it. Move disease.overload_threshold a little, or set it to 0, where mortality "
            "has no jump."
        )
