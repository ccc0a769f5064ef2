import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.population import NINETEEN
from support import STANDARD_ERRORS, town, village

CAUSES = ["lost_to_closure", "lost_to_illness", "lost_to_quarantine", "lost_to_death"]
NO_EPIDEMIC = {"disease.initial_exposed": 0}
EVERYTHING = {
    "contacts.household_share": 0.3,
    "contacts.workplace_share": 0.4,
    "policies.AGE_SEC.quarantine": 0.6,
    "policies.AGE_SEC.tracing": 0.4,
    "policies.AGE_SEC.steps": [{"from": "2020-03-20", "activity": 0.835}],
}

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def budgets(overrides=None):
    return town({"households.furlough_rate": 0.5} | (overrides or {}))


def finished(scenario, policy, model=en.EpinomicModel):
    model = model(scenario, policy, tracked=0)
    model.run_model()
    return model


class Hermits(en.EpinomicModel):
    def step(self):
        self.people.stays_home = (self.people.age >= 55) & (self.date.month == 3)
        super().step()


@pytest.mark.parametrize(
    ("model_class", "overrides"),
    [(en.EpinomicModel, {}), (Hermits, {"contacts.furlough": "fixed", "agents": 7000, "warm_start": True})],
)
def test_wages_are_each_groups_labour_times_its_wage(model_class, overrides):
    scenario = budgets(EVERYTHING | overrides)
    model, labour = model_class(scenario, "AGE_SEC", tracked=0), 0
    while model.running:
        model.step()
        labour = labour + model._nation.regions[0].labour * (model.date >= scenario.policy_start)
    wages = np.array([*scenario.households.low_risk_wages, *scenario.households.high_risk_wages])
    owed = (labour[NINETEEN.works] * wages / 365).reshape(2, 5)
    np.testing.assert_allclose(model.household_outcomes("sector").wages, [*owed.sum(axis=1), 0], rtol=1e-10)
    np.testing.assert_allclose(model.household_outcomes("age").wages, [0, 0, *owed.sum(axis=0), 0, 0], rtol=1e-10)
    assert (model.household_outcomes()[CAUSES].sum() > 0).all()


@pytest.mark.parametrize("overrides", [{}, {"policy_start": "2020-02-01", "agents": 9000, "disease.immunity_days": 9}])
def test_every_table_sums_to_the_summary(overrides):
    results = en.run(budgets(EVERYTHING | overrides), engine="agents", policy=["AGE_SEC", "ALL"], runs=2, workers=1)
    summary = results.summary.set_index(["policy", "run"])
    assert (summary.deaths > 0).all()
    for table in (results.households, results.households_by_age, results.households_by_sector):
        sums = table.groupby(["policy", "run"])[["deaths", "infections", "transfers", "people"]].sum()
        np.testing.assert_allclose(sums, summary[["deaths", "infections", "fiscal_cost"]].assign(people=20_000))
        replaced = table.transfers / table.normal_income.clip(lower=1)
        np.testing.assert_allclose(table.income_loss, table[CAUSES].sum(axis=1) - replaced, atol=1e-12)


def test_budgets_change_nothing_else_and_a_branch_equals_a_whole_run():
    options = {"engine": "agents", "policy": ["LOCK", "AGE_SEC", "ALL"], "workers": 1}
    with_budgets, without = en.run(budgets(EVERYTHING), **options), en.run(town(EVERYTHING), **options)
    pd.testing.assert_frame_equal(with_budgets.daily, without.daily, check_exact=True)
    branch = with_budgets.households.query("policy == 'AGE_SEC'").drop(columns=["policy", "run"])
    whole_run = finished(budgets(EVERYTHING), "AGE_SEC").household_outcomes()
    pd.testing.assert_frame_equal(branch.reset_index(drop=True), whole_run, check_exact=True)


def test_nobody_loses_without_an_epidemic_or_a_closure():
    model = finished(budgets(NO_EPIDEMIC), "ALL")
    assert not model.household_outcomes()[["income_loss", "consumption_loss", *CAUSES]].any().any()
    assert model.summary()["fiscal_cost"] == 0


def test_a_closure_costs_its_sector_the_wages_that_furlough_does_not_replace():
    model = finished(budgets(NO_EPIDEMIC | {"households.furlough_rate": 0.25}), "SEC")
    sectors = model.household_outcomes("sector")
    np.testing.assert_allclose(sectors.income_loss, [0, 0.4 * 0.75, 0])
    high_risk_wages = model.people.income[model.people.sector == 1].sum(dtype=float)
    assert model.summary()["fiscal_cost"] == pytest.approx(high_risk_wages * 50 / 365 * 0.4 * 0.25)


