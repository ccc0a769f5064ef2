"""Fitting a scenario to data: the shared parts, and a module for each method."""
