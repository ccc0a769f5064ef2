"""Reducing the runs of each point of a study to a few numbers, a piece at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import level_names

RESTRICTED_DAYS = "restricted_days"
PREFERRED_EFFECT = "furlough_total"
SPREAD = {"q05": 0.05, "q95": 0.95}


@dataclass(frozen=True)
class Cost:
    """What a policy gives up: the sum of some summary columns, signed so that less is better."""

    name: str
    columns: tuple[str, ...]
    sign: float = 1.0

    def of(self, runs: Mapping[str, Floats]) -> Floats:
        parts = (self.sign * runs[column] for column in self.columns if column in runs)
        return sum(parts, np.zeros_like(runs["deaths"]))


def costs_of(scenario: Scenario) -> dict[str, Cost]:
    """The ways in which a scenario can measure cost, the most telling first."""
    costs = []
    if scenario.economy is not None:
        costs += [Cost(f"{name}_loss", (f"{name}_loss",)) for name in scenario.economy.losses]
    levels = level_names(scenario.policies, scenario.levels)[1:]
    effects = scenario.costs.effects if scenario.costs else {}
    for name in sorted(effects, key=lambda name: name != PREFERRED_EFFECT):
        effect = effects[name]
        if levels and set(levels) <= effect.levels.keys():
            falls = sum(level.estimate for level in effect.levels.values()) < 0
            column = f"effect_{name}_{effect.unit}"
            costs.append(Cost(f"lost_{name}_{effect.unit}", (column,), -1.0) if falls else Cost(column, (column,)))
    if levels:
        costs.append(Cost(RESTRICTED_DAYS, tuple(f"days_{name}" for name in levels)))
    return {cost.name: cost for cost in costs}


def scores(
    pieces: Iterable[pa.Table], runs: int, cost: Cost | None, tails: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """A row for each `runs` rows of one policy's summary: the mean of every measure, and of the cost.

    With several runs, deaths and the cost also get `_standard_error`, `_q05` and `_q95`. Each measure in `tails`
    gets that quantile as `_tail`.
    """
    parts: dict[str, list[Floats]] = {}
    for block in _whole_points(pieces, runs):
        if cost is not None:
            block[cost.name] = cost.of(block)
        columns = {name: values.mean(axis=1) for name, values in block.items()}
        for name in ("deaths", *([cost.name] if cost else [])) if runs > 1 else ():
            columns[f"{name}_standard_error"] = block[name].std(axis=1, ddof=1) / np.sqrt(runs)
            columns |= {f"{name}_{end}": np.quantile(block[name], share, axis=1) for end, share in SPREAD.items()}
        columns |= {f"{name}_tail": np.quantile(block[name], share, axis=1) for name, share in (tails or {}).items()}
        for name, values in columns.items():
            parts.setdefault(name, []).append(values)
    return pd.DataFrame({name: np.concatenate(values) for name, values in parts.items()})


def _whole_points(pieces: Iterable[pa.Table], runs: int) -> Iterator[dict[str, Floats]]:
    """The measures of as many points as have all their runs so far, each of shape (points, runs)."""
    held: list[pa.Table] = []
    rows = 0
    for piece in pieces:
        held.append(piece.drop_columns(["policy", "run"]))
        rows += len(piece)
        if rows >= runs:
            table, whole = pa.concat_tables(held), rows - rows % runs
            yield {
                name: table[name].slice(0, whole).to_numpy().astype(np.float64).reshape(-1, runs)
                for name in table.column_names
            }
            held, rows = [table.slice(whole)], rows - whole
