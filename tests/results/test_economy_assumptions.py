"""A run with industries says how its ranking depends on the economy's least certain settings."""

import numpy as np
import pytest

import epinomics as en
from epinomics.results.catalogue import findings_of
from support import ENGINES, case, town, town_of_industries

SETTINGS = {
    "as assumed": {},
    "stock days halved": {"economy.stock_scale": 0.5},
    "stock days doubled": {"economy.stock_scale": 2},
    "every input critical": {"economy.input_rule": "all"},
    "inputs that stand in for each other": {"economy.input_rule": "pooled"},
    "caution halved": {"economy.caution_scale": 0.5},
    "caution half as strong again": {"economy.caution_scale": 1.5},
}

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


@pytest.mark.parametrize("engine", ENGINES)
def test_each_row_is_what_a_run_with_that_setting_gives(engine):
    epidemic = {"population.size": 5000, "disease.initial_infectious": 50, "costs.yearly_output_eur": 1e9}
    scenario = case("supply-chain", epidemic | {"engine": engine, "runs": 2, "end": "2020-05-31"})
    table = en.run(scenario, workers=1).economy_assumptions.set_index("assumption")
    assert list(table.index.unique()) == list(SETTINGS)
    assert table.groupby("assumption").output_loss.sum().nunique() == len(SETTINGS)
    for name, settings in SETTINGS.items():
        columns = ["output_loss", "cost_total_eur"]
        np.testing.assert_allclose(
            table.loc[name, columns], en.run(scenario, set=settings, workers=1).summary[columns], rtol=1e-12
        )


def test_the_report_names_the_assumption_under_which_another_policy_is_the_cheapest(tmp_path):
    # Staying in costs the bars about 1.1% of all output, or half that; the closure costs 0.9% whatever people do.
    policies = {"stay in": {"penalty": 0.35}, "shut": {"closed": {"mills": 0.03}}}
    scenario = town_of_industries(policies, {"disease.initial_exposed": 0, "economy.share_saved": 0.35})
    said = " ".join(findings_of(en.run(scenario, out=tmp_path / "out")).headline)
    assert 'In place of "shut", the cheapest is "stay in" with caution halved.' in said
    assert "If the economy is different" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / "figures" / "economy_assumptions.png").exists()


def test_only_the_first_runs_are_costed_again_and_only_with_industries():
    results = en.run(town_of_industries({"open": {}}), engine="stochastic", runs=100, set={"keep_runs": 3})
    assert results.economy_assumptions.run.unique().tolist() == list(range(20))
    assert "economy_assumptions" not in en.run(town(), policy="ALL").tables


def test_the_total_cost_uses_the_economys_own_money_and_doubts_a_table_in_other_units():
    scenario = town_of_industries({"open": {}, "shut": {"closed": 0.5}}, {"costs.life_year_eur": 1e5})
    results = en.run(scenario)
    np.testing.assert_allclose(results.summary.cost_output_eur, results.summary.output_loss_money)
    assert not results.notes
    with_a_nations_table = en.run(scenario, set={"economy": {"model": "input-output", "table": "italy"}})
    assert "economy.employment" in " ".join(with_a_nations_table.notes)
