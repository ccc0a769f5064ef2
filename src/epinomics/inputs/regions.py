"""Summary figures for Italy's 19 regions and two autonomous provinces. `regions.toml` credits them."""

import datetime
import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import folded, shown


@dataclass(frozen=True)
class Region:
    """A region on the eve of the epidemic."""

    name: str  # as the Civil Protection writes it
    code: int  # the Civil Protection's
    aliases: tuple[str, ...]
    by_age: tuple[int, ...]  # people aged 0-9, 10-19, … 70-79, 80+
    employment: tuple[float, ...]  # share in work at ages 20-29, … 60-69
    icu_beds: dict[datetime.date, int]  # for all patients, on the dates known
    seroprevalence: float  # share with antibodies in the survey that ended on `serosurvey_date`
    serosurvey_date: datetime.date
    credits: dict[str, str]  # the source of each field


@cache
def all_regions() -> tuple[Region, ...]:
    """The 21 regions, in alphabetical order."""
    figures = tomllib.loads(files("epinomics.inputs").joinpath("regions.toml").read_text(encoding="utf-8"))
    return tuple(_region(entry, figures) for entry in figures["regions"])


def _region(entry: dict[str, Any], figures: dict[str, Any]) -> Region:
    credits = dict(figures["credits"])
    if "surge_credit" in entry:
        credits["icu_beds"] += f" {entry['surge_credit']}"
    return Region(
        name=entry["name"],
        code=entry["code"],
        aliases=tuple(entry["aliases"]),
        by_age=tuple(entry["by_age"]),
        employment=tuple(entry["employment"]),
        icu_beds={datetime.date.fromisoformat(date): beds for date, beds in entry["icu_beds"].items()},
        seroprevalence=entry["seroprevalence"],
        serosurvey_date=figures["serosurvey_date"],
        credits=credits,
    )


@cache
def _by_spelling() -> dict[str, Region]:
    return {folded(name): region for region in all_regions() for name in (region.name, *region.aliases)}


def known_region(name: str) -> Region | None:
    """The region with that name or Civil Protection code, if there is one."""
    key = folded(name)
    if key.isdecimal():
        return next((region for region in all_regions() if str(region.code) == key.lstrip("0")), None)
    return _by_spelling().get(key)


def find_region(name: str) -> Region:
    """The region with that Italian or English name, in any letter case and with or without accents."""
    if region := known_region(name):
        return region
    nearest = get_close_matches(folded(name), _by_spelling(), n=1, cutoff=0.75)
    hint = f" Did you mean {_by_spelling()[nearest[0]].name}?" if nearest else ""
    if folded(name).startswith("trentino"):
        hint = " Its two provinces report separately, as P.A. Bolzano and P.A. Trento."
    names = ", ".join(region.name for region in all_regions())
    raise InputError(f"{shown(name)} is not one of the Italian regions known.{hint} Choose from: {names}.")
