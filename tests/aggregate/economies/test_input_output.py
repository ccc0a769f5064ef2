"""The input-output economy: its equations, its measure `closed`, and its tables."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.economies.input_output.economy import DAYS_IN_A_YEAR, compiled_table, normal_state
from epinomics.aggregate.economies.input_output.kernels import day as steps
from epinomics.aggregate.economies.input_output.kernels import layout as at
from epinomics.aggregate.economies.input_output.settings import InputOutputEconomy
from epinomics.aggregate.economies.input_output.table import normal_year
from support import CASES, ENGINES, case, rows_of, town

TABLE = pd.read_csv(CASES / "supply-chain.industries.csv", index_col="industry")
NAMES = list(TABLE.index)
ECONOMY = {"model": "input-output", "table": {"file": str(CASES / "supply-chain.industries.csv")}}
PARTS = [f"output_loss_{cause}" for cause in at.CAUSES]
SHUT = {"parts": 0.9, "shops": 0.3}


def supply_chain(overrides=None):
    return case("supply-chain", {"population.size": 2000} | (overrides or {}))


def with_table(table, folder, overrides=None):
    table.to_csv(folder / "table.csv")
    settings = {"economy.table.file": str(folder / "table.csv"), "economy.criticality": None}
    return supply_chain(settings | (overrides or {}))


@pytest.mark.parametrize("engine", ENGINES)
def test_the_case_matches_an_independent_implementation(engine):
    expected = pd.read_csv(CASES / "supply-chain.expected.csv", parse_dates=["date"]).set_index(["policy", "date"])
    daily = en.run(supply_chain(), engine=engine).daily.set_index(["policy", "date"])
    np.testing.assert_allclose(daily.output[expected.index], expected.output, rtol=0, atol=1e-8)


def one_day(table, state, today, orders, expected_income=1.0):
    inputs, industries, rates, stocks, firms = (
        array[0] for array in (table.inputs, table.industries, table.rates, state.stocks, state.firms)
    )
    income = steps.set_staff(industries, rates, firms, today)
    state.budget[0] = steps.next_budget(state.budget[0], income, expected_income, rates)
    if table.pooled:
        steps.set_pooled_ceilings(inputs, stocks, firms)
    else:
        steps.set_ceilings(industries, table.first_critical, table.critical, table.criticality[0], stocks, firms)
    steps.trade(inputs, industries, rates, state.budget[0], stocks, firms, today, orders)
    return firms[at.MADE].copy()


def uk_output(folder, rule):
    """The worked case's output by day and industry: as computed here, as expected, and the weights."""
    flows, rated, rows = (
        pd.read_csv(folder / f"uk_in_{name}.csv", index_col=0) for name in ("flows_daily", "criticality", "industries")
    )
    year = rows * DAYS_IN_A_YEAR
    industries = {
        name: {
            "sales": (flows.loc[name] * DAYS_IN_A_YEAR).to_dict(),
            "government": year.loc[name, ["nonprofits", "government", "investment", "stock_change", "exports"]].sum(),
            "stock_days": rows.stock_days[name],
            "criticality": rated[name].fillna(0).to_dict(),
            **year.loc[name, ["households", "value_added", "wages"]],
        }
        for name in rows.index
    }
    settings = InputOutputEconomy(industries=industries, input_rule=rule)
    table = compiled_table(settings, normal_year(settings), ())
    state, today, orders = normal_state(table, 1), np.zeros((at.TODAY_ROWS, len(rows))), np.zeros(flows.shape)
    totals, daily = pd.read_csv(folder / "uk_daily_totals.csv"), pd.read_csv(folder / "uk_daily_by_industry.csv")
    made = [rows.output.to_numpy()]
    for number, given in list(daily.groupby("day"))[1:]:
        today[at.ABSENT], today[at.OTHER_DEMAND] = given.in_supply_shock, given.in_other_demand
        today[at.BASKET] = given.in_basket_share * rows.households.sum() * (1 - totals.in_fear[number])
        made.append(one_day(table, state, today, orders, totals.in_expected_income[number]))
    return np.array(made), daily.output.to_numpy().reshape(len(made), -1), rows


def test_the_uk_worked_case_gives_its_output_by_industry(real_data):
    made, expected, _ = uk_output(real_data / "industry" / "worked_case", "half")
    np.testing.assert_allclose(made, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("rule", "second_quarter"), [("all", -40.2), ("strong", -19.2), ("weak", -17.6), ("pooled", -16.4)]
)
def test_each_input_rule_gives_the_worked_cases_second_quarter(real_data, rule, second_quarter):
    made, _, rows = uk_output(real_data / "industry" / "worked_case", rule)
    value_added = made[91:] @ (rows.value_added / rows.output) / rows.value_added.sum()
    assert 100 * (value_added.mean() - 1) == pytest.approx(second_quarter, abs=0.051)


