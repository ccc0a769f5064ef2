import numpy as np
import pytest
from pydantic import ValidationError

from epinomics.abm.kernels.layer import NO_PLACE
from epinomics.abm.population.synthetic import synthetic_people
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import EVERYBODY, apportion
from epinomics.aggregate.settings.places import Places
from epinomics.aggregate.settings.population import NINETEEN, Population

LOMBARDIA = [863663, 971025, 995648, 1178452, 1559444, 1602446, 1195465, 999248, 738578]
CENSUS_HOUSEHOLDS = [0.351, 0.271, 0.185, 0.142, 0.037, 0.014]
ENTERPRISES = np.array([4180761, 196076, 23647, 4017])


def counts_for(total, by_age=LOMBARDIA):
    employment = np.array([[0.57], [0.83], [0.84], [0.75], [0.25]])
    return apportion(Population(by_age=by_age, employment=employment[:, 0]).group_sizes()[:, 0], total)


def build(counts, seed=0, groups=NINETEEN, workplaces=True, schools=True, **places):
    return synthetic_people(groups, np.array(counts), Places(**places), seed, workplaces=workplaces, schools=schools)


def over_places(reduce, layer, values):
    return reduce.reduceat(values[layer.members].astype(int), layer.start[:-1])


def household_shares(people):
    return np.bincount(np.diff(people.homes.start).clip(max=6), minlength=7)[1:] / people.household_count


def assert_sound(people, counts):
    assert np.array_equal(np.bincount(people.group, minlength=len(counts)), counts)
    assert np.array_equal(np.diff(people.group_start), counts)
    assert np.array_equal(np.sort(people.homes.members), np.arange(sum(counts)))
    assert over_places(np.maximum, people.homes, people.age).min() >= 18
    for layer in (people.homes, people.venues):
        sizes = np.diff(layer.start)
        assert all(array.dtype == np.int32 for array in layer)
        assert (sizes > 0).all()
        assert np.array_equal(layer.place_of[layer.members], np.repeat(np.arange(len(sizes)), sizes))
        assert (layer.place_of != NO_PLACE).sum() == len(layer.members)


@pytest.fixture(scope="module")
def people():
    return build(counts_for(400_000))


