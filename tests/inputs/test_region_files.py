"""Commuters and regions from files. All the numbers are invented."""

import pytest

import epinomics as en
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.regions import each_region
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.scenario_files import scenario_text
from support import town, village

FLOWS = {"north": {"San Luca": 30.0}, "San Luca": {"north": 50.0, "south": 7.0}, "south": {"north": 2.0}}


def with_commuters(tmp_path, text):
    (file := tmp_path / "flows.csv").write_text(text)
    regions = {name: {"population": {"size": 2000}} for name in FLOWS}
    return read_linked_files(village({"regions": regions, "travel.commuters": {"file": str(file)}}), DataFolder())


def from_table(tmp_path, text, base=None, beside="", overrides=None):
    (tmp_path / "regions.csv").write_text(text)
    (tmp_path / "base.toml").write_text(scenario_text(base or village()))
    (tmp_path / "s.toml").write_text(f'extends = "base.toml"\n[regions]\nfile = "regions.csv"\n{beside}')
    return en.load_scenario(tmp_path / "s.toml", overrides)


@pytest.mark.parametrize(
    "text",
    [
        "0,30,0\n50,0,7\n2,0,0\n",
        ",0,1,2\n0,0,30,0\n1,50,0,7\n2,2,0,0\n",
        "home,south,NORTH,san  luca\nSan Luca,7,50,900\nSouth,900,2,0\nnorth,0,900,30\n",
        ",south,north,San Luca,Total\nsouth,,2,,2\nnorth,,-,30,30\nSan Luca,7,50,,57\nTotal,7,52,30,89\n",
        "south,north,San Luca\n0,2,0\n0,0,30\n7,50,0\n",
        "south,north,San Luca,home,note\n0,2,0,south,ok\n0,0,30,north,\n7,50,n/a,San Luca,\n",
        "south,0,2,0\nnorth,0,0,30\nSan Luca,7,50,0\n",
        "origin,destination,people\nnorth,san luca,30\nSan Luca,north,50\nSan Luca,south,7\nsouth,north,2\n",
        "To;From;n\nsan luca;north;30\nnorth;San Luca;50\nsouth;San Luca;7\nTotal;San Luca;57\nnorth;south;2\n",
    ],
)
def test_every_layout_of_commuters_gives_the_same_table(tmp_path, text):
    assert with_commuters(tmp_path, text).travel.commuters == FLOWS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",north,south\nnorth,0,1\nsouth,1,0\n", "rows and columns, these are missing: San Luca"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "these are no regions: a, b, c"),
        (",nord,south,San Luca\nnorth,0,1,1\nsouth,1,0,1\nSan Luca,1,1,0\n", "columns, these are no regions: nord"),
        (",north,south,San Luca\nnorth,0,1,1\nNorth,1,0,1\nSan Luca,1,1,0\n", "missing: south; .* once: north"),
        ("0,1\n1,0\n", "must be 3 × 3"),
        ("0,-1,0\n1,0,0\n0,0,0\n", "-1 people cannot go from 'north' to 'San Luca'"),
        ("origin,destination,people\nnorth,suoth,3\n", "row 2, column destination: 'suoth' is no region. Did you"),
        ("origin,destination,people\nnorth,south,3\nNorth,south,4\n", "row 3: .* also in row 2"),
        ("north,south,3\nsouth,north,4\n", "origin, destination, people"),
    ],
)
def test_commuters_that_do_not_fit_the_regions_are_refused_by_name(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        with_commuters(tmp_path, text)


def test_a_table_gives_regions_whose_blank_cells_keep_the_tops_values(tmp_path):
    text = "Region,Population,Disease.Initial infectious,lat,lon\nnorth,6000,3,45.5,9.2\nNA,2000,,,\nTotal,8000,3,,\n"
    scenario = from_table(tmp_path, text, beside="[regions.North]\nbehaviour.fear = 0.5\n")
    north, other = each_region(scenario).values()
    assert list(scenario.regions) == ["north", "NA"]
    assert (north.population.size, north.disease.initial_infectious, north.location) == (6000, 3, (45.5, 9.2))
    assert (north.behaviour.fear, other.population.size) == (0.5, 2000)
    assert other.disease.initial_infectious == village().disease.initial_infectious


def test_a_plain_population_takes_the_ages_of_the_top(tmp_path):
    [region] = each_region(from_table(tmp_path, f"name,population\na,{2 * town().population.total}\n", town())).values()
    assert region.population.by_age == pytest.approx([2 * people for people in town().population.by_age])


@pytest.mark.parametrize("prefix", ["", "population.by_age."])
def test_columns_of_ages_are_added_up_into_the_scenarios_bands(tmp_path, prefix):
    bands = ["80+", *(f"{age}-{age + 4}" for age in range(0, 80, 5))]
    text = f"name,{','.join(prefix + band for band in bands)}\na,70,{','.join(['500'] * 16)}\n"
    assert each_region(from_table(tmp_path, text, town()))["a"].population.by_age == (*[1000] * 8, 70)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,population\na,900\nb,9oo\n", "regions.csv, row 3, column population: '9oo'"),
        ("name,population\na,900\nb,-4\n", "regions.csv, row 3, column population: "),
        ("name,behaviour.fear\na,0\na b,-1\n", "regions.csv, row 3, column behaviour.fear: "),
        ("name,behaviour.faer\na,1\n", "regions.csv, row 2, column behaviour.faer: .*Did you mean fear"),
        ("name,population\na,900\nA,800\n", "row 3, column name: 'A' is also in row 2"),
        ("name,population\na,900\n,800\n", "row 3, column name: the region needs a name"),
        ("name,latitude,longitude\na,45,\n", "row 2: a place needs both"),
    ],
)
def test_a_fault_in_a_table_of_regions_is_placed(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        from_table(tmp_path, text)


def test_one_row_of_the_table_can_be_kept_alone(tmp_path):
    alone = from_table(tmp_path, "name,population\na,900\nb,700\n", overrides={"region": "B"})
    assert (alone.regions, alone.population.size) == (None, 700)


def test_the_stored_scenario_replays_without_its_files(tmp_path):
    (tmp_path / "flows.csv").write_text("0,90\n40,0\n")
    scenario = from_table(tmp_path, "name,population\na,900\nb,700\n", beside='[travel]\ncommuters = "flows.csv"\n')
    first = en.run(scenario, workers=1)
    (tmp_path / "stored.toml").write_text(scenario_text(first.scenario))
    for name in ("flows.csv", "regions.csv"):
        (tmp_path / name).unlink()
    assert en.run(tmp_path / "stored.toml", workers=1).region_summary.equals(first.region_summary)
