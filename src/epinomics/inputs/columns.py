"""A table whose columns are read, when asked for, as text, numbers or dates."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import cell_dates, cell_numbers
from epinomics.inputs.cells import CellError, as_text, folded, listed, option_hint
from epinomics.inputs.layout import without_unit

# From strict to loose, so that "T1" and "t1" can be two columns, yet "ICU " answers to "icu".
_LIKENESSES: tuple[Callable[[str], str], ...] = (str, str.casefold, folded)


class Table:
    """The rows under a header. Column names match in any letter case, spacing or accents.

    `label` names the file and sheet for messages, `names` is the header as written, and
    `row_numbers` holds each row's line in the file.
    """

    def __init__(
        self,
        label: str,
        names: list[str],
        cells: NDArray[np.object_],
        row_numbers: Ints,
        options: ReadOptions,
        delimiter: str | None,
    ) -> None:
        self.label = label
        self.names = names
        self.row_numbers = row_numbers
        self.options = options
        self._cells = cells
        self._whole_file = cells  # evidence on decimal marks and date order outlives any filter
        self._delimiter = delimiter
        self._columns: list[dict[str, list[int]]] = [{} for _ in range(len(_LIKENESSES) + 1)]
        for position, name in enumerate(names):
            keys = [*(likeness(name) for likeness in _LIKENESSES), folded(without_unit(name))]
            for columns, key in zip(self._columns, keys, strict=True):
                if key:
                    columns.setdefault(key, []).append(position)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return bool(self._positions(name))

    def header(self, name: str) -> str:
        """A column's name as the file writes it."""
        return self.names[self._position(name)]

    def first_of(self, *names: str) -> str | None:
        """The first of these names that is a column."""
        return next(filter(self.has, names), None)

    def where(self, keep: ArrayLike) -> Self:
        """The rows for which `keep` is true."""
        rows = np.asarray(keep, dtype=bool)
        part = copy(self)
        part._cells, part.row_numbers = self._cells[rows], self.row_numbers[rows]
        return part

    def error(self, position: int, problem: str, column: str | None = None) -> InputError:
        """An error about the row at `position`, which it names by its line in the file."""
        place = f"{self.label}, row {self.row_numbers[position]}"
        return InputError(f"{place}, column {column}: {problem}" if column else f"{place}: {problem}")

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as trimmed strings, empty where the cell is."""
        return self.text_at(self._position(name))

    def text_at(self, position: int) -> NDArray[np.object_]:
        """As `text`, for a column that may have no name."""
        cells = list(self._cells[:, position])
        texts = {cell: as_text(cell) for cell in set(cells)}
        return np.array([texts[cell] for cell in cells], dtype=object)

    def numbers(self, name: str, *, counts: bool = False, required: bool = False) -> Floats:
        """A column's values, with NaN for gaps unless a value is `required` in every row.

        Say that they are `counts` and 950 followed by 1.020 needs no option to be read.
        """
        values = self.matrix([self._position(name)], counts=counts)[:, 0]
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), "a number is needed here.", name)
        return values

    def matrix(self, columns: Sequence[int], *, counts: bool = False) -> Floats:
        """The values in the columns at these positions, of shape (rows, columns)."""
        try:
            values = cell_numbers.parse_numbers(
                self._cells[:, columns].ravel().tolist(),
                self.options.decimal,
                lambda: self._decimal(counts, columns),
            )
        except CellError as error:
            row, column = divmod(error.position, len(columns))
            raise self.error(row, str(error), self.names[columns[column]]) from None
        return values.reshape(len(self), len(columns))

    def dates(self, name: str) -> pd.DatetimeIndex:
        """A column's dates, in the rows' order. Every row must have one."""
        try:
            return cell_dates.parse_dates(self._column(name), self.options.date_order, self._date_order)
        except CellError as error:
            raise self.error(error.position, str(error), name) from None

    def by_date(self, name: str, values: Mapping[str, Floats]) -> pd.DataFrame:
        """The rows' `values` in the order of the dates in column `name`, each date once."""
        frame = pd.DataFrame(dict(values), index=self.dates(name))
        return one_row_a_date(frame, self.options, self.label, lambda row: f"row {self.row_numbers[row]}")

    def _positions(self, name: str) -> list[int]:
        keys = [*(likeness(name.strip()) for likeness in _LIKENESSES), folded(name)]
        return next((found[key] for found, key in zip(self._columns, keys, strict=True) if key in found), [])

    def _position(self, name: str) -> int:
        positions = self._positions(name)
        if not positions:
            names = [known for known in self.names if known]
            nearest = get_close_matches(name, names, n=1, cutoff=0.75)
            hint = f" Did you mean {listed(nearest)}?" if nearest else ""
            raise InputError(f"{self.label} has no column {name}.{hint} Its columns are: {listed(names)}.")
        first, *others = positions
        if any((self._cells[:, other] != self._cells[:, first]).any() for other in others):
            twins = listed([self.names[position] for position in positions])
            raise InputError(f"{self.label} has several columns named like {name}: {twins}. Keep one.")
        return first

    def _column(self, name: str) -> list[Any]:
        return list(self._cells[:, self._position(name)])

    def _decimal(self, counts: bool, columns: Sequence[int]) -> str | None:
        """The decimal mark by the nearest evidence: these columns, the file, then its delimiter."""
        cells = self._whole_file[:, columns].ravel().tolist()
        if len(marks := cell_numbers.marks_shown(cells)) == 1:
            return marks.pop()
        if counts and (mark := cell_numbers.mark_of_counts(cells)):
            return mark
        marks = cell_numbers.marks_shown(self._whole_file.ravel())
        if not marks and counts:
            marks = set(filter(None, map(cell_numbers.mark_of_counts, self._whole_file.T.tolist())))
        if len(marks) == 1:
            return marks.pop()
        has_commas = any("," in cell for cell in cells if isinstance(cell, str) and cell_numbers.readings(cell))
        return "point" if self._delimiter == "," and not counts and not has_commas else None

    def _date_order(self) -> str | None:
        orders = cell_dates.orders_shown(self._whole_file.ravel())
        return orders.pop() if len(orders) == 1 else None


def one_row_a_date(frame: pd.DataFrame, options: ReadOptions, label: str, place: Callable[[int], str]) -> pd.DataFrame:
    """The frame sorted by date, with repeated dates settled by the `duplicates` option."""
    repeated = frame.index.duplicated()
    if not repeated.any():
        return frame.sort_index()
    if options.duplicates is None:
        second = int(repeated.argmax())
        first = int((frame.index == frame.index[second]).argmax())
        raise InputError(
            f"{label}: {frame.index[second]:%Y-%m-%d} is in both {place(first)} and {place(second)}. "
            f"Each date must come once. Is one a repeat or a revision? {option_hint('duplicates', 'first', 'last')} "
            'Only if they are parts of one count, set it to "sum".'
        )
    if options.duplicates == "sum":
        return frame.groupby(level=0).sum().mask(frame.isna().groupby(level=0).any())
    return frame[~frame.index.duplicated(keep=options.duplicates)].sort_index()
