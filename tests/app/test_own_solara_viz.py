"""Reset in a user's own `SolaraViz` brings back the model that they made."""

import pytest

import epinomics as en
from support import village

solara = pytest.importorskip("solara", reason="needs the app extra")
ipyvuetify = pytest.importorskip("ipyvuetify", reason="needs the app extra")
pytestmark = pytest.mark.filterwarnings("ignore:.*found despite early return")  # Solara, on Mesa's own code

TWO = {"policies": {"none": {}, "masks": {"transmission": 0.5}}}


class Wary(en.EpinomicModel):
    def __init__(self, scenario, policy=None, caution=0.5, **options):
        super().__init__(scenario, policy, **options)
        self.caution, self.scenario = caution, scenario


class Passing(Wary):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)


def after_two_resets(model, parameters=None):
    from mesa.visualization import SolaraViz

    shown = solara.reactive(model)
    viz = SolaraViz(shown, model_params=parameters)
    _, page = solara.render(solara.AppLayout(children=[viz]), handle_error=False)
    for button in ("Step", "Reset", "Step", "Reset"):
        page.find(ipyvuetify.Btn, children=[button]).widget.click()
    page.close()
    assert shown.value is not model
    assert (type(shown.value), shown.value.steps, model.steps) == (type(model), 0, 1)
    return shown.value


@pytest.mark.parametrize("kind", [en.EpinomicModel, Wary, Passing])
@pytest.mark.parametrize("parameters", [None, {"policy": {"type": "Select", "value": "none", "values": ["none"]}}])
def test_reset_keeps_every_argument_that_model_params_does_not_give(kind, parameters):
    first = kind(village(TWO), "masks", replicate=3)
    model = after_two_resets(first, parameters)
    assert (model.settings, model.replicate) == (first.settings, 3)
    assert model.policy == ("none" if parameters else "masks")


def test_model_params_can_give_the_scenario_and_a_subclasss_parameter():
    model = after_two_resets(Wary(village()), {"scenario": village({"population.size": 900}), "caution": 0.9})
    assert (len(model.people), model.caution) == (900, 0.9)
