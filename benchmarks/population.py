"""Time and memory of building a synthetic population, and its home contacts beside Mistry et al.'s.

    python benchmarks/population.py [AGENTS ...]

The comparison needs EPINOMICS_DATA, and redraws docs/images/home-contacts.png.
"""

import os
import sys
import time
import tracemalloc
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

from epinomics.abm.population.ages import ITALY_BY_DECADE
from epinomics.abm.population.synthetic import synthetic_people
from epinomics.aggregate.groups import apportion
from epinomics.aggregate.settings.places import Places
from epinomics.aggregate.settings.population import NINETEEN, Population

EMPLOYMENT = [0.57, 0.83, 0.84, 0.75, 0.25]
HIGH_RISK_SHARE = 0.4
MISTRY_FILE = "Italy_country_level_F_household_setting_18.csv"
BAND_STARTS = np.array([*range(0, 85, 5), 84])
PICTURE = Path(__file__).parent.parent / "docs" / "images" / "home-contacts.png"


def italians(agents):
    sizes = Population(by_age=ITALY_BY_DECADE, employment=EMPLOYMENT, high_risk_share=HIGH_RISK_SHARE).group_sizes()
    counts = apportion(sizes[:, 0], agents)
    return synthetic_people(NINETEEN, counts, Places(), 0, workplaces=True, schools=True)


def report_cost(agents):
    began = time.process_time()
    italians(agents)
    seconds = time.process_time() - began
    tracemalloc.start()
    people = italians(agents)
    kept, peak = np.array(tracemalloc.get_traced_memory()) / len(people)
    tracemalloc.stop()
    print(f"{agents:>11,} people: {seconds:.2f} s of CPU, {peak:.1f} bytes a person at peak, {kept:.1f} kept")


def home_contacts(people):
    """Entry (i, j): the share of a person's housemates in band j, averaged over band i, with 0 if alone."""
    band = np.searchsorted(BAND_STARTS, people.age, side="right") - 1
    in_home = sparse.csr_array((np.ones(len(people)), (people.homes.place_of, band)))
    housemates = np.diff(people.homes.start) - 1
    weighted = sparse.diags_array((housemates > 0) / np.maximum(housemates, 1)) @ in_home
    pairs = (in_home.T @ weighted).toarray() - np.diag(weighted.sum(axis=0))
    return pairs / np.bincount(band)[:, None]


def compare(ours, theirs, people):
    weights = np.histogram(people.age, [*BAND_STARTS, 200])[0] / len(people)
    apart = np.abs(np.subtract.outer(BAND_STARTS, BAND_STARTS))
    with_company = ours.sum(axis=1), theirs.sum(axis=1)
    shares = ours / with_company[0][:, None], theirs / with_company[1][:, None]
    print(f"Correlation of the cells: {np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]:.2f}")
    print(f"Overlap of a person's housemates by age: {weights @ np.minimum(*shares).sum(axis=1):.0%}")
    for name, matrix in (("Synthetic", ours), ("Mistry et al.", theirs)):
        contacts = weights[:, None] * matrix / (weights @ matrix.sum(axis=1))
        print(
            f"{name}: {contacts[apart <= 5].sum():.0%} of contacts in the same or the next band, "
            f"{contacts[(apart >= 20) & (apart <= 40)].sum():.0%} 20 to 40 years apart; "
            f"{1 - weights @ matrix.sum(axis=1):.0%} of people live alone, {1 - matrix[-1].sum():.0%} from 84"
        )


def draw(ours, theirs):
    figure, panels = plt.subplots(1, 2, figsize=(8.4, 4), sharey=True, layout="constrained")
    edges = [*BAND_STARTS, 90]
    top = max(ours.max(), theirs.max())
    titles = ("Synthetic population", "Mistry et al. (2021)")
    for panel, matrix, title in zip(panels, (ours, theirs), titles, strict=True):
        mesh = panel.pcolormesh(edges, edges, matrix, vmin=0, vmax=top)
        panel.set(title=title, xlabel="Housemate's age (years)", aspect="equal")
    panels[0].set_ylabel("Person's age (years)")
    figure.colorbar(mesh, ax=panels, label="Share of housemates (0 if alone)", shrink=0.8)
    figure.suptitle("Who lives with whom in Italy")
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PICTURE, dpi=90)


def main():
    began = time.process_time()
    italians(1000)
    print(f"Compiling, or loading compiled kernels: {time.process_time() - began:.1f} s of CPU")
    for agents in map(int, sys.argv[1:] or (1_000_000, 10_000_000)):
        report_cost(agents)
    folder = os.environ.get("EPINOMICS_DATA")
    path = next(Path(folder).rglob(MISTRY_FILE), None) if folder else None
    if path is None:
        print(f"No comparison of home contacts: set EPINOMICS_DATA to a folder that holds {MISTRY_FILE}.")
        return
    people = italians(1_000_000)
    ours, theirs = home_contacts(people), np.loadtxt(path, delimiter=",")
    compare(ours, theirs, people)
    draw(ours, theirs)


if __name__ == "__main__":
    main()
