"""`run`, `list` and `new` from the command line."""

import subprocess
import sys

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import scenario_text
from support import CASES, town

CASE = CASES / "nineteen-groups.toml"


@pytest.fixture
def no_work(monkeypatch):
    from epinomics.aggregate.runs import Runs

    monkeypatch.setattr(Runs, "at_start", lambda *_, **__: pytest.fail("the simulation began"))


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set disease.incubation_dyas=5", "disease.incubation_dyas is not a setting. Did you mean incubation_days?"),
        ("--set behaviour.fear=high", "behaviour.fear must be a number, not 'high'"),
        ("--set behaviour.fear=nan", "behaviour.fear must be a finite number"),
        ("--set policies.LOCK.activity=NaN", "policies.LOCK.activity must be a finite number"),
        ("--set policies.LOCK.activity=1.2", "policies.LOCK.activity must be from 0 to 1, not 1.2"),
        ("--set population.high_risk_share=-0.1", "population.high_risk_share must be from 0 to 1"),
        ("--set policies.SEC.activity=[1,0.6]", "policies.SEC.activity has 2 values but needs one number, or 10"),
        ("--set disease.onset_to_death_days=10", "disease.onset_to_death_days must be longer than"),
        ("--set disease.incubation_days=0.5", "disease.incubation_days: the rate of leaving exposed comes to 2"),
        ("--set end=2019-01-01", "end (2019-01-01) must be after start (2020-02-01)"),
        ("--set behaviour.fear", "--set needs KEY=VALUE"),
        ("--set policies.ALL.tracing=0.5", "policies.ALL.tracing acts on individual people"),
        ("--set hospital.icu_beds={file='beds.csv'}", "beds.csv"),
        ("--policy LOCK --policy AGES", "no policy called 'AGES'. Did you mean AGE?"),
        ("--engine agents --set population.by_age.0=9e10", "GB of memory"),
        ("--engine agents --agents 10103970", "more than the population"),
        ("--engine fast", "engine must be"),
        ("--runs 0", "runs must be at least 1"),
        ("--runs many", "--runs"),
        ("--seed -1", "seed must be at least 0"),
        ("--workers 0", "workers"),
        ("--data nowhere", "nowhere"),
    ],
)
def test_bad_input_exits_2_with_its_cause_before_any_work(cli, tmp_path, options, message):
    done = cli("run", CASE, *options.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_a_cycle_of_extends_exits_2_and_shows_the_cycle(cli, tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.toml").write_text(f'extends = "{other}.toml"', encoding="utf-8")
    done = cli("run", "a.toml")
    assert done.code == 2
    assert "a.toml -> b.toml -> a.toml" in done.err


def test_control_codes_in_a_scenario_never_reach_the_terminal(cli):
    done = cli("run", CASE, "--set", "\x1b[2Jkey=1")
    assert done.code == 2
    assert "\\x1b[2Jkey" in done.err


def test_the_scenario_in_a_result_folder_gives_the_same_numbers_and_is_not_overwritten_unasked(cli, tmp_path):
    (tmp_path / "town.toml").write_text(scenario_text(town()), encoding="utf-8")
    (tmp_path / "beds.csv").write_text("date,beds\n2020-02-01,3\n2020-03-20,8\n", encoding="utf-8")
    options = "--engine AGENTS --agents 10000 --runs 2 --seed 4 --policy SEC --policy LOCK --out first"
    done = cli("run", "town.toml", *options.split(), "--set", "hospital.icu_beds={file='beds.csv'}")
    assert done.code == 0
    assert all(word in done.out for word in ("SEC", "LOCK", "first"))

    (tmp_path / "beds.csv").unlink()
    first = en.load_results("first")
    with pytest.warns(en.ModelWarning, match="ICU beds"):
        again = en.run("first/scenario.toml")
    assert list(again.summary.policy) == ["SEC", "SEC", "LOCK", "LOCK"]
    pd.testing.assert_frame_equal(again.daily, first.daily, check_exact=True)

    summary = (tmp_path / "first" / "summary.csv").read_bytes()
    refused = cli("run", "town.toml", "--out", "first")
    assert refused.code == 2
    assert "--overwrite" in refused.err
    assert (tmp_path / "first" / "summary.csv").read_bytes() == summary


def test_every_listed_scenario_loads(cli):
    done = cli("list")
    names = [line.split()[0] for line in done.out.splitlines()[2:] if line.strip() and not line.startswith("   ")]
    assert done.code == 0
    assert "lombardia" in names
    for name in names:
        en.load_scenario(name)


def test_new_writes_a_copy_that_works_from_any_folder_and_replaces_nothing(cli, tmp_path):
    (tmp_path / "base.toml").write_bytes(CASE.read_bytes())
    (tmp_path / "child.toml").write_text('extends = "base.toml"\nseed = 3', encoding="utf-8")
    for source in ("base.toml", "child.toml"):
        assert cli("new", f"più copie/{source}", "--from", source).code == 0
        assert en.load_scenario(f"più copie/{source}") == en.load_scenario(source)
        (tmp_path / "più copie" / source).unlink()
    done = cli("new", "base.toml")
    assert done.code == 2
    assert "already exists" in done.err
    assert (tmp_path / "base.toml").read_bytes() == CASE.read_bytes()


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "epinomics", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "Simulate" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "pydantic", "mesa", "matplotlib", "scipy", "pyarrow"}
