"""A scenario with regions in the app."""

import io

import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.regions import each_region, residents
from support import three_towns

pytest.importorskip("solara")
from epinomics.app.choices import Choices, Menu
from epinomics.app.curves import curve_panels
from epinomics.app.live_run import LiveRun
from epinomics.app.region_maps import region_panels


def opened(overrides=None, **choices):
    menu = Menu(three_towns(overrides))
    return LiveRun(menu.scenario_for(Choices(menu.names[0], **choices)))


def play(run, days):
    for _ in range(days):
        run.step()


def test_a_small_nation_has_an_agent_for_each_person():
    assert opened().opening.agents == round(sum(residents(three_towns())))


def test_decisions_for_one_region_and_for_all_are_replayed_by_the_exported_scenario(tmp_path):
    run = opened()
    play(run, 3)
    run.impose("coast", activity=0.4)
    run.impose(travel=0.5)
    run.set_transmission(1.5, "city")
    beds = run.icu_beds()
    run.set_icu_beds(2 * sum(beds.values()))
    assert run.icu_beds() == pytest.approx({name: 2 * own for name, own in beds.items()})
    assert (run.transmission_in("city"), run.transmission_in("hills")) == (1.5, 1)
    play(run, 12)
    played = pd.read_csv(io.BytesIO(run.regions_csv())).groupby("region")
    assert played.activity.last().to_dict() == pytest.approx({"city": 1, "coast": 0.4, "hills": 1})
    (tmp_path / "replay.toml").write_text(run.replay_toml())
    again = en.run(tmp_path / "replay.toml", workers=1).regions
    for name, rows in played:
        assert again[again.region == name].new_infections.tolist()[: len(rows)] == rows.new_infections.tolist()


def test_a_chosen_fear_replaces_each_regions_own():
    assert {part.behaviour.fear for part in each_region(opened(fear=0.7).opening).values()} == {0.7}


def test_one_regions_curves_and_people_can_be_shown_beside_the_maps():
    run = opened(policy="Alert levels (example)")
    play(run, 10)
    shot = run.snapshot("hills")
    hills = run.model.daily_table("hills")
    assert shot.agents.equals(hills.loc[shot.agents.index])
    assert shot.regions.infections["hills"] == pytest.approx(1e5 * hills.new_infections[-7:].sum() / 5000)
    assert set(run.model.people.region[shot.neighbourhood.rows]) == {2}
    panels = [*region_panels(shot, run.tiles, run.plan.levels), *curve_panels(shot)]
    assert panels[0].title == "Level"
    assert all(panel.image.startswith(b"\x89PNG") for panel in panels)


def test_a_regions_curves_are_drawn_though_the_industries_are_the_nations():
    run = opened({"economy": {"model": "input-output", "table": "italy"}})
    play(run, 2)
    assert "Activity" in [panel.title for panel in curve_panels(run.snapshot("city"))]
