"""Contact layers as networkx graphs, and a user's graph as a contact layer.

A node is a person's id if the population came from a table, and otherwise their row number.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Literal, get_args

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from epinomics.abm.kernels.layer import NO_PLACE, Layer
from epinomics.abm.population.order import starts
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.machine import free_memory
from epinomics.inputs.people import edge_positions, positions_of

LayerName = Literal["household", "workplace", "school", "network"]
LAYER_NAMES: tuple[LayerName, ...] = get_args(LayerName)

# Roughly what networkx needs, with our attributes.
NODE_BYTES = 700
EDGE_BYTES = 350


def with_network(people: People, edges: ArrayLike | nx.Graph) -> People:
    """The same people, with an undirected graph or a list of (source, target) ids as their network."""
    ids = len(people) if people.ids is None else people.ids
    if isinstance(edges, nx.Graph):
        if edges.is_directed():
            raise InputError("The graph is directed, but contacts go both ways. Pass graph.to_undirected().")
        positions_of(np.fromiter(edges.nodes, object), ids, lambda _: "The graph")
        edges = list(edges.edges())
    pairs = edges if isinstance(edges, np.ndarray) else np.array(edges, dtype=object)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise InputError("The network must be a networkx graph, or a list of (source, target) pairs.")
    rows = edge_positions(pairs.reshape(-1, 2), ids, "The network", lambda edge: f"edge {edge}")
    ends, other_ends = rows.ravel(), rows[:, ::-1].ravel()
    network = Layer(
        np.arange(len(people), dtype=np.int32),
        starts(np.bincount(ends, minlength=len(people))),
        other_ends[np.lexsort((other_ends, ends))],  # sorted, so that the order of the edges does not matter
    )
    return replace(people, network=network)


def layer_graph(people: People, layer: LayerName, rows: ArrayLike | None = None) -> nx.Graph:
    """Everybody, or the given rows, joined wherever they share a place in one layer."""
    if layer not in LAYER_NAMES:
        raise InputError(f"{layer!r} is not a layer. {suggestion(str(layer), LAYER_NAMES)}")
    if layer not in _layers_of(people):
        raise InputError(f"This population has no {layer} layer. It has: {', '.join(_layers_of(people))}.")
    chosen = np.arange(len(people), dtype=np.int32) if rows is None else _checked_rows(people, rows)
    return _graph(people, chosen, [layer], "Pass fewer rows.")


def neighbourhood(people: People, row: int, radius: int) -> nx.Graph:
    """Everybody within `radius` contacts of one person, over all layers, and every contact among them.

    Two people who meet in several layers have one edge, named for the first of them in LAYER_NAMES.
    """
    if not isinstance(radius, int | np.integer) or radius < 0:
        raise InputError(f"radius must be a whole number from 0, not {radius!r}.")
    layers = _layers_of(people)
    frontier = _checked_rows(people, [row])
    reached = np.zeros(len(people), np.bool_)
    reached[frontier] = True
    for _ in range(radius):
        met = np.concatenate([_members_with(_layer(people, name), frontier) for name in layers])
        frontier = np.unique(met[~reached[met]])
        if not len(frontier):
            break
        reached[frontier] = True
    return _graph(people, np.flatnonzero(reached), layers, "Use a smaller radius.")


def _checked_rows(people: People, rows: ArrayLike) -> Ints:
    chosen = np.unique(rows)
    if chosen.size and (chosen.dtype.kind not in "iu" or chosen[0] < 0 or chosen[-1] >= len(people)):
        wrong = chosen[-1] if chosen.dtype.kind in "iu" and chosen[0] >= 0 else chosen[0]
        raise InputError(f"{wrong} is not a row. Rows are whole numbers from 0 to {len(people) - 1}.")
    return chosen.astype(np.int32)


def _layer(people: People, name: LayerName) -> Layer:
    return {"household": people.homes, "network": people.network}.get(name, people.venues)


def _place_range(people: People, name: LayerName) -> range:
    places = range(len(_layer(people, name).start) - 1)
    firms = people.workplace_count
    return {"workplace": places[:firms], "school": places[firms:]}.get(name, places)


def _layers_of(people: People) -> list[LayerName]:
    return [name for name in LAYER_NAMES if _place_range(people, name)]


def _members_of(layer: Layer, places: Ints) -> Ints:
    """The members of each of `places`, one place after another."""
    sizes = layer.start[places + 1] - layer.start[places]
    slots: Ints = np.repeat(layer.start[places] - starts(sizes)[:-1], sizes) + np.arange(sizes.sum())
    return layer.members[slots]


def _members_with(layer: Layer, rows: Ints) -> Ints:
    places = np.unique(layer.place_of[rows])
    return _members_of(layer, places[places != NO_PLACE])


def _contacts(people: People, name: LayerName, rows: Ints) -> tuple[int, Iterator[tuple[int, int]]]:
    """How many contacts one layer has among the sorted `rows`, and those contacts as positions in `rows`."""
    layer = _layer(people, name)
    if name == "network":
        near = np.repeat(np.arange(len(rows)), np.diff(layer.start)[rows])
        others = _members_of(layer, rows)
        keep = np.isin(others, rows) & (others > rows[near])
        far = np.searchsorted(rows, others[keep])
        return len(far), zip(map(int, near[keep]), map(int, far), strict=True)
    place, wanted = layer.place_of[rows], _place_range(people, name)
    inside = np.flatnonzero((place >= wanted.start) & (place < wanted.stop))
    inside = inside[np.argsort(place[inside], kind="stable")]
    sizes = np.unique(place[inside], return_counts=True)[1]
    pairs = (
        pair
        for first, size in zip(starts(sizes)[:-1], sizes, strict=True)
        for pair in combinations(inside[first : first + size].tolist(), 2)
    )
    return int(sizes @ (sizes - 1)) // 2, pairs


def check_memory(nodes: int, edges: int, advice: str) -> None:
    needed, free = nodes * NODE_BYTES + edges * EDGE_BYTES, free_memory()
    if needed > free:
        size = f"{nodes:,} people" + (f" and {edges:,} contacts" if edges else "")
        raise InputError(
            f"A networkx graph of {size} needs about {needed / 1e9:.1f} GB, "
            f"but {free / 1e9:.1f} GB of memory is free. {advice}"
        )


def _graph(people: People, rows: Ints, layers: list[LayerName], advice: str) -> nx.Graph:
    check_memory(len(rows), 0, advice)
    contacts = {name: _contacts(people, name, rows) for name in layers}
    check_memory(len(rows), sum(count for count, _ in contacts.values()), advice)
    nodes = (rows if people.ids is None else people.ids[rows]).tolist()
    traits = (column[rows].tolist() for column in (people.age, people.group, people.homes.place_of))
    graph = nx.Graph()
    graph.add_nodes_from(
        (node, {"age": age, "group": people.groups.names[group], "household": household})
        for node, age, group, household in zip(nodes, *traits, strict=True)
    )
    for name in reversed(layers):  # an earlier layer's name overwrites a later one's
        graph.add_edges_from(((nodes[one], nodes[other]) for one, other in contacts[name][1]), layer=name)
    return graph
