"""An economy that the user writes, on every engine and in every study."""

import pickle

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ENGINES, rows_of, town, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
SHUT = {"policies": {"open": {}, "shut": {"activity": {"high-risk": 0.5}}}, "reference": "open"}


class Timid(en.Economy):
    def step(self, day):
        return {"output": day.labour * (1 - 0.3 * (1 - day.share_active)), "bars": day.labour_by_sector["high-risk"]}


class Linear(en.Economy):
    def step(self, day):
        return {"output": 1 - 0.65 * (1 - day.labour)}


class Scarred(en.Economy):
    """Remembers its worst day, and counts its days."""

    worst, days = 1.0, 0

    def step(self, day):
        self.worst, self.days = np.minimum(self.worst, day.labour), self.days + 1
        return {"output": self.worst, "days": self.days, "staff": day.labour}


class Smoothing(en.Economy):
    def solve(self, days):
        return {"output": np.broadcast_to(days.labour.mean(axis=0), days.labour.shape), "staff": days.labour}


def returning(answer):
    class Faulty(en.Economy):
        def step(self, day):
            return answer(day)

    return Faulty()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_production_economy_written_by_a_user_gives_the_built_in_ones_numbers(engine):
    own, built_in = (en.run(town(SHUT), engine=engine, runs=2, economy=economy) for economy in (Linear(), None))
    pd.testing.assert_frame_equal(own.summary, built_in.summary)
    pd.testing.assert_frame_equal(own.daily, built_in.daily)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_economy_sees_labour_by_sector_and_who_goes_out(engine):
    days = rows_of(en.run(town(SHUT), engine=engine, runs=1, economy=Timid()), "shut")
    labour = 1 - (1 - rows_of(en.run(town(SHUT), engine=engine, runs=1), "shut").output) / 0.65
    np.testing.assert_allclose(days.output, labour * (0.7 + 0.3 * days.share_active), rtol=1e-12)
    assert days.bars["2020-02-22"] == pytest.approx(0.5, abs=0.03)
    assert days.bars["2020-02-20"] > 0.95


@pytest.mark.parametrize("engine", ENGINES)
def test_each_run_and_policy_has_its_own_state_through_every_day_once(engine):
    economy = Scarred()
    results = en.run(town(SHUT), engine=engine, runs=2, economy=economy)
    for _, days in results.daily.groupby(["policy", "run"], observed=True):
        assert days.days.tolist() == list(range(1, len(days) + 1))
        np.testing.assert_array_equal(days.output, days.staff.cummin())
    assert economy.days == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_sees_output_as_it_happens(engine):
    seen_output = []

    def shut_until_it_hurts(seen):
        seen_output.append(float(seen.signal("output")[0]))
        return {"activity": np.where(seen.signal("output") < 0.8, 1.0, 0.5)}

    rules = {"wavering": en.Rule(shut_until_it_hurts, review_days=1)}
    days = rows_of(en.run(town(), engine=engine, runs=1, policy="wavering", rules=rules, economy=Timid()), "wavering")
    assert seen_output == days.output["2020-02-20":].tolist()[:-1]
    assert days.activity["2020-02-21":"2020-02-24"].tolist() == [0.5, 1, 0.5, 1]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_economy_that_looks_ahead_solves_its_whole_path(engine):
    days = rows_of(en.run(town(SHUT), engine=engine, runs=1, economy=Smoothing()), "shut")
    np.testing.assert_allclose(days.output, days.staff.mean())


def test_sweep_and_frontier_take_an_economy():
    swept = en.sweep(town(SHUT), {"behaviour.fear": [0.01, 0.2]}, economy=Timid()).summary
    alone = en.run(town(SHUT | {"behaviour.fear": 0.2}), economy=Timid(), engine="mean-field", runs=1).summary
    np.testing.assert_allclose(swept[swept["behaviour.fear"] == 0.2].output_loss, alone.output_loss)
    own = en.frontier(town(SHUT | {"behaviour.fear": 0.2}), economy=Timid())
    np.testing.assert_allclose(own.policies.output_loss, alone.output_loss)
    assert own.frontier.output_loss.min() == pytest.approx(alone.output_loss.min())


def test_a_model_reports_output_every_day_and_keeps_its_economy_through_a_checkpoint_and_a_pickle(tmp_path):
    model = en.EpinomicModel(town(SHUT), "shut", economy=Scarred())
    for _ in range(30):
        model.step()
    assert model.today["days"] == 31
    model.save(tmp_path / "model.npz")
    twins = [en.EpinomicModel.load(tmp_path / "model.npz", economy=Scarred()), pickle.loads(pickle.dumps(model))]
    for one in (model, *twins):
        one.run_model()
        pd.testing.assert_frame_equal(one.daily_table(), model.daily_table())
    with pytest.raises(en.InputError, match="economy=MyEconomy"):
        en.EpinomicModel.load(tmp_path / "model.npz")


def test_a_checkpoint_made_without_an_economy_cannot_take_one(tmp_path):
    en.EpinomicModel(town()).save(tmp_path / "model.npz")
    with pytest.raises(en.InputError, match="cannot change in mid-run"):
        en.EpinomicModel.load(tmp_path / "model.npz", economy=Scarred())


def test_a_stored_study_names_its_economy_and_is_not_run_again_without_it(tmp_path):
    en.run(village(), economy=Scarred(), out=tmp_path / "study")
    facts = en.load_results(tmp_path / "study").manifest
    assert facts["needs_code"]
    assert facts["economy"].endswith("Scarred")
    with pytest.raises(en.InputError, match="economy=MyEconomy"):
        en.run(tmp_path / "study" / "scenario.toml")


def test_a_subclass_that_drops_its_economy_is_refused():
    class Drops(en.EpinomicModel):
        def __init__(self, scenario, policy=None, replicate=0, **_):
            super().__init__(scenario, policy, replicate=replicate)

    with pytest.raises(en.InputError, match="economy"):
        en.run(village(), model=Drops, economy=Linear())


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda day: {"output": day.labour * (np.nan if day.date.day == 9 else 1)}, "NaN for output on 2020-03-09"),
        (lambda day: {"output": np.ones(7)}, r"output with shape \(7,\)"),
        (lambda day: day.labour, "must return columns by name"),
        (lambda day: {"output": "high"}, "numbers are needed"),
        (lambda day: {"output": 1, "dead": 0}, "column called dead"),
        (lambda day: {"output": 1} | ({"debt": 1} if day.date.day > 3 else {}), "debt came or went on 2020-03-04"),
    ],
)
def test_a_wrong_answer_is_named(engine, answer, message):
    with pytest.raises(en.InputError, match=message):
        en.run(village(), engine=engine, runs=2, economy=returning(answer))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"economy": Linear}, r"economy=Linear\(\)"),
        ({"economy": "production"}, "subclass of epinomics.Economy"),
        ({"economy": en.Economy()}, "needs a method step"),
        ({"economy": Linear(), "set": {"economy.labour_share": 0.5}}, "economy.labour_share cannot be set"),
    ],
)
def test_what_is_no_economy_is_refused(options, message):
    with pytest.raises(en.InputError, match=message):
        en.run(village(), **options)
