"""Batches of runs, and the studies built on them."""
