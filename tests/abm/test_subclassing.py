"""The ways in which Mesa's users write a subclass either work or are refused with advice."""

import mesa
import pytest

import epinomics as en
from epinomics.experiments.study import prepare
from support import village

TWO = {"policies": {"none": {}, "shut": {"transmission": 0.1}}, "end": "2020-03-10"}


class Cautious(en.Worker):
    def step(self):
        self.stays_home = True


class OwnParameterFirst(en.EpinomicModel):
    def __init__(self, caution=0.5, **options):
        super().__init__(**options)
        self.caution = caution


class OnlyItsOwn(en.EpinomicModel):
    def __init__(self, caution=0.5):
        super().__init__(village(TWO))


class Forgetful(en.EpinomicModel):
    def __init__(self, scenario, **options):
        super().__init__(scenario)


def test_the_scenario_never_lands_in_a_parameter_of_the_users_own(tmp_path):
    scenario = village(TWO)
    own = en.run(scenario, model=OwnParameterFirst).summary
    assert own["infections"].tolist() == en.run(scenario, engine="agents").summary["infections"].tolist()
    en.EpinomicModel(scenario).save(tmp_path / "saved")
    assert OwnParameterFirst.load(tmp_path / "saved").caution == 0.5


def test_an_init_that_cannot_take_the_scenario_is_refused_before_a_folder_is_made(tmp_path):
    with pytest.raises(en.InputError, match=r"OnlyItsOwn\(scenario, .*super\(\).__init__\(scenario, \*\*options\)"):
        en.run(village(TWO), model=OnlyItsOwn, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("options", "dropped"), [({}, "policy"), ({"policy": "none", "runs": 2}, "replicate")])
def test_an_init_that_would_make_all_runs_alike_is_refused(options, dropped):
    with pytest.raises(en.InputError, match=f"does not pass its {dropped} on"):
        en.run(village(TWO), model=Forgetful, **options)


def test_a_subclass_can_keep_its_scenario_under_that_name():
    class Keeping(en.EpinomicModel):
        def __init__(self, scenario):
            super().__init__(scenario)
            self.scenario = scenario

    scenario = village(TWO)
    model = Keeping(scenario)
    model.run_model()
    assert model.scenario is scenario


def test_a_step_that_lets_no_day_pass_is_refused_unless_it_stops_the_model():
    class Tutorial(en.EpinomicModel):
        def step(self):
            self.agents.shuffle_do("step")

    class Stopping(en.EpinomicModel):
        def step(self):
            self.running = False

    with pytest.raises(en.InputError, match=r"must call super\(\).step\(\)"):
        Tutorial(village(TWO)).step()
    Stopping(village(TWO)).run_model()
    with pytest.raises(en.InputError, match="needs every day"):
        en.run(village(TWO), model=Stopping)


def test_agent_classes_of_the_wrong_kind_or_under_the_wrong_name_are_pointed_out():
    with pytest.raises(en.InputError, match=r"worker_class must be a subclass of epinomics\.Worker"):
        type("Mine", (en.EpinomicModel,), {"worker_class": mesa.Agent})(village(TWO))
    with pytest.warns(en.ModelWarning, match="Did you mean worker_class"):
        type("Mine", (en.EpinomicModel,), {"workers_class": Cautious})(village(TWO))


def test_days_of_python_steps_are_announced_beforehand():
    with pytest.warns(en.ModelWarning, match="hours of one core"):
        prepare("lombardia", model=type("Mine", (en.EpinomicModel,), {"worker_class": Cautious}), runs=20)


def test_a_rule_given_as_a_policy_or_written_with_if_is_told_what_to_do():
    def rule(seen):
        return {"transmission": 0.5} if seen.signal("prevalence") > 0.01 else None

    with pytest.raises(en.InputError, match="rules="):
        en.run(village(TWO), policy=rule)
    with pytest.raises(ValueError, match=r"np\.where"):
        en.run(village(TWO), engine="stochastic", rules={"mine": rule}, runs=2)


@pytest.mark.filterwarnings("ignore:With 500 agents")
def test_a_scaled_down_model_says_so_if_its_outbreak_died_out():
    model = en.EpinomicModel(village({"disease.transmissibility": 1e-9, "policy_start": "2020-04-20"}), agents=500)
    with pytest.warns(en.ModelWarning, match="died out"):
        model.run_model()
