"""Sweeps over settings: their values, their points, and how much each matters."""
