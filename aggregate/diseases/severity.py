"""A greater or smaller chance of the severe step, for a strain or after a dose."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.diseases.table import Transition
from epinomics.aggregate.kernels.layout import DATED


def with_severity(exits: Sequence[Transition], factor: Floats, recovered: str) -> list[Transition]:
    """One stage's exits, with the chance p of its severe ones multiplied by `factor`, though to no more than 1.

    The others are multiplied by (1 − factor × p) / (1 − p), so that the stage lasts as long as it did. Where there
    are no others, whoever is spared goes to `recovered`.
    """
    if not any(arrow.severe for arrow in exits):
        return list(exits)
    severe, mild = (
        sum((arrow.share_at(0.0) for arrow in exits if arrow.severe == kind and not arrow.infects), np.zeros((1, 1, 1)))
        for kind in (True, False)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        worse = np.where(factor * severe > severe + mild, 1 + mild / severe, factor)
        milder = np.where(mild > 0, np.maximum(1 - (worse - 1) * severe / mild, 0), 1.0)
    changed = [arrow if arrow.infects else _times(arrow, worse if arrow.severe else milder) for arrow in exits]
    if np.any(stranded := (mild == 0) & (severe > 0)):
        spared = (_times(arrow, stranded * (1 - worse)) for arrow in exits if arrow.severe)
        changed += [replace(arrow, target=recovered, severe=False, reveals=False) for arrow in spared]
    return changed


def _times(arrow: Transition, factor: Floats) -> Transition:
    """The factor has shape (days, groups, runs). Rates that are dated are the same in all groups."""
    if len(factor) == 1:
        return arrow.scaled(factor[0])
    return replace(arrow, share=0.0, driver=DATED, slope=1.0, series=(arrow.share_at(0.0) * factor)[:, 0])
