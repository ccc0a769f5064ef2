"""Linked regions on all three engines. The places and their numbers are invented."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import (
    ENGINES,
    STANDARD_ERRORS,
    assert_people_are_conserved,
    case,
    compartments_of,
    rows_in,
    rows_of,
    standard_error,
    three_towns,
    town,
    town_of_industries,
    two_villages,
    village,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot act")
TIERS = {
    "kind": "tiers",
    "review_days": 3,
    "levels": [{"name": "red", "above": 0.02, "transmission": 0.3, "activity": 0.5}],
}


def run(scenario, **options):
    return en.run(scenario, workers=1, **options)


def halves_of(scenario, seeds, **overrides):
    """Two equal regions that mix freely, of which the first has all the initial cases."""
    population = scenario.population
    half = (
        {"size": population.size / 2} if population.size else {"by_age": [people / 2 for people in population.by_age]}
    )
    regions = {"east": {"population": half}, "west": {"population": half, "disease": {seeds: 0}}}
    people = population.total / 2
    travel = {"commuters": [[0, people], [people, 0]], "time_share": 0.5}
    return scenario.with_settings({"regions": regions, "travel": travel, **overrides})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("no_trips", [{"travel": None}, {"history.0.travel": 0, "policies.shut.travel": 0}])
def test_with_no_travel_each_region_is_its_own_separate_run(engine, no_trips):
    scenario = three_towns({"policies.tiers": TIERS | {"act_probability": 0.5}, **no_trips})
    together = run(scenario, engine=engine, runs=2, seed=5)
    for name in scenario.regions:
        alone = run(scenario, region=name, engine=engine, runs=2, seed=5)
        for policy in scenario.policies:
            own = rows_of(alone, policy, 1)
            pd.testing.assert_frame_equal(rows_in(together, name, policy, 1)[own.columns], own, rtol=1e-12)
        summary = together.region_summary.query("region == @name")
        np.testing.assert_allclose(summary.life_years_lost, alone.summary.life_years_lost)


def test_a_region_alone_is_the_scenario_with_its_settings():
    by_hand = village({"population.size": 2000, "disease.initial_infectious": 7})
    alone = run(two_villages({"regions.south.disease.initial_infectious": 7}), region="South")
    pd.testing.assert_frame_equal(alone.daily, run(by_hand).daily)


@pytest.mark.parametrize(
    ("whole", "seeds"),
    [
        (village, "initial_infectious"),
        (lambda: village({"disease.continuous": True, "disease.mixing_population": "initial"}), "initial_infectious"),
        (lambda: case("own-groups", {"disease.mixing_population": "living"}), "initial_infectious"),
        (lambda: case("strains", {"strains.alpha.imported_cases": 0, "strains.alpha.initial_share": 0.1}), None),
        (lambda: town({"behaviour.fear": 0, "hospital": None}), "initial_exposed"),
    ],
)
def test_two_equal_regions_that_mix_freely_are_one_of_twice_the_size(whole, seeds):
    scenario = whole()
    seeds = seeds or next(key for key in scenario.disease.seed_settings() if getattr(scenario.disease, key))
    one, two = run(scenario).daily, run(halves_of(scenario, seeds)).daily
    for column in (*compartments_of(one), "new_infections"):
        np.testing.assert_allclose(two[column], one[column], atol=1e-9 * one[column].max())


def test_linked_regions_follow_the_equations():
    """Written out afresh: the infectious share of those present, under the measures of the place."""
    sizes, commuters = np.array([6000.0, 2000, 1000]), np.array([[0, 300, 0], [500, 0, 40], [0, 700, 0]])
    transmission, travel = np.array([1, 0.6, 0.9]), np.array([0.8, 1, 0.5])
    regions = {
        name: {
            "population": {"size": size},
            "disease": {"initial_infectious": 50 * (name == "a")},
            "policies": {"none": {"transmission": masks, "travel": trips}},
        }
        for name, size, masks, trips in zip("abc", sizes, transmission, travel, strict=True)
    }
    found = run(village({"regions": regions, "travel.commuters": commuters}))
    away = commuters / 3 / sizes[:, None] * np.minimum.outer(travel, travel)
    shares = away + np.diag(1 - away.sum(axis=1))
    infectious = np.array([50.0, 0, 0])
    susceptible, dead, expected = sizes - infectious, np.zeros(3), []
    for _ in range(60):
        new = susceptible * (shares @ (0.4 * transmission * (infectious @ shares) / ((sizes - dead) @ shares)))
        susceptible, dead, infectious = susceptible - new, dead + 0.02 * infectious, 0.88 * infectious + new
        expected.append(infectious)
    for name, column in zip("abc", np.transpose(expected), strict=True):
        np.testing.assert_allclose(rows_in(found, name, "none").infectious[1:], column, rtol=1e-11)


@pytest.mark.parametrize("engine", ENGINES)
def test_people_are_conserved_and_the_usual_tables_hold_the_nations_totals(engine):
    scenario = three_towns({"travel.icu_transfers": True, "reporting": {"detected_share": 0.5, "delay_days": 4}})
    found = run(scenario, engine=engine, runs=2)
    days = found.regions
    for name, people in (("city", 20_000), ("coast", 8000), ("hills", 5000)):
        assert_people_are_conserved(days[days.region == name], people)
    assert list(days.columns.drop("region")) == list(found.daily.columns)
    counts = [*compartments_of(found.daily), "new_deaths", "reported_cases", "icu_beds", "icu_transferred"]
    added = days.groupby(["policy", "run", "date"], sort=False, observed=True)[counts].sum()
    np.testing.assert_allclose(added, found.daily[counts], rtol=1e-9, atol=1e-9)
    totals = ["deaths", "infections", "life_years_lost"]
    by_run = found.region_summary.groupby(["policy", "run"], sort=False, observed=True)[totals].sum()
    np.testing.assert_allclose(by_run, found.summary[totals])


@pytest.mark.parametrize("engine", ["stochastic", "agents"])
@pytest.mark.parametrize("penalty", [0, 0.2])
def test_the_engines_agree_in_a_region_that_has_its_outbreak_from_travel(engine, penalty):
    """The outbreak is large from the start, so that the mean of the runs is close to the mean-field."""
    settings = {
        "end": "2020-03-13",
        "regions.north.disease.initial_infectious": 1200,
        "regions.north.policies.none.penalty": penalty,
        "travel.time_share": 0.8,
    }
    expected = run(two_villages(settings)).region_summary.set_index("region").infections
    drawn = run(two_villages(settings), engine=engine, runs=60).region_summary
    for name, infections in drawn.groupby("region", observed=True).infections:
        assert abs(infections.mean() - expected[name]) < STANDARD_ERRORS * standard_error(infections)
        assert standard_error(infections) < 0.02 * expected[name]


@pytest.mark.parametrize("engine", ENGINES)
def test_no_infection_reaches_a_region_that_stops_all_trips(engine):
    closed = run(two_villages({"regions.south.policies.none.travel": 0}), engine=engine)
    assert rows_in(closed, "south", "none").new_infections.sum() == 0
    assert rows_in(run(two_villages(), engine=engine), "south", "none").new_infections.sum() > 500


def test_half_the_travel_everywhere_is_half_the_commuters():
    restricted, fewer = two_villages({"policies.none.travel": 0.5}), {"travel.commuters": [[0, 150], [250, 0]]}
    np.testing.assert_allclose(run(restricted).daily.infectious, run(two_villages(fewer)).daily.infectious)


def test_occasional_trips_follow_the_gravity_rule():
    """On the equator, distances are in proportion to longitudes."""
    sizes, places = np.array([6000.0, 2000, 1000]), np.array([0.0, 1, 3])
    regions = {
        name: {"population": {"size": size}, "location": [0, place], "disease": {"initial_infectious": size // 5000}}
        for name, size, place in zip("abc", sizes, places, strict=True)
    }
    pull = np.outer(sizes, sizes) / (np.subtract.outer(places, places) ** 2 + np.diag([np.inf] * 3))
    gravity = run(village({"regions": regions, "travel.occasional_trips": 0.01}))
    commuting = run(village({"regions": regions, "travel.commuters": 90 * pull / pull.sum()}))
    np.testing.assert_allclose(gravity.regions.infectious, commuting.regions.infectious)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("refills", [False, True])
def test_patients_take_a_neighbours_free_beds_and_no_more(engine, refills):
    settings = {"hospital.refill_same_day": refills, "regions.coast.hospital.icu_beds": 12}
    apart = run(three_towns(settings), engine=engine, policy="open")
    shared = run(three_towns(settings | {"travel.icu_transfers": True}), engine=engine, policy="open")
    days = shared.regions
    assert rows_in(shared, "city", "open").icu.max() > 4 >= rows_in(apart, "city", "open").icu.max() - 1e-9
    assert (days.icu - days.icu_transferred <= days.icu_beds + 1e-9).all()
    if refills:  # otherwise a bed stands empty on the day that it is freed
        assert shared.daily.icu.max() == pytest.approx(4 + 12 + 10)
    assert (shared.daily.icu <= shared.daily.icu_beds + 1e-9).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_region_whose_beds_fall_keeps_none_of_a_neighbours_that_it_has_no_patient_for(engine):
    falling = {"2020-02-01": 40, "2020-03-15": 1}
    settings = {"end": "2020-07-01", "travel.icu_transfers": True, "regions.coast.hospital.icu_beds": falling}
    days = run(three_towns(settings), engine=engine, policy="open").regions
    assert days.query("region == 'coast'").icu_transferred.max() > 0
    assert (days.icu_transferred <= days.icu).all()


def test_with_beds_to_spare_next_door_nobody_is_turned_away():
    ample = {"travel.icu_transfers": True, "regions.coast.hospital.icu_beds": 5000, "hospital.icu_beds": 1}
    unlimited = {"hospital.icu_beds": None, "regions.city.hospital": None, "regions.coast.hospital": None}
    shared = run(three_towns(ample))
    assert shared.summary.icu_turned_away.max() < 1e-9
    np.testing.assert_allclose(shared.daily.dead, run(three_towns(unlimited)).daily.dead, atol=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_national_rule_moves_all_regions_at_once_by_the_nations_signal(engine):
    policies = {"regional": TIERS, "national": TIERS | {"scope": "national"}}
    found = run(two_villages({"policies": policies}), engine=engine)
    north, south = (rows_in(found, name, "national").level for name in ("north", "south"))
    assert (north == south).all()
    prevalence = rows_of(found, "national").infectious / 8000
    reviews = np.arange(4, len(north), 3)
    assert ((north == "red").to_numpy()[reviews] == (prevalence > 0.02).to_numpy()[reviews - 1]).all()
    assert (north == "red").any()
    assert (rows_in(found, "north", "regional").level != rows_in(found, "south", "regional").level).any()


def test_each_region_hesitates_by_itself_and_a_nation_as_one():
    always = TIERS | {"act_probability": 0.5, "levels": [{"name": "red", "above": 0}], "review_days": 40}
    policies = {"regional": always, "national": always | {"scope": "national"}}
    found = run(two_villages({"policies": policies, "keep_runs": 0}), runs=400)
    acted = found.region_summary.pivot(index="run", columns=["policy", "region"], values="days_red") > 0
    assert (acted["national"].north == acted["national"].south).all()
    for both in (acted["regional"].north & acted["regional"].south, acted["regional"].north & ~acted["regional"].south):
        assert abs(both.mean() - 0.25) < STANDARD_ERRORS * standard_error(both)


def test_a_hesitant_region_costs_its_neighbour_lives():
    policies = {"prompt": TIERS, "hesitant": TIERS}
    scenario = two_villages({"policies": policies, "regions.north.policies.hesitant.act_probability": 0.1})
    deaths = (
        run(scenario, runs=30).region_summary.query("region == 'south'").groupby("policy", observed=True).deaths.mean()
    )
    assert deaths["hesitant"] > 1.2 * deaths["prompt"]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_rule_is_asked_in_each_region_and_sees_them_all(engine):
    def shut_out_the_north(seen):
        added = sum(other.count("infectious") for other in seen.regions.values())
        np.testing.assert_allclose(added, seen.nation.count("infectious"))
        alarmed = seen.regions["north"].signal("prevalence") > 0.1
        return {"travel": np.where(alarmed, 0.0, 1.0)} if seen.region == "south" else None

    found = run(two_villages(), engine=engine, rules={"mine": shut_out_the_north}, policy="mine")
    assert set(rows_in(found, "south", "mine").travel) == {0, 1}
    assert set(rows_in(found, "north", "mine").travel) == {1}
    assert set(found.daily.travel) == {0.75, 1}


def test_a_policy_that_is_like_another_is_so_in_each_region():
    policies = {"masks": {"transmission": 0.8}, "and_rest": {"like": "masks", "activity": 0.5}}
    tree = village().model_dump(include={"start", "end"}) | {
        "disease": {"model": "sird", "transmission_rate": 0.4, "recovery_rate": 0.1, "death_rate": 0.02},
        "policies": policies,
        "regions": {
            "north": {"population": {"size": 900}, "disease": {"initial_infectious": 9}},
            "south": {
                "population": {"size": 100},
                "disease": {"initial_infectious": 0},
                "policies": {"masks": {"transmission": 0.5}},
            },
        },
    }
    found = run(en.Scenario.from_tree(tree), policy="and_rest")
    assert [rows_in(found, name, "and_rest").transmission.iloc[-1] for name in ("north", "south")] == [0.8, 0.5]


def test_a_policys_own_settings_hold_over_a_regions():
    fearless = run(three_towns({"policies.open.set": {"behaviour.fear": 0}}), policy="open")
    assert (fearless.regions.share_active == 1).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_policys_own_economy_is_the_nations(engine):
    policies = {"usual": {"activity": 0.5}, "robust": {"like": "usual", "set": {"economy.labour_share": 0.325}}}
    usual, robust = run(two_villages({"policies": policies}), engine=engine).summary.output_loss
    assert robust == pytest.approx(usual / 2)


def test_a_frontiers_candidates_keep_the_regions_changes_to_their_policy():
    own = {"regions.north.policies.a.act_probability": 0, "regions.south.policies.a.act_probability": 1}
    found = en.frontier(two_villages({"policies": {"a": TIERS}, **own}), search="thresholds", generations=1, workers=1)
    best = found.frontier.sort_values("deaths").iloc[0]
    again = run(en.export_candidate(found, int(best.candidate)), policy=f"candidate-{best.candidate:.0f}")
    assert again.summary.deaths[0] == pytest.approx(best.deaths)
    north, south = again.region_summary.days_red
    assert north == 0 < south


@pytest.mark.parametrize("engine", ENGINES)
def test_one_economy_takes_the_regions_labour(engine):
    found = run(two_villages({"regions.south.policies.none.activity": 0.2}), engine=engine)
    north, south = (rows_in(found, name, "none").output for name in ("north", "south"))
    np.testing.assert_allclose(rows_of(found, "none").output, 0.75 * north + 0.25 * south)
    assert south.max() < 0.5 < north.min()


@pytest.mark.parametrize("engine", ENGINES)
def test_shutting_an_industry_in_half_the_nation_is_shutting_half_of_it(engine):
    quiet = {"disease.initial_exposed": 0, "economy.venue_contacts": {"bars": 0.5}}
    whole = town_of_industries({"shut": {"closed": {"mills": 0.4}}}, quiet)
    own = {"regions.east.policies.shut.closed": {"mills": 0.8}, "regions.west.policies.shut.closed": {"mills": 0}}
    found = run(halves_of(whole, "initial_exposed", **own), engine=engine)
    np.testing.assert_allclose(found.daily.output, run(whole).daily.output)
    assert found.daily.output.min() < 0.95
    assert "output" not in found.regions


@pytest.mark.parametrize("key", ["travel.time_share", "regions.south.population.size", "disease.recovery_rate"])
def test_a_sweep_varies_travel_and_regions_as_separate_runs_would(key):
    values = {"travel.time_share": [0.1, 0.9], "disease.recovery_rate": [0.1, 0.2]}.get(key, [1000.0, 4000.0])
    swept = en.sweep(two_villages(), vary={key: values}, workers=1).summary
    np.testing.assert_allclose(swept.deaths, [run(two_villages({key: one})).summary.deaths[0] for one in values])


@pytest.mark.parametrize("engine", ["stochastic", "agents"])
def test_a_run_is_the_same_in_any_batch_and_on_any_number_of_workers(engine):
    scenario = three_towns({"travel.icu_transfers": True, "policies.tiers": TIERS | {"act_probability": 0.5}})
    many = en.run(scenario, engine=engine, runs=40 if engine == "stochastic" else 3, workers=2)
    few = run(scenario, engine=engine, runs=2, policy="tiers")
    for table in ("regions", "region_summary", "summary"):
        same = getattr(many, table).query("policy == 'tiers' and run < 2").reset_index(drop=True)
        own = getattr(few, table).drop(columns="policy")
        pd.testing.assert_frame_equal(same[own.columns], own, check_exact=True)


def test_four_hundred_regions_in_a_line_pass_the_outbreak_along():
    regions = {f"r{place}": {"disease": {"initial_infectious": 50 * (place == 0)}} for place in range(400)}
    commuters = {f"r{place}": {f"r{place + 1}": 500} for place in range(399)}
    found = run(village({"regions": regions, "travel.commuters": commuters}))
    infections = found.region_summary.infections.to_numpy()
    assert (np.diff(infections[1:60]) < 0).all()
    assert infections[59] > 0 == infections[-1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"travel.commuters": [[0, 300], [2001, 0]]}, "south has more commuters than residents: 2,001 a day"),
        ({"travel.commuters": [[0, 1, 2], [1, 0, 2]]}, "must be 2 × 2"),
        ({"travel.commuters": [[0, -1], [1, 0]]}, r"travel.commuters.0.1 must be"),
        ({"travel.commuters": {"north": {"suoth": 5}}}, "names 'suoth', which is no region. Did you mean south"),
        ({"region": "east"}, "There is no region called 'east'"),
        ({"regions": None}, r"travel links regions, so it needs \[regions\]"),
        ({"travel.occasional_trips": 0.01}, "regions.north.location is missing"),
        ({"regions.north.location": [95, 0]}, "regions.north: location.0 must be"),
        ({"regions.south.end": "2021-01-01"}, "regions.south.end cannot differ by region"),
        ({"regions.south.policies.nome.activity": 0.5}, "regions.south.policies.nome changes none"),
        ({"regions.south.disease.continuous": True}, "regions.south must have the same disease.continuous"),
        ({"regions.south.strains.new.initial_share": 0.1}, "regions.south must have the same compartments as north"),
        ({"regions.sooth.population.size": 5}, "there is none called 'sooth'. Did you mean south"),
        ({"regions.south.disease.initial_infectious": 2001}, "regions.south: disease: the initial cases come to"),
        ({"regions.south.behaviour.faer": 1}, "regions.south: behaviour.faer is not a setting"),
        ({"regions.North": {}}, "has both 'north' and 'North'"),
    ],
)
def test_an_error_names_the_cause(settings, message):
    with pytest.raises(en.InputError, match=message):
        two_villages(settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"disease.initial_infectious": 9}, "disease.initial_infectious is not changed in south"),
        ({"regions.south.economy.labour_share": 0.1}, "regions.south.economy.labour_share has no effect"),
        ({"travel.commuters": None}, "links no regions"),
        ({"travel": None, "policies.none.travel": 0.5}, "there are no trips between regions"),
    ],
)
def test_a_setting_that_cannot_act_is_warned_of(settings, message):
    with pytest.warns(UserWarning, match=message):
        run(two_villages(), set=settings)
