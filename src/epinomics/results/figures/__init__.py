"""The figures, each drawn from result tables."""
