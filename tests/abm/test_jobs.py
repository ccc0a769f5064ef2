"""Workers belong to industries, whose closures and lay-offs reach their budgets and return as demand."""

import pickle

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import STANDARD_ERRORS, case, rows_of, town, town_of_industries

BARS, MILLS, OFFICES = range(3)
SHUT = {
    "open": {},
    "shut": {"closed": {"bars": 0.8, "offices": 0.4}},
    "reopened": {"closed": {"mills": 1}, "steps": [{"from": "2020-03-10", "closed": {}}]},
}
QUIET = {"disease.initial_exposed": 0}
LIVELY = {
    "households.feeds_demand": True,
    "households.income_spread": 0.5,
    "contacts.workplace_share": 0.4,
    "economy.absence_cuts_contacts": True,
    "policies.reopened.quarantine": 0.5,
}

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def scenario_with(overrides=None):
    return town_of_industries(SHUT, {"households.furlough_rate": 0.25, "engine": "agents"} | (overrides or {}))


def finished(scenario, policy, model=en.EpinomicModel):
    model = model(scenario, policy, tracked=0)
    model.run_model()
    return model


def until_the_policy(model):
    while (model.settings.policy_start - model.date).days > 1:
        model.step()
    return model


@pytest.mark.parametrize("workplace_share", [0, 0.4])
def test_each_sectors_workers_are_shared_among_its_industries_and_colleagues_share_one(workplace_share):
    people = en.EpinomicModel(scenario_with({"contacts.workplace_share": workplace_share})).people
    assert np.array_equal(people.industry >= 0, people.is_worker)
    assert np.array_equal(people.industry == OFFICES, people.sector == 0)
    assert abs((people.industry == BARS).sum() - (people.industry == MILLS).sum()) <= 1
    industries = pd.Series(people.industry).groupby(people.workplace).nunique()
    assert (industries > 1).sum() <= 1  # the one that the cut passes through


def test_industries_pay_as_their_table_says_and_each_group_keeps_its_mean():
    people, plain = (en.EpinomicModel(one).people for one in (scenario_with(), town({"households.pension": 17_000})))
    frame = pd.DataFrame({"income": people.income, "plain": plain.income}, dtype=float)
    means = frame.groupby(np.asarray(people.group)).mean()
    np.testing.assert_allclose(means.income, means.plain, rtol=1e-6)
    pay = frame.income.groupby([np.asarray(people.industry), np.asarray(people.group)]).mean()
    np.testing.assert_allclose(pay[MILLS] / pay[BARS], 3, rtol=1e-6)


def test_a_closure_costs_that_industrys_workers_the_wages_of_those_who_cannot_work_from_home():
    table = finished(scenario_with(QUIET), "shut").household_outcomes("industry").set_index("industry")
    assert table.index.tolist() == ["bars", "mills", "offices", "no industry"]
    np.testing.assert_allclose(table.lost_to_closure, [0.8, 0, 0.2, 0], atol=1e-12)
    np.testing.assert_allclose(table.income_loss, [0.6, 0, 0.15, 0], atol=1e-12)


def test_staff_who_wait_to_be_rehired_lose_wages_to_layoffs():
    mills = finished(scenario_with(QUIET), "reopened").household_outcomes("industry").iloc[MILLS]
    assert mills.lost_to_closure == pytest.approx(18 / 50)
    assert mills.lost_to_layoffs == pytest.approx(((29 / 30) ** np.arange(1, 33)).sum() / 50)


@pytest.mark.parametrize("furlough", ["rota", "fixed"])
@pytest.mark.parametrize("budgets", [{}, {"households": None}])
def test_is_furloughed_follows_the_workers_industry_from_the_eve_of_a_closure(furlough, budgets):
    model = en.EpinomicModel(scenario_with(QUIET | budgets | {"contacts.furlough": furlough}), "shut")
    assert not model.people.is_furloughed().any()
    furloughed, industry = until_the_policy(model).people.is_furloughed(), model.people.industry
    for index, share in ((BARS, 0.8), (MILLS, 0), (OFFICES, 0.2), (-1, 0)):
        own = furloughed[industry == index]
        assert own.mean() == pytest.approx(share, abs=STANDARD_ERRORS * np.sqrt(share * (1 - share) / len(own)))
    workers = [person for person in model.tracked_people if isinstance(person, en.Worker)]
    assert [worker.is_furloughed() for worker in workers] == [furloughed[worker.row] for worker in workers]


