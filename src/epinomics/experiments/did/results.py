"""What a difference-in-differences study found."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w

from epinomics.results.results import Results


def did_results(tables: Mapping[str, pd.DataFrame], facts: Mapping[str, Any]) -> Results:
    """The tables are `effects`, `checks`, `means` and `covariances`. Their folder also has `costs.toml`."""
    return Results("did", None, tables, facts, {"costs.toml": tomli_w.dumps(_costs(tables, facts["unit"]))})


def _costs(tables: Mapping[str, pd.DataFrame], unit: str) -> dict[str, Any]:
    """The effects as a scenario's `[costs]` table, with each period as the policy level of its name."""
    effects: dict[str, Any] = {}
    for row in tables["effects"].itertuples():
        effect = effects.setdefault(row.outcome, {"unit": unit, "levels": {}})
        effect["levels"][row.period] = {"estimate": row.estimate, "standard_error": row.standard_error}
    for row in tables["covariances"].itertuples():
        effects[row.outcome]["levels"][row.period].setdefault("covariance", {})[row.other] = row.covariance
    return {"effects": effects}
