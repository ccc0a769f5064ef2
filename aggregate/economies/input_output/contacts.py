"""What the economy does to the epidemic: who is at their workplace, and how much of community life is open."""

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.input_output.settings import InputOutputEconomy
from epinomics.aggregate.economies.input_output.table import matrix, summed


def on_site(staff: Floats, able: Floats, closed: Floats, remote_share: Floats) -> Floats:
    """Of an industry's staff who are well and may work, the share at its workplaces. All are (industries, runs).

    Those at work are staff / able. Of them, (1 − closed) / (1 − closed × (1 − remote_share)) have a place to go to.
    """
    could_work = able * (1 - closed * (1 - remote_share))
    kept_on = np.divide(staff, could_work, out=np.ones(staff.shape), where=could_work > 0)
    return np.minimum(kept_on, 1) * (1 - closed)


def workers_by_sector(workers: Floats, sector: Ints, sector_sizes: Floats) -> Floats:
    """Shape (industries, sectors, runs). An industry with no sector of its own has workers in all, by their size."""
    sectors = len(sector_sizes)
    spread = sector_sizes / np.maximum(summed(sector_sizes), 1e-300)
    own = (sector[:, None] == np.arange(sectors))[..., None]
    return np.asarray(workers[:, None] * np.where((sector < sectors)[:, None, None], own, spread))


def by_sector(shares: Floats, workers: Floats, sector: Ints, sector_sizes: Floats) -> Floats:
    """The industries' shares averaged over each sector's workers, shape (sectors, runs). One with no industry has 1."""
    weights = workers_by_sector(workers, sector, sector_sizes)
    whole = summed(weights)
    return np.asarray(1 - summed(weights * (1 - shares)[:, None]) / np.where(whole > 0, whole, 1))


def venue_shares(settings: InputOutputEconomy) -> Floats:
    """The share of community contacts that happen at each industry's venues, shape (industries, ·)."""
    return np.asarray(matrix([settings.venue_contacts], settings.industry_names)[0])
