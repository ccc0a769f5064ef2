"""The pages and scripts about agents do what they say."""

import re
import tomllib

import numpy as np
import pytest

import epinomics as en
from epinomics.results.findings.run import findings
from epinomics.scenarios import custom_agents, who_pays
from support import ENGINES, ROOT, STANDARD_ERRORS, standard_error, town

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def run_examples(page):
    names = {"__name__": "example"}
    exec("\n".join(examples(page, "python")), names)
    return names


def test_the_influenza_example_gives_the_same_epidemic_on_all_three_engines(tmp_path):
    (tmp_path / "flu.toml").write_text(examples("own-disease.md", "toml")[0], encoding="utf-8")
    mean_field = en.run(tmp_path / "flu.toml")
    assert mean_field.daily.r_effective[0] == pytest.approx(1.6, abs=0.05)
    expected = mean_field.summary.set_index("policy")
    assert expected.deaths["vaccinate"] < 0.7 * expected.deaths["nothing"]
    for engine, runs in (("stochastic", 32), ("agents", 6)):
        summary = en.run(tmp_path / "flu.toml", engine=engine, policy="vaccinate", runs=runs, workers=1).summary
        for name, value in expected.loc["vaccinate", ["infections", "deaths", "vaccinations"]].items():
            allowed = 0.02 * value + STANDARD_ERRORS * standard_error(summary[name])
            assert summary[name].mean() == pytest.approx(value, abs=allowed)


def test_the_examples_of_graphs_and_checkpoints_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town(tomllib.loads(examples("agents.md", "toml")[0]))
    names = run_examples("agents.md")
    assert names["same"].today == names["model"].today
    assert names["new"].summary()["vaccinations"] > 0


def test_the_mesa_examples_run_and_whole_arrays_equal_the_agents_steps():
    names = run_examples("extend-with-mesa.md")
    models = [names[name](names["scenario"], "ALL") for name in ("MyModel", "MyArrays")]
    for model in models:
        model.run_model()
    assert models[0].summary() == models[1].summary()
    assert models[0].household_outcomes().lost_to_quarantine.sum() > 0
    assert {(row["policy"], row["replicate"]) for row in names["rows"]} == {
        (p, r) for p in ("LOCK", "ALL") for r in (0, 1)
    }


def test_the_custom_agents_script_gives_one_epidemic_by_objects_and_by_arrays():
    table = custom_agents.main(["--quick"])
    assert table.loc["CarefulModel"].equals(table.loc["CarefulArrays"])
    assert table.fiscal_cost["CarefulModel"] > table.fiscal_cost["EpinomicModel"]


def test_the_who_pays_script_feeds_the_findings_and_figures():
    results = who_pays.main(["--quick"])
    assert results.summary.set_index("policy").fiscal_cost.idxmax() == "lockdown"
    lockdown = results.households.query("policy == 'lockdown'")
    assert f'"lockdown" the poorest fifth of people give up {lockdown.consumption_loss.iloc[0]:.1%}' in " ".join(
        findings(results).headline
    )
    bars = [bar.get_height() for bar in results.plot("who_pays").axes[0].patches]
    np.testing.assert_allclose(bars, results.households.income_loss)
    assert "who_pays_by_age" in results.figures


@pytest.mark.parametrize("engine", ENGINES)
def test_lombardia_households_runs_its_five_policies_on_every_engine(engine):
    short = {"end": "2020-11-05", "warm_start": True, "agents": 50_000}
    results = en.run("lombardia-households", engine=engine, set=short, workers=1)
    assert list(results.summary.policy) == ["LOCK", "SEC", "AGE", "AGE_SEC", "ALL"]
    assert ("households" in results.tables) == (engine == "agents")


def test_lombardia_households_has_the_first_waves_deaths_within_a_tenth():
    model = en.EpinomicModel("lombardia-households", agents=3_000_000, tracked=0)
    while str(model.date) < "2020-10-31":
        model.step()
    assert model.today["dead"] == pytest.approx(17_535, rel=0.1)