def test_full_furlough_leaves_only_what_death_takes_and_none_costs_the_state_nothing():
    insured = finished(budgets({"households.furlough_rate": 1}), "LOCK").household_outcomes()
    np.testing.assert_allclose(insured.income_loss, insured.lost_to_death)
    assert finished(budgets({"households.furlough_rate": 0}), "LOCK").summary()["fiscal_cost"] == 0


@pytest.mark.parametrize(("spenders", "years", "felt"), [(1, 10, 1), (0, 10, 50 / 3650), (0, 0.1, 1)])
def test_rule_of_thumb_households_spend_their_income_and_optimisers_spread_the_loss(spenders, years, felt):
    styles = {"households.rule_of_thumb_share": spenders, "households.smoothing_years": years}
    table = finished(budgets(NO_EPIDEMIC | styles), "LOCK").household_outcomes()
    np.testing.assert_allclose(table.consumption_loss, table.income_loss * felt)


@pytest.mark.parametrize("overrides", [{}, dict.fromkeys(["low_risk_wages", "high_risk_wages", "other_income"], 0)])
def test_quintiles_are_fifths_of_the_people_in_whole_households_ranked_by_income(overrides):
    people = en.EpinomicModel(budgets({f"households.{key}": value for key, value in overrides.items()})).people
    frame = pd.DataFrame({"home": people.household, "income": people.income, "quintile": people.quintile})
    homes = frame.groupby("home")
    assert (homes.quintile.nunique() == 1).all()
    np.testing.assert_allclose(frame.quintile.value_counts(), 4000, atol=8)
    standard = (homes.income.sum() / np.sqrt(homes.size())).groupby(homes.quintile.first())
    assert (standard.max().to_numpy()[:-1] <= standard.min().to_numpy()[1:] * (1 + 1e-6)).all()


def test_incomes_spread_log_normally_and_each_group_keeps_its_mean():
    flat, spread = (en.EpinomicModel(budgets({"households.income_spread": sd})).people for sd in (0, 0.5))
    frame = pd.DataFrame({"flat": flat.income, "spread": spread.income}, dtype=float)
    means = frame.groupby(np.asarray(flat.group)).mean()
    np.testing.assert_allclose(means.spread, means.flat, rtol=1e-6)
    logs = np.log(frame.spread / frame.flat).dropna()
    assert logs.std() == pytest.approx(0.5, abs=STANDARD_ERRORS * 0.5 / np.sqrt(2 * len(logs)))
    assert (frame.spread[frame.flat == 0] == 0).all()


@pytest.mark.parametrize("spread", [0, 0.5])
def test_a_users_own_incomes_replace_the_assumed_ones_where_given(tmp_path, spread):
    rows = [f"w{n},40,w{n},high-risk,{36_500 * (n + 1)}" for n in range(4)] + ["old,80,old,,"]
    (tmp_path / "people.csv").write_text("\n".join(["id,age,household,sector,income", *rows]), encoding="utf-8")
    own = {"population": {"people": {"file": str(tmp_path / "people.csv")}}, "households.income_spread": spread}
    table = finished(budgets(own | NO_EPIDEMIC), "LOCK").household_outcomes()
    np.testing.assert_allclose(table.normal_income / 50, [17_000 / 365, 100, 200, 300, 400])
    np.testing.assert_allclose(table.income_loss, [0, 0.2, 0.2, 0.2, 0.2])


def test_a_pensioners_death_ends_the_pension_from_the_next_row():
    model = en.EpinomicModel(budgets(NO_EPIDEMIC | {"policy_start": "2020-02-01"}), "ALL", tracked=0)
    model.people.set_state(np.flatnonzero(model.people.age >= 80)[:7], "dead")
    for _ in range(10):
        model.step()
    oldest = model.household_outcomes("age").iloc[-1]
    assert (oldest.deaths, oldest.transfers) == (7, 0)
    assert oldest.consumption_loss * oldest.normal_income == pytest.approx(7 * 17_000 * 10 / 365)


def test_budgets_are_refused_with_the_reason():
    with pytest.raises(en.InputError, match="budgets are off"):
        en.EpinomicModel(town()).household_outcomes()
    with pytest.raises(en.InputError, match="Did you mean sector"):
        en.EpinomicModel(budgets()).household_outcomes("sectors")
    with pytest.raises(en.InputError, match="households needs a population by age"):
        village({"households.furlough_rate": 0.5})
    with pytest.raises(en.InputError, match="low_risk_wages has 2 values"):
        budgets({"households.low_risk_wages": [1, 2]})
