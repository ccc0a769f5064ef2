"""Each kind of bad scenario gets one message that names the file, the key and what would be right."""

import pytest

import epinomics as en
from support import CASES, case

LEVEL = {"name": "shut", "above": 0.1}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"disease.model": "seir"}, "disease.model cannot be 'seir'. Did you mean seird?"),
        ({"engine": "agent"}, "engine must be 'mean-field', 'stochastic' or 'agents', not 'agent'."),
        ({"start": "01/02/2020"}, "start must be a date written as YYYY-MM-DD, not '01/02/2020'."),
        ({"fear": 0.2}, "fear is not a setting here. There is one of that name in behaviour."),
        ({"policies.ALL.runs": 2}, "There is one of that name at the top of the file"),
        ({"start": None}, "start is missing"),
        ({"policy_start": "2030-01-01"}, "policy_start (2030-01-01) must lie between start"),
        ({"runs": 2.5}, "runs must be a whole number, not 2.5."),
        ({"behaviour.fear": True}, "behaviour.fear must be a number"),
        ({"behaviour.fear.x": 1}, "behaviour.fear is a single value"),
        ({"history.4.penalty": 0}, "that list has entries 0 to 3, not 4."),
        ({"history.0.from": None}, "history.0.from is missing"),
        ({"contacts.isolated": None}, "contacts.isolated is missing"),
        ({"population.size": 100}, "population.size cannot be given together with by_age"),
        ({"disease.initial_exposed": 2e7}, "more than the population of 10,103,969"),
        ({"disease.mild_days": 1e-320}, "disease.mild_days is too small"),
        ({"hospital.icu_beds": {"March": 5}}, "hospital.icu_beds.March is not a date"),
        ({"hospital.icu_beds.linear.2020-03-01": -5}, "hospital.icu_beds.linear.2020-03-01 must be at least 0"),
        ({"reference": "AL"}, "reference names no policy: 'AL'. Did you mean ALL?"),
        ({"policies": {}}, "policies needs at least 1 entry"),
        ({"policies.a.like": "b", "policies.b.like": "a"}, "goes round in a cycle: a -> b -> a"),
        ({"policies.a.like": "LOK"}, "policies.a.like names no policy: 'LOK'. Did you mean LOCK?"),
        ({"policies.a.levels": [LEVEL]}, 'policies.a.levels is a setting only with kind = "tiers".'),
        ({"policies.a": {"kind": "tiers", "levels": [LEVEL, LEVEL]}}, "policies.a.levels need different names"),
        ({"policies.a": {"kind": "tiers", "levels": [LEVEL], "draws": [0.5]}}, "has 1 values but there are 51 reviews"),
        ({"policies.a": {"kind": "index", "activity": 0.5}}, "policies.a.activity is set by the indices"),
        ({"policies.LOCK.consumption_tax": 0.1}, "acts only on the households of the sir-macro economy"),
        ({"disease.post_icu_days": 0.9999}, "the rate of leaving post_icu comes to 1.0001"),
        ({"observed.file": ""}, "cannot be blank"),
        ({"format": 2}, "format 2 is newer than this Epinomics reads"),
        # The stated limits.
        ({"end": "2200-01-01"}, "limit of 36,600 days"),
        ({"runs": 10**9}, "runs must be at most 100,000,000, not 1000000000."),
        ({"seed": 2**70}, "seed is too large"),
        ({"population.by_age.0": 1e12}, "between 1 and 1e+11 people"),
        (
            {"policies": {str(number): {} for number in range(5001)}},
            "policies has more entries than the limit of 5,000",
        ),
        ({"title": "x" * 5000}, "limit of 4,096 characters"),
        ({"a." * 2000 + "a": 1}, "limit of 12 levels"),
    ],
)
def test_a_bad_setting_is_named_with_its_file(settings, message):
    with pytest.raises(en.InputError) as error:
        case("nineteen-groups", settings)
    assert str(error.value).startswith(f"{CASES / 'nineteen-groups.toml'}: ")
    assert message in str(error.value)
    assert len(str(error.value).partition(".toml: ")[2]) < 300


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "start is missing"),
        ("start = 2020-02-01\nend = 0,5", "line 2"),
        ("title = “Lazio”", "curly quotes"),
        ('extends = "C:\\Users\\me.toml"', "write / in place of"),
        ("extends = 5", "extends must be a bundled name or a path"),
        ("extends = 'lombardy'", "Did you mean lombardia?"),
        ("extends = '~nobody-of-this-name/a.toml'", "cannot be the name of a file"),
        ('observed.file = "a\\u0000b"', "cannot be the name of a file"),
        ("a = " + "[" * 20 + "]" * 20, "limit of 12 levels"),
        ("a = " + "[" * 100_000, "limit of 12 levels"),
        ("a." * 1_000_000 + "a = 1", "limit of 12 levels"),
        ("b = {" + "a." * 1_000_000 + "a = 1}", "limit of 12 levels"),
        ("#" * 20_000_001, "limit of 20 MB"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_bad_file_is_named(tmp_path, text, message):
    path = tmp_path / "bad.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(en.InputError, match=r"bad\.toml") as error:
        en.load_scenario(path)
    assert message in str(error.value)


def test_extends_may_go_twenty_files_deep_and_no_deeper(tmp_path):
    (tmp_path / "1.toml").write_bytes((CASES / "seird-rbc.toml").read_bytes())
    for depth in range(2, 22):
        (tmp_path / f"{depth}.toml").write_text(f"extends = '{depth - 1}.toml'", encoding="utf-8")
    assert en.load_scenario(tmp_path / "20.toml") == case("seird-rbc")
    with pytest.raises(en.InputError, match="limit of 20 files"):
        en.load_scenario(tmp_path / "21.toml")


def test_a_base_of_a_newer_format_is_refused_by_its_own_name(tmp_path):
    (tmp_path / "base.toml").write_text("format = 2", encoding="utf-8")
    (tmp_path / "child.toml").write_text("format = 1\nextends = 'base.toml'", encoding="utf-8")
    with pytest.raises(en.InputError, match=r"base\.toml: format 2 is newer"):
        en.load_scenario(tmp_path / "child.toml")


@pytest.mark.parametrize("overrides", [["runs=2"], {5: 1}, {"": 1}])
def test_overrides_that_are_not_keys_and_values_are_refused(overrides):
    with pytest.raises(en.InputError, match=r"behaviour\.fear"):
        case("seird-rbc", overrides)
