"""Which figures each kind of result has."""

from collections.abc import Callable

from matplotlib.figure import Figure

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.results.results import Results


def figures_of(results: Results) -> dict[str, Callable[[], Figure]]:
    return {}


def draw(results: Results, name: str | None) -> Figure:
    figures = figures_of(results)
    name = next(iter(figures), "") if name is None else name
    if name not in figures:
        raise InputError(f"There is no figure called {name!r}. {suggestion(name, figures)}")
    return figures[name]()
