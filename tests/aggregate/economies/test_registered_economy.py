"""A second economy with industries needs one line in the register, and nothing else outside its own file."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pytest

import epinomics as en
from epinomics.aggregate.plugins import ECONOMIES, EconomySettings
from epinomics.aggregate.settings.tree import as_tree
from epinomics.app.live_run import LiveRun
from support import ENGINES, rows_of, town

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


class FairSettings(EconomySettings):
    model: Literal["fair"] = "fair"
    description: ClassVar[str] = "An invented fair, of which rides are three quarters and stalls the rest."

    @property
    def industry_names(self):
        return ("rides", "stalls")


@dataclass
class Fair(en.Economy):
    settings: FairSettings
    settings_class = FairSettings

    def step(self, day):
        weights = np.array([0.75, 0.25])
        return {"output": weights @ self.output_by_industry(day), "closed": weights @ day.closed}

    def output_by_industry(self, days):
        return days.labour[..., None, :] * (1 - days.closed)


@pytest.fixture(autouse=True, params=["with memory", "without memory"])
def registered(request, monkeypatch):
    monkeypatch.setitem(ECONOMIES._entries, "fair", "production:Fair")
    monkeypatch.setattr("epinomics.aggregate.economies.production.Fair", Fair, raising=False)
    monkeypatch.setattr(Fair, "has_memory", request.param == "with memory")


def fair(overrides=None):
    """The town with no epidemic, whose rides are 80% shut from 21 February, and its stalls 40% from 1 March."""
    shut = {"closed": {"rides": 0.8}, "steps": [{"from": "2020-03-01", "closed": {"stalls": 0.4}}]}
    tree = as_tree(town({"end": "2020-03-11", "disease.initial_exposed": 0}))
    tree |= {"economy": {"model": "fair"}, "policies": {"shut": shut}}
    return en.load_scenario(en.Scenario.from_tree(tree), overrides)


@pytest.mark.parametrize("engine", ENGINES)
def test_closed_shuts_its_industries_on_every_engine(engine):
    results = en.run(fair(), engine=engine, runs=2, workers=1)
    days = ["2020-02-20", "2020-02-21", "2020-02-29", "2020-03-01"]
    np.testing.assert_allclose(rows_of(results, "shut").output[days], [1, 0.4, 0.4, 0.9])
    table = results.industries.query("policy == 'shut' and run == 0")
    output = table.pivot(index="date", columns="industry", values="output").loc[days]
    np.testing.assert_allclose(output, [[1, 1], [0.2, 1], [0.2, 1], [1, 0.6]])


def test_its_report_shows_its_industries(tmp_path):
    en.run(fair(), out=tmp_path / "out")
    assert "Output lost in the industries hit hardest" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert list((tmp_path / "out").rglob("industries.png"))


def test_an_industry_that_it_lacks_is_named():
    with pytest.raises(en.InputError, match=r"'ride', which is not an industry. Did you mean rides"):
        fair({"policies.shut.closed": {"ride": 1}})


def test_a_rule_sees_what_is_closed_and_what_it_costs():
    seen = []

    def watch(observation):
        seen.append((observation.measure("closed")[0], observation.signal("output")[0]))
        return {"closed": {"stalls": 1}}

    en.run(fair(), policy="watch", rules={"watch": watch})
    np.testing.assert_allclose([seen[0], seen[-1]], [[0, 1], [0.25, 0.75]])


def test_its_workers_lose_the_wages_of_the_days_that_they_are_shut_out():
    model = en.EpinomicModel(fair({"households.furlough_rate": 0}), "shut", tracked=0)
    model.run_model()
    losses = model.household_outcomes("industry").set_index("industry").income_loss
    assert losses.to_dict() == pytest.approx({"rides": 0.8 * 9 / 20, "stalls": 0.4 * 11 / 20, "no industry": 0})


def test_a_checkpoint_keeps_its_closures_and_budgets(tmp_path):
    model = en.EpinomicModel(fair({"households.furlough_rate": 0, "disease.initial_exposed": 100}), "shut", tracked=0)
    while str(model.date) < "2020-03-03":
        model.step()
    model.save(tmp_path / "fair.zip")
    loaded = en.EpinomicModel.load(tmp_path / "fair.zip")
    for one in (model, loaded):
        one.run_model()
    assert loaded.daily_table().equals(model.daily_table())
    assert loaded.household_outcomes("industry").equals(model.household_outcomes("industry"))
    assert loaded.industry_outcomes().closed.to_dict() == {"rides": 0, "stalls": 0.4}


def test_the_app_closes_and_shows_its_industries():
    run = LiveRun(fair({"engine": "agents"}), en.EpinomicModel)
    run.impose(closed={"stalls": 0.5})
    run.step()
    assert run.snapshot().industries.loc["stalls"].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("step", lambda self, day: {"output": day.labour}, "Fair has industries, so it must return closed"),
        ("output_by_industry", en.Economy.output_by_industry, "needs a method output_by_industry"),
        ("output_by_industry", lambda self, days: days.labour, "output_by_industry returned shape"),
        ("output_by_industry", lambda self, days: days.closed * np.nan, "output_by_industry returned NaN"),
    ],
)
def test_what_it_leaves_out_or_gets_wrong_is_named(monkeypatch, method, answer, message):
    monkeypatch.setattr(Fair, "step", lambda self, day: {"output": day.labour, "closed": 0})
    monkeypatch.setattr(Fair, method, answer)
    with pytest.raises(en.InputError, match=message):
        en.run(fair())
