"""Compiled loops over individual people. Their work follows the infected, not the population."""
