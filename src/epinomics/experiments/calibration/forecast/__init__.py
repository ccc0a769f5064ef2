"""Forecasts of the next four weeks, from the latest deaths, cases and patients."""
