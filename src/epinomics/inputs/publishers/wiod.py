"""The World Input-Output Database's national tables (2016 release), which have 56 industries and no wages."""

import re
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.inputs.cells import folded, listed
from epinomics.inputs.columns import Table

CODE = re.compile(r"[A-U](\d.*|_S)?")
FINAL_DEMAND = {
    "households": ("CONS_h",),
    "government": ("CONS_np", "CONS_g"),
    "investment": ("GFCF", "INVEN"),
    "exports": ("EXP",),
}
# Thirteen broad industries, split where closures and caution differed, by the beginnings of their codes.
BROAD = {
    "farming": ("A",),
    "food_and_chemicals": ("C10", "C17", "C18", "C19", "C20", "C21"),
    "manufacturing": ("B", "C"),
    "utilities": ("D", "E"),
    "construction": ("F",),
    "trade": ("G",),
    "transport": ("H",),
    "hospitality": ("I",),
    "information_and_finance": ("J", "K"),
    "real_estate": ("L",),
    "business_services": ("M", "N"),
    "public_services": ("O", "P", "Q"),
    "personal_services": ("R", "S", "T", "U"),
}


def recognises(table: Table) -> bool:
    return all(map(table.has, ("origin", "code", "CONS_h")))


def broad_industry(code: str) -> str | None:
    """Which of BROAD an industry's code belongs to."""
    return next((name for name, beginnings in BROAD.items() if code.upper().startswith(beginnings)), None)


def section(code: str) -> str:
    """The section of the international standard classification: the code's letter. R and S come as one."""
    return "R_S" if code.upper().startswith("R_S") else code[0].upper()


def domestic_table(table: Table, country: str | None, year: int | None) -> pd.DataFrame:
    """One country's year in the plain layout: a row for each industry that makes anything, in millions of dollars."""
    table = _only(_only(table, "country", country), "year", None if year is None else str(year))
    domestic = table.where([folded(origin) == "domestic" for origin in table.text("origin")])
    added = table.where([folded(code) == "va" for code in table.text("code")])
    codes = domestic.text("code").tolist()
    if not codes or len(added) != 1 or len(set(codes)) < len(codes):
        raise InputError(f"{table.label} needs one row of origin Domestic for each industry, and one with the code VA.")

    buyers = table.names[: table.names.index(table.header("CONS_h"))]
    if lost := [name for name in buyers if CODE.fullmatch(name) and name not in codes]:
        raise InputError(f"{table.label} has no row of origin Domestic for {listed(lost)}.")

    def numbers(rows: Table, names: Any) -> Any:
        return np.column_stack([rows.numbers(name, required=True) for name in names])

    frame = pd.DataFrame(numbers(domestic, codes), index=codes, columns=codes)
    for key, names in FINAL_DEMAND.items():
        frame[key] = numbers(domestic, names).sum(axis=1)
    frame["investment"] -= frame.sum(axis=1).clip(upper=0)  # rounding can leave a tiny industry's sales below 0
    empty = frame.index[(frame.sum(axis=1) == 0) & (frame[codes].sum() == 0)]
    frame["value_added"] = numbers(added, codes)[0]
    for key in ("households", "exports", "value_added"):
        if negative := list(frame.index[frame[key] < 0]):
            warn(f"{table.label}: {key} is negative for {listed(negative)}, and was taken as 0.")
            frame[key] = frame[key].clip(lower=0)
    return frame.drop(index=empty, columns=empty)


def _only(table: Table, column: str, wanted: str | None) -> Table:
    """The rows of one country or year. A file without that column has only one."""
    if not table.has(column):
        if wanted is not None:
            warn(f"{table.label} has no column {column}, so its table was taken to be that of {wanted}.")
        return table
    labels = table.text(column)
    known = list({folded(label): label for label in labels if label}.values())
    if wanted is None and len(known) > 1:
        raise InputError(f"{table.label} has several tables. Set `{column}` to one of: {', '.join(known)}.")
    rows = [folded(label) == folded(wanted or label) for label in labels]
    if not any(rows):
        raise InputError(f"{table.label} has no {column} {wanted!r}. {suggestion(str(wanted), known)}")
    return table.where(rows)
