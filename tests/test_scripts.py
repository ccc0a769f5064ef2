"""Every script in scenarios/ works from start to end."""

from importlib import import_module

import numpy as np
import pytest

from epinomics.results.findings.run import findings
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

SCRIPTS = sorted(path.stem for path in (ROOT / "scenarios").glob("[!_]*.py"))
SAYS = {
    "carranza": "22439",
    "custom_agents": "CarefulArrays",
    "de_corato": "p_vector.csv",
    "favero": "AGE_SEC",
    "frontier": "candidate-",
    "giuli_maugeri": "data fetch oxcgrt",
    "lockdown_fatigue": "nobody tires",
    "lombardia": "saves 0 to 0 lives against ALL",
    "mesa_batch_run": "lazy",
    "monte_carlo": "over a million in",
    "who_pays": "lockdown",
}


def quickly(script):
    return import_module(f"epinomics.scenarios.{script}").main(["--quick"])


def objects_and_arrays_give_one_epidemic(table):
    assert table.loc["CarefulModel"].equals(table.loc["CarefulArrays"])
    assert table.fiscal_cost["CarefulModel"] > table.fiscal_cost["EpinomicModel"]


def budgets_feed_the_findings_and_figures(results):
    assert results.summary.set_index("policy").fiscal_cost.idxmax() == "lockdown"
    poorest = results.households.query("policy == 'lockdown'").consumption_loss.iloc[0]
    assert f'"lockdown" the poorest fifth of people give up {poorest:.1%}' in " ".join(findings(results).headline)
    bars = [bar.get_height() for bar in results.plot("who_pays").axes[0].patches]
    np.testing.assert_allclose(bars, results.households.income_loss)
    assert "who_pays_by_age" in results.figures


def impatience_and_imitation_put_people_back_to_work(table):
    loss = table.output_loss
    assert loss[60, 60] < loss[60, 0] < loss[1e6, 0]


CLAIMS = {
    "lockdown_fatigue": impatience_and_imitation_put_people_back_to_work,
    "custom_agents": objects_and_arrays_give_one_epidemic,
    "who_pays": budgets_feed_the_findings_and_figures,
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_does_what_it_can_without_data_and_writes_no_file_unasked(script, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EPINOMICS_DATA", str(tmp_path))
    monkeypatch.setattr("epinomics.inputs.data_folder.download_cache", lambda: tmp_path)
    returned = quickly(script)
    assert SAYS[script] in capsys.readouterr().out
    assert not list(tmp_path.iterdir())
    if script in CLAIMS:
        CLAIMS[script](returned)


@pytest.mark.parametrize(("script", "said"), [("giuli_maugeri", "-50.77"), ("de_corato", "39,520")])
def test_with_data_the_scripts_go_further(script, said, real_data, capsys):
    quickly(script)
    assert said in capsys.readouterr().out
