"""Difference-in-differences: the user's table, the regression and its checks."""
