"""The page rendered with no browser."""

import gc
import weakref

import pytest

from support import case, town

solara = pytest.importorskip("solara", reason="needs the app extra")
ipyvuetify = pytest.importorskip("ipyvuetify", reason="needs the app extra")
pytestmark = pytest.mark.filterwarnings("ignore:.*found despite early return")  # Solara, on Mesa's own code


def test_resets_free_the_models_that_they_replace():
    import epinomics as en

    models = []

    class Counted(en.EpinomicModel):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            models.append(weakref.ref(self))

    _, page = solara.render(solara.AppLayout(children=[en.app_page(town(), model=Counted)()]), handle_error=False)

    def alive_after_three_resets():
        for _ in range(3):
            page.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
        gc.collect()
        return sum(model() is not None for model in models)

    assert alive_after_three_resets() >= alive_after_three_resets()
    assert len(models) == 7
    page.close()


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
@pytest.mark.parametrize("name", ["own-groups", "lombardia-actual"])
def test_the_page_steps_a_scenario_with_its_own_groups_or_with_strains_and_levels(name):
    import epinomics as en

    models = []

    class Kept(en.EpinomicModel):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            models.append(self)

    scenario = case(name, {"economy": {}}) if name == "own-groups" else name
    shown = en.app_page(scenario, model=Kept, set={"agents": 20_000})
    _, page = solara.render(solara.AppLayout(children=[shown()]), handle_error=False)
    began = models[-1].date
    page.find(ipyvuetify.Btn, children=["Step"]).widget.click()
    assert models[-1].date > began
    page.close()


def test_a_frame_leaves_no_trace_on_the_next():
    from epinomics.app.canvas import picture

    def prepare(axes):
        axes.set(xlim=(0, 1), ylim=(0, 1))

    empty = picture(lambda axes: None, prepare)
    assert picture(lambda axes: axes.bar([0.5], [2]), prepare) != empty
    assert picture(lambda axes: None, prepare) == empty
