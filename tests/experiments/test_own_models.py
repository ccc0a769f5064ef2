"""Studies keep a user's reporters, and set and vary their model's parameters."""

import warnings

import mesa
import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import rows_of, town, village

SHORT = {"end": "2020-03-15", "population.size": 1000, "policies": {"none": {}, "masks": {"transmission": 0.5}}}

pytestmark = pytest.mark.filterwarnings("error::epinomics.ModelWarning")


def reporting(reporters, *, at_start=True, twice=False, **more):
    class Model(en.EpinomicModel):
        def __init__(self, scenario, **options):
            super().__init__(scenario, tracked=0, **options)
            self.datacollector = mesa.DataCollector(reporters, **more)
            if at_start:
                self.datacollector.collect(self)

        def step(self):
            if twice:
                self.datacollector.collect(self)
            super().step()

    return Model


class Wary(en.EpinomicModel):
    def __init__(self, scenario, caution=0.0, *, delay=0, **options):
        super().__init__(scenario, **options)
        self.caution, self.delay = caution, delay

    def step(self):
        self.people.stays_home = (np.arange(1000) < 1000 * self.caution) & (self.steps > self.delay)
        super().step()


@pytest.mark.parametrize(("at_start", "twice", "warm"), [(1, 0, 0), (0, 0, 0), (1, 1, 0), (0, 1, 1), (1, 0, 1)])
def test_a_reporter_is_a_daily_column_on_the_right_days(at_start, twice, warm):
    reporters = {"ill": lambda model: model.people.in_state("infectious").sum(), "dead": lambda m: m.today["dead"]}
    scenario = village(SHORT | {"warm_start": bool(warm), "policy_start": "2020-03-06"})
    daily = rows_of(en.run(scenario, model=reporting(reporters, at_start=at_start, twice=twice), workers=1), "masks")
    first = 4 * warm + (not at_start)
    assert daily.ill.iloc[:first].isna().all()
    np.testing.assert_allclose(daily.ill.iloc[first:], daily.infectious.iloc[first:], atol=1 if warm else 0)


def test_reporters_that_differ_by_run_and_policy_survive_saving(tmp_path):
    reporters = {
        "mood": lambda model: "=calm" if model.steps < 3 else None,
        "late": lambda model: "seen" if model.replicate and model.policy == "masks" else None,
        "share": lambda model: 0.5 if model.replicate else 1,
        "mixed": lambda model: "many" if model.replicate else 2,
        "never": lambda model: None,
        "signal": lambda model: model.policy_maker.observation.count("dead"),
    }
    results = en.run(village(SHORT), model=reporting(reporters), runs=2, workers=1, out=tmp_path / "out")
    daily = en.load_results(tmp_path / "out").daily
    pd.testing.assert_frame_equal(daily, en.run(village(SHORT), model=reporting(reporters), runs=2, workers=1).daily)
    assert (daily.mood == "=calm").sum() == 3 * 4
    assert daily.late.notna().equals((daily.run == 1) & (daily.policy == "masks"))
    assert (set(daily.share), set(daily.mixed), daily.never.count()) == ({0.5, 1}, {"many", "2"}, 0)
    assert daily.signal.equals(daily.dead)
    assert not results.notes


def test_what_cannot_be_kept_is_named_and_the_built_in_columns_are_unharmed():
    reporters = {"ages": lambda model: [1, 2], "dead": lambda model: -1, "run": "steps", "icu": lambda model: "full"}
    model = reporting(reporters, agent_reporters={"id": "unique_id"})
    with pytest.warns(en.ModelWarning):
        results = en.run(village(SHORT), model=model, workers=1)
    for name, note in zip([*reporters, "agent reporters"], results.notes, strict=True):
        assert name in note
    assert results.daily.equals(en.run(village(SHORT), model=Wary, workers=1).daily)


def test_a_sweep_gives_at_each_value_of_a_parameter_what_run_does(tmp_path):
    options = {"model": Wary, "policy": "none", "workers": 1}
    en.sweep(village(SHORT), {"model.caution": [0, 0.5, 1]}, set={"model.delay": 1}, out=tmp_path / "out", **options)
    swept = en.load_results(tmp_path / "out")
    one = en.run(village(SHORT), set={"model.caution": 0.5, "model.delay": 1}, **options)
    infections = swept.means.set_index("model.caution").infections
    assert infections[0] > infections[0.5] == one.summary.infections[0] > infections[1]
    assert one.manifest["model_parameters"] == {"caution": 0.5, "delay": 1}
    assert (swept.manifest["model_parameters"], swept.manifest["vary"]) == ({"delay": 1}, {"model.caution": "0,0.5,1"})
    assert swept.manifest["model"].endswith("Wary")
    assert not swept.notes


def test_a_span_is_real_or_whole_as_the_parameters_default_is():
    vary = {"model.caution": "0:1", "model.delay": "0:5"}
    means = en.sweep(village(SHORT), vary, samples=4, model=Wary, policy="none", workers=1).means
    assert means["model.caution"].between(0, 1, inclusive="neither").all()
    assert means["model.delay"].dtype.kind == "i"


@pytest.mark.parametrize(
    ("key", "model", "message"),
    [
        ("model.cation", Wary, "no parameter 'cation'. Did you mean caution"),
        ("model.caution", None, "none was given"),
        ("model.replicate", Wary, "set by the study"),
    ],
)
def test_a_parameter_that_cannot_be_set_is_refused(key, model, message):
    with pytest.raises(en.InputError, match=message):
        en.sweep(village(SHORT), {key: [0, 1]}, model=model)
    with pytest.raises(en.InputError, match=message):
        en.run(village(SHORT), set={key: 1}, model=model)


def test_a_frontiers_models_are_given_the_parameters():
    class Telling(Wary):
        def step(self):
            raise en.RunError(f"caution is {self.caution}")

    scenario = town({"population.by_age": [100] * 8 + [200], "end": "2020-02-25"})
    with warnings.catch_warnings(action="ignore"), pytest.raises(en.RunError, match=r"caution is 0\.7"):
        en.frontier(scenario, activity=[0.5, 1], model=Telling, set={"model.caution": 0.7}, policy="ALL", workers=1)
