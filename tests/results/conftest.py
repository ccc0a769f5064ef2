import pytest

from epinomics.results import pages


@pytest.fixture
def no_figures(monkeypatch):
    """For tests of a folder's other files, which need not wait for the drawing."""
    monkeypatch.setattr(pages, "figures_of", lambda results: {})
