"""The record of a validation: each figure beside the computed one, and the curves to redraw."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple, Self

import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.results.findings.base import number


class Row(NamedTuple):
    """A row of validation.csv."""

    paper: str
    quantity: str
    published: float
    computed: float
    tolerance: float
    status: str
    note: str


class Tolerance(NamedTuple):
    """A departure from half a unit of the last printed digit, with its reason."""

    reason: str
    digits: float = 0.0  # units of the last printed digit
    absolute: float = 0.0
    relative: float = 0.0

    def around(self, printed: str) -> float:
        last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
        return float(f"{self.digits * last_digit + self.absolute + self.relative * abs(float(printed)):.6g}")


ROUNDED = Tolerance("", digits=0.5)
EXACT = Tolerance("")


@dataclass(frozen=True, eq=False)
class Ledger:
    """Collects one paper's rows. While files are `absent`, every comparison is skipped."""

    paper: str
    data: DataFolder
    rows: list[Row] = field(default_factory=list)
    curves: list[pd.DataFrame] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    absent: tuple[str, ...] = ()

    @property
    def folder(self) -> Any:
        """What a study takes as `data`, to search the same folders."""
        return self.data.folders[0] if len(self.data.folders) == 1 else None

    def needing(self, *files: str) -> Self:
        """The same ledger, for the comparisons that need these files."""
        return replace(self, absent=(*self.absent, *(name for name in files if self.data.find(name) is None)))

    def compare(
        self,
        quantity: str,
        printed: str,
        computed: float | None,
        tolerance: Tolerance = ROUNDED,
        *,
        cause: str = "",
        fitted: str = "",
        note: str = "",
    ) -> None:
        """Hold a computed value against a figure, which is given as printed so that its digits are known.

        A miss is a failure unless it has a known `cause`. A hit that owes something to tuning says in `fitted` what
        was tuned, and does not count as reproduced. Either kind of row must then keep its value in `pins`.
        """
        published, allowed = float(printed), tolerance.around(printed)
        value = math.nan if computed is None or self.absent else float(computed)
        gap = value - published
        if self.absent:
            status, notes = "skipped", [f"Needs {', '.join(self.absent)}."]
        elif abs(gap) <= allowed:
            status, notes = "fitted" if fitted else "reproduced", [fitted, note, tolerance.reason]
        else:
            share = f" ({100 * gap / abs(published):+.3g}%)" if published else ""
            size = f"Differs by {'+' if gap > 0 else ''}{number(gap)}{share}."
            status = "differs" if cause and math.isfinite(gap) else "failed"
            notes = [size, cause if status == "differs" else "This should reproduce.", note]
        self.rows.append(Row(self.paper, quantity, published, value, allowed, status, " ".join(filter(None, notes))))

    def draw(self, figure: str, panel: str, unit: str, series: str, values: pd.Series) -> None:
        """Keep a line, indexed by date, for one of the figures of `results.figures.validate`."""
        labels = {"figure": figure, "panel": panel, "unit": unit, "series": series}
        dates = pd.DatetimeIndex(values.index).as_unit("ns")
        self.curves.append(pd.DataFrame(labels | {"date": dates, "value": values.to_numpy(float)}))


def paths_by_policy(daily: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each policy's first run, indexed by date."""
    first = daily[daily["run"] == 0]
    return {str(name): first[first["policy"] == name].set_index("date") for name in first["policy"].unique()}
