"""Saving a running model, and going on from the file."""
