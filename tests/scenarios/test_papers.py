"""The bundled scenarios of the papers."""

import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import scenario_text
from epinomics.scenarios import giuli_maugeri


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("EPINOMICS_DATA", str(tmp_path))
    monkeypatch.setattr("epinomics.inputs.data_folder.download_cache", lambda: tmp_path)


def test_the_bundled_break_even_alpha_is_the_solution():
    bundled = en.load_scenario("italy-m1").policies["break_even"].labour_efficacy
    assert bundled == pytest.approx(giuli_maugeri.break_even_alpha(), abs=1e-8)


def test_model_2_without_its_data_says_how_to_get_it(no_data, cli):
    ended = cli("run", "italy-m2")
    assert ended.code == 2
    assert "epinomics data fetch oxcgrt" in ended.err


def test_colombia_has_every_variant_under_both_readings_of_the_tax(no_data):
    deaths = en.run("colombia").summary.set_index("policy").deaths
    expected = {"baseline": 22_439, "no_tax_unaware": 50_506, "no_tax": 46_437, "unaware": 23_302}
    expected |= {"baseline_squared": 34_643, "unaware_squared": 36_839}
    assert deaths[list(expected)].tolist() == pytest.approx(list(expected.values()), abs=0.5)
    assert 10 * deaths["no_tax_unaware"] < deaths["no_immunity"] < deaths["no_immunity_squared"]


@pytest.mark.parametrize("name", ["italy-m1", "italy-m2", "colombia", "sir-macro"])
def test_a_results_own_scenario_file_gives_the_same_numbers_without_any_data(name, request, tmp_path):
    first = en.run(name, data=request.getfixturevalue("real_data") if name == "italy-m2" else tmp_path)
    (tmp_path / "scenario.toml").write_text(scenario_text(first.scenario), encoding="utf-8")
    pd.testing.assert_frame_equal(en.run(tmp_path / "scenario.toml", data=tmp_path).daily, first.daily)
