"""A table of industries summed to fewer."""

from collections.abc import Mapping, Sequence

import pandas as pd

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.inputs.publishers import wiod

# A trait's mean is weighted by what it acts on. Every other number is summed.
WEIGHTS = {"stock_days": "inputs", "remote_share": "value_added", "caution": "households"}


def new_names(names: Sequence[str], sum_to: str | Mapping[str, Sequence[str]], has_codes: bool) -> list[str]:
    """What each industry becomes part of. One that a table of parts leaves out stays as it is."""
    if isinstance(sum_to, str):
        if not has_codes or not all(map(wiod.broad_industry, names)):
            raise InputError(
                f'sum_to = "{sum_to}" needs WIOD\'s codes. For another table, name the parts, as in '
                'sum_to = { factories = ["parts", "machines"] }.'
            )
        return [wiod.section(code) if sum_to == "sections" else str(wiod.broad_industry(code)) for code in names]
    wholes: dict[str, str] = {}
    for whole, parts in sum_to.items():
        for part in parts:
            if part not in names:
                raise InputError(f"sum_to.{whole} names {part!r}, which is not an industry. {suggestion(part, names)}")
            if wholes.setdefault(part, whole) != whole:
                raise InputError(f"sum_to puts {part!r} in both {wholes[part]!r} and {whole!r}.")
    for whole in (whole for whole in sum_to if whole in names and whole not in wholes):
        raise InputError(f"sum_to.{whole} has the name of an industry that is not among its parts. Rename it.")
    return [wholes.get(name, name) for name in names]


def summed_table(table: pd.DataFrame, wholes: Sequence[str]) -> pd.DataFrame:
    """A table in the plain layout, with the rows and columns of each whole's parts added up."""
    names, whole_of = list(table.index), pd.Series(list(wholes), index=table.index)
    flows, others = table[names], table.drop(columns=[*names, "sector"], errors="ignore")
    sales = table.drop(columns=["value_added", "wages", "workers", "sector", *WEIGHTS], errors="ignore").sum(axis=1)
    weights = pd.DataFrame({"inputs": flows.sum(), "value_added": sales - flows.sum()}).assign(**others).clip(lower=0)

    def add(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.groupby(whole_of, sort=False).sum()

    summed = pd.concat([add(add(flows).T).T, add(others)], axis=1)
    for trait in (trait for trait in WEIGHTS if trait in table):
        weight = weights[WEIGHTS[trait]]
        mean = add(table[trait] * weight) / add(weight)
        summed[trait] = mean.fillna(table[trait].groupby(whole_of).mean())
    if "sector" in table:  # parts that draw on different sectors draw, together, on all workers
        summed["sector"] = table["sector"].groupby(whole_of).agg(lambda own: own.iloc[0] * (own.nunique() == 1))
    return summed
