"""Favero, Ichino and Rustichini's production economy."""

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.settings.economy import ProductionEconomy


def production_output(economy: ProductionEconomy, labour: Floats, normal_labour: Floats) -> Floats:
    """Output 1 − labour_share × (1 − L/L₀), for labour of shape (rows, runs). With no workers it stays 1."""
    lost_per_worker = per_run(economy.labour_share) / np.where(normal_labour > 0, normal_labour, np.inf)
    output: Floats = 1 - lost_per_worker * (normal_labour - labour)
    return output
