"""What a run or a study found: named tables, with the scenario and the facts behind them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from epinomics.aggregate.errors import InputError, notes_so_far
from epinomics.aggregate.scenario import Scenario
from epinomics.results.comparison import compare
from epinomics.results.manifest import FORMAT, Manifest, versions
from epinomics.results.total_cost import repriced

# A table, or a way to stream its pieces, which is used only when the table is wanted.
TableSource: TypeAlias = pd.DataFrame | Callable[[], Iterable[pa.Table]]


class ResultTables:
    """The data of a `Results`, from which its figures, findings and files are made."""

    def __init__(
        self,
        kind: str,
        scenario: Scenario | None,
        tables: Mapping[str, TableSource],
        facts: Mapping[str, Any] | None = None,
        attachments: Mapping[str, str] | None = None,
    ) -> None:
        """`attachments` are the texts of further files for the folder, by file name."""
        self.scenario = scenario
        self.manifest: Manifest = {"format": FORMAT, "kind": kind, "complete": True, "versions": versions()}
        self.manifest |= facts or {}
        self.manifest["notes"] = list(dict.fromkeys([*self.notes, *notes_so_far()]))
        self.folder: Path | None = None
        """Where the results are stored, if they are."""
        self._sources = dict(tables)
        self._attachments = dict(attachments or {})

    @property
    def tables(self) -> tuple[str, ...]:
        return tuple(self._sources)

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings that the study gave."""
        return tuple(self.manifest.get("notes") or ())

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._sources:
            tables = "" if name.startswith("_") else f" Their tables are: {', '.join(self._sources)}."
            raise AttributeError(f"These results have no {name!r}.{tables}")
        source = self._sources[name]
        if callable(source):
            source = self._sources[name] = pa.concat_tables(source()).to_pandas()
        return source

    def _only(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        """Those of some columns that a table has, without ever holding the others."""
        source = self._sources[table]
        if not callable(source):
            return source.filter(columns)
        pieces = (piece.select([name for name in columns if name in piece.column_names]) for piece in source())
        return pa.concat_tables(pieces).to_pandas()

    def _pieces(self, table: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """Some columns of a table that may be too long to hold."""
        source = self._sources[table]
        if callable(source):
            yield from (piece.select(list(columns)).to_pandas() for piece in source())
        else:
            yield source[list(columns)]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._sources]

    def compare(
        self, reference: str | None = None, threshold: float | None = None, *, costs: Mapping[str, float] | None = None
    ) -> pd.DataFrame:
        """The `comparison` table, against another reference policy or threshold of deaths.

        `costs` prices the runs anew, with another `life_year_eur`, `death_eur` or `yearly_output_eur`.
        """
        if self.scenario is None or "comparison" not in self._sources:
            raise InputError(f"Only the results of a run compare policies, not those of {self.manifest['kind']}.")
        reference = self.scenario.reference if reference is None else reference
        summary = self.summary if costs is None else repriced(self.summary, self.scenario, costs)
        return compare(summary, reference, self.scenario.death_threshold if threshold is None else threshold)

    def __repr__(self) -> str:
        title = "" if self.scenario is None else f" {self.scenario.title!r}"
        return f"<Results of {self.manifest['kind']}{title}: {', '.join(self._sources)}>"
