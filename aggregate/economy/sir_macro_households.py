"""SIR-macro's households during a run: they keep to their plan until a measure takes them by surprise."""

from dataclasses import dataclass, replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economy.sir_macro import Equilibrium, SiodEpidemic, revise_equilibrium
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.runs import Runs

MEASURES = ("consumption_tax", "transmission")


@dataclass(eq=False)
class Households:
    """The solved choices for each of a plan's sets of parameters.

    `scheduled` and `expected` are the `MEASURES` on each row, of shape (2, weeks, sets).
    """

    epidemics: list[SiodEpidemic]
    equilibria: list[Equilibrium]
    scheduled: Floats
    expected: Floats

    def respond(self, runs: Runs, row: int) -> None:
        """Plan again in the runs whose measures for `row` were not expected.

        Those measures become known in the week before, whose contagion they already govern. One that departs
        from the schedule is expected to last.
        """
        block, week = runs.block, max(row - 1, 0)
        now = np.stack([runs.measures[name] for name in MEASURES])[:, None]
        scheduled = self.scheduled[:, row:, block.variant]
        outlook = np.where(now == scheduled[:, :1], scheduled, now)
        for run in np.flatnonzero((outlook != self.expected[:, row:, block.variant]).any(axis=(0, 1))):
            variant = int(block.variant[run])
            self.expected[:, row:, variant] = outlook[..., run]
            tax, transmission = weekly_paths(self.expected[..., variant])
            epidemic = self._from_now(runs, int(run)) if row else self.epidemics[variant]
            self.equilibria[variant] = revise_equilibrium(self.equilibria[variant], epidemic, tax, transmission, week)
            self.set_contact_rates(runs.plan.parameters.dated, variant)

    def set_contact_rates(self, dated: Floats, variant: int) -> None:
        """A week's choices drive the step to the next row."""
        contact_rate = self.equilibria[variant].contact_rate
        dated[:, 0, variant] = np.append(contact_rate[0], contact_rate[:-1])

    def _from_now(self, runs: Runs, run: int) -> SiodEpidemic:
        people = runs.block.series[runs.row, at.FIRST_COMPARTMENT :, run]
        shares = dict(zip(runs.plan.compartments, people / people.sum(), strict=True))
        initial = {f"initial_{name}": float(shares[name]) for name in ("infectious", "recovered", "immune", "dead")}
        return replace(self.epidemics[int(runs.block.variant[run])], **initial)


def weekly_paths(measures: Floats) -> tuple[Floats, Floats]:
    """From one run's `MEASURES` by row: each week's tax, and the transmission of the step that follows it."""
    tax, transmission = measures
    return tax, np.append(transmission[1:], transmission[-1])
