import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.matrices import read_matrix
from epinomics.inputs.tables import read_table, sheet_names


@pytest.fixture
def table(tmp_path):
    def read(text, expect=(), **options):
        (tmp_path / "t.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_table(tmp_path / "t.csv", expect=expect, options=ReadOptions(**options))

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("expect", [(), ("date", "beds")])
@pytest.mark.parametrize(
    "text",
    [
        "date,beds\n2020-03-12,1750.5\n2020-03-13,\n",
        "Letti, marzo\n\n DATE ; Beds \n13/03/2020;n.d.\n\n12/03/2020;1.750,5\nTotale;1.750,5\nFonte: noi\n",
        'Source:,us\ndate,beds (all)\n3/12/20,"1,750.5"\n3/13/20,NA\n',
        "sep=|\ndate|beds\n12-mar-20|1\u00a0750,5\n13 marzo 2020|-\n",
        "date\tbeds\n\tplaces\n43902\t1.7505e3\n43903\n".encode("utf-16"),
        "date     beds\n20200312 1750.5\n20200313 NA\n",
        '"date,beds"\n"2020-03-12T18:00:00+01:00,1750.5"\n"2020-03-13 06:00,"\n',
        '```csv\ndate,beds\n"Thursday, March 12, 2020",1750.5\ndate,beds\n13Mar2020,\n```\n',
        gzip.compress(b"date,beds\n2020/3/12,1750.5\n2020/3/13,\n", mtime=0),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(table, text, expect):
    read = table(text, expect)
    frame = read.by_date("date", {"beds": read.numbers("beds")})
    assert list(frame.index.strftime("%F")) == ["2020-03-12", "2020-03-13"]
    assert_array_equal(frame["beds"], [1750.5, np.nan])


def test_an_ambiguous_number_is_refused_until_the_option_or_another_cell_settles_it(table):
    text = "a;b\n1.750;2\n"
    with pytest.raises(InputError, match=r"row 2, column a: '1.750'.*--decimal"):
        table(text).numbers("a")
    assert table(text, decimal="comma").numbers("a") == [1750]
    assert table(text, decimal="point").numbers("a") == [1.75]
    assert table(text + "3;0,5\n").where([True, False]).numbers("a") == [1750]
    assert table("a,b\n1.750,2\n").numbers("a") == [1.75]


def test_counts_that_pass_a_thousand_are_not_confused_with_weekly_means(table):
    assert list(table("a;b\n950;1\n1.020;1\n").numbers("a", counts=True)) == [950, 1020]
    with pytest.raises(InputError, match="--decimal"):
        table("a;b\n105;1\n104.857;1\n").numbers("a", counts=True)


def test_an_ambiguous_date_is_refused_until_the_option_or_another_cell_settles_it(table):
    text = "date,updated\n01/02/2020,\n"
    with pytest.raises(InputError, match=r"1 February 2020 or 2 January 2020.*--date-order"):
        table(text).dates("date")
    assert table(text, date_order="Month-First").dates("date")[0].month == 1
    assert table(text + "02/02/2020,25/12/2020\n").dates("date")[0].month == 2


@pytest.mark.parametrize(("choice", "value"), [("first", 1), ("last", 4), ("sum", 5)])
def test_a_repeated_date_needs_a_choice(table, choice, value):
    text = "date,a\n2020-01-02,1\n2020-01-01,2\n2020-01-02,4\n"
    with pytest.raises(InputError, match=r"row 2 and row 4.*--duplicates"):
        table(text).by_date("date", {"a": table(text).numbers("a")})
    chosen = table(text, duplicates=choice)
    assert list(chosen.by_date("date", {"a": chosen.numbers("a")})["a"]) == [2, value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows under its header"),
        ("<!DOCTYPE html><p>Gone", "web page"),
        ("x,b\n1,2\n", "no column a.*x, b"),
        ("a,a\n1,2\n", "several columns"),
        ('a,b\n1,"two\nlines"\n\nmany,2\n', "row 5, column a: 'many' is not a number"),
        ("a,b\n1,2\ninf,2\n", "not a number"),
        ("a;b\n1,5;2\n2.5;2\n", "row 3.*one way"),
        ("a,b\n1,2\n3,4\n1,750,2\n", "row 4 has 3 cells"),
        ('a,b\n1,2\n3,"4\n5,6\n', "row 3.*never closed"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
    ],
)
def test_a_fault_is_named_with_its_place(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("a")


def test_a_single_column_may_have_decimal_commas(table):
    assert list(table("draw\n0,25\n0,5\n0,75\n").numbers("draw")) == [0.25, 0.5, 0.75]


def test_a_group_named_total_is_kept(table):
    assert len(table("sector,month\nFood,1\nTotal,1\nFood,2\nTotal,2\n")) == 4


def test_a_workbook_gives_its_only_table_or_asks_for_the_sheet(tmp_path):
    rows = [[], ["Beds"], ["id", "date", "beds"], [7, datetime.datetime(2020, 3, 1), 1.75]]
    read = read_table(workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], North=rows))
    assert (read.text("id")[0], read.dates("date")[0].month, read.numbers("beds")[0]) == ("7", 3, 1.75)
    assert list(read.row_numbers) == [4]
    path = workbook(tmp_path / "b.xlsx", North=rows, South=[["id", "beds"], [1, 9]])
    assert sheet_names(path) == ["North", "South"]
    with pytest.raises(InputError, match='"North" or "South"'):
        read_table(path)
    assert read_table(path, options=ReadOptions(sheet="south")).numbers("beds") == [9]


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    rows = [["date", "a"], [datetime.date(2020, 12, 3), 1], ["13/03/2020", 2]]
    with pytest.raises(InputError, match="swapped"):
        read_table(workbook(tmp_path / "a.xlsx", Data=rows)).dates("date")


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    small = workbook(tmp_path / "a.xlsx", Data=[["a", "b"], [1, 2]])
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b'r="B2"', b'r="XFD2000"'))
    with pytest.raises(InputError, match="stray cells"):
        read_table(tmp_path / "b.xlsx")


