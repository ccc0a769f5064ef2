"""A sample of workplaces with their workers' households, and where each is drawn."""

from dataclasses import dataclass

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints

ACROSS, DOWN = 4, 3  # cells of side 1, each with a workplace at its centre and the households around it
MOST_HOUSEHOLDS = 9  # in a cell
RING, HOME_RADIUS = 0.35, 0.112


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Positions are (x, y) pairs."""

    rows: Ints  # the people
    people: Floats
    homes: Floats
    workplaces: Floats
    commutes: Floats  # (commutes, 2, 2): from a worker to their workplace
    region: str | None = None


def neighbourhood_of(household: Ints, workplace: Ints) -> Neighbourhood:
    """The first workplaces that nearly fill a cell. Without enough of them, other households fill the cells."""
    staff, household_count = np.bincount(workplace[workplace >= 0]), int(household.max()) + 1
    firms = np.flatnonzero((staff > MOST_HOUSEHOLDS // 2) & (staff <= MOST_HOUSEHOLDS))[: ACROSS * DOWN].tolist()
    centres = np.array([(x + 0.5, DOWN - y - 0.5) for y in range(DOWN) for x in range(ACROSS)])
    home_at: dict[int, Floats] = {}
    for cell, centre in enumerate(centres):
        if cell < len(firms):
            candidates = household[workplace == firms[cell]].tolist()
        else:
            candidates = range(min(household_count, len(home_at) + MOST_HOUSEHOLDS))
        new = [home for home in dict.fromkeys(candidates) if home not in home_at][:MOST_HOUSEHOLDS]
        home_at |= zip(new, centre + _circle(len(new), RING), strict=True)

    shown = np.flatnonzero(np.isin(household, list(home_at)))
    members = [shown[household[shown] == home] for home in home_at]
    offsets = (_circle(len(rows), 0.06 * (len(rows) > 1)) for rows in members)
    positions = np.concatenate([home + offset for home, offset in zip(home_at.values(), offsets, strict=True)])
    rows = np.concatenate(members)
    places = workplace[rows].tolist()
    commutes = [(positions[index], centres[firms.index(at)]) for index, at in enumerate(places) if at in firms]
    return Neighbourhood(
        rows, positions, np.array(list(home_at.values())), centres[: len(firms)], np.reshape(commutes, (-1, 2, 2))
    )


def _circle(points: int, radius: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, points, endpoint=False)
    return np.column_stack([radius * np.sin(angles), radius * np.cos(angles)])
