import numpy as np
import pytest

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.settings.population import NINETEEN
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.people import read_edges, read_people
from support import town

IDS = np.array(["ada", "bo", "007"])


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


def test_people_fall_into_groups_by_age_and_sector_however_it_is_spelt(file):
    table = read_people(
        file(
            "ID;Age;Household;Sector;Income (EUR)",
            "007;20;a;Low Risk;21000,5",
            "7;69;b;HIGH_RISK;",
            "c;45;a;high;0",
            "d;45;b;Inactive;1",
            "e;0,5;a;;",
            "f;104;c;n/a;9000",
        ),
        ReadOptions(),
    )
    names = ["20-29 low-risk", "60-69 high-risk", "40-49 high-risk", "40-49 inactive", "0-9", "80+"]
    assert [NINETEEN.names[group] for group in table.group] == names
    assert table.group_counts().tolist() == [int(name in names) for name in NINETEEN.names]
    assert table.ids.tolist() == ["007", "7", "c", "d", "e", "f"]
    assert table.age.tolist() == [20, 69, 45, 45, 0, 104]
    assert table.household.tolist() == [0, 1, 0, 1, 0, 2]
    np.testing.assert_array_equal(table.income, [21000.5, np.nan, 0, 1, np.nan, 9000])


def test_without_an_id_column_ids_count_rows_from_zero(file):
    table = read_people(file("age,household,sector", *["30,1,"] * 11))
    assert table.ids.tolist() == [str(row) for row in range(11)]
    assert table.income is None


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,30,1,,", "column id: 'a' is also the id in row 2"),
        (",30,1,,", "column id: .* 1 to 64 characters"),
        ("b" * 65 + ",30,1,,", "column id: .* 1 to 64 characters"),
        ("b,-1,1,,", "column age: .* from 0 to 120"),
        ("b,300,1,,", "column age: it is '300'"),
        ("b,,1,,", "column age: a number is needed"),
        ("b,old,1,,", "column age"),
        ("b,19,1,low-risk,", "column age: .* aged 20 to 69"),
        ("b,70,1,high-risk,", "column age: .* aged 20 to 69"),
        ("b,30,,,", "column household"),
        ("b,30,1,hihg-risk,", "column sector: .* Did you mean high-risk"),
        ("b,30,1,,-5", "column income: .* from 0"),
    ],
)
def test_an_impossible_person_is_refused_by_row(file, row, message):
    with pytest.raises(InputError, match=f"table.csv, row 3, {message}"):
        read_people(file("id,age,household,sector,income", "a,40,1,low-risk,100", row))


def test_a_missing_column_is_named(file):
    with pytest.raises(InputError, match="no column sector"):
        read_people(file("age,household", "30,1"))


def test_edges_join_ids_or_row_numbers(file):
    assert read_edges(file("source,target", "ada,007", "bo,ada"), IDS).tolist() == [
        ["ada", "007"],
        ["bo", "ada"],
    ]
    assert read_edges(file("Target,Source", "0,2", "1,0"), 3).tolist() == [[2, 0], [0, 1]]


@pytest.mark.parametrize(
    ("ids", "rows", "message"),
    [
        (IDS, ("ada,bo", "ada,7"), "nobody has the id '7'"),
        (IDS, ("ada,bo", "ada,"), "nobody has the id ''"),
        (IDS, ("ada,bo", "bo,bo"), "'bo' is joined to itself"),
        (IDS, ("ada,bo", "bo,ada"), "'bo' and 'ada' are already joined by row 2"),
        *((3, ("0,1", f"0,{end}"), f"nobody has the id '{end}'.* 0 to 2") for end in (3, -1, 1.5, "x", "inf")),
    ],
)
def test_an_impossible_edge_is_refused_by_row(file, ids, rows, message):
    with pytest.raises(InputError, match=f"table.csv, row 3: {message}"):
        read_edges(file("source,target", *rows), ids)


def test_households_that_differ_only_by_case_or_spaces_are_one_and_every_run_says_so(file):
    path = file("age,household,sector", "30,H1,", "31,h 1,", "32,1 12,", "33,11 2,")
    assert read_people(path).household.tolist() == [0, 0, 1, 2]
    for _ in range(2):
        with pytest.warns(ModelWarning, match="taken to be one: 'H1' and 'h 1'"):
            read_linked_files(town({"population.people.file": str(path)}), DataFolder())


def test_ids_alike_but_for_case_and_columns_that_are_not_read_are_remarked(file):
    ids, unread = read_people(file("id,age,household,sector,Workplace,school", "al,30,1,,w,", "Al,9,1,,,s")).notes
    assert "different people: 'al' and 'Al'" in ids
    assert "nothing was read from Workplace, school" in unread
    with pytest.warns(ModelWarning, match="nothing was read from weight"):
        read_edges(file("source,target,weight", "ada,bo,3"), IDS)


def test_an_edge_to_an_id_in_another_case_is_refused_with_the_id(file):
    with pytest.raises(InputError, match=r"id 'ADA'\. Did you mean 'ada'"):
        read_edges(file("source,target", "ADA,bo"), IDS)
