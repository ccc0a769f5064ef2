"""What a difference-in-differences study found."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w

from epinomics.results.results import Results


class DidResults(Results):
    """The tables are `effects`, `checks`, `means` and `covariances`. Their folder also has `costs.toml`."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], facts: Mapping[str, Any]) -> None:
        super().__init__("did", None, tables, facts)
        self._attachments["costs.toml"] = tomli_w.dumps(self.costs())

    def costs(self) -> dict[str, Any]:
        """The effects as a scenario's `[costs]` table, with each period as the policy level of its name."""
        effects: dict[str, Any] = {}
        for row in self.effects.itertuples():
            effect = effects.setdefault(row.outcome, {"unit": self.manifest["unit"], "levels": {}})
            effect["levels"][row.period] = {"estimate": row.estimate, "standard_error": row.standard_error}
        for row in self.covariances.itertuples():
            effects[row.outcome]["levels"][row.period].setdefault("covariance", {})[row.other] = row.covariance
        return {"effects": effects}
