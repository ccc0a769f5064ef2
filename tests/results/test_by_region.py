"""Results by region, and the nation's figures in a report. All the numbers are invented."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.regions import residents
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed_regions import observed_by_region
from epinomics.inputs.regions import all_regions
from epinomics.results.catalogue import findings_of
from epinomics.results.findings.assumptions import assumptions_of, policy_table
from epinomics.results.findings.base import count, number
from epinomics.results.region_view import RegionView
from epinomics.results.run_view import RunView
from epinomics.results.tiles import tiles_of
from support import three_towns, two_villages

TIERS = {"kind": "tiers", "signal": "icu_occupancy", "levels": [{"name": "red", "above": 0.2, "activity": 0.6}]}


@pytest.fixture(scope="module")
def towns():
    settings = {"policies.tiers": TIERS, "reference": "open", "engine": "stochastic", "runs": 12}
    return en.run(three_towns(settings), workers=1)


def table_called(results, start):
    [table] = [table for table in findings_of(results).tables if table.title.startswith(start)]
    return {row[0]: dict(zip(table.headers, row, strict=True)) for row in table.rows}


def test_the_tables_have_each_regions_deaths_with_those_averted_run_by_run(towns):
    rows = towns.region_summary.query("region == 'coast'").set_index(["policy", "run"])
    averted = rows.deaths["open"] - rows.deaths["shut"]
    low, high = map(count, np.quantile(averted, [0.05, 0.95]))
    assert table_called(towns, "Deaths averted")["coast"]["shut"] == f"{count(averted.mean())}\n{low} to {high}"
    rate = 1e5 * rows.deaths["shut"].mean() / rows.people.iloc[0]
    assert table_called(towns, "Deaths for each")["coast"]["shut"].split("\n")[0] == number(rate)
    assert table_called(towns, "Days at each level, by")["coast"]["tiers"] == count(rows.days_red["tiers"].mean())


def test_the_regions_curves_add_up_to_the_nations(towns):
    view = RunView(towns)
    [curves] = RegionView(view).daily_means("new_deaths", ["shut"])
    assert curves.sum(axis=0) == pytest.approx(view.paths["new_deaths"]["shut"]["mean"])


def test_the_assumptions_are_the_nations_and_not_the_templates():
    scenario = three_towns({"regions.coast.behaviour.fear": 0.0, "regions.hills.seasonality.amplitude": 0.2})
    said = assumptions_of(scenario)
    assert said[0].startswith(f"{round(sum(residents(scenario))):,} people in 3 regions")
    assert any(sentence.startswith("In hills: Transmission follows the seasons") for sentence in said)
    assert any("people commute" in sentence for sentence in said)


def test_a_policy_that_differs_by_region_says_where():
    [(_, said)] = policy_table(three_towns({"regions.coast.policies.shut.activity": 0.9}), ["shut"]).rows
    assert "In city, hills: Activity 0.5" in said
    assert "In coast: Activity 0.9" in said


def test_a_folder_reopens_with_its_regions_and_their_names_stay_text(tmp_path):
    names = ["=1+1", "<b>$x^$</b>", "NA"]
    regions = {name: {"location": [40 + place, 9]} for place, name in enumerate(names)}
    scenario = two_villages({"travel": None, "regions": regions})
    first = en.run(scenario, workers=1, out=tmp_path / "out")
    again = en.load_results(tmp_path / "out")
    assert not [note for note in again.notes if "could not be made" in note]
    assert {"region_map", "region_ranking", "region_deaths"} <= set(again.figures)
    assert list(again.region_summary.region.unique()) == list(again.regions.region.unique()) == names
    assert len(pd.read_parquet(tmp_path / "out/regions.parquet")) == 3 * len(first.daily)
    assert '"\'=1+1"' in (tmp_path / "out/region_summary.csv").read_text()
    assert "<b>$x" not in (tmp_path / "out/report.html").read_text()


def test_regions_with_no_place_are_ranked_and_not_mapped(towns):
    assert [name for name in towns.figures if "region" in name] == ["region_ranking", "region_deaths", "region_levels"]
    assert len(towns.plot("region_levels").axes) == 1
    assert towns.plot("matrix").title.startswith("Who infects whom in ")


def test_each_italian_area_has_a_tile_of_its_own():
    tiles = tiles_of(dict.fromkeys(region.name for region in all_regions()))
    assert len({tile[1:] for tile in tiles.values()}) == len({tile.code for tile in tiles.values()}) == 21
    assert tiles_of({"Sicily": None, "Lombardy": None})["Lombardy"] == ("LOM", 0, 0)


def test_tiles_keep_north_above_and_east_to_the_right_across_the_date_line():
    tiles = tiles_of({"nw": (10, 179), "ne": (10, -179), "sw": (8, 179), "se": (8, -179)})
    assert [tile[1:] for tile in tiles.values()] == [(0, 0), (1, 0), (0, 1), (1, 1)]
    assert len({tile[1:] for tile in tiles_of({f"r{place}": (5, 5) for place in range(30)}).values()}) == 30


def test_the_nations_observed_series_is_the_sum_of_the_regions(tmp_path):
    rows = [f"2020-03-0{day},{name},{day * size}" for day in (1, 2, 3) for name, size in (("north", 10), ("south", 1))]
    (file := tmp_path / "deaths.csv").write_text("\n".join(["date,region,new_deaths", *rows]))
    nation, regions = observed_by_region(
        two_villages({"observed": {"file": str(file), "region": "{region}"}}), DataFolder()
    )
    assert nation.deaths.tolist() == [11, 22, 33]
    assert regions["south"].deaths.tolist() == [1, 2, 3]


def test_a_national_series_is_not_taken_for_each_regions():
    weeks = {"observed.weekly_deaths": {"2020-03-08": 70}, "regions.north.observed.weekly_deaths": {"2020-03-08": 7}}
    nation, regions = observed_by_region(two_villages(weeks), DataFolder())
    assert (nation.deaths_in_period.sum(), list(regions)) == (70, ["north"])


def test_a_cap_on_the_peak_is_set_against_all_the_regions_beds():
    scenario = three_towns({"regions.hills.hospital.icu_beds": 6})
    with pytest.warns(UserWarning, match="goes down to 50,"):
        results = en.frontier(scenario, activity=[0.6, 1], peak_icu_cap=1000, workers=1)
    assert "in 3 regions" in findings_of(results).assumptions[0]
