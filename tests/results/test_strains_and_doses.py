"""What a run's report shows and says of strains and vaccination."""

import numpy as np
import pytest
from tests.aggregate.test_strains import TWO
from tests.aggregate.test_vaccination import CAMPAIGN
from tests.results.test_figures import assert_nothing_is_cut_off

import epinomics as en
from epinomics.results.findings.assumptions import assumptions_of, policy_table
from support import village

POLICIES = {"actual": {}, "masks": {"transmission": 0.8}, "no_vaccine": {"set": {"vaccination": False}}}


@pytest.mark.parametrize("engine", ["mean-field", "stochastic"])
def test_the_strains_are_stacked_to_all_infections(engine):
    results = en.run(village({"strains": TWO, "engine": engine}))
    figure = results.plot("strains")
    tops = [layer.get_paths()[0].vertices[:, 1].max() for layer in figure.axes[0].collections]
    daily = results.daily
    first = daily.new_infections - daily.new_infections_fast - daily.new_infections_sly
    np.testing.assert_allclose(
        tops, [first.max(), (first + daily.new_infections_fast).max(), daily.new_infections.max()]
    )
    assert "vaccination" not in results.figures
    assert_nothing_is_cut_off(figure)


def test_each_campaign_is_drawn_once_up_to_its_doses_for_100_people():
    results = en.run(village({"vaccination": CAMPAIGN, "policies": POLICIES}))
    figure = results.plot("vaccination")
    np.testing.assert_allclose([line.get_ydata()[-1] for line in figure.axes[1].lines], [150, 0])
    assert '"actual" is also that of "masks"' in figure.caption
    assert "strains" not in results.figures
    assert_nothing_is_cut_off(figure)


def test_neither_is_drawn_without_daily_rows():
    assert en.run(village({"strains": TWO, "vaccination": CAMPAIGN, "keep_runs": 0})).figures == ("overview",)


@pytest.mark.parametrize("escape", [0, 0.7])
def test_nobody_is_said_to_be_infected_twice_only_if_no_strain_escapes(escape):
    said = " ".join(assumptions_of(village({"strains.sly.immune_escape": escape, "vaccination": CAMPAIGN})))
    assert ("Nobody is infected twice" in said) == (escape == 0)
    assert ("escapes 70% of the immunity" in said) == (escape > 0)
    assert "After 20 days on average, these become 20% and 60%" in said


def test_a_policy_says_what_it_does_to_the_campaign():
    policies = POLICIES | {
        "sooner": {"set": {"vaccination.shift_days": -5}},
        "one": {"set": {"vaccination.second": False}},
    }
    rows = dict(policy_table(village({"vaccination": CAMPAIGN, "policies": policies}), list(policies)).rows)
    assert rows["no_vaccine"] == "Nobody is vaccinated."
    assert "vaccination.shift_days is -5" in rows["sooner"]
    assert "vaccination.second is false" in rows["one"]
