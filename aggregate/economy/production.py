"""Favero, Ichino and Rustichini's production economy."""

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.settings.economy import ProductionEconomy


def production_output(economy: ProductionEconomy, labour: Floats, normal_labour: Floats) -> Floats:
    """Output 1 − labour_share × (1 − L/L₀), for labour of shape (rows, runs). With no workers it stays 1."""
    lost = (normal_labour - labour) / np.where(normal_labour > 0, normal_labour, np.inf)
    output: Floats = 1 - per_run(economy.labour_share) * lost
    return output
