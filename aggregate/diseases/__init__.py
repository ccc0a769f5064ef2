"""Diseases as tables of compartments and transitions."""
