"""The manual's own disease, and the bundled scenario with places, behave as their pages say."""

import re

import pytest

import epinomics as en
from support import ENGINES, ROOT, STANDARD_ERRORS, standard_error

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def test_the_influenza_example_gives_the_same_epidemic_on_all_three_engines(tmp_path):
    page = (ROOT / "docs" / "own-disease.md").read_text(encoding="utf-8")
    (tmp_path / "flu.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    mean_field = en.run(tmp_path / "flu.toml")
    assert mean_field.daily.r_effective[0] == pytest.approx(1.6, abs=0.05)
    expected = mean_field.summary.set_index("policy")
    assert expected.deaths["vaccinate"] < 0.7 * expected.deaths["nothing"]
    for engine, runs in (("stochastic", 32), ("agents", 6)):
        summary = en.run(tmp_path / "flu.toml", engine=engine, policy="vaccinate", runs=runs, workers=1).summary
        for name, value in expected.loc["vaccinate", ["infections", "deaths", "vaccinations"]].items():
            allowed = 0.02 * value + STANDARD_ERRORS * standard_error(summary[name])
            assert summary[name].mean() == pytest.approx(value, abs=allowed)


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
