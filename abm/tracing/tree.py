"""The log of infections as a networkx graph."""

import networkx as nx
import numpy as np

from epinomics.abm.kernels.layout import PLACES
from epinomics.abm.population.graphs import check_memory
from epinomics.abm.population.people import People
from epinomics.abm.tracing.chains import DAY
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.settings.dated import Dates


def transmission_tree(log: Ints, people: People, dates: Dates) -> nx.DiGraph:
    """A node for each infection, numbered in order, so that somebody who is infected twice closes no cycle."""
    check_memory(len(log), len(log), "Use fewer agents.")
    tree, latest, days = nx.DiGraph(), np.full(len(people), -1), dates.tolist()
    for case, (person, infector, row, place) in enumerate(log.tolist()):
        tree.add_node(
            case,
            person=person if people.ids is None else str(people.ids[person]),
            age=int(people.age[person]),
            group=people.groups.names[people.group[person]],
            date=days[row].isoformat(),
            place=PLACES[place],
        )
        if infector >= 0 and (parent := int(latest[infector])) >= 0:
            tree.add_edge(parent, case, days=(days[row] - days[log[parent, DAY]]).days)
        latest[person] = case
    return tree