def test_excel_2003_xml_is_read_under_any_name(table):
    cell = '<Cell{}><Data ss:Type="{}">{}</Data></Cell>'.format
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    header = cell(' ss:MergeAcross="1"', "String", "a") + cell("", "String", "b")
    row = cell("", "Number", 1) + cell(' ss:Index="3"', "Number", "1.750")
    sheet = f'<Worksheet ss:Name="S"><Table><Row>{header}</Row><Row>{row}</Row></Table></Worksheet>'
    assert table(f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>').numbers("b") == [1.75]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n3,4\n",
        "Contacts\n\n1,5;2\n3;4\n",
        ",0,1\n0,1.5,2\n1,3,4\n",
        "age,young,old\nyoung,1.5,2\nold,3,4\n",
    ],
)
def test_a_matrix_is_read_with_or_without_labels(tmp_path, text):
    (tmp_path / "m.csv").write_text(text, encoding="utf-8")
    assert read_matrix(tmp_path / "m.csv").values.tolist() == [[1.5, 2], [3, 4]]


def test_a_matrix_with_an_empty_corner_is_not_taken_for_a_labelled_one(tmp_path):
    (tmp_path / "m.csv").write_text(",2,3\n4,5,6\n7,8,9\n", encoding="utf-8")
    with pytest.raises(InputError, match="row 1, column 1: a number is needed"):
        read_matrix(tmp_path / "m.csv")


def test_a_month_is_read_as_its_first_day(tmp_path):
    path = tmp_path / "months.csv"
    path.write_text("date,sales\n2020-03,1\n2020M04,2\n", encoding="utf-8")
    assert list(read_table(path).dates("date").strftime("%F")) == ["2020-03-01", "2020-04-01"]


def test_a_sheet_that_is_named_is_never_swapped_for_another_in_silence(tmp_path, table):
    path = workbook(tmp_path / "a.xlsx", **{"Data 1": [["a", "b"], [1, 2]], "Data1": [["Notes"]]})
    with pytest.raises(InputError, match="the sheets 'Data 1' and 'Data1'"):
        read_table(path, options=ReadOptions(sheet="data1"))
    with pytest.warns(ModelWarning, match="text file, with no sheet 'North'"):
        table("a,b\n1,2\n", sheet="North")
