"""The sections of a scenario, each of which checks its own values."""
