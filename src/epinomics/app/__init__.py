"""The browser visualiser."""