def test_everybody_is_in_their_group_their_bracket_and_one_household(people):
    assert_sound(people, counts_for(400_000))
    assert np.array_equal(np.minimum(people.age // 10, 8), NINETEEN.band[people.group])


def test_the_oldest_cohorts_taper(people):
    cohorts = np.histogram(people.age, [80, 85, 90, 95, 100, 120])[0]
    assert (np.diff(cohorts) < 0).all()
    assert cohorts[2:].sum() / cohorts.sum() == pytest.approx(794572 / 4442048, abs=0.02)


@pytest.mark.parametrize("total", [1000, 20_000, 400_000])
def test_household_and_firm_sizes_are_within_two_points_of_italys(total):
    people = build(counts_for(total))
    assert household_shares(people) == pytest.approx(CENSUS_HOUSEHOLDS, abs=0.02)
    firms = np.diff(people.venues.start)[: people.workplace_count]
    shares = np.histogram(firms, [1, 10, 50, 250, np.inf])[0] / len(firms)
    assert shares == pytest.approx(ENTERPRISES / ENTERPRISES.sum(), abs=0.02)


def test_other_sizes_of_places_are_followed():
    homes = (0.1, 0.2, 0.2, 0.3, 0.1, 0.1)
    people = build(counts_for(50_000), household_size_shares=homes, firm_size_shares=(0, 1, 0, 0), class_size=8)
    sizes = np.diff(people.venues.start)
    assert household_shares(people) == pytest.approx(homes, abs=0.02)
    assert np.isin(sizes[: people.workplace_count], range(10, 50)).mean() > 0.98
    assert sizes[people.workplace_count :].mean() == pytest.approx(8, abs=0.1)


def test_no_child_lives_alone_in_any_odd_population():
    random = np.random.default_rng(0)
    for seed in range(200):
        counts = random.integers(0, 10 ** random.integers(0, 4) + 1, 19) * (random.random(19) < random.random())
        counts[0] *= random.choice([1, 50])
        counts[random.integers(1, 19)] += 1
        homes = random.dirichlet(np.ones(6)) if seed % 2 else np.eye(6)[random.integers(6)]
        assert_sound(build(counts, seed, household_size_shares=homes.tolist()), counts)


def test_a_very_young_country_has_larger_families_with_parents_of_a_parents_age():
    people = build(counts_for(50_000, [35, 25, 15, 10, 7, 4, 2.5, 1, 0.5]))
    youngest, oldest = (over_places(reduce, people.homes, people.age) for reduce in (np.minimum, np.maximum))
    assert len(people) / people.household_count > 3
    assert oldest.min() >= 18
    assert 25 < np.median((oldest - youngest)[youngest < 18]) < 40


@pytest.mark.parametrize("seed", range(20))
def test_a_lone_agent_is_an_adult(seed):
    assert build([1], seed, EVERYBODY).age[0] >= 18
    assert build(np.eye(19, dtype=int)[1], seed).age[0] in (18, 19)


@pytest.mark.parametrize("children", [0, 5])
def test_a_population_without_adults_is_refused(children):
    with pytest.raises(InputError, match="nobody aged 18 or over"):
        build([children] + [0] * 18)


def test_more_agents_than_can_be_numbered_are_refused():
    with pytest.raises(InputError, match="at most 2,147,483,647 agents"):
        build([2**31], groups=EVERYBODY)


def test_parents_are_a_generation_older_than_their_children(people):
    youngest, oldest = (over_places(reduce, people.homes, people.age) for reduce in (np.minimum, np.maximum))
    gaps = (oldest - youngest)[youngest < 18]
    assert gaps.min() >= 18
    assert 28 < np.median(gaps) < 40
    assert np.mean(gaps > 55) < 0.01


def test_two_who_live_together_are_mostly_a_couple_and_otherwise_parent_and_child(people):
    youngest, oldest = (over_places(reduce, people.homes, people.age) for reduce in (np.minimum, np.maximum))
    gaps = (oldest - youngest)[np.diff(people.homes.start) == 2]
    assert np.mean(gaps <= 8) > 0.65
    assert np.mean((gaps > 12) & (gaps < 18)) < 0.01


def test_young_adults_live_with_parents_and_the_old_alone_or_in_pairs(people):
    home = people.homes.place_of
    with_elder = over_places(np.maximum, people.homes, people.age)[home] - people.age >= 18
    assert with_elder[(people.age >= 18) & (people.age < 25)].mean() > 0.8
    assert with_elder[(people.age >= 40) & (people.age < 50)].mean() < 0.2
    assert np.mean(np.diff(people.homes.start)[home][people.age >= 75] <= 2) > 0.75


def test_colleagues_share_a_sector_and_classmates_an_age(people):
    firms, place = people.workplace_count, people.venues.place_of
    assert np.array_equal((place >= 0) & (place < firms), NINETEEN.works[people.group])
    assert np.array_equal(place >= firms, NINETEEN.studies[people.group])
    for values, places in ((NINETEEN.sector[people.group], slice(firms)), (people.age, slice(firms, None))):
        least, most = (over_places(reduce, people.venues, values) for reduce in (np.minimum, np.maximum))
        assert np.array_equal(least[places], most[places])
    assert set(np.diff(people.venues.start)[firms:]) <= {19, 20, 21}


def test_one_group_has_italys_ages_and_only_households():
    people = build([100_000], groups=EVERYBODY)
    assert_sound(people, [100_000])
    assert np.mean(people.age < 20) == pytest.approx(0.178, abs=0.005)
    assert np.mean(people.age >= 70) == pytest.approx(0.173, abs=0.005)
    assert (len(people.venues.place_of), people.workplace_count) == (0, 0)


def test_the_seed_alone_decides_each_layer_whichever_others_are_built():
    counts = counts_for(5000)
    full, bare = build(counts), build(counts, workplaces=False, schools=False)
    work, school = build(counts, schools=False), build(counts, workplaces=False)
    assert all(map(np.array_equal, (full.age, *full.homes), (bare.age, *bare.homes)))
    assert np.array_equal(full.venues.members, np.concatenate([work.venues.members, school.venues.members]))
    assert (len(bare.venues.place_of), school.workplace_count) == (0, 0)
    assert not np.array_equal(full.homes.members, build(counts, seed=1).homes.members)


def assert_slices_are_fair(values):
    for part in np.array_split(values, 10):
        assert abs(part.mean() - values.mean()) <= 4.5 * values.std() / np.sqrt(len(part))


def test_any_run_of_households_is_a_fair_sample(people):
    assert_slices_are_fair(np.diff(people.homes.start))
    assert_slices_are_fair(over_places(np.minimum, people.homes, people.age))
    assert_slices_are_fair(people.homes.members[people.homes.start[:-1]])


def test_any_run_of_rows_in_a_group_is_a_fair_sample(people):
    home, venue = people.homes.place_of, people.venues.place_of
    for values in (people.age, home, np.diff(people.homes.start)[home], venue):
        for group in range(19):
            assert_slices_are_fair(values[people.group == group])


def test_the_last_two_digits_of_a_row_say_nothing_of_housemates_or_colleagues(people):
    for layer in (people.homes, people.venues):
        first = layer.start[:-1][np.diff(layer.start) > 1]
        one, other = layer.members[first] % 100, layer.members[first + 1] % 100
        assert abs(np.corrcoef(one, other)[0, 1]) < 4.5 / np.sqrt(len(first))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"household_size_shares": [0.5, 0.5]}, "has 2 values but needs 6"),
        ({"firm_size_shares": [0.5, 0.1, 0.1, 0.1]}, "sums to 0.8"),
        ({"largest_firm": 100}, "250"),
        ({"firm_size_exponent": 1000}, "10"),
        ({"class_size": 0}, "1"),
    ],
)
def test_impossible_sizes_of_places_are_refused(setting, message):
    with pytest.raises(ValidationError, match=message):
        Places(**setting)
