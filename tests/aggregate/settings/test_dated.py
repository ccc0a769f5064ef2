"""Values that change over time, in each of their forms."""

import datetime

import numpy as np
import pytest

import epinomics as en
from support import ENGINES, case, rows_of, town, village

WEEK = {"policy_start": None, "history": [], "end": "2020-02-07"}


def beds(value, **options):
    return list(en.run(town(WEEK), set={"hospital.icu_beds": value}, policy="ALL", **options).daily.icu_beds)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (5, [5] * 7),
        ({"2020-02-05": 9, datetime.date(2020, 2, 3): 3}, [3, 3, 3, 3, 9, 9, 9]),
        ({"2019-01-01": 1, "2019-06-01": 2, "2030-01-01": 3}, [2] * 7),
        ({"linear": {"2020-02-02": 10, "2020-02-04": 20, "2020-02-06": 0}}, [10, 10, 15, 20, 10, 0, 0]),
        ({"linear": {"2020-01-31": 0, "2020-02-10": 10}}, [1, 2, 3, 4, 5, 6, 7]),
        ({"linear": {"2020-02-04": 8}}, [8] * 7),
    ],
)
def test_a_number_holds_steps_hold_until_the_next_and_lines_are_flat_outside(value, expected):
    assert beds(value) == pytest.approx(expected)


def test_a_column_of_a_file_is_scaled_and_its_gaps_keep_the_value_before(tmp_path):
    text = "date,beds,nurses\n2020-02-02,4,1\n2020-02-03,,1\n2020-02-05,6,1\n2020-02-06,4,1\n2021-01-01,9,1\n"
    (tmp_path / "beds.csv").write_text(text, encoding="utf-8")
    column = {"file": "beds.csv", "column": "beds", "scale": 10}
    assert beds(column, data=tmp_path) == [40, 40, 40, 40, 60, 40, 40]
    assert beds(column | {"file": tmp_path / "beds.csv"}) == [40, 40, 40, 40, 60, 40, 40]
    with pytest.raises(en.InputError, match=r"hospital\.icu_beds.*-40"):
        beds(column | {"scale": -10}, data=tmp_path)


@pytest.mark.parametrize("name", ["v1.5", 'the "hard" way', " padded ", "back\\slash."])
def test_a_file_reaches_a_policy_of_any_name(tmp_path, name):
    (tmp_path / "index.csv").write_text("date,index\n2020-03-01,0.5\n", encoding="utf-8")
    policy = {"kind": "index", "contact_index": {"file": "index.csv"}, "linear_efficacy": 1}
    results = en.run(village({"policies": {name: policy}}), data=tmp_path)
    assert list(results.scenario.policies) == [name]
    assert set(results.daily.transmission) == {0.5}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dated_rate_governs_the_step_that_ends_on_its_date(engine):
    rates = {
        "disease.death_rate": {"2020-03-01": 0, "2020-03-15": 0.2},
        "disease.transmission_rate": {"2020-03-01": 0.4, "2020-03-12": 0},
    }
    rows = rows_of(en.run(village(rates), engine=engine), "none")
    assert rows.dead["2020-03-14"] == 0 < rows.dead["2020-03-15"]
    assert rows.new_infections["2020-03-12"] == 0 < rows.new_infections["2020-03-11"]


def test_transmissibility_multiplies_transmission_from_its_date():
    variant = en.run(case("nineteen-groups", {"disease.transmissibility": {"2020-02-01": 1, "2021-01-01": 1.5}}))
    step = [{"from": "2021-01-01", "transmission": 0.9 * 1.5}]
    measure = en.run(case("nineteen-groups", {"policies.ALL.steps": step}))
    np.testing.assert_allclose(rows_of(variant, "ALL").dead, rows_of(measure, "ALL").dead, rtol=1e-10)