def test_workers_of_a_population_in_one_group_have_industries_too():
    scenario = case("supply-chain", {"population.size": 5000, "policies.open.closed": {"offices": 1}})
    people = en.EpinomicModel(scenario, "open").people
    np.testing.assert_allclose(np.bincount(people.industry), np.array([14, 52, 61, 98, 290]) / 515 * 5000, atol=1)
    assert set(people.industry[people.is_furloughed()]) == {4}


def test_whoever_defies_a_closure_is_paid():
    class Speakeasies(en.EpinomicModel):
        def step(self):
            self.people.defies_closure = self.people.industry == BARS
            super().step()

    table = finished(scenario_with(QUIET | {"contacts.furlough": "fixed"}), "shut", Speakeasies).household_outcomes(
        "industry"
    )
    assert table.income_loss[BARS] == 0
    assert table.income_loss[OFFICES] > 0.1


def test_lost_income_cuts_spending_by_the_budget_equation():
    scenario = scenario_with(QUIET | {"households.feeds_demand": True, "policies.shut.closed": {"mills": 1}})
    model = until_the_policy(en.EpinomicModel(scenario, "shut"))
    incomes = model.people.income.astype(float)
    left = 1 - 0.75 * incomes[model.people.industry == MILLS].sum() / incomes.sum()
    model.step()
    assert model.today["consumption"] == pytest.approx(np.sqrt(left) ** (0.4 / 90), rel=1e-12)


def test_furlough_pay_moves_output_only_if_budgets_feed_demand():
    def output(rate, feeds):
        settings = QUIET | {"households.furlough_rate": rate, "households.feeds_demand": feeds}
        return finished(scenario_with(settings), "reopened").summary()["output_loss"]

    assert output(0, False) == output(1, False)
    assert output(0, True) > output(1, True)


@pytest.mark.parametrize("overrides", [{}, {"warm_start": True, "agents": 7001, "contacts.furlough": "fixed"}])
def test_branches_checkpoints_and_pickles_go_on_bit_for_bit(tmp_path, overrides):
    scenario = scenario_with(LIVELY | overrides)
    results = en.run(scenario, workers=1)
    model = en.EpinomicModel(scenario, "reopened")
    while str(model.date) < "2020-03-17":
        model.step()
    model.save(tmp_path / "saved")
    branch = results.households_by_industry.query("policy == 'reopened'").drop(columns=["policy", "run"])
    for twin in (en.EpinomicModel.load(tmp_path / "saved"), pickle.loads(pickle.dumps(model)), model):
        twin.run_model()
        pd.testing.assert_frame_equal(
            twin.household_outcomes("industry"), branch.reset_index(drop=True), check_exact=True
        )
        assert twin.daily_table().output.tolist() == rows_of(results, "reopened").output.tolist()


def test_who_pays_by_industry_sums_to_the_summary_and_is_reported(tmp_path):
    results = en.run(scenario_with(LIVELY | {"warm_start": True}), workers=1, out=tmp_path / "out")
    table = results.households_by_industry
    sums = table.groupby("policy", sort=False)[["deaths", "transfers"]].sum()
    np.testing.assert_allclose(sums, results.summary[["deaths", "fiscal_cost"]])
    replaced = table.transfers / table.normal_income
    np.testing.assert_allclose(table.income_loss, table.filter(like="lost_to_").sum(axis=1) - replaced, atol=1e-12)
    assert (tmp_path / "out" / "figures" / "who_pays_by_industry.png").exists()
    assert "Income lost, by industry" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_without_industries_their_features_are_refused_with_the_reason():
    with pytest.raises(en.InputError, match=r"feeds_demand needs .*input-output"):
        town({"households.feeds_demand": True})
    with pytest.raises(en.InputError, match="cannot be shown by 'industry'"):
        en.EpinomicModel(town({"households.furlough_rate": 1})).household_outcomes("industry")
