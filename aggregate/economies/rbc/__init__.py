"""Giuli and Maugeri's real business cycle."""
