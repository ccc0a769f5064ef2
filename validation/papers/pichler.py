"""Pichler et al.'s economy against what happened to output: in Italy, fitted on 2020, and in the United Kingdom."""

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import keeping_notes
from epinomics.experiments.run import run
from epinomics.inputs.industry_tables import bundled_industries
from epinomics.inputs.publishers.wiod import broad_industry, section
from epinomics.validation.industries import britain, italy
from epinomics.validation.industries.drivers import DEATHS, WORLD_GDP, Fitted, paths_under
from epinomics.validation.industries.tables import TRAITS, WIOD, as_settings, national_table
from epinomics.validation.ledger import Ledger, Tolerance

FITTED = Fitted(closure_scale=0.98, caution_scale=3.0, adaptation_days=165, export_elasticity=1.78, hiring_days=23)
ON_2020 = "Five numbers were fitted to Italy's 2020."
UNSEEN = "Nothing was fitted to this."
PUBLIC = "The ONS counts lessons and treatments (sections P and Q), which fell. The model closes neither."
A_QUARTER = Tolerance("The aim is 1.5 points.", absolute=1.5)
A_TOTAL = Tolerance("The aim is 2 points.", absolute=2)
AN_INDUSTRY = Tolerance("The aim is 5 points.", absolute=5)
REFIT = Tolerance("The squares are nearly flat around their least.", relative=0.05)
SHOCK_FILES = (TRAITS, DEATHS, WORLD_GDP)
ITALY_FILES = (WIOD.format("ITA"), italy.CLOSURES, italy.TIERS, italy.QUARTERS, italy.HOURS, italy.PRODUCTION)


def check(ledger: Ledger) -> None:
    _check_italy(ledger.needing(*SHOCK_FILES, *ITALY_FILES))
    _check_lombardia(ledger.needing(italy.QUARTERS))
    _check_britain(ledger.needing(*SHOCK_FILES, WIOD.format("GBR"), britain.SECTIONS))


def _check_italy(ledger: Ledger) -> None:
    if ledger.absent:
        return ledger.compare("Italy: value added and hours", "0", None)
    data, observed = ledger.data, italy.value_added(ledger.data)
    refitted = italy.fit(italy.shocks(data, broad_industry), observed, italy.monthly_production(data))
    for name, kept, found in zip(Fitted._fields, FITTED, refitted, strict=True):
        ledger.compare(f"Italy, the fit on 2020 made again: {name}", f"{kept:g}", found, REFIT, fitted=ON_2020)
    tables = ((bundled_industries(), broad_industry), (as_settings(national_table(data, "ITA")), str))
    for industries, whole_of in tables:
        name = f"Italy, {len(industries)} industries"
        paths = paths_under(industries, italy.shocks(data, whole_of), FITTED, "2021-06-30")
        modelled = italy.by_quarter(paths.value_added)
        for quarter in observed.index if whole_of is broad_industry else ():
            _compare_quarter(ledger, name, quarter, observed, modelled, A_QUARTER, ON_2020)
        for span, errors in (("2020Q1 to 2021Q2", modelled - observed), ("2021, the test", (modelled - observed)[4:])):
            quantity, size = f"{name}: root mean squared error, {span}", float(np.sqrt((errors**2).mean()))
            ledger.compare(quantity, "0", size, A_QUARTER, fitted=ON_2020 * (len(errors) > 2))
        ledger.draw("pichler_output", "Italy", "% on 2019Q4", name, modelled)

        hours = italy.hours(data, whole_of)
        misses = 100 * (paths.staff.loc["2020"].mean() - hours[2020] / hours[2019]).abs()
        cause = "Hours fell by 11.8% in all, and the model's staff by only 9%. Trade and public services lose too few."
        mean = (misses * hours[2019]).sum() / hours[2019].sum()
        ledger.compare(f"{name}: mean error of hours in 2020, points", "0", mean, AN_INDUSTRY, cause=cause, note=UNSEEN)
    return ledger.draw("pichler_output", "Italy", "% on 2019Q4", "Observed", observed)


def _check_lombardia(ledger: Ledger) -> None:
    """The bundled scenario, with its own epidemic. The days before it starts count as normal."""
    name = "lombardia-actual, against Italy"
    if ledger.absent:
        return ledger.compare(f"{name}: value added", "0", None)
    with keeping_notes(quietly=True):
        settings = {"uncertainty": None, "observed.file": None}
        daily = run("lombardia-actual", policy="actual", engine="mean-field", set=settings).daily
    output = daily.set_index("date").output.reindex(pd.date_range("2020-01-01", "2021-06-30"), fill_value=1)
    observed, modelled = italy.value_added(ledger.data), italy.by_quarter(output)
    for quarter in observed.index:
        _compare_quarter(ledger, name, quarter, observed, modelled, A_TOTAL, ON_2020)
    size = float(np.sqrt(((modelled - observed) ** 2).mean()))
    ledger.compare(f"{name}: root mean squared error, 2020Q1 to 2021Q2", "0", size, A_TOTAL, fitted=ON_2020)
    return ledger.draw("pichler_output", "Italy", "% on 2019Q4", "lombardia-actual", modelled)


def _compare_quarter(
    ledger: Ledger, name: str, quarter: pd.Timestamp, observed: pd.Series, modelled: pd.Series, aim: Tolerance, fit: str
) -> None:
    quantity, is_fitted = f"{name}: value added in {quarter.to_period('Q')}, % on 2019Q4", quarter.year == 2020
    notes = {"fitted": fit} if is_fitted else {"note": UNSEEN}
    ledger.compare(quantity, f"{observed[quarter]:.1f}", modelled[quarter], aim, **notes)


def _check_britain(ledger: Ledger) -> None:
    if ledger.absent:
        return ledger.compare("United Kingdom: value added in 2020Q2", "0", None)
    table, observed = national_table(ledger.data, "GBR"), britain.second_quarter(ledger.data)
    output = paths_under(as_settings(table), britain.shocks(ledger.data), FITTED, "2020-06-30").output["2020-04-01":]
    added = table.value_added
    modelled = 100 * ((output.mean() * added).groupby(section).sum() / added.groupby(section).sum() - 1)
    name, cause = (
        "United Kingdom, 2020Q2",
        "The closures are Pichler et al.'s guess from Italy's decree, and caution is Italy's.",
    )
    whole, errors = observed.change @ observed.weight, (modelled - observed.change).abs()
    total = 100 * (output.mean() @ added / added.sum() - 1)
    ledger.compare(f"{name}: value added, %", f"{whole:.1f}", total, A_TOTAL, cause=PUBLIC, note=UNSEEN)
    rival = (observed.change - whole).abs() @ observed.weight
    alike = f"The observed total, given to every section, is off by {rival:.1f}."
    mean = errors @ observed.weight
    ledger.compare(f"{name}: mean error by section, points", "0", mean, AN_INDUSTRY, cause=cause, note=alike)
    for code, change in observed.change.items():
        quantity = f"{name}: section {code}, %"
        ledger.compare(
            quantity, f"{change:.1f}", modelled[code], AN_INDUSTRY, cause=PUBLIC if code in ("P", "Q") else cause
        )
    return None
