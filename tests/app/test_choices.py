import pytest

import epinomics as en
from epinomics.abm.scale import scale_warning
from epinomics.aggregate.plan import compile_plan
from epinomics.app.choices import BY_ALERTS, Choices, Menu
from epinomics.app.curves import curve_panels
from epinomics.app.headline import headline
from epinomics.app.live_run import LiveRun
from epinomics.app.views import network_panel
from epinomics.inputs.scenario_files import bundled_scenarios
from support import village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def test_by_default_a_region_warm_starts_with_budgets_and_enough_agents():
    scenario = Menu().scenario_for(Choices("lombardia"))
    assert scenario.warm_start
    assert scenario.households is not None
    assert scenario.agents < scenario.population.total
    assert scale_warning(compile_plan(scenario)) is None


def test_choices_reach_the_scenario_and_overrides_only_the_first():
    menu = Menu("lombardia", overrides={"seed": 7, "warm_start": False})
    scenario = menu.scenario_for(Choices("lombardia", BY_ALERTS, agents=5000, fear=0.0, attitude=0.25))
    assert (scenario.seed, scenario.warm_start, scenario.agents, scenario.behaviour.fear) == (7, False, 5000, 0)
    assert scenario.policies[BY_ALERTS].act_probability == 0.25
    assert menu.scenario_for(Choices("stochastic-lockdown")).seed != 7


def test_fear_keeps_people_home_even_where_the_scenario_had_none():
    menu = Menu(village())
    run = LiveRun(menu.scenario_for(Choices(menu.names[0], fear=1.0)))
    assert run.snapshot().mean_field.share_active.min() < 0.5


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        (Choices("lombardia", agents=0), "agents"),
        (Choices("lombardia", agents=10**12), "agents"),
        (Choices("lombardia", seed=-1), "seed"),
        (Choices("../x"), "no scenario called"),
    ],
)
def test_an_impossible_choice_is_refused_by_name(choices, words):
    with pytest.raises(en.InputError, match=words):
        Menu().scenario_for(choices)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_opens_or_names_the_file_that_it_lacks(name, tmp_path):
    try:
        run = LiveRun(Menu(data=tmp_path).scenario_for(Choices(name, agents=20_000)))
    except en.InputError as error:
        lacking = str(error)
    else:
        run.step()
        shot = run.snapshot()
        assert shot.date > run.opening.start
        assert "nan" not in " ".join(headline(shot).values())
        assert all(panel.image.startswith(b"\x89PNG") for panel in [*curve_panels(shot), network_panel(shot)])
        return
    assert f"is not in {tmp_path}" in lacking
