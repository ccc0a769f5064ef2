"""Rows that share a date because the table is broken down: by place, age, sex or anything else."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools
from epinomics.aggregate.errors import InputError, warn
from epinomics.inputs import age_labels, cell_numbers
from epinomics.inputs.cells import folded, is_gap, listed, shown, table_hint
from epinomics.inputs.date_columns import holds_dates
from epinomics.inputs.places import holds_codes, place_key, place_level, unknown_place
from epinomics.inputs.tables import Table

_AGE = re.compile(
    r"(age|eta|edad|alter)s?(group|grp|band|class|cat|category|range|gruppe|klasse)?s?"
    r"|(fascia|classe|grupo|tranche|cl)(di|de|d)?(eta|anagrafica|edad|age)\d*"
)
_SEX = re.compile("sex|sexe|sexo|sesso|gender|genere|geschlecht")
_ONE_SEX = re.compile("[mfw]|(fe)?males?|(wo)?men")
_WHOLE = re.compile(  # beside the words that `age_labels.is_total` knows
    r"(all|both|tutti|tod[oa]s|tous|ambos|alle|persons)"
    r"(sexes|sexos|genders|people|regions|areas|provinces|counties|districts|states)?"
)
PANEL_SHARE = 0.3  # of the dates that repeat, above which a column of unknown meaning is taken to label series
SURELY_NOT_ZERO = 5


def label_columns(table: Table, dates: Sequence[str], skip: Collection[str]) -> list[str]:
    """The columns that label rows: those of text, those named for places or groups, and codes that tell rows apart."""
    counts = pd.Series(dates).value_counts()
    found = []
    for name in table.names:
        if not name or name in skip or table.names.count(name) > 1 or holds_dates(table, name):
            continue
        if place_level(name) is not None or is_group(name):
            found.append(name)
            continue
        texts = table.text(name)
        labels = set(texts)
        if any(not cell_numbers.readings(text) for text in labels) or (holds_codes(name) and _recur(labels, table)):
            found.append(name)
        elif 1 < len(labels) <= counts.max() and len(counts) > 2:  # numbers, of which nearly every date has each
            found += [name] * (len(set(zip(dates, texts, strict=True))) >= 0.9 * len(labels) * len(counts))
    return found


def _recur(labels: Collection[str], table: Table) -> bool:
    return 2 * len(labels) <= len(table)


def is_age(header: str) -> bool:
    """Whether a header speaks of ages."""
    return bool(_AGE.fullmatch(folded(header)))


def is_group(header: str) -> bool:
    """Whether a header speaks of ages or sexes."""
    return is_age(header) or bool(_SEX.fullmatch(folded(header)))


class Breakdown:
    """The rows of a table with the labels that tell those of one date apart. `values` is indexed by date."""

    def __init__(self, table: Table, values: pd.DataFrame, skip: Collection[str]) -> None:
        self.table, self.values = table, values
        self.labels = pd.DataFrame(index=values.index)
        repeated = values.index[values.index.duplicated()]
        is_panel = repeated.nunique() >= PANEL_SHARE * values.index.nunique()
        for name in label_columns(table, list(map(str, values.index.asi8)), skip) if len(repeated) else ():
            if is_panel or is_group(name) or place_level(name) is not None or table.options.duplicates is None:
                texts = pd.Series(table.text(name), index=values.index, dtype=object)
                self.labels[name] = texts.map({text: _key(text) for text in set(texts)})
        self._keep(np.ones(len(table), dtype=bool))

    def _keep(self, rows: Bools) -> None:
        self.table, self.values, labels = self.table.where(rows), self.values[rows], self.labels[rows]
        self.labels = labels[[name for name in labels if labels[name].groupby(level=0).nunique().max() > 1]]

    def prefer_totals(self, *, counts: bool) -> None:
        """On a date that has a row for the whole, leave out the rows of its parts."""
        for name in list(self.labels):
            if name in self.labels:
                whole = self.labels[name] == "total"
                if not whole.any() and self._blank_is_whole(name, counts):
                    whole = self.labels[name] == ""
                if counts and is_group(name):
                    whole |= self.labels[name].isin(self._wholes_by_size(name)).to_numpy()
                self._keep((whole | ~whole.groupby(level=0).transform("any")).to_numpy())

    def _wholes_by_size(self, name: str) -> list[str]:
        """Labels of age or sex, in any language or code, whose rows are the sum of several others, or a little more."""
        sums = self._sums_by(name)
        wholes, of_ages = [], is_age(name)
        for label in sums:
            # The oldest may have half the deaths, and men more than women and the few of unknown sex.
            is_band = of_ages and any(span.first for span in age_labels.spans_of(label))
            if is_band or _band(label) or _ONE_SEX.fullmatch(label):
                continue
            own, others = sums[label].dropna(), sums[sums[label].notna()].drop(columns=label)
            parts, rest = others.sum(), own - others.sum(axis=1)
            exact = np.allclose(rest, 0) and (parts > 0).sum() > 1
            sizeable = (parts >= 0.1 * own.sum()).sum() > 1
            if exact or (sizeable and own.any() and (rest >= 0).all() and rest.sum() <= 0.1 * own.sum()):
                wholes.append(label)
        return wholes

    def _sums_by(self, name: str) -> pd.DataFrame:
        """The values added up, with a row for each date and a column for each label."""
        return self.values.sum(axis=1).groupby([self.labels.index, self.labels[name].to_numpy()]).sum().unstack()

    def _blank_is_whole(self, name: str, counts: bool) -> bool:
        """A row with no label may be the whole, or the few whose label is unknown."""
        blank = (self.labels[name] == "").to_numpy()
        if not blank.any() or not (is_group(name) or place_level(name) is not None):
            return False
        if not counts:
            return True
        whole, parts = (self.values[rows].groupby(level=0).sum().sum(axis=1) for rows in (blank, ~blank))
        parts = parts[parts > 0]
        return bool((whole.reindex(parts.index) >= parts * (1 - 1e-9)).mean() >= 0.9)

    def are_parts(self, region: str | None, column: str | None, *, counts: bool) -> bool:
        """Whether the rows of a date are to be added up. Raises InputError if they are separate series.

        `column` is where the `region` was found, if it was.
        """
        asked = self.table.options.duplicates
        if self.labels.columns.empty:
            return False
        groups = [name for name in self.labels if is_group(name)]
        levels = {name: level for name in self.labels if (level := place_level(name)) is not None}
        own = place_level(column) if column else None
        for name, level in levels.items():
            if own is not None and level > own:
                raise self._choice(name, f"has a {shown(region or '')} in several places")
        inner = [name for name, level in levels.items() if own is not None and level < own]
        rest = self._independent([name for name in self.labels if name not in (*groups, *inner)], [*groups, *inner])
        if rest and region is not None and column is None:
            raise unknown_place(self.table, region, rest[0])
        if rest and region is None and rest[0] in levels and asked != "sum":
            raise unknown_place(self.table, None, rest[0])
        if asked in ("first", "last") and not self._repeats([*groups, *levels]):
            raise self._choice((groups or list(levels))[0], f'would be read as one label alone with "{asked}"')
        if asked in ("first", "last"):
            if groups or levels:
                self._keep(~self._rows([*groups, *levels]).duplicated(keep=asked))
                return self._are_summed(region, counts)
            return False
        if asked is None and (rest or not counts):
            raise self._choice((rest or list(self.labels))[0], "has several rows for a date")
        if rest and column is not None and not any(name in inner for name in self.labels):
            warn(f"{self.table.label}: the rows of {shown(region or '')} are added up over {listed(rest)}.")
        return self._are_summed(region, counts) if asked or not self._repeats(list(self.labels)) else False

    def _are_summed(self, region: str | None, counts: bool) -> bool:
        for name in self.labels:
            if not counts and self.table.options.duplicates != "sum":
                raise self._choice(name, "has several rows for a date")
            if is_age(name):
                self._refuse_overlap(name)
            elif not is_group(name):
                self._refuse_hidden_total(name)
        return True

    def _rows(self, names: Sequence[str]) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([self.labels.index, *(self.labels[name] for name in names)])

    def _repeats(self, names: Sequence[str]) -> bool:
        """Whether some rows share their date and their labels in all these columns."""
        return bool(self._rows(names).has_duplicates)

    def _independent(self, names: Sequence[str], given: Sequence[str]) -> list[str]:
        """Those that split the rows further than the `given` do, as a county's code does not. Places come first."""
        further = [name for name in names if self._rows([*given, name]).nunique() > self._rows(given).nunique()]
        return sorted(further, key=lambda name: (place_level(name) is None, holds_codes(name)))

    def _choice(self, name: str, problem: str) -> InputError:
        labels = sorted(set(self.table.text(name)) - {""})
        return InputError(
            f"{self.table.label} {problem}. Their column {listed([name])} has: {listed(labels, most=12)}. "
            f"Choose one, as with {table_hint('where', name, labels[0])}."
        )

    def _refuse_overlap(self, name: str) -> None:
        texts = pd.Series(self.table.text(name), index=self.labels.index, dtype=object)
        for labels in dict.fromkeys(texts.groupby(level=0).agg(frozenset)):
            bands = sorted({band: label for label in sorted(labels) if (band := _band(label))}.items())
            for (lower, one), (upper, other) in pairwise(bands):
                if upper[0] < lower[1] - 1 or upper[0] == lower[0]:  # 0-5 and 5-10 only share an edge
                    raise InputError(
                        f"{self.table.label}: the ages {shown(one)} and {shown(other)} overlap, so their rows "
                        f"cannot be added up. Delete the rows of one, or choose with {table_hint('where', name, one)}."
                    )

    def _refuse_hidden_total(self, name: str) -> None:
        """A whole that goes by a name of its own, like a country among its regions, would be counted twice."""
        sums = self._sums_by(name)
        sums = sums[sums.sum(axis=1) > 0].fillna(0)
        for label in sums if len(sums.columns) > 2 else ():
            if np.isclose(2 * sums[label], sums.sum(axis=1)).mean() >= 0.9:
                text = self.table.text(name)[int((self.labels[name] == label).argmax())]
                raise InputError(
                    f"{self.table.label}: the rows of {shown(text)} equal the sum of the others in the column "
                    f"{listed([name])}. If they are the total, set {table_hint('where', name, text)}."
                )

    def added_up(self, flows: Collection[str], totals: Collection[str]) -> pd.DataFrame:
        """The sum of the parts on each date, or a gap where one is unknown.

        A part with no row had no new events, in `flows`. But one of the running `totals` cannot return to zero, nor
        does a full ward empty for a day, so there the missing row leaves a gap.
        """
        values = self.values
        sums = values.groupby(level=0).sum().mask(values.isna().groupby(level=0).any())
        part = self.labels.groupby(list(self.labels), sort=False).ngroup().to_numpy()
        for key in (key for key in values if key not in flows):
            parts = values[key].groupby([values.index, part]).sum().unstack()
            expected = (
                parts.ffill() > 0 if key in totals else np.minimum(parts.ffill(), parts.bfill()) >= SURELY_NOT_ZERO
            )
            sums[key] = sums[key].mask((parts.isna() & expected).any(axis=1))
        return sums


def _key(label: str) -> str:
    """What the spellings of a label have in common: "" for none, and "total" for the whole."""
    if not label.isdecimal() and (age_labels.is_total(label) or _WHOLE.fullmatch(folded(label))):
        return "total"
    if is_gap(label):
        return ""
    return "".join(label.casefold().split()) if any(map(str.isdigit, label)) else place_key(label) or label


def _band(label: str) -> tuple[int, float] | None:
    """The first age and the end of a band of ages that is not all of them."""
    spans = age_labels.spans_of(label)
    if not spans or spans[0].end is None or (spans[0].first, spans[0].end) == (0, np.inf):
        return None
    return spans[0].first, spans[0].end