@pytest.mark.parametrize("rule", ["half", "all", "pooled"])
@pytest.mark.parametrize("stock_scale", [0, 1])
def test_with_no_shock_the_economy_stays_put(rule, stock_scale):
    settings = {
        "economy.exports": 1,
        "economy.input_rule": rule,
        "economy.stock_scale": stock_scale,
        "end": "2023-03-01",
    }
    results = en.run(supply_chain(settings), policy="open")
    np.testing.assert_allclose(results.industries.output, 1, atol=1e-11)
    np.testing.assert_allclose(results.daily[["output", "employment", "consumption"]], 1, atol=1e-11)


def test_all_that_is_made_is_bought_used_or_stocked():
    """Under the other rules an industry goes on without inputs that are not critical, and uses less than a × y."""
    settings = en.run(supply_chain({"economy.input_rule": "all"}), policy="open").scenario.economy
    table = compiled_table(settings, normal_year(settings), ())
    state, today, orders = normal_state(table, 1), np.zeros((at.TODAY_ROWS, 5)), np.zeros((5, 5))
    today[at.ABSENT], today[at.BASKET] = [0, 0.8, 0, 0.3, 0], 0.8 * TABLE.households / 365
    today[at.OTHER_DEMAND] = (TABLE.government + TABLE.investment + TABLE.exports) / 365
    for _ in range(60):
        before = (state.stocks[0] * table.inputs[0]).sum(axis=0)
        made = one_day(table, state, today, orders)
        final = today[at.PURCHASES] + today[at.OTHER_DEMAND] * today[at.SERVED]
        np.testing.assert_allclose(
            made, final + made @ table.inputs[0] + (state.stocks[0] * table.inputs[0]).sum(axis=0) - before
        )


def test_output_is_the_industries_weighted_by_value_added():
    results = en.run(supply_chain())
    table = results.industries
    assert list(table.columns) == ["policy", "run", "date", "industry", "output"]
    wide = table[table.policy == "factories_shut"].pivot(index="date", columns="industry", values="output")[NAMES]
    np.testing.assert_allclose(
        wide @ TABLE.value_added / TABLE.value_added.sum(), rows_of(results, "factories_shut").output
    )
    assert wide.parts["2020-03-10"] == pytest.approx(1 - 0.9 * (1 - 0.15))


def test_closed_acts_alike_from_history_policy_level_rule_and_impose():
    level = {"name": "red", "above": 0, "closed": SHUT}
    policies = {
        "step": {"steps": [{"from": "2020-03-09", "closed": SHUT}]},
        "tiers": {"kind": "tiers", "levels": [level]},
    }
    base = supply_chain({"policies": policies, "end": "2020-04-15", "disease.initial_infectious": 20})
    rule = en.Rule(
        lambda seen: {"closed": {"parts": np.full(seen.runs, 0.9), "shops": 0.3}} if seen.date.day == 8 else None
    )
    results = en.run(base, rules={"rule": rule})
    expected = rows_of(results, "step").output
    assert expected.min() < 0.8
    past = {"history": policies["step"]["steps"], "policy_start": "2020-03-20", "policies": {"step": {}}}
    for other in (rows_of(results, "tiers"), rows_of(results, "rule"), rows_of(en.run(base, set=past), "step")):
        np.testing.assert_array_equal(other.output, expected)

    stepped, imposed = (
        en.EpinomicModel(base, "step"),
        en.EpinomicModel(base.with_settings({"policies": {"a": {}}}), "a"),
    )
    for day in range(1, 30):
        if day == 8:
            imposed.policy_maker.impose(closed=SHUT)
        stepped.step(), imposed.step()
        assert imposed.today["output"] == stepped.today["output"]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("policies.factories_shut.steps.0.closed.parts", [0.2, 0.9]),
        ("economy.stock_scale", [0.3, 2.0]),
        ("economy.hiring_days", [5.0, 60.0]),
        ("economy.exports.2020-08-01", [0.5, 0.9]),
        ("economy.industries.parts.sales.machines", [30.0, 70.0]),
        ("economy.industries.machines.criticality.parts", [0.0, 1.0]),
    ],
)
def test_a_varied_setting_gives_what_each_value_gives_alone(key, values):
    scenario = en.run(supply_chain(), policy="factories_shut").scenario
    swept = en.sweep(scenario, vary={key: values}, policy="factories_shut").summary
    alone = pd.concat([en.run(scenario, set={key: value}, policy="factories_shut").summary for value in values])
    columns = ["output_loss", "output_loss_money", *PARTS]
    np.testing.assert_array_equal(swept[columns], alone[columns])
    assert swept.output_loss.nunique() == 2


