import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import STANDARD_ERRORS, rows_of, town, village

QUIET = {"disease.initial_exposed": 0, "policy_start": "2020-02-01", "history": []}
PLACES = {"contacts.household_share": 0.3, "contacts.workplace_share": 0.5, "contacts.school_share": 0.5}

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def under(measures, overrides=None, **options):
    return en.EpinomicModel(town(QUIET | {"policies": {"it": measures}} | (overrides or {})), tracked=0, **options)


def reveal(model, rows):
    """Cases that test positive, without having been infectious for a moment."""
    model.people.set_state(rows, "infectious")
    model.people.set_state(rows, "mild_detected")


def confined_after(model, days):
    for _ in range(days):
        model.step()
    return set(np.flatnonzero(model.people.quarantined))


def living_with(model, rows):
    return set(np.flatnonzero(np.isin(model.people.household, model.people.household[rows])))


def one_of_each_home(model, size):
    _, first, sizes = np.unique(model.people.household, return_index=True, return_counts=True)
    return first[sizes == size]


def test_a_known_cases_household_stays_home_and_off_work_for_exactly_its_days():
    model = under({"quarantine": 1, "quarantine_days": 5})
    cases = one_of_each_home(model, 4)[:10]
    reveal(model, cases)
    home = living_with(model, cases)
    assert confined_after(model, 1) == home
    workers = model.people.is_worker
    assert model.today["output"] == pytest.approx(1 - 0.65 * workers[list(home)].sum() / workers.sum())
    assert confined_after(model, 4) == home
    assert confined_after(model, 1) == set()
    model.run_model()
    assert model.summary()["person_days_in_quarantine"] == 40 * 5


def test_a_second_case_restarts_the_clock_and_the_dead_leave_quarantine():
    model = under({"quarantine": 1, "quarantine_days": 5})
    first, second, third = home = sorted(living_with(model, one_of_each_home(model, 3)[:1]))
    reveal(model, first)
    confined_after(model, 3)
    reveal(model, second)
    assert confined_after(model, 4) == set(home)
    model.people.set_state(third, "dead")
    assert confined_after(model, 1) == {first, second}
    assert model.today["in_quarantine"] == 2
    assert confined_after(model, 1) == set()


@pytest.mark.parametrize(("measure", "each"), [("quarantine", 2), ("tracing", 1)])
def test_the_given_share_complies(measure, each):
    model = under({measure: 0.3, "tracing_delay_days": 0})
    cases = one_of_each_home(model, 2)
    reveal(model, cases)
    share = len(confined_after(model, 1)) / each / len(cases)
    assert share == pytest.approx(0.3, abs=STANDARD_ERRORS * np.sqrt(0.21 / len(cases)))


def test_undetected_cases_confine_nobody():
    model = under({"quarantine": 1, "tracing": 1})
    model.people.set_state(np.arange(50), "infectious")
    model.people.set_state(np.arange(50), "mild_undetected")
    assert confined_after(model, 5) == set()


@pytest.mark.parametrize("schools_open", [True, False])
def test_tracers_reach_home_class_and_network_after_their_delay(schools_open):
    measures = {"tracing": 1, "tracing_delay_days": 3, "schools_open": schools_open}
    model = under(measures, PLACES | {"contacts.network_share": 0.1}, network=nx.Graph([(0, 15_000), (1, 16_000)]))
    reveal(model, 0)
    assert confined_after(model, 3) == set()
    classmates = set(model.contact_graph("school", range(1700))[0]) if schools_open else set()
    assert confined_after(model, 1) == (living_with(model, [0]) | classmates | {15_000}) - {0}
    assert model.today["new_traced"] == model.today["in_quarantine"]


def test_tracers_ask_after_about_thirty_colleagues_in_a_large_firm():
    model = under({"tracing": 1, "tracing_delay_days": 0}, PLACES | {"places.firm_size_shares": [0, 0, 1, 0]})
    case = np.flatnonzero(model.people.is_worker)[0]
    reveal(model, case)
    colleagues = confined_after(model, 1) - living_with(model, [case])
    assert 28 <= len(colleagues) <= 31
    assert colleagues <= set(model.neighbourhood(case))


def test_tracers_reach_those_whom_the_case_infected():
    slow = {"disease.incubation_days": 1e9, "disease.infectious_days": 1e6, "disease.transmissibility": 1e6}
    model = under({"tracing": 1, "tracing_delay_days": 0}, slow)
    case, other = one_of_each_home(model, 1)[:2]
    model.people.set_state([case, other], "infectious")
    confined_after(model, 5)
    model.people.set_state(case, "mild_detected")
    tree = model.transmission_tree()
    person = dict(tree.nodes(data="person"))
    infected = {person[child] for parent, child in tree.edges if person[parent] == case}
    assert infected
    assert confined_after(model, 1) == infected


@pytest.mark.parametrize(("capacity", "agents", "traced"), [(0, 20_000, 0), (12, 20_000, 12), (12, 5_000, 12)])
def test_cases_beyond_the_days_capacity_in_real_persons_are_not_traced(capacity, agents, traced):
    model = under({"tracing": 1, "tracing_delay_days": 0, "tracing_capacity": capacity}, agents=agents)
    reveal(model, one_of_each_home(model, 2)[:100])
    model.run_model()
    assert model.summary()["traced"] == traced


def test_the_quarantined_infect_and_are_infected_only_at_home():
    model = under({"quarantine": 1, "quarantine_days": 100}, PLACES)
    reveal(model, one_of_each_home(model, 4))
    confined = confined_after(model, 1)
    model.people.set_state(np.flatnonzero(model.people.in_state("susceptible"))[::40], "infectious")
    confined_after(model, 20)
    tree = model.transmission_tree()
    ends = [(tree.nodes[parent], tree.nodes[child]) for parent, child in tree.edges]
    assert {child["place"] for parent, child in ends if {parent["person"], child["person"]} & confined} == {"household"}


@pytest.mark.parametrize("scenario", [town, village])
def test_each_measure_cuts_infections_at_a_cost_in_work_and_is_nothing_at_zero(scenario):
    policies = {
        "none": {},
        "zero": {"quarantine": 0, "tracing": 0},
        "no tracers": {"tracing": 1, "tracing_capacity": 0},
        "quarantine": {"quarantine": 0.9},
        "tracing": {"tracing": 1, "tracing_delay_days": 0},
    }
    settings = {"policies": policies, "contacts.household_share": 0.3}
    settings |= {"history": [{"from": "2020-02-01", "detection": 0.8}]} if scenario is town else {}
    results = en.run(scenario(settings), engine="agents", runs=6, workers=1)
    for policy in ("zero", "no tracers"):
        pd.testing.assert_series_equal(rows_of(results, policy).susceptible, rows_of(results, "none").susceptible)
    means = results.summary.groupby("policy").mean()
    for policy in ("quarantine", "tracing"):
        assert means.infections[policy] < 0.97 * means.infections["none"]
        assert means.person_days_in_quarantine[policy] > 0


@pytest.mark.parametrize("engine", ["mean-field", "stochastic"])
@pytest.mark.parametrize("measure", ["quarantine", "tracing"])
def test_engines_without_individuals_refuse_with_the_reason(engine, measure):
    with pytest.raises(en.InputError, match=f"policies.ALL.{measure} acts on individual people"):
        en.run(town({f"policies.ALL.{measure}": 0.5}), engine=engine)


def test_a_mean_field_history_cannot_quarantine():
    with pytest.raises(en.InputError, match=r"history\.0\.quarantine needs individuals"):
        town({"warm_start": True, "history.0.quarantine": 0.5})
