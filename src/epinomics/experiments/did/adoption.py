"""Staggered adoption, in which treatment starts at different times: the signs of it in a table.

The regression compares two groups over the same periods, so it cannot estimate such a design.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools
from epinomics.aggregate.errors import InputError
from epinomics.experiments.did.labels import truth_of
from epinomics.inputs.tables import Table

UNSUPPORTED = (
    "staggered adoption is not supported. Estimate each starting time by itself, from the rows of those who start "
    "then and of those who are never treated."
)
UNEVEN = 0.1  # a gap between the shares of the two groups' rows that are in a period at one time


def check_timing(table: Table, treated: Bools, periods: Mapping[str, Bools], time: Any) -> None:
    """Refuse periods, or a treated group, that different rows enter at different times."""
    baseline = ~np.any(list(periods.values()), axis=0)
    if time is not None and not (treated & baseline).any() and _spreads(_shares(treated, time)):
        raise InputError(
            f"{table.label}: the baseline has no treated row. The treated column must mark a group at all times, "
            f"but it marks more rows as time goes on, and {UNSUPPORTED}"
        )
    for name, rows in periods.items():
        alone = f"{table.label}: period {name} has no control row"
        if time is None:
            if rows.any() and not (rows & ~treated).any():
                raise InputError(
                    f"{alone}. It must mark the same times in both groups. If those differ among the treated, "
                    f"{UNSUPPORTED}"
                )
            continue
        ours, theirs = (_shares(rows[group], time[group]) for group in (treated, ~treated))
        if (
            _split(ours).any()
            and not _split(theirs).any()
            and _split(ours).index[_split(ours)].isin(theirs.index).any()
        ):
            first = _shown(_split(ours).idxmax())
            opening = f"{alone}, and holds" if not theirs.any() else f"{table.label}: period {name} holds"
            if not theirs.any() or _split(ours).sum() > 1 or _spreads(ours):
                raise InputError(f"{opening} only some of the treated at {first}: {UNSUPPORTED}")


def signs_of_staggering(table: Table, treated: Bools, periods: Mapping[str, Bools], time: Any) -> Iterator[str]:
    """Warnings of staggered adoption that the user's periods hide, but the table shows."""
    within = np.any(list(periods.values()), axis=0)
    advice = f"If treatment starts at different times, the effects are biased: {UNSUPPORTED}"
    if time is not None:
        for name, rows in periods.items():
            gaps = (_shares(rows[treated], time[treated]) - _shares(rows[~treated], time[~treated])).abs()
            if gaps.max() > UNEVEN:
                at = _shown(gaps.idxmax())
                yield f"Period {name} holds different shares of the treated and the controls at {at}. {advice}"
        sizes = pd.Series(treated).groupby(time).agg(["size", "mean"])
        if sizes["size"].nunique() == 1 and _spreads(sizes["mean"]):
            yield f"The treated group grows over time, at the controls' expense. {advice}"
    when = within if time is None else time
    for name in filter(None, dict.fromkeys(table.names)):
        try:
            texts = table.text(name)
        except InputError:  # a name that two columns have
            continue
        if _marks_adoption(texts, treated, when) or (time is not None and _dates_adoption(table, name, treated, time)):
            yield f"Column {name} suggests that the treated do not all start together. {advice}"


def _marks_adoption(texts: Any, treated: Bools, when: Any) -> bool:
    """Whether a column is off for the controls and at first, and later on for only some of the treated."""
    truth = {text: truth_of(text or "0") for text in set(texts)}
    if None in truth.values():
        return False
    on = np.array([truth[text] for text in texts], dtype=bool)
    shares = _shares(on[treated], when[treated])
    return (
        not on[~treated].any()
        and shares.iloc[0] == 0
        and (_spreads(shares) or (when.dtype == bool and _split(shares).any()))
    )


def _dates_adoption(table: Table, name: str, treated: Bools, time: Any) -> bool:
    """Whether a column has one value for all the controls, and for the treated several of the table's later times."""
    texts = table.text(name)
    if len(set(texts[~treated])) > 1 or set(texts[~treated]) & set(texts[treated]):
        return False
    try:
        own = table.where(treated)
        starts = own.dates(name).to_numpy() if time.dtype.kind == "M" else own.numbers(name, required=True)
    except InputError:
        return False
    return len(np.unique(starts)) > 1 and bool(((starts > time.min()) & (starts <= time.max())).all())


def _shares(marked: Bools, time: Any) -> pd.Series:
    """The share of the rows that are marked, at each time in order."""
    return pd.Series(marked).groupby(time).mean()


def _split(shares: pd.Series) -> pd.Series:
    return (shares > 0) & (shares < 1)


def _spreads(shares: pd.Series) -> bool:
    """Whether some rows are marked before others: the share rises again after it is first above 0."""
    begun = shares[shares.cumsum() > 0]
    return len(begun) > 0 and bool(begun.max() > begun.iloc[0])


def _shown(time: Any) -> str:
    return f"{time:%Y-%m-%d}" if isinstance(time, pd.Timestamp) else f"{time:.10g}"
