"""A study's results as users meet them: tables that can be drawn, shown in a notebook and saved."""

from pathlib import Path
from typing import TYPE_CHECKING

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.results.catalogue import figures_of, findings_of
from epinomics.results.tables import ResultTables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(ResultTables):
    """Each table is a DataFrame attribute, such as `summary` and `daily`, read when first used.

    `tables` lists them. `manifest` holds the rest: the `kind` of study, the seed, versions and notes.
    """

    @property
    def figures(self) -> tuple[str, ...]:
        """The names that `plot` accepts."""
        return tuple(figures_of(self))

    def plot(self, name: str | None = None) -> "Figure":
        """One of `figures` as a matplotlib Figure; by default the first."""
        figures = figures_of(self)
        name = next(iter(figures), "") if name is None else name
        if name not in figures:
            raise InputError(f"There is no figure called {name!r}. {suggestion(str(name), figures)}")
        return figures[name]()

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the tables, the scenario, the figures and the report. `load_results` reads them back."""
        from epinomics.results.storage import save_results

        return save_results(self, Path(folder), overwrite=overwrite)

    def _repr_html_(self) -> str:
        from epinomics.results.report import notebook_view

        return notebook_view(self, findings_of(self))
