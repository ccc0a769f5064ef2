import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.population import NINETEEN
from support import STANDARD_ERRORS, town, village

PLACES = {"contacts.household_share": 0.3, "contacts.workplace_share": 0.6, "contacts.school_share": 0.6}
LOW, HIGH, TRANSPORT, ISOLATED = 5.0, 8.0, 4.0, 2.0

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def first_generation(overrides=None, people=1_000_000):
    """Cases are infectious for exactly three days, and those they infect pass nothing on."""
    stages = ["first", "second", "third"]
    onward = [{"from": a, "to": b, "rate": 1} for a, b in zip(stages, [*stages[1:], "recovered"], strict=True)]
    tree = {
        "start": "2020-03-01",
        "end": "2020-03-04",
        "population": {"by_age": (np.array([9, 10, 10, 12, 15, 16, 12, 9, 7]) * people / 100).tolist()},
        "contacts": {"low_risk": LOW, "high_risk": HIGH, "transport": TRANSPORT, "isolated": ISOLATED},
        "disease": {
            "model": "custom",
            "compartments": ["susceptible", *stages, "caught", "recovered"],
            "transmission_rate": 1 / 3,
            "infectiousness": dict.fromkeys(stages, 1),
            "initial": {},
            "transitions": [{"from": "susceptible", "to": "caught", "susceptibility": 1}, *onward],
        },
    }
    return en.load_scenario(en.Scenario.from_tree(tree), overrides)


def matrix_total(group, shares, activity=1.0):
    """Infections by one case of a group, written out from the paper's matrix."""
    row = np.full(len(NINETEEN), ISOLATED)
    if NINETEEN.works[group]:
        own = NINETEEN.sector == NINETEEN.sector[group]
        at_work = np.where(own, (LOW, HIGH)[NINETEEN.sector[group]], TRANSPORT)
        row += NINETEEN.works * activity**2 * (at_work - ISOLATED)
    if NINETEEN.studies[group]:
        row[group] = HIGH
    return row @ shares


def spread_from(model, rows):
    model.people.set_state(rows, "first")
    model.run_model()
    return model.summary()


def finished(scenario, policy=None, **options):
    model = en.EpinomicModel(scenario, policy, **options)
    model.run_model()
    return model


@pytest.mark.parametrize(("activity", "furlough"), [(1.0, "rota"), (0.6, "fixed")])
def test_with_places_on_each_groups_first_generation_is_the_matrixs_total(activity, furlough):
    settings = {"policies.none.activity": activity, "contacts.furlough": furlough, "end": "2020-05-01"}
    model = en.EpinomicModel(first_generation(PLACES | settings), tracked=0)
    shares = np.bincount(model.people.group) / len(model.people)
    caught, expected = np.zeros((2, len(NINETEEN)))
    for group in range(len(NINETEEN)):
        model.people.set_state(np.flatnonzero(model.people.group == group)[:1500], "first")
        for _ in range(3):
            model.step()
        caught[group], expected[group] = model.today["caught"], 1500 * matrix_total(group, shares, activity)
        model.people.set_state(model.people.in_state("caught", "recovered"), "susceptible")
    # Cases and those they infect use up about 1% of the susceptible around them.
    assert (abs(caught - 0.99 * expected) < STANDARD_ERRORS * np.sqrt(expected)).all()
    assert abs(caught.sum() - 0.99 * expected.sum()) < STANDARD_ERRORS * np.sqrt(expected.sum())


def test_the_household_share_of_infections_by_those_with_housemates_is_made_at_home():
    settings = {"contacts.household_share": 0.25, "disease.transmission_rate": 0.02}
    model = en.EpinomicModel(first_generation(settings), tracked=0)
    _, first, sizes = np.unique(model.people.household, return_index=True, return_counts=True)
    summary = spread_from(model, first[sizes == 4][:20_000])
    caught = model.today["caught"]
    error = STANDARD_ERRORS * np.sqrt(0.25 * 0.75 / caught)
    assert summary["infections_household"] / caught == pytest.approx(0.25, abs=error)


