"""No event of Mesa 3.5's is lost without a warning."""

import itertools
import pickle

import mesa
import pytest

import epinomics as en
from support import village

pytestmark = [
    pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="needs Mesa 3.5"),
    pytest.mark.filterwarnings("error::epinomics.ModelWarning"),
]


class Firm(en.Agent):
    pass


class Planned(en.EpinomicModel):
    def __init__(self, scenario, day=10, **options):
        super().__init__(scenario, tracked=0, **options)
        self.log = []
        self.schedule_event(self.lock_down, at=day)
        self.schedule_recurring(self.found_firm, mesa.time.Schedule(interval=2))

    def lock_down(self):
        self.log.append("lock down")
        self.policy_maker.impose(transmission=0.1)

    def reopen(self):
        self.log.append("reopen")
        self.policy_maker.impose(transmission=1)

    def found_firm(self):
        Firm(self).founded = self.time


def after(days, **options):
    model = Planned(village({"end": "2020-03-25"}), **options)
    model.run_for(days)
    return model


def ending(model):
    model.run_model()
    return model.summary(), model.log, [(firm.unique_id, firm.founded) for firm in model.agents_by_type[Firm]]


@pytest.mark.parametrize("days", [5, 10, 15])
def test_the_events_of_init_go_on_with_no_warning(tmp_path, days):
    model = after(days)
    next(iter(model.agents_by_type[Firm])).remove()
    model.save(tmp_path / "saved")
    assert ending(Planned.load(tmp_path / "saved")) == ending(model)


def test_events_that_were_called_off_stay_so(tmp_path):
    model = after(5)
    for _, event in model._construction.events:
        (event.cancel if hasattr(event, "cancel") else event.stop)()
    model.save(tmp_path / "saved")
    assert ending(Planned.load(tmp_path / "saved")) == ending(model)
    assert model.log == []


def test_a_later_event_is_named_on_saving_and_on_loading(tmp_path):
    model = after(5)
    model.schedule_event(model.reopen, at=20)
    with pytest.warns(en.ModelWarning, match=r"code: reopen \(at time 20\)\."):
        model.save(tmp_path / "saved")
    with pytest.warns(en.ModelWarning, match=r"lacks: reopen \(at time 20\)\."):
        Planned.load(tmp_path / "saved")


def test_an_event_that_init_now_schedules_for_another_day_is_named_unless_that_was_asked_for(tmp_path):
    after(5, day=20).save(tmp_path / "saved")
    with pytest.warns(en.ModelWarning, match=r"lacks: lock_down \(at time 20\)"):
        Planned.load(tmp_path / "saved")
    Planned.load(tmp_path / "saved", day=15)


def test_a_pickle_keeps_events_and_their_order_where_mesa_numbers_them_afresh(monkeypatch):
    model = after(5)
    pickled = pickle.dumps(model)
    monkeypatch.setattr(mesa.time.Event, "_ids", itertools.count())
    loaded = pickle.loads(pickled)
    loaded.schedule_event(loaded.reopen, at=10)
    assert ending(loaded)[1] == ["lock down", "reopen"]
