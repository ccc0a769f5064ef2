"""How people are divided into groups: Favero, Ichino and Rustichini's nineteen, or one for everybody."""

from dataclasses import dataclass

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats, Ints

AGE_BRACKETS = ("0-9", "10-19", "20-29", "30-39", "40-49", "50-59", "60-69", "70-79", "80+")
BRACKET_YEARS = 10
SCHOOL_BRACKETS = range(2)
WORKING_BRACKETS = range(2, 7)
SECTORS = ("low-risk", "high-risk")
NONE = -1


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups' names and traits, each of shape (groups,). A trait that does not apply is NONE."""

    names: tuple[str, ...]
    bracket: Ints  # index into AGE_BRACKETS
    sector: Ints  # index into SECTORS
    works: Bools
    studies: Bools

    def __len__(self) -> int:
        return len(self.names)

    @property
    def has_ages(self) -> bool:
        return bool(self.bracket[0] != NONE)


def _nineteen() -> Groups:
    traits = [(bracket, NONE) for bracket in SCHOOL_BRACKETS]
    traits += [(bracket, sector) for sector in (*range(len(SECTORS)), NONE) for bracket in WORKING_BRACKETS]
    traits += [(bracket, NONE) for bracket in range(WORKING_BRACKETS.stop, len(AGE_BRACKETS))]
    names = tuple(
        f"{AGE_BRACKETS[bracket]} {'inactive' if sector == NONE else SECTORS[sector]}"
        if bracket in WORKING_BRACKETS
        else AGE_BRACKETS[bracket]
        for bracket, sector in traits
    )
    brackets, sectors = np.array(traits).T
    return Groups(names, brackets, sectors, sectors != NONE, np.isin(brackets, SCHOOL_BRACKETS))


NINETEEN = _nineteen()
EVERYBODY = Groups(("everybody",), np.array([NONE]), np.array([NONE]), np.array([True]), np.array([False]))


def nineteen_sizes(by_age: Floats, employment: Floats, high_risk_share: Floats) -> Floats:
    """People in each group, shape (19, runs), from shapes (9, runs), (5, runs) and (1 or 5, runs)."""
    working_age = by_age[WORKING_BRACKETS.start : WORKING_BRACKETS.stop]
    employed = working_age * employment
    parts = (
        by_age[: WORKING_BRACKETS.start],
        employed * (1 - high_risk_share),
        employed * high_risk_share,
        working_age * (1 - employment),
        by_age[WORKING_BRACKETS.stop :],
    )
    runs = max(part.shape[1] for part in parts)
    return np.concatenate([np.broadcast_to(part, (len(part), runs)) for part in parts])


def apportion(sizes: Floats, total: int) -> Ints:
    """Whole numbers that sum to `total`, in proportion to `sizes`, by largest remainder."""
    exact = sizes * (total / sizes.sum())
    counts: Ints = np.floor(exact + 1e-7).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
