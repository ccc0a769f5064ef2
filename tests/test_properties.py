"""What holds for any scenario, valid or mangled."""

import datetime
import tomllib
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import epinomics as en
from epinomics.aggregate.settings.tree import as_tree, join_key, walk
from epinomics.inputs.scenario_files import scenario_text
from support import CASES, ENGINES, assert_people_are_conserved, case

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.aggregate.errors.ModelWarning", "error::RuntimeWarning")
seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))

START = datetime.date(2020, 3, 1)
DATES = st.integers(-3, 25).map(lambda days: str(START + datetime.timedelta(days)))
SHARES = st.floats(0, 1)


def table(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


def each(values, count):
    return values | st.lists(values, min_size=count, max_size=count)


def dated(values):
    steps = st.dictionaries(DATES, values, min_size=1, max_size=3)
    return values | steps | table({"linear": steps})


def diseases(people, by_age):
    """Any disease whose exits sum to at most 1 a day."""
    seeds, rate, days = st.floats(0, people / 4), st.floats(0, 0.33), st.floats(3, 30)
    extensions = {"immunity_days": days, "imported_cases": dated(st.floats(0, people / 4))}
    extensions |= {
        "transmissibility": dated(st.floats(0, 3)),
        "mixing_population": st.sampled_from(["living", "initial"]),
    }
    rates = {"transmission_rate": dated(st.floats(0, 5)), "recovery_rate": dated(rate), "death_rate": dated(rate)}
    sird = {"model": st.just("sird"), "initial_infectious": seeds, "initial_dead": seeds, **rates}
    seird = sird | {"model": st.just("seird"), "incubation_days": days, "initial_exposed": seeds}
    simple = [table(kind, continuous=st.booleans(), substeps=st.integers(2, 3), **extensions) for kind in (sird, seird)]
    chances = dict.fromkeys(("severe_probability", "icu_probability", "icu_fatality_probability"), each(SHARES, 9))
    favero = table(
        {"model": st.just("favero"), "initial_exposed": seeds, **chances},
        branching=st.sampled_from(["exact", "printed"]),
        ward_fatality_probability=SHARES,
        incubation_days=st.floats(1, 10),
        infectious_days=st.floats(1, 10),
        **extensions,
    )
    return st.one_of(favero, st.one_of(simple)) if by_age else st.one_of(simple)


def policies(by_age):
    measures = {
        "activity": each(SHARES, 10) if by_age else SHARES,
        "schools_open": st.booleans(),
        "transmission": st.floats(0, 3),
        "penalty": SHARES,
        "detection": SHARES,
        "vaccine_doses": st.floats(0, 500),
    } | ({"shielding": each(SHARES, 9), "remote_work": each(SHARES, 2)} if by_age else {})
    steps = st.lists(table({"from": DATES}, **measures), max_size=2)
    tiers = table(
        {"kind": st.just("tiers"), "levels": st.tuples(table({"name": st.just("up"), "above": SHARES}, **measures))},
        signal=st.sampled_from(["prevalence", "incidence", "deaths"]),
        review_days=st.integers(1, 5),
        data_lag_days=st.integers(0, 30),
        act_probability=SHARES,
    )
    indices = ("contact_index", "labour_index", "linear_efficacy", "quadratic_efficacy", "labour_efficacy")
    index = table({"kind": st.just("index"), **dict.fromkeys(indices, dated(SHARES))})
    names = st.text(min_size=1, max_size=6).filter(str.strip)
    return steps, st.dictionaries(names, table(steps=steps, **measures) | tiers | index, min_size=1, max_size=2)


@st.composite
def scenarios(draw):
    by_age, days = draw(st.booleans()), draw(st.integers(1, 20))
    if by_age:
        ages = st.lists(st.integers(0, 400), min_size=9, max_size=9).filter(
            lambda ages: any(ages[2:])
        )  # agents need an adult
        population = draw(table({"by_age": ages}, employment=each(SHARES, 5), high_risk_share=SHARES))
    else:
        population = {"size": draw(st.integers(1, 3000))}
    disease = draw(diseases(sum(population.get("by_age", [population.get("size")])), by_age))
    matrix = dict.fromkeys(("low_risk", "high_risk", "transport", "isolated"), st.floats(0, 20)) if by_age else {}
    history, named = policies(by_age)
    tree = table(
        {"contacts": table(matrix, household_share=SHARES), "policies": named, "economy": table(labour_share=SHARES)},
        policy_start=st.integers(0, days).map(lambda day: START + datetime.timedelta(day)),
        behaviour=table({"signal": st.sampled_from(["prevalence", "deaths"]), "fear": st.floats(0, 50)}),
        vaccine=table(efficacy_infection=SHARES, efficacy_severe=SHARES, protection_days=st.floats(3, 30)),
        history=history,
        seed=st.integers(0, 2**63 - 1),
        title=st.text(max_size=10),
    )
    fixed = {"start": START, "end": START + datetime.timedelta(days), "population": population, "disease": disease}
    if disease["model"] == "favero":
        fixed["hospital"] = draw(table(icu_beds=dated(st.floats(0, 20)), congestion_slope=SHARES))
    return en.Scenario.from_tree(draw(tree) | fixed)


@settings(seeded, max_examples=25, phases=[Phase.generate])  # shrinking a failure would take minutes
@given(scenarios())
def test_any_scenario_conserves_people_stays_finite_and_survives_saving_on_every_engine(scenario):
    saved = en.Scenario.from_tree(tomllib.loads(scenario_text(scenario)))
    assert saved == scenario
    for engine in ENGINES:
        results = en.run(scenario, engine=engine, workers=1)
        assert_people_are_conserved(results.daily, scenario.population.total)
        assert results.summary.notna().all().all()
        again = en.run(en.Scenario.from_tree(tomllib.loads(scenario_text(results.scenario))), workers=1)
        pd.testing.assert_frame_equal(again.daily, results.daily, check_exact=True)


NAMES = ("nineteen-groups", "stochastic-lockdown", "seird-rbc", "sir-macro")
SCRAPS = st.sampled_from([b"", b"=", b"[", b"]]", b"{", b'"', b"\n", b".", b"-", b"e999", b"nan", b"\xff\xfe", b"\0"])
EDITS = st.lists(st.tuples(SHARES, st.integers(0, 12), SCRAPS | st.binary(max_size=3)), min_size=1, max_size=3)
WORDS = st.sampled_from(["file", "linear", "like", "kind", "tiers", "model", "from", "2020-03-01", "", "0", "none"])
ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.dates() | st.times() | WORDS | st.text(max_size=4)
VALUES = st.recursive(ATOMS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3))


@settings(seeded, max_examples=150)
@given(st.sampled_from(NAMES), EDITS)
def test_a_mangled_file_gives_a_scenario_or_a_clear_error(tmp_path_factory, name, edits):
    content = (CASES / f"{name}.toml").read_bytes()
    for place, length, scrap in edits:
        start = int(place * len(content))
        content = content[:start] + scrap + content[start + length :]
    path = tmp_path_factory.getbasetemp() / "mangled.toml"
    path.write_bytes(content)
    with suppress(en.InputError):
        assert isinstance(en.load_scenario(path), en.Scenario)


@settings(seeded, max_examples=150)
@given(st.sampled_from(NAMES), st.data(), VALUES)
def test_any_value_for_any_setting_gives_a_scenario_that_can_be_saved_or_a_clear_error(name, data, value):
    scenario = case(name)
    key = data.draw(st.sampled_from([join_key(path) for path, _ in walk(scenario) if path]))
    with suppress(en.InputError):
        changed = en.load_scenario(scenario, {key: value})
        assert tomllib.loads(scenario_text(changed)) == as_tree(changed)
