from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from epinomics.abm.population.graphs import layer_graph, neighbourhood, with_network
from epinomics.abm.population.synthetic import synthetic_people
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.places import Places
from epinomics.aggregate.settings.population import NINETEEN

PEOPLE = 190
FRIENDS = nx.gnm_random_graph(PEOPLE, 150, seed=0)


def build(venues=True):
    return synthetic_people(NINETEEN, np.full(19, 10), Places(), 0, workplaces=venues, schools=venues)


@pytest.fixture(scope="module")
def people():
    return with_network(build(), FRIENDS)


def edge_set(edges):
    return set(map(frozenset, edges))


def expected_edges(people, layer):
    if layer == "network":
        return edge_set(FRIENDS.edges)
    place = (people.homes if layer == "household" else people.venues).place_of
    attends = {"household": np.ones(19, bool), "workplace": NINETEEN.works, "school": NINETEEN.studies}[layer]
    rows = np.flatnonzero(attends[people.group]).tolist()
    return edge_set((one, other) for one, other in combinations(rows, 2) if place[one] == place[other])


@pytest.mark.parametrize("layer", ["household", "workplace", "school", "network"])
def test_a_layers_graph_joins_exactly_those_who_meet_in_it(people, layer):
    graph = layer_graph(people, layer)
    assert list(graph) == list(range(PEOPLE))
    assert edge_set(graph.edges) == expected_edges(people, layer)
    assert {name for *_, name in graph.edges(data="layer")} == {layer}
    assert graph.nodes[189] == {
        "age": people.age[189],
        "group": "80+",
        "household": people.homes.place_of[189],
    }
    rows = range(PEOPLE - 1, 0, -2)
    assert nx.utils.graphs_equal(layer_graph(people, layer, rows), graph.subgraph(rows).copy())


@pytest.mark.parametrize("radius", [0, 1, 2, 10**9])
def test_a_neighbourhood_is_the_ego_graph_of_all_layers(people, radius):
    whole = nx.compose_all(layer_graph(people, name) for name in ("network", "school", "workplace", "household"))
    assert nx.utils.graphs_equal(neighbourhood(people, 25, radius), nx.ego_graph(whole, 25, radius))


def test_the_order_and_direction_of_edges_do_not_matter(people):
    backwards = np.array(FRIENDS.edges)[::-1, ::-1]
    assert all(map(np.array_equal, with_network(people, backwards).network, people.network))
    assert all(array.dtype == np.int32 for array in people.network)


def test_a_network_may_be_empty(people):
    assert layer_graph(with_network(people, nx.Graph()), "network").number_of_edges() == 0


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1), (1, 190)], "edge 1: nobody has the id '190'"),
        ([(0, 1), (1, 0)], "edge 1: .* already joined by edge 0"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "already joined"),
        (nx.Graph([(4, 4)]), "'4' is joined to itself"),
        (nx.empty_graph(191), "nobody has the id '190'"),
        (nx.grid_2d_graph(2, 2), r"nobody has the id '\(0, 0\)'"),
        (nx.DiGraph([(0, 1)]), "to_undirected"),
        ([(0, 1, 2)], "pairs"),
    ],
)
def test_an_impossible_network_is_refused(people, edges, message):
    with pytest.raises(InputError, match=message):
        with_network(people, edges)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda people: layer_graph(people, "households"), "Did you mean household"),
        (lambda people: layer_graph(people, "school"), "no school layer. It has: household"),
        (lambda people: layer_graph(people, "household", [0, 190]), "190 is not a row"),
        (lambda people: neighbourhood(people, -1, 1), "-1 is not a row"),
        (lambda people: neighbourhood(people, 0, -1), "radius must be"),
    ],
)
def test_a_graph_of_what_does_not_exist_is_refused(ask, message):
    with pytest.raises(InputError, match=message):
        ask(build(venues=False))


def test_a_graph_too_large_for_memory_is_refused(people, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=150_000))
    with pytest.raises(InputError, match=r"190 people and \d+ contacts needs .* Pass fewer rows"):
        layer_graph(people, "household")
    assert len(layer_graph(people, "household", range(50))) == 50
