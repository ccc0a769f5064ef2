"""The scripts for the Monte Carlo study, the frontier and Mesa's batch_run work from start to end."""

from importlib import import_module

import pytest


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
@pytest.mark.parametrize(
    ("script", "said"),
    [("monte_carlo", "over a million in"), ("frontier", "candidate-"), ("mesa_batch_run", "lazy")],
)
def test_a_script_runs_and_writes_no_file_unasked(script, said, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    import_module(f"epinomics.scenarios.{script}").main(["--quick"])
    assert said in capsys.readouterr().out
    assert not list(tmp_path.iterdir())
