"""Scenario files as people write them: encodings, `extends`, overrides and paths."""

import datetime
import re

import numpy as np
import pytest

import epinomics as en
from epinomics.inputs.scenario_files import parse_settings
from support import CASES, case, town

TEXT = (CASES / "nineteen-groups.toml").read_text(encoding="utf-8").replace("Lombardia: five", "Forlì – cinque")
BASE = (CASES / "nineteen-groups.toml").as_posix()


def written(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def extending(folder, text, base=BASE):
    return en.load_scenario(written(folder / "child.toml", f"extends = '{base}'\n{text}"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT, "utf-16-be"),
        (TEXT, "cp1252"),
        (TEXT.replace("\n", "\r\n"), "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace(" = ", "\u00a0=\u00a0"), "utf-8"),
        (re.sub(r"\d{4}-\d\d-\d\d", r'"\g<0>"', TEXT), "utf-8"),
        (re.sub(r"= \d{4}-\d\d-\d\d", r"\g<0>T00:00:00", TEXT), "utf-8"),
        (re.sub(r'"(mean-field|favero|exact|deaths|production)"', lambda match: match[0].upper(), TEXT), "utf-8"),
    ],
    ids=["BOM", "UTF-16", "unmarked", "code page", "CRLF", "both", "pasted", "quoted dates", "times", "capitals"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    clean = case("nineteen-groups", {"title": "Forlì – cinque ways out of lockdown"})
    assert en.load_scenario(written(tmp_path / "saved.toml", text, encoding)) == clean


def test_extends_merges_tables_and_replaces_lists_and_dated_values_whole(tmp_path):
    text = "history = [{ from = 2020-02-05, penalty = 0.1 }]\nhospital.icu_beds = { 2020-05-01 = 7 }\n"
    child = extending(tmp_path, text + "policies.LOCK.schools_open = false\npolicies.mine.like = 'LOCK'")
    assert [step.penalty for step in child.history] == [0.1]
    assert child.hospital.icu_beds == {datetime.date(2020, 5, 1): 7}
    assert child.hospital.congestion_slope == 0.0008
    assert list(child.policies) == ["LOCK", "SEC", "AGE", "AGE_SEC", "ALL", "mine"]
    assert (child.policies["mine"].activity, child.policies["mine"].schools_open) == (0.6, False)


def test_a_table_starts_afresh_when_its_model_or_like_changes(tmp_path):
    child = extending(tmp_path, "economy.model = 'rbc'\npolicies.LOCK.like = 'SEC'")
    assert child.economy.labour_share == 0.64
    assert child.policies["LOCK"] == child.policies["SEC"]


def test_false_removes_a_table_or_a_list_in_a_file_and_in_an_override(tmp_path):
    removed = {"economy": False, "policies.SEC": False, "history": False, "hospital.icu_beds": False}
    child = extending(tmp_path, "\n".join(f"{key} = false" for key in removed))
    assert (child.economy, child.history, child.hospital.icu_beds) == (None, (), None)
    assert "SEC" not in child.policies
    assert case("nineteen-groups", removed) == child


def test_paths_with_spaces_and_accents_are_relative_to_the_file_that_names_them(tmp_path, monkeypatch):
    folder = tmp_path / "Forlì e Cesena"
    written(folder / "dati più nuovi" / "letti à.csv", "date,beds\n2020-02-01,123\n")
    beds = "hospital.icu_beds = { file = 'dati più nuovi\\letti à.csv' }"
    written(folder / "città.toml", f"extends = '{BASE}'\n{beds}")
    written(tmp_path / "elsewhere" / "child.toml", "extends = '..\\Forlì e Cesena\\città.toml'")
    monkeypatch.chdir(tmp_path)
    assert set(en.run("elsewhere/child.toml", policy="ALL").daily.icu_beds) == {123}


def test_a_bare_name_is_beside_the_file_or_else_in_the_data_folder_and_an_overrides_is_in_the_working_folder(
    tmp_path, monkeypatch
):
    path = written(tmp_path / "study" / "child.toml", f"extends = '{BASE}'\nhospital.icu_beds.file = 'beds.csv'")
    for number, folder in enumerate(("study", "data", "working"), 1):
        written(tmp_path / folder / "beds.csv", f"date,beds\n2020-02-01,{number}\n")
    monkeypatch.chdir(tmp_path / "working")

    def beds(source=path, **settings):
        return en.run(source, policy="ALL", data=tmp_path / "data", set=settings).daily.icu_beds[0]

    assert beds() == 1
    (tmp_path / "study" / "beds.csv").unlink()
    assert beds() == 2
    assert beds(**{"hospital.icu_beds.file": "beds.csv"}) == 3
    assert beds(town(), **{"hospital.icu_beds": {"file": "beds.csv"}}) == 3


def test_a_file_of_costs_can_be_laid_over_a_loaded_scenario(tmp_path):
    path = written(tmp_path / "costs.toml", "[costs]\ndeath_eur = 5")
    assert en.load_scenario(town(), {"costs.file": str(path)}).costs.death_eur == 5


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.2", 0.2),
        (" .5", 0.5),
        ("5.", 5),
        ("False", False),
        ("2020-11-01", datetime.date(2020, 11, 1)),
        ("[1, 0.6]", [1, 0.6]),
        ("{ 2020-03-01 = 5 }", {"2020-03-01": 5}),
        ("deaths", "deaths"),
        ("R = 2, or so", "R = 2, or so"),
        ("1\nend = 2", "1\nend = 2"),
    ],
)
def test_a_value_on_the_command_line_is_toml_or_else_text(text, value):
    assert parse_settings([f"key={text}"]) == {"key": value}


def test_an_override_reaches_one_entry_of_a_list_even_if_the_file_does_not_write_it_out():
    changed = case("nineteen-groups", {"history.1.penalty": 0.5, "population.life_expectancy.8": 7})
    assert (changed.history[1].penalty, changed.population.life_expectancy[-2:]) == (0.5, (13, 7))
    policies = case("stochastic-lockdown", {"policies.lazy.levels.0.above": 1e-6}).policies
    assert (policies["lazy"].levels[0].above, policies["active"].levels[0].above) == (1e-6, 7e-6)


def test_overrides_take_numpy_values_and_leave_their_sources_unchanged():
    scenario, policy = town(), {"activity": np.full(10, 0.5)}
    overrides = {"runs": np.int64(3), "end": np.datetime64("2020-03-01"), "policies.new": policy}
    changed = en.load_scenario(scenario, overrides | {"policies.new.penalty": np.float32(0.5)})
    assert (changed.runs, changed.end.month, changed.policies["new"].activity) == (3, 3, (0.5,) * 10)
    assert scenario == town()
    assert list(policy) == ["activity"]


@pytest.mark.parametrize("bands", [9, 16, 17, 18, 85])
def test_a_contact_matrix_in_any_age_bands_keeps_each_persons_daily_contacts(tmp_path, bands):
    np.savetxt(tmp_path / "contacts.csv", np.full((bands, bands), 12 / bands), delimiter=",")
    results = en.run(town({"contacts.age_matrix_file.file": str(tmp_path / "contacts.csv")}), policy="ALL")
    np.testing.assert_allclose(np.sum(results.scenario.contacts.age_matrix, axis=1), 12)


def test_an_age_matrix_of_random_mixing_changes_nothing():
    random_mixing = town({"contacts.age_matrix": [list(town().population.by_age)] * 9})
    np.testing.assert_allclose(en.run(random_mixing).daily.dead, en.run(town()).daily.dead, rtol=1e-10)
