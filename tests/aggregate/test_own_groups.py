"""A scenario's own age bands and sectors, with a contact matrix for each setting."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.kernels.layout import R_EFFECTIVE
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.measures import expanded
from support import CASES, STANDARD_ERRORS, assert_people_are_conserved, case, case_tree, standard_error, town

TREE = case_tree("own-groups")
SETTINGS = TREE["contacts"]["by_setting"]
BY_AGE = np.array(TREE["population"]["by_age"])
SMALL = {"population.by_age": (BY_AGE / 50).tolist(), "disease.initial_infectious": 200, "end": "2020-06-30"}
TOTALS = ["deaths", "infections", "peak_infectious", "output_loss", "life_years_lost"]

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def own(settings=None):
    return case("own-groups", {"economy": {}} | (settings or {}))


def test_the_case_matches_an_independent_implementation():
    expected = pd.read_csv(CASES / "own-groups.expected.csv", parse_dates=["date"]).set_index(["policy", "date"])
    results = en.run(CASES / "own-groups.toml")
    daily = results.daily.set_index(["policy", "date"]).loc[expected.index, expected.columns]
    assert ((daily - expected).abs().max() <= 1e-8 * expected.max()).all()
    assert results.notes == ()
    assert_people_are_conserved(results.daily, BY_AGE.sum())


def test_a_group_is_a_band_with_a_sector_or_the_rest_of_that_band():
    people = en.run(own(), policy="open").groups.set_index("group").people
    assert people[["0-17", "18-44 shops", "65+ offices", "45-64 inactive"]].tolist() == pytest.approx(
        [380_000, 0.25 * 700_000, 0.03 * 380_000, 0.3 * 540_000]
    )
    assert len(people) == 12
    assert "65+ factories" not in people


@pytest.mark.parametrize("mixing", ["initial", "living"])
def test_a_sector_split_into_two_equal_halves_changes_no_total(mixing):
    half = {"employment": [0, 0.125, 0.075, 0.01], "contact_intensity": 2.0}
    common = {"disease.mixing_population": mixing, "disease.death_rate": 0.02}
    split = {
        "population.sectors.shops": half,
        "population.sectors.bars": half,
        "policies.shops_shut.steps.0.activity.bars": 0.2,
    }
    np.testing.assert_allclose(
        en.run(own(common | split)).summary[TOTALS], en.run(own(common)).summary[TOTALS], rtol=1e-11
    )


def test_the_nineteen_groups_written_out_as_bands_and_sectors_give_the_presets_numbers():
    preset = town({"policies.p": {"activity": [0.5] * 5 + [0.2] * 5, "shielding": [0] * 7 + [0.3] * 2}})
    employed = np.array([0, 0, *preset.population.employment, 0, 0])
    risk = preset.population.high_risk_share
    sectors = {"low-risk": {"employment": employed * (1 - risk)}, "high-risk": {"employment": employed * risk}}
    by_name = {"activity": {"low-risk": 0.5, "high-risk": 0.2}, "shielding": {"70-79": 0.3, "80+": 0.3}}
    written = en.load_scenario(preset, {"population.sectors": sectors, "policies.p": by_name})
    assert written.groups.names == preset.groups.names
    a, b = (en.run(scenario, engine="mean-field").summary[TOTALS] for scenario in (preset, written))
    np.testing.assert_allclose(a, b, rtol=1e-11)


def test_with_the_living_a_groups_infectious_share_is_of_its_own_survivors():
    """Two bands, of which only the old die, written out by hand."""
    sizes, contacts = np.array([600.0, 400.0]), np.array([[4.0, 2.0], [3.0, 1.0]])
    arrows = [
        {"from": "susceptible", "to": "ill", "susceptibility": 1},
        {"from": "ill", "to": "dead", "rate": {"60+": 0.3}},
    ]
    disease = {"model": "custom", "compartments": ["susceptible", "ill", "dead"], "infectiousness": {"ill": 1}}
    disease |= {"initial": {"ill": 100}, "transmission_rate": 0.05, "transitions": arrows}
    population = {"age_bands": [0, 60], "by_age": sizes}
    changes = {"population": population, "disease": disease, "contacts.by_setting": {"community": contacts}}
    daily = en.run(own(changes | {"economy": None, "policies": None, "end": "2020-03-21"})).daily
    susceptible, ill, dead = 0.9 * sizes, 0.1 * sizes, np.zeros(2)
    for _ in range(20):
        new, dying = susceptible * 0.05 * (contacts @ (ill / (sizes - dead))), ill * [0, 0.3]
        susceptible, ill, dead = susceptible - new, ill + new - dying, dead + dying
    assert daily.dead.iloc[-1] == pytest.approx(dead.sum(), rel=1e-12)


def test_the_reproduction_number_is_the_largest_eigenvalue_of_an_unsymmetric_matrix():
    plan = compile_plan(own({"disease.initial_infectious": 0, "end": "2020-03-02"}))
    plan.parameters.meetings[:] *= np.random.default_rng(0).uniform(0.2, 2, plan.parameters.meetings.shape)
    plan = replace(plan, table=plan.table._replace(symmetric=False))
    [runs] = simulate(plan, {"open": plan.scenario.policies["open"]}, np.zeros(1, int), detail=True).values()
    generation = 0.022 / 0.126 * plan.parameters.meetings[..., 0].sum(axis=0) * (plan.sizes / plan.sizes.sum())
    assert runs.block.series[1, R_EFFECTIVE, 0] == pytest.approx(np.abs(np.linalg.eigvals(generation)).max(), rel=1e-6)


@pytest.mark.parametrize("engine", ["stochastic", "agents"])
def test_the_other_engines_agree_with_the_mean_field_where_no_place_can_run_out(engine):
    """Homes, workplaces and classes are small, which only agents know. Here all contacts are in the community."""
    community = np.sum(list(SETTINGS.values()), axis=0)
    policies = {"open": {}, "careful": {"penalty": 0.1, "shielding": {"65+": 0.5}}}
    scenario = own(SMALL | {"contacts.by_setting": {"community": community}, "policies": policies})
    expected = en.run(scenario).summary.set_index("policy").infections
    for policy, runs in en.run(scenario, engine=engine, runs=20, workers=1).summary.groupby("policy").infections:
        assert abs(runs.mean() - expected[policy]) < STANDARD_ERRORS * standard_error(runs)


@pytest.mark.parametrize("setting", list(SETTINGS))
def test_on_agents_a_settings_infections_happen_in_that_kind_of_place(setting):
    scenario = own(SMALL | {"contacts.by_setting": {setting: SETTINGS[setting]}, "policies": None, "end": "2020-04-01"})
    summary = en.run(scenario, engine="agents").summary.iloc[0]
    place = {"home": "household", "work": "workplace"}.get(setting, setting)
    assert summary[f"infections_{place}"] == summary.infections > 20


@pytest.mark.parametrize(
    "measures", [{}, {"penalty": 0.3, "activity": {"shops": 0.2}, "remote_work": [0, 0, 0.8], "schools_open": False}]
)
def test_agents_first_infections_are_the_mean_fields_in_every_setting(measures):
    """A day of a small outbreak, before any home or class has begun to run out of people."""
    settings = {"population.by_age": (BY_AGE / 10).tolist(), "end": "2020-03-02", "policies": {"p": measures}}
    scenario = own(settings | {"disease.initial_infectious": 1000})
    runs = en.run(scenario, engine="agents", runs=150, workers=1).summary.infections
    assert abs(runs.mean() - en.run(scenario).summary.infections[0]) < STANDARD_ERRORS * standard_error(runs)


def test_when_nobody_goes_out_agents_infect_only_their_housemates():
    model = en.EpinomicModel(own(SMALL | {"policies": {"curfew": {"penalty": 1}}}), tracked=0)
    model.run_model()
    tree, home = model.transmission_tree(), model.people.household
    assert len(tree.edges) > 50
    assert all(home[tree.nodes[a]["person"]] == home[tree.nodes[b]["person"]] for a, b in tree.edges)


@pytest.mark.parametrize("engine", ["mean-field", "stochastic", "agents"])
def test_more_than_256_groups_run_as_the_few_that_they_divide(engine):
    sectors = {f"s{index}": {"employment": [0, 0.75 / 100, 0.7 / 100, 0.05 / 100]} for index in range(100)}
    short = SMALL | {"end": "2020-03-11", "policies": {"p": {"activity": 0.5}}, "households": {}}
    short |= {"contacts.by_setting": {"community": SETTINGS["community"]}}
    many = own(short | {"population.sectors": sectors})
    assert len(many.groups) == 304
    expected = en.run(many if engine != "mean-field" else own(short), set={"households": None}).summary.infections[0]
    runs = en.run(many, engine=engine, runs=12, workers=1, set={"households": {} if engine == "agents" else None})
    error = STANDARD_ERRORS * standard_error(runs.summary.infections)
    assert runs.summary.infections.mean() == pytest.approx(expected, abs=error, rel=1e-9)
    assert runs.groups.groupby("run").people.sum().tolist() == pytest.approx([40_000] * 12)


def test_a_table_by_name_leaves_the_rest_normal_and_lets_the_stricter_name_hold():
    groups = own().groups
    table = {"65+": 0.1, "Shops": 0.5, "18-44 shops": 0.9}
    activity = dict(zip(groups.names, expanded(groups, "activity", table)[:, 0], strict=True))
    wanted = {"65+ shops": 0.1, "45-64 shops": 0.5, "18-44 shops": 0.9, "18-44 offices": 1, "65+ inactive": 1}
    assert {name: activity[name] for name in wanted} == wanted


def test_a_rule_and_a_sweep_reach_one_sector_by_its_name():
    stepped = {"steps": [{"from": "2020-03-02", "activity": {"shops": 0.2}}]}
    scenario = own({"policies": {"p": stepped}})
    results = en.run(scenario, rules={"rule": lambda seen: {"activity": {"shops": np.full(seen.runs, 0.2)}}})
    swept = en.sweep(scenario, {"policies.p.steps.0.activity.shops": [0.7, 0.2]}).means
    assert results.summary.deaths[0] == results.summary.deaths[1] == swept.deaths[1] < swept.deaths[0]


def test_a_sweep_over_sectors_and_matrices_gives_each_points_own_run():
    vary = {"population.sectors.shops.employment.1": [0.0, 0.3], "contacts.by_setting.work.1.2": [0.5, 3.0]}
    means = en.sweep(own(), vary, policy="shops_shut").means
    for _, row in means.iterrows():
        alone = en.run(own({key: row[key] for key in vary}), policy="shops_shut").summary
        assert row.deaths == pytest.approx(alone.deaths[0], rel=1e-12)


def test_a_frontier_tries_each_of_the_scenarios_own_worker_groups():
    results = en.frontier(own({"policies.half": {"activity": {"shops": 0.6}}}))
    assert len(results.frontier) == 2**8
    [row] = results.frontier[results.frontier.policy == "half"].to_dict("records")
    assert (row["activity_shops_65+"], row["activity_offices_18_44"]) == (0.6, 1)
    exported = en.export_candidate(results, row["candidate"])
    assert en.run(exported).summary.deaths.iloc[-1] == pytest.approx(row["deaths"])


def test_a_fit_recovers_the_transmission_of_own_groups(tmp_path):
    truth = own({"policies": None})
    en.run(truth).daily.set_index("date").new_deaths.round().to_frame("daily_deaths").to_csv(tmp_path / "deaths.csv")
    free = {"disease.transmission_rate": {"bounds": [0.005, 0.1]}}
    start = {"disease.transmission_rate": 0.04, "calibration": {"free": free, "draws": 5, "starts": 1}}
    fitted = en.calibrate(truth, observed=tmp_path / "deaths.csv", set=start).scenario
    assert fitted.disease.transmission_rate == pytest.approx(0.022, rel=0.01)


def test_life_years_follow_the_scenarios_own_bands():
    results = en.run(own({"population.life_expectancy": [70, 50, 28, 11]}), policy="open")
    deaths = results.groups.set_index("group").deaths
    years = {"0": 70, "1": 50, "4": 28, "6": 11}
    assert results.summary.life_years_lost[0] == pytest.approx(sum(years[name[0]] * n for name, n in deaths.items()))
    young, *_, old = own().population.years_forfeited()[[0, -1], 0]
    assert 68.5 < young < 78.5
    assert 6 < old < 21


def test_budgets_follow_own_bands_and_sectors():
    model = en.EpinomicModel(own(SMALL | {"households.wages": {"shops": 9000}, "end": "2020-03-31"}), "shops_shut")
    model.run_model()
    by_sector = model.household_outcomes("sector").set_index("sector").lost_to_closure
    assert by_sector["shops"] == pytest.approx(4 * by_sector["factories"], rel=0.01)
    assert by_sector["offices"] == by_sector["not working"] == 0
    assert model.household_outcomes("age").age.tolist() == ["0-17", "18-44", "45-64", "65+"]
    assert set(model.people.income[model.people.sector == 1]) == {9000}


def test_matrices_and_people_are_read_from_files_into_own_bands(tmp_path):
    """Everybody meets each five-year band once a day, so a wider band is met once for each that it covers."""
    np.savetxt(tmp_path / "prem.csv", np.ones((16, 16)), delimiter=",")
    rows = [(age, age // 3, "Shops" if 20 <= age < 40 else "") for age in range(90)]
    pd.DataFrame(rows, columns=["age", "household", "sector"]).to_csv(tmp_path / "people.csv", index=False)
    population = {"age_bands": [0, 20, 60], "sectors": {"shops": {}}, "people": {"file": str(tmp_path / "people.csv")}}
    matrices = {"home": str(tmp_path / "prem.csv"), "work": {"file": str(tmp_path / "prem.csv"), "scale": 2}}
    changes = {
        "population": population,
        "contacts.by_setting": matrices,
        "policies": None,
        "disease.initial_infectious": 9,
    }
    results = en.run(own(changes), engine="agents")
    np.testing.assert_allclose(results.scenario.contacts.by_setting.home, [[4, 8, 4]] * 3)
    np.testing.assert_allclose(results.scenario.contacts.by_setting.work, [[8, 16, 8]] * 3)
    assert results.groups.set_index("group").people.to_dict() == {
        "0-19": 20,
        "20-59 shops": 20,
        "20-59 inactive": 20,
        "60+": 30,
    }


def test_stored_results_of_own_groups_open_and_run_again(tmp_path):
    results = en.run(own(), out=tmp_path / "out")
    assert results.notes == ()
    assert {"ages.png", "matrix.png"} <= {path.name for path in (tmp_path / "out" / "figures").iterdir()}
    pd.testing.assert_frame_equal(en.run(tmp_path / "out").summary, results.summary)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population.sectors.shops.employment.1": 0.6}, "sectors overfill the age band 18-44: .* adds up to 1.1"),
        ({"population.age_bands": [0, 45, 18, 65]}, "age_bands must be in rising order.* 18 comes after 45"),
        ({"population.age_bands": [5, 18, 45, 65]}, "age_bands must begin with 0"),
        ({"population.by_age": [1, 2, 3]}, "by_age has 3 values but needs 4: .* 0-17 to 65\\+"),
        ({"population.by_age": {"0-17": 5}}, "by_age lacks the age band 18-44"),
        ({"population.sectors.shops.employment": [0, 0.1]}, "shops.employment has 2 values"),
        ({"population.sectors.Shops": {}}, "cannot have one called 'Shops'"),
        ({"contacts.by_setting.work": [[1, 1], [1, 1]]}, "by_setting.work has 2 rows of 2 values, but must be 4 × 4"),
        ({"contacts.by_setting.home.2": [1, 1, 1]}, "by_setting.home has 4 rows of 3 or 4 values"),
        ({"contacts.by_setting.home.2.1": -1}, "by_setting.home.2.1 must be at least 0"),
        ({"contacts.by_setting": {}}, "needs a matrix for at least one"),
        ({"policies.open.activity": {"shop": 0.5}}, "activity .* 'shop'. Did you mean shops?"),
        ({"policies.open.activity": {"0-17": 0.5}}, "activity names '0-17', where nobody works"),
        ({"policies.open.shielding": [0.1] * 9}, "shielding has 9 values but needs one number, or 4"),
        ({"policies.open.vaccine_priority": ["80+"]}, "vaccine_priority cannot be '80\\+'"),
    ],
)
def test_groups_that_cannot_be_are_refused_with_the_cause(settings, message):
    with pytest.raises(en.InputError, match=message):
        own(settings)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"contacts.isolated": 2}, "contacts.isolated is ignored"),
        ({"population.high_risk_share": 0.9}, "high_risk_share is ignored"),
        ({"contacts.by_setting.work": None}, "contact_intensity"),
        ({"contacts.by_setting.school": None}, "no contacts at school"),
        ({"population.sectors": None, "policies": None}, "economy has no workers"),
    ],
)
def test_settings_that_own_groups_leave_idle_say_so(settings, note):
    with pytest.warns(en.ModelWarning):
        assert note in " ".join(en.run(own(settings)).notes)