def test_the_parts_of_the_loss_add_up_and_name_only_causes_at_work():
    summary = en.run(supply_chain()).summary.set_index("policy")
    np.testing.assert_allclose(summary[PARTS].sum(axis=1), summary.output_loss)
    np.testing.assert_allclose(summary.output_loss_money, summary.output_loss * 214 * TABLE.value_added.sum() / 365)
    at_work = (summary[PARTS] > 1e-12).rename(columns=lambda name: name.removeprefix("output_loss_"))
    assert {policy: set(row.index[row]) for policy, row in at_work.iterrows()} == {
        "open": {"exports", "supply_chains"},
        "factories_shut": {"closure", "exports", "supply_chains"},
        "people_stay_home": {"caution", "exports", "supply_chains"},
    }


def test_an_industry_that_trades_with_no_other_loses_nothing_to_supply_chains():
    economy = {"model": "input-output", "industries": {"parts": {"exports": 5}, "shops": {"government": 9}}}
    summary = en.run(supply_chain({"economy": economy}), policy="factories_shut").summary
    assert summary.output_loss[0] > 0.1
    assert summary.output_loss_closure[0] == pytest.approx(summary.output_loss[0])


def test_illness_takes_staff_from_the_industries_of_its_sector():
    mapped = {"parts": {"sector": "high-risk"}, "shops": {"sector": "low-risk"}}
    policies = {"a": {"activity": {"high-risk": 0.5}}}
    results = en.run(town({"economy": ECONOMY | {"industries": mapped}, "policies": policies, "reference": None}))
    first = results.industries[results.industries.date == "2020-02-21"].set_index("industry").output
    assert first.parts < 0.5 < first.offices < first.shops
    assert results.summary.output_loss_illness[0] > 0


def test_an_empty_industry_changes_nothing(tmp_path):
    table = TABLE.assign(ghosts=0.0)
    table.loc["ghosts"] = 0.0
    results = en.run(with_table(table, tmp_path, {"policies.open.closed": {"ghosts": 1}}))
    np.testing.assert_allclose(results.daily.output, en.run(with_table(TABLE, tmp_path)).daily.output, atol=1e-12)
    assert np.isfinite(results.industries.output).all()


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        ("parts", "farms", 900, "farms uses more than it makes"),
        ("parts", "shops", -1, "parts.* cannot sell a negative amount to .*shops"),
        ("shops", "households", -1, "shops.* cannot have a negative value"),
        ("farms", "investment", -500, "farms has sales that come to -"),
        ("shops", "caution", 90, "shops.* needs a share from 0 to 1"),
        ("shops", "wages", np.nan, "row 5, column wages"),
    ],
)
def test_an_impossible_table_is_refused_by_name(tmp_path, row, column, value, message):
    table = TABLE.astype(float)
    table.loc[row, column] = value
    with pytest.raises(en.InputError, match=message):
        en.run(with_table(table, tmp_path))


def test_a_rule_sees_the_share_of_value_added_that_is_closed():
    seen_closed = []
    en.run(
        supply_chain({"end": "2020-03-12"}),
        rules={"own": lambda seen: seen_closed.append(seen.measure("closed")[0]) or {"closed": {"parts": 0.5}}},
    )
    assert seen_closed == pytest.approx([0, 0.5 * 88 / TABLE.value_added.sum()])


def test_an_unknown_industry_is_refused_by_name():
    with pytest.raises(en.InputError, match=r"policies.open.closed names 'prats'.*parts"):
        en.run(supply_chain({"policies.open.closed": {"prats": 1}}))
    with pytest.raises(en.InputError, match="closed names 'prats'"):
        en.run(supply_chain(), rules={"own": lambda seen: {"closed": {"prats": 1}}})
    with pytest.raises(en.InputError, match="closed shuts industries"):
        supply_chain({"economy": {"model": "production"}})


def test_the_worst_shocks_give_no_nan_and_the_economy_comes_back():
    steps = [{"from": "2020-03-05", "closed": 1, "activity": 0, "penalty": 1}]
    steps += [{"from": "2020-04-05", "closed": {}, "activity": 1, "penalty": 0}]
    settings = {"economy.wages_replaced": 0, "economy.caution_scale": 99, "economy.exports": 0}
    results = en.run(supply_chain(settings | {"policies": {"a": {"steps": steps}}}))
    assert np.isfinite(results.summary.select_dtypes("number")).all().all()
    assert results.daily.output.min() == pytest.approx(0, abs=1e-12)
    assert results.daily.output.iloc[-1] > 0.3


def test_a_compartment_may_be_called_closed_unless_this_economy_is_used():
    disease = {
        "model": "custom",
        "compartments": ["susceptible", "ill", "closed"],
        "infectiousness": {"ill": 1},
        "transmission_rate": 0.3,
        "initial": {"ill": 5},
        "transitions": [
            {"from": "susceptible", "to": "ill", "susceptibility": 1},
            {"from": "ill", "to": "closed", "rate": 0.1},
        ],
    }
    scenario = supply_chain({"disease": disease, "policies": {"a": {}}})
    assert en.run(scenario, set={"economy": {"model": "production"}}).daily.closed.iloc[-1] > 100
    with pytest.raises(en.InputError, match="closed"):
        en.run(scenario)
