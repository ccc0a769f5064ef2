"""Bundled scenario files, and one runnable script for each study."""
