"""An amended model goes on as its amended settings would from the start."""

import pandas as pd
import pytest

import epinomics as en
from support import rows_of, town, village

HAMLET = {"population.by_age": [170, 190, 200, 230, 310, 320, 240, 200, 140], "end": "2020-03-10"}


@pytest.mark.parametrize("day", [5, 25])
@pytest.mark.parametrize(
    "changes",
    [
        {"activity": 0.2},
        {"quarantine": 0.9, "shielding": 0.5},
        {"disease.transmissibility": 0.3, "hospital.icu_beds": 0},
    ],
)
def test_the_settings_replay_an_amended_run(day, changes):
    model, plain = (en.EpinomicModel(town(HAMLET), "ALL", tracked=0) for _ in range(2))
    for _ in range(day):
        model.step()
    model.amend(changes)
    model.run_model()
    plain.run_model()
    daily, unamended = model.daily_table().set_index("date"), plain.daily_table().set_index("date")
    replayed = rows_of(en.run(model.settings, policy="ALL"), "ALL")
    pd.testing.assert_frame_equal(daily, replayed[daily.columns], check_index_type=False, check_exact=True)
    assert daily[: day + 1].equals(unamended[: day + 1])
    assert not daily.equals(unamended)


def test_an_agents_amendment_applies_from_the_first_day_that_is_not_yet_decided():
    class Mayor(en.Agent):
        def step(self):
            if self.model.steps == 3:
                self.model.amend({"transmission": 0.5})

    model = en.EpinomicModel(village(), tracked=0)
    Mayor(model)
    model.run_model()
    assert model.daily_table().transmission[:6].tolist() == [1, 1, 1, 1, 0.5, 0.5]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"activty": 0.5}, "Did you mean activity"), ({"activity": 2}, "activity"), ({"vaccine_doses": 9}, "vaccine")],
)
def test_a_bad_amendment_is_refused_and_changes_nothing(changes, message):
    model = en.EpinomicModel(village(), tracked=0)
    before = model.settings
    with pytest.raises(en.InputError, match=message):
        model.amend(changes)
    assert model.settings is before