def test_infections_at_a_place_are_between_people_who_share_it():
    graph = nx.random_regular_graph(4, 20_000, seed=0)
    settings = PLACES | {
        "contacts.network_share": 0.3,
        "history": [],
        "policy_start": "2020-02-01",
        "end": "2020-03-05",
    }
    model = finished(town(settings | {"disease.imported_cases": 1}), "ALL", network=graph)
    tree, summary = model.transmission_tree(), model.summary()
    cases = pd.DataFrame(
        [(tree.nodes[a]["person"], tree.nodes[b]["person"], tree.nodes[b]["place"]) for a, b in tree.edges]
    )
    for place in ("household", "workplace", "school", "network"):
        pairs = cases[cases[2] == place][[0, 1]].to_numpy()
        layer = graph if place == "network" else model.contact_graph(place, pairs.ravel())
        assert len(pairs) == summary[f"infections_{place}"] > 0
        assert all(layer.has_edge(*pair) for pair in pairs)
    assert summary["infections_elsewhere"] > 0
    assert sum(count for name, count in summary.items() if name.startswith("infections_")) == summary["infections"]


@pytest.mark.parametrize(
    ("measures", "shut", "still_open"),
    [
        ({"schools_open": False}, "school", "workplace"),
        ({"activity": 0}, "workplace", "school"),
        ({"remote_work": 1}, "workplace", "school"),
    ],
)
def test_a_closure_shuts_its_own_place_and_no_other(measures, shut, still_open):
    summary = finished(town(PLACES | {"policies.ALL": {"schools_open": True} | measures}), "ALL", tracked=0).summary()
    assert summary[f"infections_{shut}"] == 0
    assert summary[f"infections_{still_open}"] > 0
    assert summary["infections_household"] > 0


def test_closing_one_sector_leaves_the_others_workplaces_open():
    settings = {"policy_start": "2020-02-01", "policies.SEC.activity": [1] * 5 + [0] * 5}
    tree = finished(town(PLACES | settings), "SEC", tracked=0).transmission_tree()
    assert {case["group"].split()[1] for case in tree.nodes.values() if case["place"] == "workplace"} == {"low-risk"}


def test_fixed_furlough_keeps_the_same_people_from_work_and_a_rota_does_not():
    def share_of_rows_seen_at_work(furlough):
        settings = {"contacts.furlough": furlough, "policy_start": "2020-02-01", "disease.transmissibility": 2}
        tree = finished(town(PLACES | settings), "LOCK", tracked=0).transmission_tree()
        return len({case["person"] % 100 for case in tree.nodes.values() if case["place"] == "workplace"}) / 100

    assert share_of_rows_seen_at_work("fixed") <= 0.6
    assert share_of_rows_seen_at_work("rota") > 0.9


@pytest.mark.parametrize("shape", [None, 0.5])
def test_dispersion_keeps_the_mean_and_gives_negative_binomial_offspring(shape):
    even = dict.fromkeys(["contacts.low_risk", "contacts.high_risk", "contacts.transport"], ISOLATED)
    model = en.EpinomicModel(first_generation(even | {"contacts.dispersion": shape}), tracked=0)
    spread_from(model, np.arange(0, 1_000_000, 250))
    tree = model.transmission_tree()
    offspring = np.array([tree.out_degree[case] for case in range(4000)])
    mean = ISOLATED * 0.992  # of contacts, those who are still susceptible
    variance = mean + (mean**2 / shape if shape else 0)
    assert offspring.mean() == pytest.approx(mean, abs=STANDARD_ERRORS * np.sqrt(variance / 4000))
    squares = (offspring - mean) ** 2
    assert squares.mean() == pytest.approx(variance, abs=STANDARD_ERRORS * squares.std() / np.sqrt(4000))


