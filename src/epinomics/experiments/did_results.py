"""What a difference-in-differences study found, and its folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import tomli_w

from epinomics.aggregate.arrays import Floats
from epinomics.results.csv_files import write_csv
from epinomics.results.folder import OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DidResults:
    """The estimates, their checks, and the series behind them."""

    effects: pd.DataFrame  # a row for each outcome and period
    checks: pd.DataFrame  # a row for each outcome's pre-trend and each of its placebos
    means: pd.DataFrame  # each group's mean at each time, seasonally adjusted if that was asked for
    covariances: dict[str, Floats]  # of each outcome's effects, in the periods' order
    errors: str
    unit: str
    season_length: int | None
    notes: tuple[str, ...]  # what was skipped or left out, and what may mislead

    def costs(self) -> dict[str, Any]:
        """The effects as a scenario's `[costs]` table, with each period as the policy level of its name."""
        effects = {}
        for outcome, rows in self.effects.groupby("outcome", sort=False):
            names, levels = rows["period"].tolist(), dict[str, Any]()
            for number, row in enumerate(rows.itertuples()):
                levels[row.period] = {"estimate": row.estimate, "standard_error": row.standard_error}
                if later := names[number + 1 :]:
                    covariances = self.covariances[outcome][number, number + 1 :].tolist()
                    levels[row.period]["covariance"] = dict(zip(later, covariances, strict=True))
            effects[outcome] = {"unit": self.unit, "levels": levels}
        return {"effects": effects}

    def plot(self) -> "Figure":
        """Both groups over time, beside the effects and the placebos."""
        from epinomics.results.figures.did import plot_did

        return plot_did(self.means, self.effects, self.checks, adjusted=self.season_length is not None)

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the three tables, the picture and `costs.toml` into a folder."""
        with OutputFolder(path, "did", overwrite=overwrite) as folder:
            for name, table in (("effects", self.effects), ("checks", self.checks), ("means", self.means)):
                with folder.writing(f"{name}.csv") as file:
                    write_csv(table, file)
            with folder.writing("did.png") as file:
                self.plot().savefig(file, dpi=130)
            folder.write_text("costs.toml", tomli_w.dumps(self.costs()))
            folder.finish({"errors": self.errors, "season_length": self.season_length, "notes": self.notes})
