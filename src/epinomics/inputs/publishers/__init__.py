"""Readers for the publishers' own file formats."""