def test_the_household_attack_rate_is_the_share_of_exposed_housemates_infected_at_home():
    settings = {"contacts.household_share": 0.5, "policy_start": "2020-03-01"}
    model = en.EpinomicModel(first_generation(settings, 20_000), tracked=0)
    summary = spread_from(model, np.arange(0, 20_000, 50))
    cases, homes = pd.DataFrame(model.transmission_tree().nodes.values()), model.people.household
    exposed = (np.bincount(homes) - 1)[homes[cases.person[cases.place != "household"]]].sum()
    assert summary["household_attack_rate"] == (cases.place == "household").sum() / exposed


def test_a_steady_outbreaks_generation_interval_is_the_latent_plus_the_infectious_period():
    disease = {"model": "seird", "incubation_days": 3, "recovery_rate": 0.5, "death_rate": 0, "transmission_rate": 0.4}
    steady = {"disease": disease | {"initial_infectious": 0, "imported_cases": 30}, "population.size": 2_000_000}
    summary = finished(village(steady | {"end": "2020-12-31", "policy_start": "2020-06-01"}), tracked=0).summary()
    error = np.sqrt(3 * 2 + 2 * 1) * np.sqrt(3 / summary["infections_community"])  # siblings share a latent period
    assert summary["generation_interval_days"] == pytest.approx(3 + 2, abs=STANDARD_ERRORS * error)


def test_under_waning_the_tree_keeps_every_infection_and_has_no_cycle():
    model = finished(village({"disease.immunity_days": 5, "population.size": 1000}), tracked=0)
    tree = model.transmission_tree()
    assert len(tree) == model.summary()["infections"] + 50 > 1000
    assert nx.is_branching(tree)
    assert tree.number_of_edges() == len(tree) - 50
    cases = pd.DataFrame(tree.nodes.values())
    next_infection = cases.groupby("person").date.shift(-1).fillna("9999")
    assert all(cases.date[parent] < cases.date[child] <= next_infection[parent] for parent, child in tree.edges)


def test_a_network_file_and_a_graph_give_the_same_run(tmp_path):
    graph, share = nx.cycle_graph(5000), {"contacts.network_share": 0.5}
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "edges.csv", index=False)
    from_file = finished(village(share | {"contacts.network.file": str(tmp_path / "edges.csv")}), tracked=0)
    assert from_file.summary() == finished(village(share), tracked=0, network=graph).summary()
    assert nx.utils.edges_equal(from_file.contact_graph("network").edges, graph.edges)


def test_a_network_that_cannot_be_used_is_refused_or_warned_of():
    with pytest.raises(en.InputError, match="network_share needs a graph"):
        en.EpinomicModel(village({"contacts.network_share": 0.5}))
    with pytest.raises(en.InputError, match="5000"):
        en.EpinomicModel(village({"contacts.network_share": 0.5}), network=nx.Graph([(0, 5000)]))
    with pytest.warns(en.ModelWarning, match="network_share is 0"):
        en.EpinomicModel(village(), tracked=0, network=nx.Graph([(0, 1)]))


@pytest.mark.parametrize(
    ("people", "edges", "complaint"),
    [
        ("b,150,h,", "a,b", r"people\.csv.*\b3\b.*150"),
        ("a,50,h,", "a,b", r"people\.csv.*\b3\b.*'a'"),
        ("b,50,h,", "a,nobody", r"edges\.csv.*\b2\b.*nobody"),
        ("b,50,h,", "a,b\nb,a", r"edges\.csv.*\b3\b"),
    ],
)
def test_a_run_refuses_bad_people_and_edges_by_their_row(tmp_path, people, edges, complaint):
    (tmp_path / "people.csv").write_text(f"id,age,household,sector\na,40,h,low-risk\n{people}\n", encoding="utf-8")
    (tmp_path / "edges.csv").write_text(f"source,target\n{edges}\n", encoding="utf-8")
    settings = {
        "population": {"people": {"file": str(tmp_path / "people.csv")}},
        "contacts.network.file": str(tmp_path / "edges.csv"),
        "contacts.network_share": 0.5,
        "disease.initial_exposed": 1,
    }
    with pytest.raises(en.InputError, match=complaint):
        en.run(town(settings), engine="agents")
