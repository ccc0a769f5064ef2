import networkx as nx
import numpy as np
import pytest

from epinomics.abm.population.graphs import layer_graph, with_network
from epinomics.abm.population.own import people_from_table
from epinomics.aggregate.settings.places import Places
from epinomics.inputs.people import read_edges, read_people

PEOPLE = 3000


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """A file sorted by income and by household size: 1,000 singles, then families of four."""
    path = tmp_path_factory.mktemp("own") / "people.csv"
    lines = ["id,age,household,sector,income"]
    for row in range(PEOPLE):
        age, sector = (8, "") if row >= 1000 and row % 2 else (40 + row % 10, "low-risk")
        lines.append(f"p{row},{age},h{row if row < 1000 else row // 4 * 4},{sector},{row}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return read_people(path)


def build(table, seed=0):
    return people_from_table(table, Places(), seed, workplaces=True, schools=True)


def test_everybody_keeps_their_age_group_income_and_housemates(table):
    people = build(table)
    source = np.array([int(name[1:]) for name in people.ids])
    assert np.array_equal(np.sort(source), np.arange(PEOPLE))
    assert np.array_equal(people.age, table.age[source])
    assert np.array_equal(people.income, source)
    assert np.array_equal(people.group, table.group[source])
    assert np.array_equal(people.group, np.repeat(np.arange(19), np.diff(people.group_start)))
    homes = people.homes
    assert len(set(zip(homes.place_of, table.household[source], strict=True))) == people.household_count == 1500
    assert np.array_equal(homes.place_of[homes.members], np.repeat(np.arange(1500), np.diff(homes.start)))
    assert np.array_equal(people.venues.place_of < people.workplace_count, people.age > 8)


def test_the_order_of_a_sorted_file_is_forgotten(table):
    people = build(table)
    incomes, sizes = people.income[people.age > 8], np.diff(people.homes.start)
    for values in (incomes, sizes):
        assert abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) < 4.5 / np.sqrt(len(values))
    assert np.array_equal(people.ids, build(table).ids)
    assert not np.array_equal(people.ids, build(table, seed=1).ids)


def test_a_file_of_edges_joins_the_people_it_names(table, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\np1,p2999\np5,p1", encoding="utf-8")
    people = with_network(build(table), read_edges(tmp_path / "edges.csv", table.ids))
    graph = layer_graph(people, "network")
    assert nx.utils.edges_equal(graph.edges(), [("p1", "p2999"), ("p1", "p5")])
    assert (graph.nodes["p2999"]["age"], graph.nodes["p2999"]["group"]) == (8, "0-9")
