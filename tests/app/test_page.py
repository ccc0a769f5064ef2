"""The page rendered with no browser."""

import gc
import weakref

import pytest

from support import town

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


def test_a_frame_leaves_no_trace_on_the_next():
    from epinomics.app.canvas import picture

    def prepare(axes):
        axes.set(xlim=(0, 1), ylim=(0, 1))

    empty = picture(lambda axes: None, prepare)
    assert picture(lambda axes: axes.bar([0.5], [2]), prepare) != empty
    assert picture(lambda axes: None, prepare) == empty
