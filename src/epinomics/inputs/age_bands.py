"""Bands of age: reading them from labels, and moving counts and contact matrices from one set to another.

A set of bands is given by each band's first age, rising from 0. The last band is open.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
from numpy.typing import ArrayLike

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import band_names
from epinomics.inputs.age_labels import Span, spans_of
from epinomics.inputs.cells import listed, shown

VERY_OLD = 90  # few live longer, so an open band's people are put below this age, and a table may skip years above it
_MOST_READINGS = 4096


@dataclass(frozen=True)
class Bands:
    """The bands that some labels name, from the youngest."""

    starts: tuple[int, ...]
    order: list[int]  # each band's position among the labels
    end: float  # the first age above the last band; infinite unless its label sets a limit


def read_bands(labels: Sequence[str], source: str) -> Bands:
    """The bands that labels name, in any order. Overlaps and gaps are refused, in a message that names `source`."""
    readings = [spans_of(label) or _eurostats_open(label, labels) for label in labels]
    for label, spans in zip(labels, readings, strict=True):
        if not spans:
            raise InputError(f"{source}: {shown(label)} is not an age or a band, such as 7, 20-29, <5 or 90+.")
    errors = []
    second_thoughts = [spans[-1] for spans in readings]
    for choice in (*islice(product(*readings), _MOST_READINGS), second_thoughts):
        try:
            return _tiled(choice, labels, source)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def rebin_counts(counts: ArrayLike, starts: Sequence[int], target: Sequence[int], source: str) -> Floats:
    """People in the `target` bands. A band that must be split is spread evenly over its years, with a warning.

    The open band is never split, since nothing says how old its people are.
    """
    if target[-1] > starts[-1]:
        raise InputError(
            f"{source}: the last age band begins at {starts[-1]}, so nothing says how many people are "
            f"{target[-1]} or over. Use a table whose bands go on to {target[-1]}+."
        )
    if split := split_bands(starts, target):
        warn(
            f"{source}: the people of ages {listed(split)} were taken to be spread evenly over their band's years, "
            "to fit the scenario's bands. A table of single years needs no such assumption."
        )
    years = _overlap(target, starts, np.ones(starts[-1] + 1))
    people: Floats = years / years.sum(axis=0) @ np.asarray(counts, dtype=np.float64)
    return people


def rebin_matrix(
    contacts: Floats,
    starts: Sequence[int],
    target: Sequence[int],
    people: ArrayLike,
    people_starts: Sequence[int] | None = None,
) -> Floats:
    """Contacts a day between the `target` bands, where a row is a person's band and a column the contact's.

    With N(I, i) the people in both target band I and band i,
    C(I, J) = Σᵢ Σⱼ N(I, i) / N(I) × C(i, j) × N(J, j) / N(j), so everybody keeps their number of contacts.
    `people` are counted in the bands `people_starts`, by default the target's, and spread evenly over their years.
    """
    both = people_in_both(target, starts, people, target if people_starts is None else people_starts)
    rebinned: Floats = both / both.sum(axis=1, keepdims=True) @ contacts @ (both / both.sum(axis=0)).T
    return rebinned


def people_in_both(target: Sequence[int], starts: Sequence[int], people: ArrayLike, known: Sequence[int]) -> Floats:
    """The people in both of two bands, shape (target, starts), if those of the `known` bands are spread evenly."""
    top = max(VERY_OLD, known[-1] + 5)
    years = np.arange(max(top, starts[-1] + 1, target[-1] + 1))
    each_year = np.maximum(np.asarray(people, dtype=np.float64), 1e-9) / np.diff([*known, top])
    return _overlap(target, starts, each_year[_band_of(years, known)] * np.where(years < top, 1, 1e-9))


def split_bands(starts: Sequence[int], target: Sequence[int]) -> list[str]:
    """The names of the bands inside which a target band begins."""
    inside = _band_of([first for first in target if first not in starts], starts)
    return [name for band, name in enumerate(band_names(starts)) if band in inside]


def _band_of(ages: ArrayLike, starts: Sequence[int]) -> np.ndarray:
    return np.searchsorted(starts, ages, side="right") - 1


def _overlap(target: Sequence[int], starts: Sequence[int], by_year: Floats) -> Floats:
    """The sum of `by_year` over the ages in both bands, shape (target, starts)."""
    years, both = np.arange(len(by_year)), np.zeros((len(target), len(starts)))
    np.add.at(both, (_band_of(years, target), _band_of(years, starts)), by_year)
    return both


def _name(first: float, end: float) -> str:
    return f"{first}+" if end == math.inf else f"{first}" if end == first + 1 else f"{first}-{end - 1}"


def _eurostats_open(label: str, labels: Sequence[str]) -> list[Span]:
    """Y_OPEN follows the last single year."""
    if label.upper() != "Y_OPEN":
        return []
    return [Span(max((span.first + 1 for other in labels for span in spans_of(other)), default=0), math.inf)]


def _tiled(spans: Sequence[Span], labels: Sequence[str], source: str) -> Bands:
    """The spans in order, if each begins where the one before it ends."""
    order = sorted(range(len(spans)), key=lambda position: spans[position].first)
    starts, ends = [spans[at].first for at in order], [spans[at].end for at in order]
    names = [shown(labels[at]) for at in order]
    ranges = [band for band, end in enumerate(ends[:-1]) if end is not None and starts[band] > 0]
    touching = sum(end == following + 1 for end, following in zip(ends, starts[1:], strict=False))
    if touching > 1 and all(ends[band] != starts[band + 1] for band in ranges):  # 0-5, 5-10, 10-15
        ends = [end - 1 if end and end != starts[1] else end for end in ends]
    if starts[0] > 0:
        raise InputError(f"{source}: no band holds the ages {_name(0, starts[0])}. The youngest is {names[0]}.")
    for band, following in enumerate(starts[1:]):
        end = ends[band] or (starts[band] + 1 if ranges else following)
        pair = f"{names[band]} and {names[band + 1]}"
        if end > following or starts[band] == following:
            raise InputError(f"{source}: the age bands {pair} overlap. Each age must be in one band only.")
        if end < following:
            raise InputError(f"{source}: no band holds the ages {_name(end, following)}, between {pair}.")
    if not ranges:
        _check_steps(starts, source)
    return Bands(tuple(starts), order, ends[-1] or math.inf)


def _check_steps(starts: Sequence[int], source: str) -> None:
    """Among first ages in even steps, a longer step may be a missing band."""
    steps = np.diff(starts).tolist()
    usual, times = Counter(steps).most_common(1)[0] if steps else (0, 0)
    if times < max(3, 0.7 * len(steps)):
        return
    doubts = []
    for band, step in enumerate(steps):
        is_alone = usual in steps[band:] or (steps[band - 1] == usual and band == len(steps) - 1)
        if step > usual and step % usual == 0 and is_alone:
            missing = _name(starts[band] + usual, starts[band + 1])
            if starts[band] + usual < VERY_OLD and (usual == 1 or usual in steps[band:]):
                raise InputError(
                    f"{source}: no band holds the ages {missing}, between {starts[band]} and {starts[band + 1]}. "
                    "Add them or, if the bands differ in width, write each as a range such as 20-29."
                )
            doubts.append(missing)
    if doubts:
        warn(f"{source}: no label names the ages {listed(doubts)}, so they were taken to be in the band before.")
