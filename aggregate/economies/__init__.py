"""Economies, each a plug-in with its own settings, checks and equations. `protocol` says what one is."""
