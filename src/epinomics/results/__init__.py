"""The result tables, their folder on disk, the figures and the report."""
